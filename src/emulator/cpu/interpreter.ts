// The definition of what the CPU does, one instruction at a time. Compiled code must agree with it exactly.
import type { Cpu } from './cpu.js';
import { Fault, Vector } from './faults.js';
import { Fetcher } from './fetch.js';
import { IF, TF } from './flags.js';
import { ESP, type Instruction } from './instruction.js';
import { raise } from './interrupts.js';

export class Interpreter {
  private readonly fetcher: Fetcher;

  constructor(private readonly cpu: Cpu) {
    this.fetcher = new Fetcher(cpu);
  }

  /**
   * Runs one instruction, or the repetitions of one that end by `horizon`, and gives it back unless it faulted.
   * One that faults takes time too, so that no guest can stop the clock.
   */
  step(horizon: number): Instruction | undefined {
    const { cpu } = this;
    const eip = cpu.eip | 0;
    const esp = cpu.registers[ESP];
    const traced = (cpu.controlFlags & TF) !== 0;
    const interruptWaits = cpu.bus.interruptPending && (cpu.controlFlags & IF) !== 0;
    cpu.shadow = false;
    cpu.now++;
    try {
      const { instruction, handler } = this.fetcher.fetch();
      cpu.eip = eip + instruction.length;
      handler(cpu, instruction, traced || interruptWaits ? cpu.now : horizon);
      if (traced && !cpu.shadow && !instruction.mnemonic.startsWith('int')) this.trapSingleStep();
      return instruction;
    } catch (thrown) {
      cpu.eip = eip;
      cpu.registers[ESP] = esp;
      raise(cpu, thrown);
      return undefined;
    }
  }

  private trapSingleStep(): void {
    this.cpu.halted = false;
    raise(this.cpu, new Fault(Vector.debug));
  }
}
