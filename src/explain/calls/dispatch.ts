// System calls that build, but that the built kernel sends nowhere, or to another call's handler.
import { isOwnLine, type Work } from '../../build/work.js';
import { viewOf } from '../../emulator/debug-info/elf.js';
import { Symbols } from '../../emulator/debug-info/symbols.js';
import type { BareCause } from '../cause.js';
import { Sources, word } from '../sources.js';
import { numberTaken } from './at-build.js';
import { Calls, type NumberedCall } from './places.js';

export interface CallFault {
  cause: BareCause;
  /** The calls that it spoils. */
  calls: NumberedCall[];
}

const MOST_CALLS = 200;

/** Only a call with a stub counts: without one, no program can make it yet. */
export function misroutedCalls(kernel: Uint8Array, work: Work): (CallFault & { isTested: boolean })[] {
  const calls = new Calls(new Sources(work.tree), work.course.conventions.calls);
  const { stub, entry } = calls.places;
  const usable = calls.numbered.slice(0, MOST_CALLS).filter(({ name }) => calls.sources.mentions(stub.file, name));
  const symbols = new Symbols(kernel);
  const table = entry.array ? readTable(symbols, entry.array) : undefined;
  if (entry.array && !table) return [];
  const handlerOf = ({ name }: NumberedCall): number | undefined =>
    symbols.named(calls.spelling('handler', name))?.address;

  const taken = (call: NumberedCall): CallFault | undefined => {
    const rivals = usable.filter(({ number, name }) => number === call.number && name !== call.name);
    const holder = rivals.find((rival) => !isOwnLine(work, rival) || rival.line < call.line);
    const winner = [call, ...rivals].find((each) => handlerOf(each) === table?.[call.number]);
    if (!holder) return undefined;
    const evidence = table && winner && `In the built kernel, both run ${calls.spelling('handler', winner.name)}.`;
    return { cause: numberTaken(call, holder, evidence), calls: [call, holder].filter((each) => each !== winner) };
  };

  const unrouted = (call: NumberedCall): CallFault | undefined => {
    const isRouted = table ? Boolean(table[call.number]) : calls.sources.mentions(entry.file, String(call.number));
    if (isRouted || calls.has('entry', call.name)) return undefined;
    const parts = calls.has('handler', call.name) ? (['entry'] as const) : (['entry', 'handler'] as const);
    const evidence = `Its stub asks for call ${call.number}, for which the kernel has nothing.`;
    return { cause: calls.lacking(call.name, [...parts], evidence), calls: [call] };
  };

  const crossed = (call: NumberedCall): CallFault | undefined => {
    const routed = table?.[call.number];
    const other = usable.find((each) => routed !== undefined && handlerOf(each) === routed);
    const own = handlerOf(call);
    if (!other || own === undefined || own === routed || table?.includes(own)) return undefined;
    const [wrong, right] = [other, call].map(({ name }) => calls.spelling('handler', name));
    const line = calls.sources.linesWith(entry.file, word(calls.spelling('entry', call.name))).at(-1);
    const summary = `The table sends the system call ${call.name} to ${wrong}, so ${right} never runs.`;
    return { cause: { id: 'call-wrong-handler', summary, file: entry.file, line }, calls: [call] };
  };

  // The homework needs its own calls and the course's. Another of the student's can fail without harm to it.
  const isNeeded = (call: NumberedCall): boolean =>
    !isOwnLine(work, call) || Object.values(work.course.calls).includes(call.name);
  return usable
    .filter((call) => isOwnLine(work, call))
    .flatMap((call) => taken(call) ?? unrouted(call) ?? crossed(call) ?? [])
    .map((fault) => ({ ...fault, isTested: fault.calls.some(isNeeded) }));
}

/** For when the kernel itself says that it has no such call, whatever its table holds. */
export function refusedCall(number: number, work: Work): BareCause | undefined {
  const calls = new Calls(new Sources(work.tree), work.course.conventions.calls);
  const call = calls.numbered.findLast((each) => each.number === number);
  if (!call) return undefined;
  const summary = `The kernel does not accept ${number}, the number of the system call ${call.name}.`;
  return { id: 'call-refused', summary, file: call.file, line: call.line };
}

function readTable(symbols: Symbols, name: string): number[] | undefined {
  const { address, size } = symbols.named(name) ?? { address: 0, size: 0 };
  for (const section of ['.data', '.rodata'].map((title) => symbols.sections.get(title))) {
    const offset = address - (section?.address ?? 0);
    if (!section || size === 0 || offset < 0 || offset + size > section.bytes.length) continue;
    const view = viewOf(section.bytes);
    const { wordSize } = symbols;
    return Array.from({ length: size / wordSize }, (_, index) => view.getUint32(offset + wordSize * index, true));
  }
  return undefined;
}
