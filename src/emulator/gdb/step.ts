// One instruction of the code that the user is looking at. QEMU holds interrupts back while it steps, which changes the
// run. Here an interrupt comes when it is due, other CPUs take their turns, and the step waits until that code runs again.
import type { GuestConsole } from '../console/console.js';
import type { Stop } from '../debugger.js';
import type { Machine } from '../machine.js';
import type { Processor } from '../processor.js';

export class Step {
  private readonly machine: Machine;
  private readonly pc: number;
  private readonly stack: number;
  private readonly space: number;
  /** Whether the user has a breakpoint at this very instruction. */
  private readonly shared: boolean;
  private away: boolean = false;

  constructor(
    private readonly console: GuestConsole,
    private processor: Processor,
  ) {
    this.machine = console.machine;
    this.pc = processor.pc;
    this.stack = processor.stackPointer;
    this.space = processor.addressSpace;
    this.shared = this.machine.debug.breakpoints.has(this.pc);
    if (processor.isHalted) this.awaitReturn();
  }

  /** Gives nothing while the step is still under way. */
  advance(until: number): Stop | 'done' | undefined {
    const { machine } = this;
    if (this.away) {
      const stop = this.console.advance(until);
      if (stop?.reason !== 'breakpoint' || stop.address !== this.pc) return stop;
      this.away = machine.processor.stackPointer !== this.stack || machine.addressSpace !== this.space;
      // The code may have been moved to another CPU meanwhile.
      if (!this.away) this.processor = machine.processor;
      return this.away && this.shared ? stop : undefined;
    }
    const { now, interruptsTaken } = machine;
    const stop = this.console.advance(now + 1);
    if (stop) return stop.reason === 'breakpoint' && stop.address === this.pc ? undefined : stop;
    if (machine.interruptsTaken !== interruptsTaken || machine.processor !== this.processor) this.awaitReturn();
    return this.away || machine.now === now ? undefined : 'done';
  }

  end(): void {
    if (!this.shared) this.machine.debug.removeBreakpoint(this.pc);
  }

  private awaitReturn(): void {
    this.away = true;
    this.machine.debug.addBreakpoint(this.pc);
  }
}
