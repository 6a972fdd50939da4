// Collects the code of one region, and keeps track of what is known at the point being written.

import {
  type Code,
  constant,
  get,
  I32,
  loadWord,
  mask,
  NO_RESULT,
  Op,
  or,
  plus,
  set,
  shiftLeft,
  shiftRight,
  storeWord,
  UNLIKELY,
  unsigned,
  zeroExtended,
} from '../../../wasm/code.js';
import { REGISTERS, type Size } from '../../cpu/instruction.js';
import { State } from '../../layout.js';
import { Exit } from '../host/services.js';

/** The eight registers are locals 0 to 7. */
export const Local = { flagKind: 8, flagLeft: 9, flagRight: 10, budget: 11 } as const;
const FIXED_LOCALS = 12;
const FLAG_WORDS: readonly number[] = [State.flagKind, State.flagLeft, State.flagRight];

/** A stretch of stack that one TLB lookup has placed. Its extent is settled once all its uses have been written. */
export interface Window {
  /** Holds the place of offset zero. */
  local: number;
  start: number;
  end: number;
}

/** True on every path to the point being written. */
export interface Facts {
  flagKind: number | undefined;
  /** For each register that points into a window: where. */
  pointers: ({ window: Window; offset: number } | undefined)[];
  /** The code pages that have been checked to be the ones that were compiled. */
  pages: readonly number[];
  /** Stack slots whose values are in locals, by their displacement from `base`. */
  slots: { base: number; locals: ReadonlyMap<number, number> } | undefined;
}

export interface RegionSettings {
  id: number;
  /** Undefined for the runner, which serves every ring. */
  user: boolean | undefined;
  useWindows: boolean;
}

export class Emitter {
  facts: Facts = { flagKind: undefined, pointers: [], pages: [], slots: undefined };
  localCount: number = FIXED_LOCALS;
  /** A bit for each register that has been set. */
  writtenRegisters = 0;
  private readonly code: Code[] = [];
  /** What a branch can name, innermost last. */
  private readonly labels: unknown[] = [this];
  private readonly temporaries: number[] = [];
  private temporariesInUse = 0;
  private pc: Code = [];
  private prepaid = 0;

  constructor(readonly settings: RegionSettings) {}

  /** The whole function: load the state into locals, run, and store what may have changed. */
  finish(registers: readonly number[] = REGISTERS): Code {
    return [loadState(registers), [Op.block, I32, this.code, Op.unreachable, Op.end], this.storeState(registers)];
  }

  /** Lets TypeScript see the registers and the flags, and `eip`. */
  showState(eip: Code = this.pc): void {
    this.emit(() => this.storeState(REGISTERS), storeWord(State.eip, eip));
  }

  /** Takes back the state after TypeScript has run the current instruction. */
  retakeState(): void {
    this.emit(loadState(REGISTERS), set(Local.budget, plus(get(Local.budget), 1 - this.prepaid)));
    this.facts.flagKind = undefined;
    this.facts.pointers = [];
  }

  /** Starts on the instruction at `pc`. The budget has been charged for `prepaid` instructions from this one on. */
  moveTo(pc: Code, prepaid: number): void {
    this.pc = pc;
    this.prepaid = prepaid;
    this.temporariesInUse = 0;
  }

  /** The budget as it was before the current instruction. */
  get budgetBefore(): Code {
    return plus(get(Local.budget), this.prepaid);
  }

  /** The code is kept flat: a region's worth of small arrays would be copied by every garbage collection. */
  emit(...parts: Code[]): void {
    flattenInto(this.code, parts);
  }

  newLocal(): number {
    return this.localCount++;
  }

  /** A local that is free until the next instruction. */
  temporary(): number {
    this.temporaries[this.temporariesInUse] ??= this.newLocal();
    return this.temporaries[this.temporariesInUse++];
  }

  /** Works a value out now, for use later in the same instruction. */
  hold(value: Code): Code {
    const local = this.temporary();
    this.emit(set(local, value));
    return get(local);
  }

  register(index: number, size: Size): Code {
    return zeroExtended(size === 1 && index >= 4 ? shiftRight(get(index & 3), constant(8)) : get(index), size);
  }

  setRegister(index: number, size: Size, value: Code): void {
    const whole = size === 1 ? index & 3 : index;
    const shift = whole === index ? 0 : 8;
    const kept = ~((size === 1 ? 0xff : 0xffff) << shift);
    const merged =
      size === 4 ? value : or(mask(get(whole), kept), shiftLeft(zeroExtended(value, size), constant(shift)));
    this.emit(set(whole, merged));
    this.writtenRegisters |= 1 << whole;
    this.facts.pointers[whole] = undefined;
  }

  /** Sets a register to another plus a constant, so that it goes on pointing into the same window. */
  setPointer(index: number, from: number, amount: number): void {
    const pointer = this.facts.pointers[from];
    this.setRegister(index, 4, plus(get(from), amount));
    this.facts.pointers[index] = pointer && { window: pointer.window, offset: pointer.offset + amount };
  }

  nest(opening: Code, label: unknown, writeBody: () => void): void {
    this.emit(opening, NO_RESULT);
    this.labels.push(label);
    writeBody();
    this.labels.pop();
    this.emit(Op.end);
  }

  when(condition: Code, writeBody: () => void): void {
    this.nest([condition, Op.if], undefined, writeBody);
  }

  rarely(condition: Code, writeBody: () => void): void {
    this.when([condition, UNLIKELY], writeBody);
  }

  /** Writes a case for each option. `index` picks the one that runs. */
  choose<Option>(index: Code, options: readonly Option[], writeCase: (option: Option) => void): void {
    this.nest(Op.block, options, () => {
      for (const _ of options) this.emit(Op.block, NO_RESULT);
      this.labels.push(...options.map(() => undefined));
      this.emit(index, Op.brTable, options.length - 1, [...options.keys()]);
      for (const option of options) {
        this.emit(Op.end);
        this.labels.pop();
        writeCase(option);
        this.branch(options);
      }
    });
  }

  branch(label: unknown): void {
    this.emit(Op.br, unsigned(this.labels.length - 1 - this.labels.lastIndexOf(label)));
  }

  /** Leaves the current instruction, which must have changed nothing yet, to the interpreter. */
  giveUpIf(condition: Code): void {
    this.rarely(condition, () => this.leave(this.pc, this.budgetBefore, constant(Exit.step)));
  }

  /** Leaves the region at the end of a block. */
  jumpOut(target: Code, exit: Code = constant(Exit.jump)): void {
    this.leave(target, get(Local.budget), exit);
  }

  private leave(target: Code, budget: Code, exit: Code): void {
    this.emit(storeWord(State.eip, target), storeWord(State.budget, budget), exit);
    this.branch(this);
  }

  private storeState(registers: readonly number[]): Code {
    const written = registers.filter((register) => (this.writtenRegisters >> register) & 1);
    return [
      written.map((register) => storeWord(register, get(register))),
      FLAG_WORDS.map((word, index) => storeWord(word, get(Local.flagKind + index))),
    ];
  }
}

function loadState(registers: readonly number[]): Code {
  return [
    registers.map((register) => set(register, loadWord(register))),
    FLAG_WORDS.map((word, index) => set(Local.flagKind + index, loadWord(word))),
    set(Local.budget, loadWord(State.budget)),
  ];
}

function flattenInto(flat: Code[], parts: readonly Code[]): void {
  for (let index = 0; index < parts.length; index++) {
    const part = parts[index];
    if (Array.isArray(part)) flattenInto(flat, part);
    else flat.push(part);
  }
}
