// Runs probes/pinfo.c, and sets each answer of getpinfo beside what the emulator saw for itself.
import type { PstatField, PstatLayout } from '../../course/traits/pstat.js';
import type { Failure } from '../../emulator/session.js';
import { KernelMemory } from '../../inspect/memory.js';
import type { Process } from '../../inspect/process-table.js';
import { Mark, probeFailure } from '../guest/marks.js';
import type { ProbeRunner } from '../guest/probe-runner.js';
import { ostepPstat, USUAL_SLOTS } from '../guest/pstat.js';
import { type Limits, TICK } from '../guest/shell.js';

/** `inuse` is worked out for a structure that does not have it. */
export type Row = Record<'index' | 'inuse' | 'tickets' | 'pid' | 'ticks', number>;

/** One of the probe's own processes. */
export interface Known {
  pid: number;
  /** As it asked. */
  tickets: number;
  /** Its time on the CPU, in timer ticks. It was chosen as often, and a few times more for its calls that block. */
  ticks: number;
  isGone: boolean;
}

export interface Answer {
  time: number;
  result: number;
  rows: Row[];
  known: Known[];
  /** If the process table can be read. */
  table?: Process[];
}

export interface PinfoSeen {
  answers: Answer[];
  /** The run did not come to its end. `inCall` if getpinfo had been called and had not returned. */
  failure?: Failure;
  inCall: boolean;
}

export interface PinfoOptions {
  /** OSTEP's, unless given. */
  layout?: PstatLayout;
  isEnough(answers: Answer[]): boolean;
  /** Hears the address that a call is about to be given. */
  onCall?(address: number): void;
}

export const PINFO = 'pinfo';
export const TABLE_SCRIPT = 'table';
const MOST_SLOTS = 512;
const LIMITS: Limits = { total: 300, kernel: 2, kernelAtOnce: 0.5, programs: 1 };

export function slotsOf({ inspector }: ProbeRunner): number {
  return Math.min(inspector?.table.slots ?? USUAL_SLOTS, MOST_SLOTS);
}

export function watchPinfo(runner: ProbeRunner, script: string, options: PinfoOptions): PinfoSeen {
  const { layout = ostepPstat(slotsOf(runner)), isEnough, onCall } = options;
  const { machine } = runner.shell;
  const memory = new KernelMemory(machine);
  const known: Known[] = [];
  const bySpace = new Map<number, Known>();
  /** What each address space has passed to a call that has not returned. */
  const calls = new Map<number, number>();
  const answers: Answer[] = [];
  let isOver = false;
  let lastSliceEnd = 0;

  const onMark = (space: number, mark: number, value: number): void => {
    const own = bySpace.get(space);
    if (isOver || known.length > MOST_SLOTS) return;
    if (mark === Mark.born)
      bySpace.set(space, known[known.push({ pid: value, tickets: 0, ticks: 0, isGone: false }) - 1]);
    if (mark === Mark.asking && own) own.tickets = value;
    if (mark === Mark.gone) for (const each of known) each.isGone ||= each.pid === value;
    if (mark === Mark.filling) {
      calls.set(space, value);
      onCall?.(value >>> 0);
    }
    const address = calls.get(space);
    if (mark !== Mark.filled || address === undefined) return;
    calls.delete(space);
    const rows = readRows(memory, address, layout);
    const table = runner.inspector?.table.processes();
    answers.push({
      time: machine.now,
      result: value,
      rows,
      known: known.map((each) => ({ ...each, ticks: Math.round(each.ticks) })),
      table,
    });
    isOver = isEnough(answers);
    if (isOver) machine.pause();
  };
  // A turn that began at a tick lacks the kernel's own work, which a talkative scheduler can make long.
  const onUserSlice = (space: number, start: number, end: number): void => {
    const own = bySpace.get(space);
    if (own) own.ticks += Math.min(end - (start - lastSliceEnd < TICK / 2 ? lastSliceEnd : start), TICK) / TICK;
    lastSliceEnd = end;
  };
  const outcome = runner.run(script, LIMITS, { done: () => isOver, onMark, onUserSlice }, PINFO);
  return { answers, failure: isOver ? undefined : probeFailure(outcome), inCall: calls.size > 0 };
}

export function readRows(memory: KernelMemory, address: number, { rows, fields }: PstatLayout): Row[] {
  const read = (field: PstatField | undefined, row: number): number | undefined =>
    field && (memory.read(address + field.offset + row * field.stride, { size: field.bytes, signed: true }) ?? 0);
  const count = read(fields.count, 0);
  return Array.from({ length: Math.min(rows, MOST_SLOTS) }, (_, index) => {
    const [pid, tickets, ticks] = [fields.pid, fields.tickets, fields.ticks].map((field) => read(field, index) ?? 0);
    const inuse = read(fields.inuse, index) ?? Number(count === undefined ? pid > 0 : index < count);
    return { index, inuse, tickets, pid, ticks };
  });
}
