// Trigonometry, logarithms and powers, from power series on long integers. `Math.sin` and its kin
// have 53 bits only, and their last one differs between hosts.
import { multiply } from './arithmetic.js';
import { type Context, EXTENDED, INEXACT } from './context.js';
import { type Exact, integer, negated, order, product, quotient, scaled, sum, unitsOf, WORKING_BITS } from './exact.js';
import { isNegative, kindOf, type Real, toExact, withSign, zero } from './real.js';

const ONE = integer(1n);
export const PI: Exact = { mantissa: 0xc90fdaa22168c234c4c6628b80dc1cd1n, exponent: -126 };
export const LN_2: Exact = { mantissa: 0xb17217f7d1cf79abc9e3b39803f2f6afn, exponent: -128 };
export const LN_10: Exact = { mantissa: 0x935d8dddaaa8ac16ea56d62b82d30a29n, exponent: -126 };

// The hardware reduces angles by this 66-bit value, so its sine of a large angle is not the true one.
const HALF_PI_66: Exact = { mantissa: 0x3243f6a8885a308d3n, exponent: -65 };

export type Circular = 'sine' | 'cosine' | 'tangent';

/** The trigonometric instructions leave such an angle as it is. */
export function isTooLargeAnAngle(angle: Real): boolean {
  return kindOf(angle) === 'finite' && order(toExact(angle)) >= 63;
}

export function circular(context: Context, wanted: Circular, angle: Real): Real {
  const special = context.screen(angle);
  if (special !== undefined) return special;
  if (kindOf(angle) === 'infinity') return context.invalid();
  if (kindOf(angle) === 'zero') return wanted === 'cosine' ? 1 : angle;

  const size = toExact(withSign(angle, false));
  const quarters = (unitsOf(quotient(size, HALF_PI_66), -1) + 1n) >> 1n;
  const rest = sum(size, product(HALF_PI_66, integer(-quarters)));
  const cosine = (): Exact => sineAfter(quarters + 1n, rest);
  if (wanted === 'cosine') return approximate(context, cosine());
  const sine = signed(sineAfter(quarters, rest), isNegative(angle));
  return approximate(context, wanted === 'sine' ? sine : quotient(sine, cosine()));
}

/** The angle of the point (x, y). */
export function arctangent(context: Context, y: Real, x: Real): Real {
  const special = context.screen(y, x);
  if (special !== undefined) return special;
  let angle: Exact;
  if (kindOf(y) === 'infinity') angle = scaled(PI, kindOf(x) === 'infinity' ? -2 : -1);
  else if (kindOf(y) === 'zero' || kindOf(x) === 'infinity') angle = integer(0n);
  else if (kindOf(x) === 'zero') angle = scaled(PI, -1);
  else angle = angleOfSlope(quotient(toExact(withSign(y, false)), toExact(withSign(x, false))));
  if (isNegative(x)) angle = sum(PI, negated(angle));
  return angle.mantissa === 0n ? zero(isNegative(y)) : approximate(context, signed(angle, isNegative(y)));
}

/** 2 ** x - 1. It is defined from -1 to 1; the hardware leaves other finite values as they are. */
export function powerMinusOne(context: Context, x: Real): Real {
  const special = context.screen(x);
  if (special !== undefined) return special;
  if (kindOf(x) === 'infinity' && isNegative(x)) return -1;
  if (kindOf(x) !== 'finite') return x;
  const beyondOne = sum(toExact(withSign(x, false)), negated(ONE)).mantissa;
  if (beyondOne >= 0n) {
    context.raised |= INEXACT;
    return beyondOne > 0n ? x : isNegative(x) ? -0.5 : 1;
  }
  const power = product(toExact(x), LN_2);
  return approximate(
    context,
    product(
      power,
      series(power, (n) => [1n, n + 1n]),
    ),
  );
}

/** y * log2(x), or with `plusOne` y * log2(x + 1). */
export function logarithm(context: Context, y: Real, x: Real, plusOne: boolean): Real {
  const special = context.screen(y, x);
  if (special !== undefined) return special;
  if (kindOf(x) === 'infinity') return isNegative(x) ? context.invalid() : multiply(context, y, x);
  const argument = plusOne ? sum(toExact(x), ONE) : toExact(x);
  const excess = plusOne ? toExact(x) : sum(argument, negated(ONE));
  if (argument.mantissa < 0n) return context.invalid();
  if (argument.mantissa === 0n) {
    if (kindOf(y) === 'zero') return context.invalid();
    return kindOf(y) === 'finite' ? context.divideByZero(!isNegative(y)) : withSign(y, !isNegative(y));
  }
  if (excess.mantissa === 0n) return multiply(context, y, plusOne ? x : 0);
  if (kindOf(y) !== 'finite') return withSign(y, isNegative(y) !== excess.mantissa < 0n);

  // argument = 2 ** whole * (1 + fraction), with the fraction between -1/4 and 1/2.
  const whole = order(product(argument, { mantissa: 85n, exponent: -6 }));
  const fraction = whole === 0 ? excess : sum(scaled(argument, -whole), negated(ONE));
  const z = quotient(fraction, sum(fraction, integer(2n)));
  const natural = scaled(product(z, series(product(z, z), overOddNumbers)), 1);
  return approximate(context, product(toExact(y), sum(integer(BigInt(whole)), quotient(natural, LN_2))));
}

/** The sine of a small angle after so many quarter turns. */
function sineAfter(quarters: bigint, angle: Exact): Exact {
  const x = negated(product(angle, angle));
  const first = quarters & 1n ? 0n : 1n;
  const terms = series(x, (n) => [1n, (2n * n + first) * (2n * n + first - 1n)]);
  return signed(first ? product(angle, terms) : terms, (quarters & 2n) !== 0n);
}

function angleOfSlope(slope: Exact): Exact {
  if (order(slope) >= 1) return sum(scaled(PI, -1), negated(angleOfSmallSlope(quotient(ONE, slope))));
  if (order(slope) < -1) return angleOfSmallSlope(slope);
  return sum(scaled(PI, -2), angleOfSmallSlope(quotient(sum(slope, negated(ONE)), sum(slope, ONE))));
}

function angleOfSmallSlope(slope: Exact): Exact {
  return product(slope, series(negated(product(slope, slope)), overOddNumbers));
}

function overOddNumbers(n: bigint): [bigint, bigint] {
  return [2n * n - 1n, 2n * n + 1n];
}

/** 1 + t1 + t2 + ..., where term n is the one before, times x, times the fraction `ratio(n)`. For |x| < 1. */
function series(x: Exact, ratio: (n: bigint) => [bigint, bigint]): Exact {
  const one = 1n << BigInt(WORKING_BITS);
  const factor = unitsOf(x, -WORKING_BITS) * (x.mantissa < 0n ? -1n : 1n);
  let total = 0n;
  for (let n = 1n, term = one; term !== 0n; n++) {
    total += term;
    const [numerator, denominator] = ratio(n);
    term = (term * factor * numerator) / (denominator * one);
  }
  return { mantissa: total, exponent: -WORKING_BITS };
}

function signed(value: Exact, negative: boolean): Exact {
  return negative ? negated(value) : value;
}

function approximate(context: Context, value: Exact): Real {
  context.raised |= INEXACT;
  return context.round(value, EXTENDED);
}
