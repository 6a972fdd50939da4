// What a debugger can do to a machine. Short of writing to memory, none of it changes the run.
import type { Watchpoint, Watchpoints } from './memory/watchpoints.js';
import type { Processor } from './processor.js';

/** Why a machine can never run again. It is `frozen` when no CPU will ever leave the instruction that it is at. */
export interface Death {
  reason: 'triple-fault' | 'trap-loop' | 'unknown-instruction' | 'unmodelled' | 'unloadable' | 'frozen' | 'shutdown';
  /** Of the instruction concerned. */
  address: number;
  detail: string;
}

export interface Stop extends Omit<Death, 'reason'> {
  reason: Death['reason'] | 'breakpoint' | 'watchpoint';
  watch?: Watchpoint;
}

export type { Watchpoint };

export interface Debuggee {
  machine: { readonly now: number; readonly processor: Processor };
  /** An access that hits one of the watchpoints sets `watchHit`, and the machine stops after that instruction. */
  memory: { readonly watchpoints: Watchpoints; watchHit: Watchpoint | undefined };
  /** Runs until one instruction has been executed or one interrupt taken. */
  step(): Stop | undefined;
  /** A breakpoint was added at this address, or removed from it. */
  breakpointChanged(address: number): void;
  watchpointAdded(watchpoint: Watchpoint): void;
}

export class Debugger {
  readonly breakpoints: Set<number> = new Set();
  /** Where a breakpoint will come and go often. A machine may keep these out of compiled code, so as not to lose it. */
  readonly expectedBreakpoints: Set<number> = new Set();
  /** Where the machine last stopped. Resuming from there must not stop again at once. */
  private lastStop: { time: number; address: number; processor?: Processor } = { time: -1, address: 0 };

  constructor(private readonly target: Debuggee) {}

  addBreakpoint(address: number): void {
    this.breakpoints.add(address);
    this.target.breakpointChanged(address);
  }

  removeBreakpoint(address: number): void {
    if (this.breakpoints.delete(address)) this.target.breakpointChanged(address);
  }

  addWatchpoint(watchpoint: Watchpoint): void {
    this.target.memory.watchpoints.add(watchpoint);
    this.target.watchpointAdded(watchpoint);
  }

  removeWatchpoint(watchpoint: Watchpoint): void {
    this.target.memory.watchpoints.remove(watchpoint);
  }

  step(): Stop | undefined {
    this.noteStop();
    const stop = this.target.step();
    this.noteStop();
    return stop;
  }

  read(address: number, length: number, processor: Processor = this.target.machine.processor): Uint8Array | undefined {
    const bytes = Array.from({ length }, (_, offset) => processor.peek(address + offset, 1));
    return bytes.every((byte) => byte !== undefined) ? Uint8Array.from(bytes) : undefined;
  }

  /** Writes all of the bytes, or none. */
  write(address: number, bytes: Uint8Array, processor: Processor = this.target.machine.processor): boolean {
    if (!this.read(address, bytes.length, processor)) return false;
    for (const [offset, byte] of bytes.entries()) processor.poke(address + offset, 1, byte);
    return true;
  }

  /** For the run loop: the stop that is due before the next instruction. */
  breakpointHit(): Stop | undefined {
    const { now, processor } = this.target.machine;
    const { pc } = processor;
    if (!this.breakpoints.has(pc)) return undefined;
    const { lastStop } = this;
    if (lastStop.time === now && lastStop.address === pc && lastStop.processor === processor) return undefined;
    this.noteStop();
    return { reason: 'breakpoint', address: pc, detail: 'a breakpoint' };
  }

  /** For the run loop: the stop that the last instruction has earned. */
  watchpointHit(): Stop | undefined {
    const { memory, machine } = this.target;
    const watch = memory.watchHit;
    memory.watchHit = undefined;
    return watch && { reason: 'watchpoint', address: machine.processor.pc, detail: 'a watchpoint', watch };
  }

  /** A breakpoint at this very point counts as reported. */
  noteStop(): void {
    const { now, processor } = this.target.machine;
    this.lastStop = { time: now, address: processor.pc, processor };
  }

  /** For a replay: every stop from this very point on is reported, and none from before. */
  forgetStop(): void {
    this.lastStop = { time: -1, address: 0 };
    this.target.memory.watchHit = undefined;
  }
}
