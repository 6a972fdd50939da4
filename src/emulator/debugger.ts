// What a debugger can do to a machine. Short of writing to memory, none of it changes the run.

import { PAGE_MASK, PAGE_SIZE, RAM_SIZE, TlbWord } from './memory/layout.js';
import type { Watchpoint } from './memory/watchpoints.js';
import type { Cpu, Death } from './x86/cpu/cpu.js';

export interface Stop {
  reason: Death['reason'] | 'breakpoint' | 'watchpoint';
  /** The linear address of the instruction concerned. */
  address: number;
  detail: string;
  watch?: Watchpoint;
}

export type { Watchpoint };

export interface Debuggee {
  cpu: Cpu;
  /** Runs until one instruction has been executed or one interrupt taken. */
  step(): Stop | undefined;
  /** A breakpoint was added at this address, or removed from it. */
  breakpointChanged(address: number): void;
}

export class Debugger {
  readonly breakpoints: Set<number> = new Set();
  private readonly cpu: Cpu;
  /** Where the machine last stopped. Resuming from there must not stop again at once. */
  private lastStop = { time: -1, address: 0 };

  constructor(private readonly target: Debuggee) {
    this.cpu = target.cpu;
  }

  addBreakpoint(linear: number): void {
    this.breakpoints.add(linear >>> 0);
    this.target.breakpointChanged(linear >>> 0);
  }

  removeBreakpoint(linear: number): void {
    if (this.breakpoints.delete(linear >>> 0)) this.target.breakpointChanged(linear >>> 0);
  }

  addWatchpoint(watchpoint: Watchpoint): void {
    this.cpu.memory.watchpoints.add(watchpoint);
    this.cpu.paging.dropShortcuts(TlbWord.read);
    this.cpu.paging.dropShortcuts(TlbWord.write);
  }

  removeWatchpoint(watchpoint: Watchpoint): void {
    this.cpu.memory.watchpoints.remove(watchpoint);
  }

  step(): Stop | undefined {
    this.noteStop();
    const stop = this.target.step();
    this.noteStop();
    return stop;
  }

  read(linear: number, length: number): Uint8Array | undefined {
    const bytes = Array.from({ length }, (_, offset) => this.cpu.memory.inspectByte(linear + offset));
    return bytes.every((byte) => byte !== undefined) ? Uint8Array.from(bytes) : undefined;
  }

  write(linear: number, bytes: Uint8Array): boolean {
    const targets = Array.from(bytes, (_, offset) => this.cpu.paging.inspect((linear + offset) | 0) ?? RAM_SIZE);
    if (targets.some((physical) => physical >= RAM_SIZE)) return false;
    for (const [offset, physical] of targets.entries())
      this.cpu.memory.ram.write(physical, bytes.subarray(offset, offset + 1));
    return true;
  }

  /** Beyond RAM every byte reads as 0xff. */
  readPhysical(address: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length).fill(0xff);
    for (let at = address; at < Math.min(address + length, RAM_SIZE); at += PAGE_SIZE - (at & PAGE_MASK)) {
      const rest = this.cpu.memory.ram.copyOfPage(at >>> 12).subarray(at & PAGE_MASK);
      bytes.set(rest.subarray(0, address + length - at), at - address);
    }
    return bytes;
  }

  /** For the run loop: the stop that is due before the next instruction. */
  breakpointHit(): Stop | undefined {
    const { now, pc } = this.cpu;
    if (!this.breakpoints.has(pc) || (this.lastStop.time === now && this.lastStop.address === pc)) return undefined;
    this.noteStop();
    return { reason: 'breakpoint', address: pc, detail: 'a breakpoint' };
  }

  /** For the run loop: the stop that the last instruction has earned. */
  watchpointHit(): Stop | undefined {
    const watch = this.cpu.memory.watchHit;
    this.cpu.memory.watchHit = undefined;
    return watch && { reason: 'watchpoint', address: this.cpu.pc, detail: 'a watchpoint', watch };
  }

  /** A breakpoint at this very point counts as reported. */
  noteStop(): void {
    this.lastStop = { time: this.cpu.now, address: this.cpu.pc };
  }

  /** For a replay: every stop from this very point on is reported, and none from before. */
  forgetStop(): void {
    this.lastStop = { time: -1, address: 0 };
    this.cpu.memory.watchHit = undefined;
  }
}
