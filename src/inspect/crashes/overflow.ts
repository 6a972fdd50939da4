// Catches a kernel stack at the moment it overflows. Nothing guards such a stack, so what follows could be anything.
// Only a large frame or recursion can use one up, and a correct kernel has next to none: only those are watched.

import type { ElfSymbol } from '../../emulator/debug-info/symbols.js';
import { PAGE_MASK } from '../../emulator/memory/layout.js';
import type { Frame } from '../stack.js';
import type { KernelView, StackBounds } from './kernel-view.js';

export interface Overflow {
  frames: Frame[];
  stackBytes: number;
}

/** An instruction that may take much of the stack, and how much it takes. */
interface Site {
  address: number;
  takes(): number;
}

const LARGE_FRAME = 512;
/** With less than this left, ordinary calls or an interrupt may do the rest. */
const MARGIN = 1024;
const MOST_SITES = 200;
const MOST_CODE_BYTES = 2 ** 20;
/** Each stops the machine. A site that has been safe so often is left alone. */
const MOST_VISITS = 20_000;
const MOST_GUARDS = 16;

/** The listener hears of the first overflow only. */
export function onOverflow(kernel: KernelView, listener: (overflow: Overflow) => void): void {
  const { hooks, machine } = kernel;
  const top = (): number => machine.processor.stackPointer;
  const guarded = new Set<number>();
  const report = ({ low, high }: StackBounds, growth: number): void => {
    const frames = kernel.stack();
    if (frames.length > 0) frames[0].bytes += growth;
    for (const unhook of unhooks.splice(0)) unhook();
    listener({ frames, stackBytes: high - low });
  };
  const guard = (bounds: StackBounds): void => {
    guarded.add(bounds.low);
    const below = bounds.low - MARGIN;
    const hear = (): void => {
      // The memory below may be another stack, and in use as such.
      const isOwn = kernel.stack().some(({ base }) => base >= bounds.low && base < bounds.high);
      if (top() >= below && top() < bounds.low && isOwn) report(bounds, 0);
    };
    unhooks.push(hooks.onWrite(below, MARGIN, hear));
  };
  const check = ({ takes }: Site): void => {
    // A process's stack is made of whole pages, so this needs no debug data.
    if (!kernel.isOnSchedulerStack && (top() & PAGE_MASK) - takes() >= MARGIN) return;
    const bounds = kernel.stackBounds;
    if (!bounds) return;
    const left = top() - bounds.low - takes();
    if (left < 0) report(bounds, takes());
    else if (left < MARGIN && !guarded.has(bounds.low) && guarded.size < MOST_GUARDS) guard(bounds);
  };
  const unhooks = findSites(kernel).map((site) => {
    let visits = 0;
    const unhook = hooks.at(site.address, () => (++visits > MOST_VISITS ? unhook() : check(site)));
    return unhook;
  });
}

function findSites({ symbols, machine, names }: KernelView): Site[] {
  const text = symbols.sections.get('.text');
  if (!text || text.bytes.length > MOST_CODE_BYTES) return [];
  const functions = new Map(symbols.all.filter(({ kind }) => kind === 'function').map((it) => [it.address, it]));
  const callees = new Map<ElfSymbol, ElfSymbol[]>();
  const { calls, growths } = machine.code.survey(text, LARGE_FRAME);
  const inOrder = [...functions.values()].sort((a, b) => a.address - b.address);
  let index = -1;
  for (const { address, target } of calls) {
    while (inOrder[index + 1]?.address <= address) index++;
    const [caller, callee] = [inOrder[index], functions.get(target)];
    if (!caller || !callee || caller.name === names.panic) continue;
    if (!callees.get(caller)?.push(callee)) callees.set(caller, [callee]);
  }
  const sites = growths.map(({ address, bytes }) => ({ address, takes: () => bytes(machine.processor) }));
  return [...sites, ...recursive(callees).map(({ address }) => ({ address, takes: () => 0 }))].slice(0, MOST_SITES);
}

/** At least one function of each circle of calls. */
function recursive(callees: Map<ElfSymbol, ElfSymbol[]>): ElfSymbol[] {
  const found = new Set<ElfSymbol>();
  const open = new Set<ElfSymbol>();
  const done = new Set<ElfSymbol>();
  const visit = (routine: ElfSymbol): void => {
    if (open.has(routine)) found.add(routine);
    if (open.has(routine) || done.has(routine) || open.size > MOST_SITES) return;
    open.add(routine);
    for (const callee of callees.get(routine) ?? []) visit(callee);
    open.delete(routine);
    done.add(routine);
  };
  for (const routine of callees.keys()) visit(routine);
  return [...found];
}
