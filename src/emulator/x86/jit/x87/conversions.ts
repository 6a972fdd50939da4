// Between registers and the formats of memory. A routine's second operand is the format's length.

import {
  below,
  type Code,
  constant,
  either,
  equal,
  isZero,
  less,
  load,
  mask,
  multiply,
  Op,
  or,
  plus,
  rarely,
  select,
  shiftLeft,
  signExtended,
  store,
  subtract,
  UNLIKELY,
  when,
  wide,
  ZERO,
} from '../../../wasm/code.js';
import { DENORMAL, type Format, INEXACT, UNDERFLOW } from '../../cpu/fpu/context.js';
import { BIAS } from '../../cpu/fpu/real.js';
import { RegisterField } from '../../cpu/fpu/stack.js';
import {
  count,
  DONE,
  decideRounding,
  FULL,
  finish,
  first,
  hasTopBit,
  INFINITE,
  isAbnormal,
  isNonZero,
  isTiny,
  raised,
  readRegister,
  refuseIf,
  rest,
  roundOff,
  roundSignificand,
  roundsUp,
  second,
  TOP_BIT,
  target,
  WIDE_ONE,
  WIDE_ZERO,
  wideScratch,
  writeRegister,
  x,
} from './number.js';

export interface FloatFormat extends Format {
  length: 4 | 8;
}

export const SINGLE: FloatFormat = { length: 4, bits: 24, bias: 127 };
export const DOUBLE: FloatFormat = { length: 8, bits: 53, bias: 1023 };

/** Its answer has DENORMAL too if the operand was one. */
export function loadFloatRoutine({ length, bits, bias }: FloatFormat): Code {
  const [pattern] = wideScratch;
  const normalise: Code = [
    count.set(wide.low(wide.leadingZeros(x.significand))),
    x.significand.set(wide.shiftLeft(x.significand, count)),
    x.exponent.set(subtract(constant(BIAS - bias + 1), count)),
  ];
  const infinity: Code = [
    refuseIf(isNonZero(wide.shiftLeft(x.significand, constant(1)))),
    x.exponent.set(plus(INFINITE, bias - BIAS)),
  ];
  return [
    pattern.set(length === 8 ? wide.load(first, 0) : wide.from(load(4, first, 0))),
    x.sign.set(wide.low(wide.shiftRight(pattern, constant(length * 8 - 1)))),
    x.exponent.set(mask(wide.low(wide.shiftRight(pattern, constant(bits - 1))), 2 * bias + 1)),
    x.significand.set(wide.shiftLeft(pattern, constant(64 - bits))),
    rarely(
      isAbnormal(x.exponent, bias),
      either(x.exponent, infinity, [
        when(isNonZero(x.significand), normalise, raised.set(constant(DENORMAL))),
        [writeRegister(), plus(raised, 1), Op.return],
      ]),
    ),
    x.exponent.set(plus(x.exponent, BIAS - bias)),
    x.significand.set(wide.or(x.significand, TOP_BIT)),
    writeRegister(),
    DONE,
  ];
}

export function storeFloatRoutine({ length, bits, bias }: FloatFormat): Code {
  const fraction = wide.shiftRight(wide.shiftLeft(x.significand, constant(1)), constant(65 - bits));
  const head = or(shiftLeft(x.sign, constant(length * 8 - bits)), x.exponent);
  const pattern = wide.or(wide.shiftLeft(wide.from(head), constant(bits - 1)), fraction);
  const finite: Code = [
    x.exponent.set(plus(x.exponent, bias - BIAS)),
    count.set(constant(64 - bits)),
    either([less(x.exponent, constant(1)), UNLIKELY], roundToDenormal(), [
      roundSignificand(),
      refuseIf(isAbnormal(x.exponent, bias)),
    ]),
  ];
  return [
    readRegister(x, first),
    either([equal(x.exponent, INFINITE), UNLIKELY], x.exponent.set(constant(2 * bias + 1)), when(x.exponent, finite)),
    length === 8 ? wide.store(target, 0, pattern) : store(4, target, 0, wide.low(pattern)),
    finish(),
  ];
}

/** A result counts as tiny only if it still is after rounding with an unbounded exponent. */
function roundToDenormal(): Code {
  const [exact] = wideScratch;
  const places = subtract(constant(1), x.exponent);
  return [
    exact.set(x.significand),
    roundOff(),
    isTiny.set(or(x.exponent, isNonZero(x.significand))),
    either(
      below(places, constant(64)),
      [
        rest.set(wide.shiftLeft(exact, subtract(constant(64), places))),
        x.significand.set(wide.shiftRight(exact, places)),
      ],
      [rest.set(exact), x.significand.set(WIDE_ZERO)],
    ),
    roundOff(),
    x.exponent.set(hasTopBit(x.significand)),
    when(select(isTiny, mask(raised, INEXACT), ZERO), raised.set(or(raised, constant(UNDERFLOW)))),
  ];
}

export function loadExtendedRoutine(): Code {
  const exponent = or(load(2, first, RegisterField.exponent), constant(FULL));
  return [wide.store(target, 0, wide.load(first, 0)), store(4, target, RegisterField.exponent, exponent), DONE];
}

export function storeExtendedRoutine(): Code {
  return [
    refuseIf(isZero(load(1, first, RegisterField.isFull))),
    wide.store(target, 0, wide.load(first, 0)),
    store(2, target, RegisterField.exponent, load(2, first, RegisterField.exponent)),
    finish(),
  ];
}

export function loadIntegerRoutine(): Code {
  const value = x.significand;
  return [
    byLength(
      [
        wide.fromSigned(signExtended(load(2, first, 0), 2)),
        wide.fromSigned(load(4, first, 0)),
        wide.load(first, 0),
      ].map(value.set),
    ),
    x.sign.set(hasTopBit(value)),
    when(x.sign, value.set(wide.subtract(WIDE_ZERO, value))),
    count.set(wide.low(wide.leadingZeros(value))),
    when(
      isNonZero(value),
      value.set(wide.shiftLeft(value, count)),
      x.exponent.set(subtract(constant(BIAS + 63), count)),
    ),
    writeRegister(),
    DONE,
  ];
}

export function storeIntegerRoutine(): Code {
  const value = x.significand;
  const fraction = select(equal(count, constant(-1)), value, wide.from(isNonZero(value)));
  const limit = wide.add(wide.shiftLeft(WIDE_ONE, plus(multiply(second, constant(8)), -1)), wide.from(x.sign));
  return [
    readRegister(x, first),
    count.set(plus(x.exponent, -BIAS)),
    refuseIf(less(constant(62), count)),
    either(
      less(count, ZERO),
      [rest.set(fraction), value.set(WIDE_ZERO)],
      [
        rest.set(wide.shiftLeft(value, plus(count, 1))),
        value.set(wide.shiftRight(value, subtract(constant(63), count))),
      ],
    ),
    decideRounding(),
    value.set(wide.add(value, wide.from(roundsUp))),
    refuseIf(isZero(wide.below(value, limit))),
    when(x.sign, value.set(wide.subtract(WIDE_ZERO, value))),
    byLength([
      store(2, target, 0, wide.low(value)),
      store(4, target, 0, wide.low(value)),
      wide.store(target, 0, value),
    ]),
    finish(),
  ];
}

function byLength([two, four, eight]: Code[]): Code {
  return either(equal(second, constant(4)), four, either(equal(second, constant(2)), two, eight));
}
