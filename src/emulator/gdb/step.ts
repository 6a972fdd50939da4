// One instruction of the code that the user is looking at. QEMU holds interrupts back while it steps, which changes the
// run. Here an interrupt comes when it is due, and the step waits until the interrupted code runs again.
import type { GuestConsole } from '../console/console.js';
import type { Stop } from '../debugger.js';
import { ESP } from '../x86/cpu/instruction.js';
import type { Machine } from '../x86/pc.js';

export class Step {
  private readonly machine: Machine;
  private readonly pc: number;
  private readonly stack: number;
  private readonly space: number;
  /** Whether the user has a breakpoint at this very instruction. */
  private readonly shared: boolean;
  private away: boolean = false;

  constructor(private readonly console: GuestConsole) {
    this.machine = console.machine;
    this.pc = this.machine.cpu.pc;
    this.stack = this.machine.cpu.registers[ESP];
    this.space = this.machine.addressSpace;
    this.shared = this.machine.debug.breakpoints.has(this.pc);
    if (this.machine.idle) this.awaitReturn();
  }

  /** Gives nothing while the step is still under way. */
  advance(until: number): Stop | 'done' | undefined {
    const { machine } = this;
    if (this.away) {
      const stop = this.console.advance(until);
      if (stop?.reason !== 'breakpoint' || stop.address !== this.pc) return stop;
      this.away = machine.cpu.registers[ESP] !== this.stack || machine.addressSpace !== this.space;
      return this.away && this.shared ? stop : undefined;
    }
    const { now } = machine;
    const { interruptsTaken } = machine.board;
    const stop = this.console.advance(now + 1);
    if (stop) return stop.reason === 'breakpoint' && stop.address === this.pc ? undefined : stop;
    if (machine.board.interruptsTaken !== interruptsTaken) this.awaitReturn();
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
