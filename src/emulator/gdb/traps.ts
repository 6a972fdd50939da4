// The breakpoints and watchpoints of one gdb connection. None is written into memory, so the guest cannot see them.
import type { Debugger, Watchpoint } from '../debugger.js';

/** By the type number of a Z packet; types 0 and 1 are software and hardware breakpoints. */
const WATCH_KINDS: Record<number, Watchpoint['kind']> = { 2: 'write', 3: 'read', 4: 'access' };

interface Trap {
  type: number;
  address: number;
  length: number;
}

export class Traps {
  private readonly traps: Map<string, Trap> = new Map();

  constructor(private readonly debug: Debugger) {}

  insert(trap: Trap): void {
    if (this.traps.has(keyOf(trap))) return;
    this.traps.set(keyOf(trap), trap);
    const { type, address, length } = trap;
    if (type in WATCH_KINDS) this.debug.addWatchpoint({ address, length, kind: WATCH_KINDS[type] });
    else this.debug.addBreakpoint(address);
  }

  remove(trap: Trap): void {
    if (!this.traps.delete(keyOf(trap))) return;
    const { type, address, length } = trap;
    if (type in WATCH_KINDS) this.debug.removeWatchpoint({ address, length, kind: WATCH_KINDS[type] });
    else if (this.breakpointAt(address) === undefined) this.debug.removeBreakpoint(address);
  }

  clear(): void {
    for (const trap of this.traps.values()) this.remove(trap);
  }

  /** The protocol's name for the kind of breakpoint at an address. */
  breakpointAt(address: number): 'swbreak' | 'hwbreak' | undefined {
    const trap = [...this.traps.values()].find((it) => it.address === address && !(it.type in WATCH_KINDS));
    return trap && (trap.type === 0 ? 'swbreak' : 'hwbreak');
  }
}

function keyOf({ type, address, length }: Trap): string {
  return `${type},${address},${length}`;
}
