// Ways to mend a running kernel from outside.
import type { Work } from '../../../build/work.js';
import type { Place } from '../../../emulator/debug-info/line-table.js';
import { Calls } from '../../../explain/calls/places.js';
import { Sources } from '../../../explain/sources.js';
import type { Inspector } from '../../../inspect/inspector.js';

export function giveDefault(inspector: Inspector, tickets: number): void {
  const { hooks, table, names } = inspector;
  hooks.at(inspector.addressOf(names.scheduler) ?? 0, () => table.setTickets(0, tickets));
  hooks.onCall(inspector.addressOf(names.fork) ?? 0, () => (pid: number): void => {
    const slot = table.slotOfPid(pid);
    if (slot !== undefined) table.setTickets(slot, tickets);
  });
}

export function passOver({ hooks, info, machine }: Inspector, { file, line }: Partial<Place>): void {
  const ranges = info.lines.ranges.filter((range) => range.file === file && range.line === line);
  for (const { start } of ranges.slice(0, 20)) {
    const next = ranges.reduce((end, range) => (range.start === end ? range.end : end), start);
    hooks.at(start, () => machine.intervene(({ processor }) => processor.jumpTo(next)));
  }
}

/** If settickets has taken the number of another call, gives what puts that call back in the kernel's table. */
export function callRestorer({ info, memory }: Inspector, { course, tree }: Work): (() => void) | undefined {
  const calls = new Calls(new Sources(tree), course.conventions.calls);
  const own = calls.numbered.find(({ name }) => name === course.calls.settickets);
  const rival = calls.numbered.find((call) => call.number === own?.number && call.name !== own.name);
  const table = info.named(calls.places.entry.array ?? '');
  const handler = rival && info.named(calls.spelling('handler', rival.name));
  if (!rival || !table || !handler || memory.pointer.size * rival.number >= table.size) return undefined;
  return (): void => memory.write(table.address + memory.pointer.size * rival.number, memory.pointer, handler.address);
}
