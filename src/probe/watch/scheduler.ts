// Records what the scheduler reads and writes in the process table during a few turns, and when it holds which lock.
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Unhook } from '../../inspect/hooks.js';
import type { Inspector } from '../../inspect/inspector.js';
import { INT } from '../../inspect/memory.js';
import type { Column } from '../../inspect/process-table.js';
import { Mark } from '../guest/marks.js';
import type { ProbeRunner } from '../guest/probe-runner.js';
import type { Limits } from '../guest/shell.js';

export interface Access {
  /** `lock` is the taking of the lock that guards the slot. `choice` makes the slot's process the running one. */
  kind: 'lock' | 'state' | 'column' | 'choice';
  slot: number;
  column?: Column;
  isLocked: boolean;
  place?: Place;
}

/** What the scheduler did from the end of one turn up to its next `choice`. */
export type Decision = Access[];

/** The workers at both ends nearly always lose, so a walk from either end reads a loser's tickets. */
export const WATCHED_TICKETS = [7, 83, 4];
// The first worker is born in a used slot, where a pid and a slot number differ.
const SCRIPT = `x5,${WATCHED_TICKETS.join(',')}`;
const LIMITS: Limits = { total: 60, kernel: 1, kernelAtOnce: 0.5, programs: 1 };
/** With watchpoints set, a scheduler that spins is slow to emulate. */
const WATCHED_LIMITS: Limits = { ...LIMITS, total: 2, kernel: 0.002 };
const TURNS_TO_SETTLE = 4;
const MOST_ACCESSES = 2000;

/** Leaves three workers running, and gives their slots. Undefined if the kernel does not get that far. */
export function startWorkers(runner: ProbeRunner, { table, machine }: Inspector): number[] | undefined {
  const callers: (number | undefined)[] = [];
  const spinning = new Set<number>();
  let turns = 0;
  runner.run(SCRIPT, LIMITS, {
    done: () => turns >= TURNS_TO_SETTLE,
    onMark(space: number, mark: number): void {
      if (mark === Mark.asking && callers.length <= WATCHED_TICKETS.length) callers.push(table.running);
      if (mark === Mark.spinning) spinning.add(space);
    },
    onUserSlice(space: number): void {
      if (spinning.has(space) && ++turns === TURNS_TO_SETTLE) machine.pause();
    },
  });
  const slots = callers.slice(1).filter((slot) => slot !== undefined);
  return turns >= TURNS_TO_SETTLE && slots.length === WATCHED_TICKETS.length ? slots : undefined;
}

export interface Watching {
  slots: number[];
  columns: Column[];
  decisions: number;
  /** Hears each access as it is made. The run ends once this gives true. */
  onAccess?(access: Access, decision: Decision, index: number): boolean;
}

/** Goes on from `startWorkers`. The decisions that it gives are complete, and may be fewer than were asked for. */
export function watchDecisions(runner: ProbeRunner, inspector: Inspector, watching: Watching): Decision[] {
  const { table, hooks, memory, machine, info } = inspector;
  const { slots, columns, onAccess } = watching;
  const decisions: Decision[] = [];
  let current: Decision = [];
  let [count, isOver] = [0, false];
  const isLocked = (slot: number): boolean => Boolean(memory.read(lockOf(inspector, slot) ?? 0, INT));
  const record = (kind: Access['kind'], slot: number, column?: Column): void => {
    if (isOver || (kind !== 'choice' && table.running !== undefined)) return;
    const access = { kind, slot, column, isLocked: isLocked(slot), place: info.placeOf(machine.processor.pc - 1) };
    current.push(access);
    isOver = onAccess?.(access, current, decisions.length) ?? false;
    if (kind === 'choice') {
      decisions.push(current);
      current = [];
    }
    isOver ||= decisions.length === watching.decisions || ++count > MOST_ACCESSES;
    if (isOver) machine.pause();
  };

  const unhooks: Unhook[] = slots.flatMap((slot) => {
    const [state, { size }] = [table.addressOf(slot, table.stateMember), table.stateMember.type];
    return [
      hooks.onRead(state, size, () => record('state', slot)),
      hooks.onWrite(state, size, () => table.stateOf(slot) === 'running' && record('choice', slot)),
    ];
  });
  // Several watchpoints on one address would hide each other.
  for (const [lock, guarded] of groupedBy(slots, (slot) => lockOf(inspector, slot) ?? 0)) {
    const hear = (): void => {
      for (const slot of guarded.filter(isLocked)) record('lock', slot);
    };
    unhooks.push(hooks.onWrite(lock, INT.size, hear));
  }
  const cells = slots.flatMap((slot) => columns.map((column) => ({ slot, column })));
  for (const [address, sharing] of groupedBy(cells, ({ slot, column }) => table.cellOf(column, slot))) {
    const hear = (): void => {
      for (const { slot, column } of sharing) record('column', slot, column);
    };
    unhooks.push(hooks.onRead(address, sharing[0].column.type.size, hear));
  }
  runner.resume(WATCHED_LIMITS, { done: () => isOver });
  for (const unhook of unhooks) unhook();
  return decisions;
}

/** The address of the lock that guards a slot: the process's own, or the one for the whole table. */
function lockOf({ table, info, names }: Inspector, slot: number): number | undefined {
  if (names.locks.perProcess) return table.addressOf(slot, table.member(names.locks.schedulerLock));
  const { address, type } = info.statics.find(({ name }) => name === names.locks.schedulerLock) ?? {};
  const offset = type?.members.find(({ name }) => name === 'lock')?.offset ?? 0;
  return address === undefined ? info.named(names.locks.schedulerLock)?.address : address + offset;
}

function groupedBy<Item>(items: Item[], keyOf: (item: Item) => number): Map<number, Item[]> {
  const groups = new Map<number, Item[]>();
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item]);
  return groups;
}
