// Writes one region's function. Locals cache the registers: it knows which of them are loaded, and which have changed
// since they were last stored, so leaving the region costs only those stores.
import {
  type Code,
  constant,
  get,
  loadWord,
  NO_RESULT,
  Op,
  plus,
  rarely,
  set,
  storeWord,
  unsigned,
  wide,
  ZERO,
} from '../../../wasm/code.js';
import type { FunctionBody } from '../../../wasm/module.js';
import { Slot } from '../../cpu/hart.js';
import { Shared } from '../../layout.js';
import { Exit } from '../runtime.js';

/** The places of this many groups of accesses can be held at once. */
export const PLACES = 8;
/** The 32-bit locals. */
export const Local = { budget: 0, space: 1, word: 2, places: 3 } as const;
const NARROW_LOCALS = Local.places + PLACES;
/** The 64-bit locals. Register n is `registers + n`. */
export const WideLocal = { registers: NARROW_LOCALS, scratch: NARROW_LOCALS + 32 } as const;
const SCRATCH_LOCALS = 4;
const WIDE_ZERO = wide.constant(0);

/** What is known where the next code goes. Sets of registers are masks. */
export interface Facts {
  loaded: number;
  changed: number;
  /** The instructions that have run but are not yet taken from the budget. */
  unpaid: number;
}

export class Emitter {
  facts: Facts = { loaded: 0, changed: 0, unpaid: 0 };
  /** Of the instruction that is being written. */
  pc = 0;
  /** The registers that this block has set to sign-extended words. */
  words = 0;
  private readonly body: Code[] = [
    set(Local.budget, loadWord(Shared.budget)),
    set(Local.space, loadWord(Shared.space)),
  ];
  private readonly labels: unknown[] = [];

  emit(...code: Code[]): void {
    this.body.push(code);
  }

  finish(): FunctionBody {
    return { locals: NARROW_LOCALS, wideLocals: 32 + SCRATCH_LOCALS, body: [this.body, Op.unreachable] };
  }

  register(index: number): Code {
    if (index === 0) return WIDE_ZERO;
    this.load(1 << index);
    return get(WideLocal.registers + index);
  }

  /** A value for x0 is dropped without being computed. */
  setRegister(index: number, value: Code): void {
    if (index === 0) return;
    this.emit(set(WideLocal.registers + index, value));
    this.words &= ~(1 << index);
    this.facts.loaded |= 1 << index;
    this.facts.changed |= 1 << index;
  }

  load(registers: number): void {
    if ((registers & ~this.facts.loaded) === 0) return;
    this.emit(loads(registers & ~this.facts.loaded));
    this.facts.loaded |= registers;
  }

  /** Stores the changed registers, apart from those in `kept`. */
  storeRegisters(kept: number): void {
    this.emit(stores(this.facts.changed & ~kept));
    this.facts.changed &= kept;
  }

  pay(): void {
    if (this.facts.unpaid !== 0) this.emit(set(Local.budget, plus(get(Local.budget), -this.facts.unpaid)));
    this.facts.unpaid = 0;
  }

  /** The code that leaves the region from here. */
  exit(pc: Code, exit: number): Code {
    return [
      stores(this.facts.changed),
      wide.store(ZERO, 8 * Slot.pc, pc),
      storeWord(Shared.budget, plus(get(Local.budget), -this.facts.unpaid)),
      constant(exit),
      Op.return,
    ];
  }

  /** The code that leaves the present instruction to the interpreter. It must come before any of its effects. */
  giveUpIf(condition: Code): Code {
    return rarely(condition, this.exit(wide.constant(this.pc), Exit.step));
  }

  /** Opens a block, a loop or an `if`, to which `branch` can then go by its label. */
  nest(opening: Code, label: unknown, writeBody: () => void): void {
    this.emit(opening, NO_RESULT);
    this.labels.push(label);
    writeBody();
    this.labels.pop();
    this.emit(Op.end);
  }

  /** The body must not fall out of its end. */
  when(condition: Code, writeBody: () => void): void {
    const facts = { ...this.facts };
    this.nest([condition, Op.if], undefined, writeBody);
    this.facts = facts;
  }

  branch(label: unknown): void {
    this.emit(Op.br, unsigned(this.labels.length - 1 - this.labels.lastIndexOf(label)));
  }
}

const LOADS = Array.from({ length: 32 }, (_, index) => set(WideLocal.registers + index, wide.load(ZERO, 8 * index)));
const STORES = Array.from({ length: 32 }, (_, index) => wide.store(ZERO, 8 * index, get(WideLocal.registers + index)));

export function loads(registers: number): Code {
  return pick(LOADS, registers);
}

export function stores(registers: number): Code {
  return pick(STORES, registers);
}

function pick(all: Code[], registers: number): Code {
  const picked: Code[] = [];
  for (let rest = registers & ~1; rest !== 0; rest &= rest - 1) picked.push(all[31 - Math.clz32(rest & -rest)]);
  return picked;
}
