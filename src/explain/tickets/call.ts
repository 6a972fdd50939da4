// What is wrong with a call of settickets, from the tickets before and after it and from who wrote them.
import type { Work } from '../../build/work.js';
import { textOf } from '../../course/tree.js';
import type { Routine } from '../../emulator/debug-info/debug-info.js';
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Inspector } from '../../inspect/inspector.js';
import type { Column } from '../../inspect/process-table.js';
import { callStack, type Frame } from '../../inspect/stack.js';
import type { ProbeRunner } from '../../probe/guest/probe-runner.js';
import { type CallSeen, watchCalls } from '../../probe/watch/tickets.js';
import { grouped, plural } from '../../support/text.js';
import { misroutedCalls } from '../calls/dispatch.js';
import { Calls } from '../calls/places.js';
import type { BareCause } from '../cause.js';
import { Sources, word } from '../sources.js';

export function describeCall({ asked, before, after = before }: CallSeen): string {
  return `A process with ${plural(before, 'ticket')} calls settickets(${asked}), and then has ${grouped(after)}.`;
}

export function explainCall(
  runner: ProbeRunner,
  work: Work,
  kernel: Uint8Array,
  calls: CallSeen[],
): BareCause | undefined {
  const { inspector } = runner;
  const column = inspector?.table.tickets;
  const call = calls[calls.length - 1];
  if (!inspector || !column || call.after === undefined) return undefined;
  const evidence = describeCall(call);
  const stray = call.writes.find(({ slot, before, after }) => slot !== call.slot && before !== after);
  if (stray) {
    const whose = stray.slot === call.parent ? "the caller's parent" : 'another process';
    const change = `Slot ${stray.slot} went from ${stray.before} to ${stray.after}.`;
    const summary = `settickets changes the tickets of ${whose}.`;
    return { id: 'call-sets-other', summary, ...stray.place, evidence: `${evidence} ${change}` };
  }
  const bits = 8 * column.type.size;
  if (bits < 32 && (call.asked - call.after) % 2 ** bits === 0) {
    const summary = `The field ${column.name} has only ${bits} bits, so larger counts wrap round.`;
    return { id: 'narrow-field', summary, ...column.place, evidence };
  }
  const name = work.course.calls.settickets;
  const path = (): Visit[] =>
    pathThroughHandler(inspector, name, () => watchCalls(runner, inspector, (seen) => seen.length >= calls.length));
  const write = call.writes.findLast(({ slot }) => slot === call.slot);
  if (!write)
    return unreachedCall(name, work, kernel) ?? storesNothing(path(), column, calls) ?? wrongStub(name, work, call);
  // With no bit in common, a bitwise or gives the same number.
  const line = write.place && textOf(work.tree.get(write.place.file)).split('\n')[write.place.line - 1];
  if (call.after === call.before + call.asked && !/[|^]/.test(line ?? '')) {
    const summary = "settickets adds to the caller's tickets, where it should replace them.";
    return { id: 'call-stores-other', summary, ...write.place, evidence };
  }
  const summary = 'settickets stores another number than the one that the program passed.';
  return { id: 'call-stores-other', summary, ...(originOf(call.after, path()) ?? write.place), evidence };
}

/** For a call that never came back to its program, though the kernel lives. */
export function explainLostCaller(runner: ProbeRunner, calls: CallSeen[]): BareCause | undefined {
  const { inspector } = runner;
  const call = calls[calls.length - 1];
  const exit = inspector?.addressOf(inspector.names.exit);
  if (!inspector || exit === undefined || call.after !== undefined) return undefined;
  let frames: Frame[] | undefined;
  const unhook = inspector.hooks.at(exit, () => {
    const isCaller = inspector.table.running === call.slot;
    if (isCaller) frames ??= callStack(inspector.machine, inspector.info);
  });
  watchCalls(runner, inspector, () => false);
  unhook();
  // The handler of `exit` itself says nothing about how the call got there.
  const frame = frames?.find(({ routine, place }) => place && !routine.includes('exit'));
  const evidence = `settickets(${call.asked}) never returns.`;
  return (
    frame && { id: 'call-ends-caller', summary: 'settickets ends the process that calls it.', ...frame.place, evidence }
  );
}

/** The line after which a variable of the handler first holds the number that is then stored. */
function originOf(stored: number, path: Visit[]): Place | undefined {
  const first = path.findIndex(
    ({ locals }, index) => index > 1 && locals.includes(stored) && !path[index - 1].locals.includes(stored),
  );
  return path[first - 1]?.place;
}

function wrongStub(name: string, work: Work, { number }: CallSeen): BareCause | undefined {
  const calls = new Calls(new Sources(work.tree), work.course.conventions.calls);
  const own = calls.numbered.find((call) => call.name === name);
  const other = calls.numbered.find((call) => call.number === number);
  const { file } = calls.places.stub;
  const [line] = calls.sources.linesWith(file, word(name)).slice(-1);
  if (!own || !other || own.number === number) return undefined;
  const evidence = `It enters the kernel with the number ${number}; ${name} has ${own.number}.`;
  return {
    id: 'call-wrong-stub',
    summary: `The stub of ${name} asks the kernel for ${other.name}.`,
    file,
    line,
    evidence,
  };
}

/** Why a program's call never comes to its handler, if the sources or the kernel's table show that. */
export function unreachedCall(name: string, work: Work, kernel: Uint8Array): BareCause | undefined {
  const misrouted = misroutedCalls(kernel, work).find((fault) => fault.calls.some((each) => each.name === name));
  const calls = new Calls(new Sources(work.tree), work.course.conventions.calls);
  const missing = calls.missing(name);
  return misrouted?.cause ?? (missing.includes('stub') ? calls.lacking(name, missing) : undefined);
}

function storesNothing(path: Visit[], column: Column, calls: CallSeen[]): BareCause | undefined {
  const call = calls[calls.length - 1];
  const evidence = describeCall(call);
  if (path.length === 0) return undefined;
  const held = path.flatMap(({ locals }) => locals);
  if ((call.result ?? 0) < 0 && held.length > 0 && !held.includes(undefined) && !held.includes(call.asked)) {
    const read = path.findIndex(({ locals }, index) => index > 1 && String(locals) !== String(path[index - 1].locals));
    const summary = 'settickets reads another number than the one that the program passed, and refuses that.';
    const never = `No variable of the handler ever holds ${call.asked}.`;
    return {
      id: 'call-reads-other',
      summary,
      ...(path[read - 1] ?? path[1] ?? path[0]).place,
      evidence: `${evidence} ${never}`,
    };
  }
  // The last line of a function is its closing brace, and the one before that its `return`.
  const place = path.findLast(({ branches }) => branches)?.place ?? path.at(-2)?.place ?? path[0].place;
  if ((call.result ?? 0) < 0) {
    const summary = 'settickets refuses a count that it should take.';
    return { id: 'call-refuses', summary, ...place, evidence: `${evidence} The call gives ${call.result}.` };
  }
  const worked = calls.slice(0, -1).some(({ writes }) => writes.length > 0);
  const summary = worked
    ? 'settickets stores the count on some calls only.'
    : `settickets never stores the count in the caller's ${column.name}.`;
  const lastStatement = path.findLast((_, index) => index < path.length - 2) ?? path[0];
  return { id: 'call-stores-nothing', summary, ...(worked ? place : lastStatement.place), evidence };
}

export interface Visit {
  place: Place;
  /** A conditional jump was passed on this line. */
  branches: boolean;
  /** What the function's variables held as the line began. */
  locals: (number | undefined)[];
}

/** The lines that the innermost function named after the call runs, in the last call that `run` makes. */
export function pathThroughHandler(inspector: Inspector, name: string, run: () => void): Visit[] {
  const { info, hooks } = inspector;
  const routines = info.routines.filter((routine) => routine.name.toLowerCase().includes(name.toLowerCase()));
  let path: Visit[] = [];
  let current: Routine | undefined;
  const unhooks = routines.flatMap((routine) =>
    info.lines.ranges
      .filter(({ start }) => start >= routine.start && start < routine.end)
      .slice(0, 200)
      .map(({ start, end, file, line }) =>
        hooks.at(start, () => {
          if (start === routine.start) [current, path] = [routine, []];
          if (current !== routine) return;
          const branches = hasBranch(inspector, start, end);
          const last = path.at(-1);
          if (last?.place.line === line) last.branches ||= branches;
          else path.push({ place: { file, line }, branches, locals: localsOf(inspector, routine) });
        }),
      ),
  );
  run();
  for (const unhook of unhooks) unhook();
  return path;
}

function localsOf({ machine, memory }: Inspector, { locals }: Routine): Visit['locals'] {
  const frame = machine.processor.position.framePointer;
  return locals.map(({ frameOffset, type }) =>
    frameOffset === undefined ? undefined : memory.read(frame + frameOffset, type),
  );
}

function hasBranch(inspector: Inspector, start: number, end: number): boolean {
  return [...inspector.instructions(start, end)].some(({ instruction }) => instruction.kind === 'branch');
}
