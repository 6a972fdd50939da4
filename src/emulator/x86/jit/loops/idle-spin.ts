// Skips the time in which a kernel spins instead of halting. It interprets one trip of the loop, and if that leaves
// every register and every written word as it was, all trips up to the next event would do the same.

import { RAM_SIZE } from '../../../memory/layout.js';
import { TIME_ZERO } from '../../../time.js';
import type { Cpu } from '../../cpu/cpu.js';
import { Fault, Unsupported } from '../../cpu/faults.js';
import { Fetcher } from '../../cpu/fetch.js';
import { TF } from '../../cpu/flags.js';
import { EBP, ESP, type Instruction, SS } from '../../cpu/instruction.js';
import type { Interpreter } from '../../cpu/interpreter.js';
import { crossesPage } from '../../memory/linear.js';
import { physicalAddress } from '../../memory/paging.js';

const LONGEST_TRIP = 8000;
const MOST_WRITTEN_WORDS = 128;
/** In kernel time. Looking costs as much as a million compiled instructions, so each failure doubles the wait. */
const WAIT = { shortest: 10_000, longest: 5_000_000 } as const;
/** Times the threshold. By then a kernel that halts has started its shell and halted, and is never looked at. */
const FIRST_WAIT_FACTOR = 4000;

const names = (text: string): ReadonlySet<string> => new Set(text.split(' '));
// Only these instructions are followed. None reaches a port, a clock, or any state but the registers and its operands.
const TOUCH_NOTHING = names('nop lea cwde cdq cli sti cld');
const ONLY_READ = names('cmp test jmp jcc ret call push pushf leave mul div idiv');
const WRITE_FIRST = names(
  'mov movzx movsx setcc cmovcc add adc sub sbb and or xor not neg inc dec imul shl shr sar rol ror xchg xadd cmpxchg pop',
);
const PUSH = names('call push pushf');

export interface SpinSurroundings {
  interpreter: Interpreter;
  breakpoints: ReadonlySet<number>;
  /** How often an address is reached before it is compiled. */
  threshold: number;
}

export class IdleSpin {
  /** The instructions that cost the host nothing. */
  skipped: number = TIME_ZERO;
  private wait: number;
  private lastLook: number = Number.POSITIVE_INFINITY;
  private readonly fetcher: Fetcher;
  /** What each word that the trip wrote held before, by its physical address. */
  private readonly written = new Map<number, number>();

  constructor(
    private readonly cpu: Cpu,
    private readonly surroundings: SpinSurroundings,
  ) {
    this.fetcher = new Fetcher(cpu);
    this.wait = surroundings.threshold * FIRST_WAIT_FACTOR;
  }

  /** How many more instructions the kernel should run before `look`. */
  dueIn(kernelTime: number): number {
    // At first and after a rollback, the last look lies in the future.
    this.lastLook = Math.min(this.lastLook, kernelTime);
    return this.lastLook + this.wait - kernelTime;
  }

  /** Runs towards `horizon`, which is no later than the next event. It may not move at all. */
  look(horizon: number, kernelTime: number): void {
    const { cpu } = this;
    const start = cpu.now;
    if (this.completesTrip(Math.min(horizon, start + LONGEST_TRIP))) {
      const length = cpu.now - start;
      const gain = Math.floor((horizon - cpu.now) / length) * length;
      cpu.now += gain;
      this.skipped += gain;
      this.wait = WAIT.shortest;
    } else if (cpu.now < horizon) this.wait = Math.min(2 * this.wait, WAIT.longest);
    this.lastLook = kernelTime + cpu.now - start;
  }

  private completesTrip(limit: number): boolean {
    const { cpu, written } = this;
    if (cpu.cpl !== 0 || !cpu.isFlat || cpu.controlFlags & TF || cpu.bus.interruptPending) return false;
    const { eip, eflags, shadow } = cpu;
    const registers = cpu.registers.slice();
    written.clear();
    while (cpu.now < limit && written.size <= MOST_WRITTEN_WORDS && this.stepPlainly(limit)) {
      if (cpu.eip !== eip || registers.some((value, index) => value !== cpu.registers[index])) continue;
      const isRestored = [...written].every(([physical, before]) => this.wordAt(physical) === before);
      if (isRestored && cpu.eflags === eflags && cpu.shadow === shadow) return true;
    }
    return false;
  }

  /** Runs the next instruction if all its effects can be followed. False if it did not, or if someone is watching. */
  private stepPlainly(limit: number): boolean {
    const { cpu, surroundings } = this;
    if (surroundings.breakpoints.has(cpu.pc)) return false;
    let instruction: Instruction;
    try {
      ({ instruction } = this.fetcher.fetch());
      if (!this.notesAccesses(instruction)) return false;
    } catch (thrown) {
      if (thrown instanceof Fault || thrown instanceof Unsupported) return false;
      throw thrown;
    }
    const next = cpu.eip + instruction.length;
    surroundings.interpreter.step(limit);
    const divisionFaulted = instruction.mnemonic.endsWith('div') && cpu.eip !== next;
    return !divisionFaulted && cpu.death === undefined && cpu.memory.watchHit === undefined;
  }

  private notesAccesses({ mnemonic, first, second }: Instruction): boolean {
    const { cpu } = this;
    if (TOUCH_NOTHING.has(mnemonic)) return true;
    const writes = WRITE_FIRST.has(mnemonic);
    if (!writes && !ONLY_READ.has(mnemonic)) return false;
    // The address of such a `pop` depends on the new stack pointer.
    if (mnemonic === 'pop' && first.kind !== 'register') return false;
    const operand = first.kind === 'memory' ? first : second;
    const isWritten = (writes && operand === first) || mnemonic === 'xchg';
    if (operand.kind === 'memory' && !this.notes(operand.segment, cpu.offsetOf(operand), operand.size, isWritten))
      return false;
    if (PUSH.has(mnemonic)) return this.notes(SS, cpu.registers[ESP] - 4, 4, true);
    if (mnemonic === 'leave') return this.notes(SS, cpu.registers[EBP], 4, false);
    return mnemonic === 'pop' || mnemonic === 'ret' ? this.notes(SS, cpu.registers[ESP], 4, false) : true;
  }

  /** False for an access that would fault, change a page table, or reach a device other than to read a steady value. */
  private notes(segment: number, offset: number, size: number, write: boolean): boolean {
    const { cpu, written } = this;
    const linear = cpu.linear(segment, offset, size, write);
    const translation = cpu.paging.peek(linear, write, false);
    if (translation === 0 || crossesPage(linear, size)) return false;
    const physical = physicalAddress(translation, linear);
    if (physical >= RAM_SIZE) return !write && cpu.bus.isSteady(physical);
    for (let word = physical & ~3; write && word < physical + size; word += 4) {
      if (!written.has(word)) written.set(word, this.wordAt(word));
    }
    return true;
  }

  private wordAt(physical: number): number {
    const { ram } = this.cpu.memory;
    return ram.load(ram.locate(physical, 4), 4);
  }
}
