// Catches a kernel stack at the moment it overflows. Nothing guards such a stack, so what follows could be anything.
// Only a large frame or recursion can use one up, and a correct kernel has next to none: only those are watched.

import { viewOf } from '../../emulator/debug-info/elf.js';
import type { ElfSymbol } from '../../emulator/debug-info/symbols.js';
import { PAGE_MASK } from '../../emulator/memory/layout.js';
import { ESP } from '../../emulator/x86/cpu/instruction.js';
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
const Code = { subConstantFromEsp: 0xec81, subRegister: 0x29, intoEsp: 0xc4, call: 0xe8 };

/** The listener hears of the first overflow only. */
export function onOverflow(kernel: KernelView, listener: (overflow: Overflow) => void): void {
  const { hooks, machine } = kernel;
  const esp = (): number => machine.cpu.registers[ESP] >>> 0;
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
      if (esp() >= below && esp() < bounds.low && isOwn) report(bounds, 0);
    };
    unhooks.push(hooks.onWrite(below, MARGIN, hear));
  };
  const check = ({ takes }: Site): void => {
    // A process's stack is made of whole pages, so this needs no debug data.
    if (!kernel.isOnSchedulerStack && (esp() & PAGE_MASK) - takes() >= MARGIN) return;
    const bounds = kernel.stackBounds;
    if (!bounds) return;
    const left = esp() - bounds.low - takes();
    if (left < 0) report(bounds, takes());
    else if (left < MARGIN && !guarded.has(bounds.low) && guarded.size < MOST_GUARDS) guard(bounds);
  };
  const unhooks = findSites(kernel).map((site) => {
    let visits = 0;
    const unhook = hooks.at(site.address, () => (++visits > MOST_VISITS ? unhook() : check(site)));
    return unhook;
  });
}

// The code is searched as bytes. A match in the middle of an instruction is harmless, since it is never reached.
function findSites({ symbols, machine, names }: KernelView): Site[] {
  const text = symbols.sections.get('.text');
  if (!text || text.bytes.length > MOST_CODE_BYTES) return [];
  const view = viewOf(text.bytes);
  const functions = new Map(symbols.all.filter(({ kind }) => kind === 'function').map((it) => [it.address, it]));
  const callees = new Map<ElfSymbol, ElfSymbol[]>();
  const sites: Site[] = [];
  let caller: ElfSymbol | undefined;
  for (let offset = 0; offset + 6 <= text.bytes.length; offset++) {
    const address = text.address + offset;
    caller = functions.get(address) ?? caller;
    const [first, second] = [text.bytes[offset], text.bytes[offset + 1]];
    if (view.getUint16(offset, true) === Code.subConstantFromEsp) {
      const bytes = view.getInt32(offset + 2, true);
      if (bytes >= LARGE_FRAME) sites.push({ address, takes: () => bytes });
    } else if (first === Code.subRegister && (second & ~0x38) === Code.intoEsp) {
      sites.push({ address, takes: () => machine.cpu.registers[(second >> 3) & 7] });
    } else if (first === Code.call && caller && caller.name !== names.panic) {
      const callee = functions.get((address + 5 + view.getInt32(offset + 1, true)) >>> 0);
      if (callee && !callees.get(caller)?.push(callee)) callees.set(caller, [callee]);
    }
  }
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
