// One instruction of the code that the user is looking at. QEMU holds interrupts back while it steps, which changes the
// run. Here an interrupt comes when it is due, other CPUs take their turns, and the step waits until that code runs again.
import type { GuestConsole } from '../console/console.js';
import type { Stop } from '../debugger.js';
import type { Machine } from '../machine.js';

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
    public cpu: number,
    /** gdb believes that the other CPUs stand still, and cannot take a stop from one of them. */
    private readonly isAlone: boolean,
  ) {
    this.machine = console.machine;
    const processor = this.machine.processors[cpu];
    this.pc = processor.pc;
    this.stack = processor.stackPointer;
    this.space = processor.addressSpace;
    this.shared = this.machine.debug.breakpoints.has(this.pc);
    if (processor.isHalted) this.awaitReturn();
  }

  /** Gives nothing while the step is still under way. */
  advance(until: number): Stop | 'done' | undefined {
    const end = this.away ? this.waitForReturn(until) : this.runOne();
    const isAnothers = typeof end === 'object' && !this.machine.death && this.runningCpu !== this.cpu;
    return isAnothers && this.isAlone ? undefined : end;
  }

  end(): void {
    if (!this.shared) this.machine.debug.removeBreakpoint(this.pc);
  }

  private get runningCpu(): number {
    return this.machine.processors.indexOf(this.machine.processor);
  }

  private waitForReturn(until: number): Stop | 'done' | undefined {
    const { machine } = this;
    const stop = this.console.advance(until);
    if (stop?.reason !== 'breakpoint' || stop.address !== this.pc) return stop;
    this.away = machine.processor.stackPointer !== this.stack || machine.addressSpace !== this.space;
    if (this.away) return this.shared ? stop : undefined;
    // The code may have been moved to another CPU meanwhile.
    if (this.isAlone && this.runningCpu !== this.cpu) return 'done';
    this.cpu = this.runningCpu;
    return undefined;
  }

  private runOne(): Stop | 'done' | undefined {
    const { machine } = this;
    const { now, interruptsTaken } = machine;
    const stop = this.console.advance(now + 1);
    if (stop) return stop.reason === 'breakpoint' && stop.address === this.pc ? undefined : stop;
    if (machine.interruptsTaken !== interruptsTaken || this.runningCpu !== this.cpu) this.awaitReturn();
    return this.away || machine.now === now ? undefined : 'done';
  }

  private awaitReturn(): void {
    this.away = true;
    this.machine.debug.addBreakpoint(this.pc);
  }
}
