// Runs probes/pinfo.c, and sets each answer of getpinfo beside what the emulator saw for itself.
import type { Failure } from '../../emulator/session.js';
import { INT, KernelMemory } from '../../inspect/memory.js';
import type { Process } from '../../inspect/process-table.js';
import { Mark, probeFailure } from '../guest/marks.js';
import type { ProbeRunner } from '../guest/probe-runner.js';
import { type Limits, TICK } from '../guest/shell.js';

/** The arrays of struct pstat, in the order that the project fixes. */
export const ARRAYS = ['inuse', 'tickets', 'pid', 'ticks'] as const;
export type Row = Record<(typeof ARRAYS)[number], number> & { index: number };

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
  isEnough(answers: Answer[]): boolean;
  /** Hears the address that a call is about to be given. */
  onCall?(address: number): void;
}

export const PINFO = 'pinfo';
export const TABLE_SCRIPT = 'table';
export const USUAL_SLOTS = 64;
const MOST_SLOTS = 512;
const LIMITS: Limits = { total: 300, kernel: 2, kernelAtOnce: 0.5, programs: 1 };

export function slotsOf({ inspector }: ProbeRunner): number {
  return Math.min(inspector?.table.slots ?? USUAL_SLOTS, MOST_SLOTS);
}

export function watchPinfo(runner: ProbeRunner, script: string, { isEnough, onCall }: PinfoOptions): PinfoSeen {
  const { machine } = runner.shell;
  const memory = new KernelMemory(machine);
  const slots = slotsOf(runner);
  const known: Known[] = [];
  const bySpace = new Map<number, Known>();
  /** What each address space has passed to a call that has not returned. */
  const calls = new Map<number, number>();
  const answers: Answer[] = [];
  let isOver = false;
  let lastSliceEnd = 0;

  const rowAt = (address: number, index: number): Row => {
    const [inuse, tickets, pid, ticks] = ARRAYS.map(
      (_, array) => memory.read(address + 4 * (array * slots + index), INT) ?? 0,
    );
    return { index, inuse, tickets, pid, ticks };
  };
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
    const rows = Array.from({ length: slots }, (_, index) => rowAt(address, index));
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
