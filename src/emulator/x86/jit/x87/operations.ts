// Correctly rounded arithmetic on 64-bit significands.

import {
  add,
  and,
  below,
  type Code,
  constant,
  double,
  either,
  equal,
  isZero,
  mask,
  multiply,
  NO_RESULT,
  not,
  Op,
  or,
  plus,
  rarely,
  select,
  shiftLeft,
  shiftRight,
  subtract,
  unequal,
  when,
  wide,
  xor,
} from '../../../wasm/code.js';
import { C0, C3, DOWN } from '../../cpu/fpu/context.js';
import { BIAS } from '../../cpu/fpu/real.js';
import {
  count,
  finishRounded,
  finishWithInfinity,
  finishWithZero,
  first,
  INFINITE,
  isNonZero,
  ROUNDING,
  readRegister,
  refuseIf,
  rest,
  second,
  TOP_BIT,
  type Unpacked,
  type Variable,
  WIDE_ONE,
  WIDE_ZERO,
  wideScratch,
  x,
  y,
} from './number.js';

const HALF_BITS = constant(32);
const upperHalf = (value: Code): Code => wide.shiftRight(value, HALF_BITS);
const lowerHalf = (value: Code): Code => wide.from(wide.low(value));
const isInfinite = ({ exponent }: Unpacked): Code => equal(exponent, INFINITE);
const readBoth = (): Code => [readRegister(x, first), readRegister(y, second)];

export function sumRoutine(subtracts: boolean): Code {
  const [held] = wideScratch;
  const swap = (a: Variable, b: Variable, spare: Variable): Code => [spare.set(a), a.set(b), b.set(spare)];
  const zeroSign = select(equal(x.sign, y.sign), x.sign, equal(ROUNDING, constant(DOWN)));
  const carry: Code = [
    rest.set(
      wide.or(
        wide.shiftLeft(x.significand, constant(63)),
        wide.or(wide.shiftRight(rest, constant(1)), wide.and(rest, WIDE_ONE)),
      ),
    ),
    x.significand.set(wide.or(wide.shiftRight(x.significand, constant(1)), TOP_BIT)),
    x.exponent.set(plus(x.exponent, 1)),
  ];
  return [
    readBoth(),
    subtracts ? y.sign.set(isZero(y.sign)) : [],
    when(
      isSmaller(x, y),
      swap(x.sign, y.sign, count),
      swap(x.exponent, y.exponent, count),
      swap(x.significand, y.significand, held),
    ),
    rarely(isInfinite(x), refuseIf(and(isInfinite(y), unequal(x.sign, y.sign))), finishWithInfinity()),
    alignSmaller(),
    either(
      equal(x.sign, y.sign),
      [
        x.significand.set(wide.add(x.significand, y.significand)),
        when(wide.below(x.significand, y.significand), carry),
      ],
      [
        x.significand.set(wide.subtract(wide.subtract(x.significand, y.significand), wide.from(isNonZero(rest)))),
        rest.set(wide.subtract(WIDE_ZERO, rest)),
      ],
    ),
    rarely(wide.isZero(x.significand), when(wide.isZero(rest), x.sign.set(zeroSign), finishWithZero()), [
      x.significand.set(rest),
      rest.set(WIDE_ZERO),
      x.exponent.set(plus(x.exponent, -64)),
    ]),
    normalise(),
    finishRounded(),
  ];
}

export function productRoutine(): Code {
  const hasZero = or(isZero(x.exponent), isZero(y.exponent));
  return [
    readBoth(),
    x.sign.set(xor(x.sign, y.sign)),
    rarely(or(isInfinite(x), isInfinite(y)), refuseIf(hasZero), finishWithInfinity()),
    when(hasZero, finishWithZero()),
    x.exponent.set(plus(add(x.exponent, y.exponent), 1 - BIAS)),
    multiplyFully(x.significand, y.significand, x.significand, rest),
    normalise(),
    finishRounded(),
  ];
}

/** Long division in two digits of 32 bits: algorithm D of Knuth's section 4.3.1. */
export function quotientRoutine(): Code {
  const [remainder, digit, left, incoming] = wideScratch;
  const divisor = y.significand;
  const isTooLarge = or(
    isNonZero(upperHalf(digit)),
    wide.below(wide.or(wide.shiftLeft(left, HALF_BITS), incoming), wide.multiply(digit, lowerHalf(divisor))),
  );
  const nextDigit: Code = [
    digit.set(wide.divide(remainder, upperHalf(divisor))),
    left.set(wide.subtract(remainder, wide.multiply(digit, upperHalf(divisor)))),
    repeatWhile([], and(wide.isZero(upperHalf(left)), isTooLarge), [
      digit.set(wide.subtract(digit, WIDE_ONE)),
      left.set(wide.add(left, upperHalf(divisor))),
    ]),
    remainder.set(
      wide.subtract(wide.or(wide.shiftLeft(remainder, HALF_BITS), incoming), wide.multiply(digit, divisor)),
    ),
    x.significand.set(wide.or(wide.shiftLeft(x.significand, HALF_BITS), digit)),
    incoming.set(WIDE_ZERO),
  ];
  return [
    readBoth(),
    refuseIf(isZero(y.exponent)),
    x.sign.set(xor(x.sign, y.sign)),
    rarely(isInfinite(x), refuseIf(isInfinite(y)), finishWithInfinity()),
    when(or(isZero(x.exponent), isInfinite(y)), finishWithZero()),
    // The dividend is halved if that is needed to keep the quotient within 64 bits.
    count.set(isZero(wide.below(x.significand, divisor))),
    x.exponent.set(plus(add(subtract(x.exponent, y.exponent), count), BIAS - 1)),
    remainder.set(wide.shiftRight(x.significand, count)),
    incoming.set(wide.from(shiftLeft(and(wide.low(x.significand), count), constant(31)))),
    nextDigit,
    nextDigit,
    setRest(isNonZero(remainder), wide.below(wide.subtract(divisor, remainder), remainder)),
    finishRounded(),
  ];
}

/** A double's root gives 52 bits, a step of Newton's method nearly all, and counting upwards the last. */
export function rootRoutine(): Code {
  const root = x.significand;
  const [squareHigh, squareLow] = [y.significand, rest];
  const [, , , high, low] = wideScratch;
  const scale = double.constant(2 ** 64);
  const subtractSquare: Code = [
    multiplyFully(root, root, high, low),
    high.set(wide.subtract(wide.subtract(squareHigh, high), wide.from(wide.below(squareLow, low)))),
    low.set(wide.subtract(squareLow, low)),
  ];
  const excess = double.add(double.multiply(double.fromSigned(high), scale), double.from(low));
  const step = double.floor(double.divide(excess, double.multiply(double.from(root), double.constant(2))));
  const twiceHigh = wide.shiftRight(root, constant(63));
  const exceedsTwice = select(
    wide.equal(high, twiceHigh),
    wide.below(wide.add(root, root), low),
    wide.below(twiceHigh, high),
  );
  return [
    readRegister(x, first),
    when(isZero(x.exponent), finishWithZero()),
    refuseIf(or(x.sign, isInfinite(x))),
    count.set(mask(x.exponent, 1)),
    x.exponent.set(shiftRight(plus(x.exponent, BIAS), constant(1))),
    squareHigh.set(wide.shiftRight(root, count)),
    squareLow.set(wide.shiftLeft(wide.and(root, wide.from(count)), constant(63))),
    root.set(double.toUnsigned(double.root(double.multiply(double.from(squareHigh), scale)))),
    subtractSquare,
    root.set(wide.subtract(wide.add(root, double.toSigned(step)), WIDE_ONE)),
    repeatWhile(subtractSquare, exceedsTwice, root.set(wide.add(root, WIDE_ONE))),
    setRest(isNonZero(wide.or(high, low)), or(isNonZero(high), wide.below(root, low))),
    finishRounded(),
  ];
}

/** Gives the condition codes, plus one. */
export function comparisonRoutine(): Code {
  const areZeros = isZero(or(x.exponent, y.exponent));
  const answer = (codes: Code): Code => [plus(codes, 1), Op.return];
  return [
    readBoth(),
    when(areZeros, answer(constant(C3))),
    when(unequal(x.sign, y.sign), answer(multiply(x.sign, constant(C0)))),
    when(and(equal(x.exponent, y.exponent), wide.equal(x.significand, y.significand)), answer(constant(C3))),
    answer(multiply(xor(isSmaller(x, y), x.sign), constant(C0))),
  ];
}

function isSmaller(a: Unpacked, b: Unpacked): Code {
  return select(equal(a.exponent, b.exponent), wide.below(a.significand, b.significand), below(a.exponent, b.exponent));
}

/** Shifts the second operand to the first one's exponent, and what falls out of it into `rest`. */
function alignSmaller(): Code {
  // Shifts count modulo 64. Two steps make a shift by 64 possible.
  const fallen = wide.shiftLeft(wide.shiftLeft(y.significand, constant(1)), not(count));
  const kept = wide.shiftRight(y.significand, count);
  const farBelow = select(
    below(count, constant(128)),
    wide.or(kept, wide.from(isNonZero(fallen))),
    wide.from(isNonZero(y.significand)),
  );
  return [
    count.set(subtract(x.exponent, y.exponent)),
    either(
      below(count, constant(64)),
      [rest.set(fallen), y.significand.set(kept)],
      [rest.set(farBelow), y.significand.set(WIDE_ZERO)],
    ),
  ];
}

function normalise(): Code {
  const risen = wide.shiftRight(wide.shiftRight(rest, constant(1)), not(count));
  return [
    count.set(wide.low(wide.leadingZeros(x.significand))),
    x.significand.set(wide.or(wide.shiftLeft(x.significand, count), risen)),
    rest.set(wide.shiftLeft(rest, count)),
    x.exponent.set(subtract(x.exponent, count)),
  ];
}

/** It uses the first two scratch variables. `high` may be one of the factors. */
function multiplyFully(a: Code, b: Code, high: Variable, low: Variable): Code {
  const [outer, inner] = wideScratch;
  return [
    outer.set(
      wide.add(wide.multiply(upperHalf(a), lowerHalf(b)), upperHalf(wide.multiply(lowerHalf(a), lowerHalf(b)))),
    ),
    inner.set(wide.add(wide.multiply(lowerHalf(a), upperHalf(b)), lowerHalf(outer))),
    low.set(wide.multiply(a, b)),
    high.set(wide.add(wide.multiply(upperHalf(a), upperHalf(b)), wide.add(upperHalf(outer), upperHalf(inner)))),
  ];
}

/** Neither a quotient nor a root can lie exactly half way between two significands. */
function setRest(isInexact: Code, isPastHalf: Code): Code {
  return rest.set(wide.or(wide.from(isInexact), wide.shiftLeft(wide.from(isPastHalf), constant(63))));
}

function repeatWhile(prepare: Code, condition: Code, body: Code): Code {
  return [Op.loop, NO_RESULT, prepare, when(condition, body, Op.br, 1), Op.end];
}
