// What the x87's routines share: their locals, and reading, rounding and writing a number. At a NaN, an empty register,
// an invalid operation or the end of a range, they return zero with nothing changed, and the interpreter takes over.

import {
  aboveOrEqual,
  and,
  type Code,
  constant,
  equal,
  get,
  isZero,
  load,
  loadWord,
  mask,
  multiply,
  Op,
  or,
  plus,
  rarely,
  select,
  set,
  shiftLeft,
  shiftRight,
  store,
  storeWord,
  subtract,
  when,
  wide,
  xor,
  ZERO,
} from '../../../wasm/code.js';
import { C1, DOWN, INEXACT, NEAREST, UP } from '../../cpu/fpu/context.js';
import { BIAS, SPECIAL_EXPONENT } from '../../cpu/fpu/real.js';
import { FpuField, RegisterField } from '../../cpu/fpu/stack.js';
import { FPU } from '../../layout.js';

/** A local, as an expression that can also be assigned. */
export interface Variable extends ReadonlyArray<Code> {
  set(value: Code): Code;
}

/** A number is `significand * 2 ** (exponent - BIAS - 63)`. Its sign is 0 or 1. */
export interface Unpacked {
  sign: Variable;
  exponent: Variable;
  significand: Variable;
}

export const LOCALS = { locals: 9, wideLocals: 8 } as const;
const PARAMETERS = 3;

const variables = Array.from(
  { length: PARAMETERS + LOCALS.locals + LOCALS.wideLocals },
  (_, local): Variable => Object.assign([get(local)], { set: (value: Code): Code => set(local, value) }),
);
const narrow = variables.slice(PARAMETERS);
const wides = narrow.slice(LOCALS.locals);

/** Every routine takes the address of its result, and then two operands. */
export const [target, first, second]: Variable[] = variables;
/** The first operand, which becomes the result, and the second. */
export const [x, y] = [0, 1].map(
  (n): Unpacked => ({ sign: narrow[n], exponent: narrow[2 + n], significand: wides[n] }),
);
/** The bits of the result below its significand. The lowest is set if any further one would be. */
export const rest: Variable = wides[2];
export const wideScratch: Variable[] = wides.slice(3);
export const [count, roundsUp, raised, isTiny]: Variable[] = narrow.slice(4);

/** With a register's exponent, the mark that it is not empty. */
export const FULL = 1 << ((RegisterField.isFull - RegisterField.exponent) * 8);
export const WIDE_ZERO: Code = wide.from(ZERO);
export const WIDE_ONE: Code = wide.from(constant(1));
export const TOP_BIT: Code = wide.shiftLeft(WIDE_ONE, constant(63));
export const INFINITE: Code = constant(SPECIAL_EXPONENT);
export const DONE: Code = [constant(1), Op.return];

const STATUS = (FPU + FpuField.status) / 4;
const CONTROL = loadWord((FPU + FpuField.control) / 4);
export const ROUNDING: Code = mask(shiftRight(CONTROL, constant(10)), 3);
/** By the precision field, the bits that a result leaves unused: 40, 0, 11 or 0. */
const UNUSED_BITS = mask(shiftRight(constant(0x000b_0028), mask(shiftRight(CONTROL, constant(5)), 0x18)), 0xff);

export function refuseIf(condition: Code): Code {
  return rarely(condition, ZERO, Op.return);
}

export function isNonZero(value: Code): Code {
  return wide.unequal(value, WIDE_ZERO);
}

export function hasTopBit(value: Code): Code {
  return wide.less(value, WIDE_ZERO);
}

/** Whether a biased exponent is outside those of a format's normal numbers. */
export function isAbnormal(exponent: Code, bias: number): Code {
  return aboveOrEqual(plus(exponent, -1), constant(2 * bias));
}

export function readRegister({ sign, exponent, significand }: Unpacked, address: Code): Code {
  const isInfinite = and(equal(exponent, INFINITE), wide.equal(significand, TOP_BIT));
  return [
    significand.set(wide.load(address, RegisterField.significand)),
    count.set(load(4, address, RegisterField.exponent)),
    sign.set(mask(shiftRight(count, constant(15)), 1)),
    // An empty register comes out with too large an exponent.
    exponent.set(mask(xor(count, constant(FULL)), FULL | 0x7fff)),
    when(
      or(isAbnormal(exponent, BIAS), isZero(hasTopBit(significand))),
      refuseIf(select(isInfinite, ZERO, or(exponent, isNonZero(significand)))),
    ),
  ];
}

export function writeRegister(): Code {
  return [
    wide.store(target, RegisterField.significand, x.significand),
    store(4, target, RegisterField.exponent, or(or(x.exponent, constant(FULL)), shiftLeft(x.sign, constant(15)))),
  ];
}

/** Sets `roundsUp` and `raised` for a whole number in the significand, with its fraction in `rest`. */
export function decideRounding(): Code {
  const isPastHalf = wide.below(TOP_BIT, wide.or(rest, wide.and(x.significand, WIDE_ONE)));
  const isAway = equal(ROUNDING, select(x.sign, constant(DOWN), constant(UP)));
  return [
    roundsUp.set(select(equal(ROUNDING, constant(NEAREST)), isPastHalf, and(isAway, isNonZero(rest)))),
    raised.set(or(multiply(isNonZero(rest), constant(INEXACT)), multiply(roundsUp, constant(C1)))),
  ];
}

/** Rounds the significand so that its lowest `count` bits are zero. A carry out of its top is lost. */
export function roundOff(): Code {
  const dropped = wide.shiftLeft(x.significand, subtract(constant(64), count));
  return [
    when(
      count,
      rest.set(wide.or(dropped, wide.from(isNonZero(rest)))),
      x.significand.set(wide.shiftRight(x.significand, count)),
    ),
    decideRounding(),
    x.significand.set(wide.shiftLeft(wide.add(x.significand, wide.from(roundsUp)), count)),
  ];
}

/** For a significand that has its top bit. */
export function roundSignificand(): Code {
  return [
    roundOff(),
    rarely(wide.isZero(x.significand), x.significand.set(TOP_BIT), x.exponent.set(plus(x.exponent, 1))),
  ];
}

/** Records `raised`, and returns. */
export function finish(): Code {
  return [storeWord(STATUS, or(mask(loadWord(STATUS), ~C1), raised)), DONE];
}

export function finishWithZero(): Code {
  return [x.significand.set(WIDE_ZERO), x.exponent.set(ZERO), writeRegister(), finish()];
}

export function finishWithInfinity(): Code {
  return [x.significand.set(TOP_BIT), x.exponent.set(INFINITE), writeRegister(), finish()];
}

/** For a result whose significand has its top bit. */
export function finishRounded(): Code {
  return [
    refuseIf(isAbnormal(x.exponent, BIAS)),
    count.set(UNUSED_BITS),
    roundSignificand(),
    refuseIf(isAbnormal(x.exponent, BIAS)),
    writeRegister(),
    finish(),
  ];
}
