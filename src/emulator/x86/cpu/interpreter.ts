// The definition of what the CPU does, one instruction at a time. Compiled code must agree with it exactly.
import { State } from '../layout.js';
import type { Cpu } from './cpu.js';
import { Fault, Vector } from './faults.js';
import { Fetcher } from './fetch.js';
import { IF, TF } from './flags.js';
import { ESP } from './instruction.js';
import { raise } from './interrupts.js';

/** Longer than any bulk step of a string instruction. */
const MOST_REPETITIONS = 0x1_0000;

export class Interpreter {
  private readonly fetcher: Fetcher;
  private readonly state: Int32Array;

  constructor(private readonly cpu: Cpu) {
    this.fetcher = new Fetcher(cpu);
    this.state = cpu.memory.ram.words;
  }

  /**
   * Runs one instruction, or the repetitions of one that end by `horizon`.
   * One that faults takes time too, so that no guest can stop the clock.
   */
  step(horizon: number): void {
    const { cpu, state } = this;
    const eip = state[State.eip];
    const esp = state[ESP];
    const traced = (state[State.controlFlags] & TF) !== 0;
    cpu.shadow = false;
    cpu.now++;
    try {
      const { instruction, handler } = this.fetcher.fetch();
      state[State.eip] = (eip + instruction.length) | 0;
      handler(cpu, instruction, instruction.repeat === 'none' || traced ? 1 : this.repetitionsBefore(horizon));
      if (traced && !cpu.shadow && !instruction.mnemonic.startsWith('int')) this.trapSingleStep();
    } catch (thrown) {
      state[State.eip] = eip;
      state[ESP] = esp;
      raise(cpu, thrown);
    }
  }

  private repetitionsBefore(horizon: number): number {
    const { cpu } = this;
    const interruptWaits = cpu.bus.interruptPending && (cpu.controlFlags & IF) !== 0;
    return interruptWaits ? 1 : Math.min(horizon - cpu.now + 1, MOST_REPETITIONS) | 0;
  }

  private trapSingleStep(): void {
    this.cpu.halted = false;
    raise(this.cpu, new Fault(Vector.debug));
  }
}
