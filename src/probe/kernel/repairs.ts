// Ways in which the emulator stands in for a broken part of a running kernel, so that the other parts can be judged.
import type { Work } from '../../build/work.js';
import { textOf } from '../../course/tree.js';
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Call } from '../../inspect/hooks.js';
import type { Inspector } from '../../inspect/inspector.js';
import { INT } from '../../inspect/memory.js';

const MOST_RANGES_IN_LINE = 20;
/** A kernel that takes a held lock this often between two switches is spinning, and may as well stop. */
const DEEPEST_NESTING = 5000;

export function giveDefault(inspector: Inspector, tickets: number): void {
  const { hooks, table, names } = inspector;
  hooks.at(inspector.addressOf(names.scheduler) ?? 0, () => table.setTickets(0, tickets));
  hooks.onCall(inspector.addressOf(names.fork) ?? 0, () => (pid: number): void => {
    const slot = table.slotOfPid(pid);
    if (slot !== undefined) table.setTickets(slot, tickets);
  });
}

export function skipLine({ hooks, info, machine }: Inspector, { file, line }: Place): void {
  const ranges = info.lines.ranges.filter((range) => range.file === file && range.line === line);
  for (const { start } of ranges.slice(0, MOST_RANGES_IN_LINE)) {
    const next = ranges.reduce((end, range) => (range.start === end ? range.end : end), start);
    hooks.at(start, () => machine.intervene(({ processor }) => processor.jumpTo(next)));
  }
}

/**
 * Makes every lock forgiving, which is safe on one CPU. Taking a lock that is held does nothing, and neither does the
 * matching release, or the release of a free lock. Interrupts are turned off again while a lock is held.
 */
export function tolerateLockMisuse(inspector: Inspector, onRepair: () => void): void {
  const { hooks, machine, memory, info, names } = inspector;
  const { take, release, only } = names.locks;
  const depths = new Map<number, number>();
  const lockOf = (call: Call): number => (only ? (info.named(only)?.address ?? 0) : call.pointerArgument(0));
  const skip = (): void => {
    onRepair();
    machine.intervene(({ processor }) => processor.returnAtOnce());
  };
  const holdOffInterrupts = (): void => {
    if (!machine.processor.takesInterrupts) return;
    onRepair();
    machine.intervene(({ processor }) => processor.disableInterrupts());
  };

  hooks.onCall(inspector.addressOf(take) ?? 0, (call): undefined => {
    const lock = lockOf(call);
    const depth = memory.read(lock, INT) ? (depths.get(lock) ?? 0) + 1 : 0;
    depths.set(lock, depth);
    if (depth === 0 || depth > DEEPEST_NESTING) return;
    holdOffInterrupts();
    skip();
  });
  hooks.onCall(inspector.addressOf(release) ?? 0, (call): undefined => {
    const lock = lockOf(call);
    const [isHeld, depth] = [memory.read(lock, INT), depths.get(lock) ?? 0];
    depths.set(lock, Math.max(0, depth - 1));
    if (isHeld) holdOffInterrupts();
    if (!isHeld || depth > 0) skip();
  });
  // The lock passes to the other side of the switch, which will release it once.
  hooks.at(inspector.addressOf(names.switchTo) ?? 0, () => {
    depths.clear();
    holdOffInterrupts();
  });
}

/** If settickets has taken the number of another call, this gives a function that puts the other call back. */
export function callRestorer({ info, memory }: Inspector, { course, tree }: Work): (() => void) | undefined {
  const { number, entry, handler } = course.conventions.calls;
  const definition = new RegExp(String.raw`^\s*#\s*define\s+${number.prefix}(\w+)\s+\(?(\d+)`, 'gm');
  const calls = [...textOf(tree.get(number.file)).matchAll(definition)].map(([, name, value]) => ({
    name,
    value: Number(value),
  }));
  const own = calls.find(({ name }) => name === course.calls.settickets);
  const rival = calls.find(({ name, value }) => value === own?.value && name !== own.name);
  const table = info.named(entry.array ?? '');
  const routine = rival && info.named(handler.prefix + rival.name);
  const offset = memory.pointer.size * (rival?.value ?? 0);
  if (!table || !routine || offset >= table.size) return undefined;
  return (): void => memory.write(table.address + offset, memory.pointer, routine.address);
}
