// Lazy flags in compiled code. Where the operation that set them is known, a condition becomes one comparison.

import {
  add,
  and,
  below,
  belowOrEqual,
  type Code,
  constant,
  countOnes,
  equal,
  get,
  isZero,
  less,
  lessOrEqual,
  mask,
  multiply,
  not,
  or,
  select,
  set,
  shiftLeft,
  shiftRight,
  subtract,
  xor,
  ZERO,
} from '../../../wasm/code.js';
import { AF, ARITHMETIC_FLAGS, CF, Condition, FlagSource, flagKind, OF, PF, SF, ZF } from '../../cpu/flags.js';
import type { Size } from '../../cpu/instruction.js';
import { type Emitter, Local } from './emitter.js';

const KIND = get(Local.flagKind);
const LEFT = get(Local.flagLeft);
const RIGHT = get(Local.flagRight);

const COMPARISONS: Record<number, (left: Code, right: Code) => Code> = {
  [Condition.below]: below,
  [Condition.equal]: equal,
  [Condition.belowOrEqual]: belowOrEqual,
  [Condition.less]: less,
  [Condition.lessOrEqual]: lessOrEqual,
};

/** `left` and `right` must not read the flags. */
export function recordFlags(emitter: Emitter, source: number, size: Size, left: Code, right: Code): void {
  const kind = flagKind(source, size);
  emitter.emit([set(Local.flagLeft, left), set(Local.flagRight, right), set(Local.flagKind, constant(kind))]);
  emitter.facts.flagKind = kind;
}

/** Sets the six arithmetic flags from bits of EFLAGS. */
export function setFlags(emitter: Emitter, flags: Code): void {
  recordFlags(emitter, FlagSource.explicit, 4, ZERO, emitter.hold(mask(flags, ARITHMETIC_FLAGS)));
}

/** Gives some of the flags new values, and keeps the others. */
export function changeFlags(emitter: Emitter, changed: number, values: Code): void {
  setFlags(emitter, or(mask(allFlags(emitter), ~changed), values));
}

/** One or zero. */
export function condition(emitter: Emitter, code: number): Code {
  const holds = evenCondition(emitter, code & ~1);
  return code & 1 ? isZero(holds) : holds;
}

/** The six arithmetic flags, as bits of EFLAGS. */
export function allFlags(emitter: Emitter): Code {
  if (emitter.facts.flagKind === FlagSource.explicit) return emitter.hold(RIGHT);
  const { result, shift, others, isExplicit } = unpack(emitter);
  const top = shiftLeft(result, shift);
  const zero = multiply(isZero(top), constant(ZF));
  const sign = multiply(less(top, ZERO), constant(SF));
  const parity = multiply(mask(not(countOnes(mask(result, 0xff))), 1), constant(PF));
  return emitter.hold(select(isExplicit, RIGHT, or(or(zero, sign), or(parity, others))));
}

/** CF, AF and OF of a sum or a difference. Its operands and result are read more than once. */
export function carryFlags(
  emitter: Emitter,
  subtracts: boolean,
  left: Code,
  right: Code,
  result: Code,
  size: Size,
): Code {
  return flagsOfCarries(emitter, carriesOf(subtracts, left, right, result), constant(32 - size * 8));
}

function evenCondition(emitter: Emitter, code: number): Code {
  const kind = emitter.facts.flagKind;
  if (kind === FlagSource.explicit) return compose(code, (flag) => bitOf(RIGHT, flag));
  const source = kind === undefined ? undefined : kind & 7;
  const top = (value: Code): Code => (kind === source ? value : shiftLeft(value, constant((kind ?? 0) >> 3)));
  if (source === FlagSource.subtract && code in COMPARISONS) return COMPARISONS[code](top(LEFT), top(RIGHT));
  if (source === undefined || code === Condition.parity) {
    const flags = code === Condition.below ? unpack(emitter).others : allFlags(emitter);
    return compose(code, (flag) => bitOf(flags, flag));
  }
  const result = source === FlagSource.result ? LEFT : (source === FlagSource.add ? add : subtract)(LEFT, RIGHT);
  return compose(code, (flag) => {
    if (flag === ZF) return isZero(top(result));
    return flag === SF ? less(top(result), ZERO) : bitOf(unpack(emitter).others, flag);
  });
}

function compose(code: number, isSet: (flag: number) => Code): Code {
  if (code === Condition.belowOrEqual) return or(isSet(CF), isSet(ZF));
  if (code === Condition.less) return xor(isSet(SF), isSet(OF));
  if (code === Condition.lessOrEqual) return or(xor(isSet(SF), isSet(OF)), isSet(ZF));
  return isSet([OF, CF, ZF, 0, SF, PF][code >> 1]);
}

/** The recorded result, how far it is from the top of a word, and (among other bits, if explicit) CF, AF and OF. */
function unpack(emitter: Emitter): { result: Code; shift: Code; others: Code; isExplicit: Code } {
  const kind = emitter.facts.flagKind;
  if (kind !== undefined) {
    const shift = constant(kind >> 3);
    if ((kind & 7) === FlagSource.result) return { result: LEFT, shift, others: RIGHT, isExplicit: ZERO };
    const subtracts = (kind & 7) === FlagSource.subtract;
    const result = emitter.hold((subtracts ? subtract : add)(LEFT, RIGHT));
    return {
      result,
      shift,
      others: flagsOfCarries(emitter, carriesOf(subtracts, LEFT, RIGHT, result), shift),
      isExplicit: ZERO,
    };
  }
  const shift = shiftRight(KIND, constant(3));
  const subtracts = mask(KIND, FlagSource.subtract);
  const isArithmetic = mask(KIND, FlagSource.add | FlagSource.subtract);
  const operand = add(RIGHT, mask(KIND, 1));
  const result = emitter.hold(
    select(isArithmetic, select(subtracts, subtract(LEFT, operand), add(LEFT, operand)), LEFT),
  );
  const carries = select(subtracts, carriesOf(true, LEFT, RIGHT, result), carriesOf(false, LEFT, RIGHT, result));
  const others = select(isArithmetic, flagsOfCarries(emitter, carries, shift), RIGHT);
  return { result, shift, others, isExplicit: isZero(mask(KIND, 7)) };
}

function carriesOf(subtracts: boolean, left: Code, right: Code, result: Code): Code {
  const first = subtracts ? not(left) : left;
  return or(and(first, right), and(or(first, right), subtracts ? result : not(result)));
}

function flagsOfCarries(emitter: Emitter, carryBits: Code, shift: Code): Code {
  const carries = emitter.hold(carryBits);
  const top = shiftLeft(carries, shift);
  const overflow = multiply(less(xor(top, add(top, top)), ZERO), constant(OF));
  return or(or(less(top, ZERO), mask(add(carries, carries), AF)), overflow);
}

function bitOf(flags: Code, flag: number): Code {
  return mask(shiftRight(flags, constant(Math.log2(flag))), 1);
}
