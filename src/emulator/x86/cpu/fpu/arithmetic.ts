// The operations whose results IEEE 754 and the x87 define to the last bit.
import { C0, C1, C2, C3, type Context, DOWN, EXTENDED } from './context.js';
import { negated, order, product, quotient, root, scaled, sum, unitsOf } from './exact.js';
import { fromExact, infinity, isNegative, kindOf, type Real, toExact, withSign, zero } from './real.js';

// A comparison's outcome, as condition codes.
const GREATER = 0;
const LESS = C0;
const EQUAL = C3;
const UNORDERED = C3 | C2 | C0;

export function add(context: Context, a: Real, b: Real): Real {
  const special = context.screen(a, b);
  if (special !== undefined) return special;
  const opposed = isNegative(a) !== isNegative(b);
  if (kindOf(a) === 'infinity') return kindOf(b) === 'infinity' && opposed ? context.invalid() : a;
  if (kindOf(b) === 'infinity') return b;
  const result = sum(toExact(a), toExact(b));
  if (result.mantissa === 0n) return zero(opposed ? context.rounding === DOWN : isNegative(a));
  return context.round(result);
}

export function subtract(context: Context, a: Real, b: Real): Real {
  return add(context, a, kindOf(b) === 'nan' ? b : withSign(b, !isNegative(b)));
}

export function multiply(context: Context, a: Real, b: Real): Real {
  const special = context.screen(a, b);
  if (special !== undefined) return special;
  const negative = isNegative(a) !== isNegative(b);
  const hasZero = kindOf(a) === 'zero' || kindOf(b) === 'zero';
  if (kindOf(a) === 'infinity' || kindOf(b) === 'infinity') return hasZero ? context.invalid() : infinity(negative);
  return hasZero ? zero(negative) : context.round(product(toExact(a), toExact(b)));
}

export function divide(context: Context, a: Real, b: Real): Real {
  const special = context.screen(a, b);
  if (special !== undefined) return special;
  const negative = isNegative(a) !== isNegative(b);
  const kindA = kindOf(a);
  const kindB = kindOf(b);
  if (kindA === kindB) return kindA === 'finite' ? context.round(quotient(toExact(a), toExact(b))) : context.invalid();
  if (kindA === 'infinity') return infinity(negative);
  return kindB === 'zero' ? context.divideByZero(negative) : zero(negative);
}

export function squareRoot(context: Context, a: Real): Real {
  const special = context.screen(a);
  if (special !== undefined) return special;
  if (kindOf(a) === 'zero') return a;
  if (isNegative(a)) return context.invalid();
  return kindOf(a) === 'infinity' ? a : context.round(root(toExact(a)));
}

/** A `quiet` comparison raises nothing for a quiet NaN. */
export function compare(context: Context, a: Real, b: Real, quiet: boolean): number {
  if (context.screen(a, b) !== undefined) {
    if (!quiet) context.invalid();
    return UNORDERED;
  }
  // Read as a number, an infinity's pattern is larger than every finite one.
  const { mantissa } = sum(toExact(a), negated(toExact(b)));
  return mantissa < 0n ? LESS : mantissa > 0n ? GREATER : EQUAL;
}

export function roundToInteger(context: Context, a: Real): Real {
  const special = context.screen(a);
  if (special !== undefined) return special;
  return kindOf(a) === 'finite' ? fromExact(context.roundToUnit(toExact(a), 0), isNegative(a)) : a;
}

/** a * 2 ** trunc(b) */
export function scale(context: Context, a: Real, b: Real): Real {
  const special = context.screen(a, b);
  if (special !== undefined) return special;
  const shrinks = isNegative(b);
  if (kindOf(b) === 'infinity') {
    if (kindOf(a) === (shrinks ? 'infinity' : 'zero')) return context.invalid();
    return shrinks ? zero(isNegative(a)) : infinity(isNegative(a));
  }
  if (kindOf(a) !== 'finite') return a;
  // Any step past this one overflows or underflows alike.
  const steps = Math.min(Number(unitsOf(toExact(b), 0)), 0x10000);
  return context.round(scaled(toExact(a), shrinks ? -steps : steps), EXTENDED);
}

/** The exponent, and the significand with an exponent of zero. */
export function extract(context: Context, a: Real): [Real, Real] {
  const special = context.screen(a);
  if (special !== undefined) return [special, special];
  if (kindOf(a) === 'zero') return [context.divideByZero(true), a];
  if (kindOf(a) === 'infinity') return [infinity(false), a];
  const exact = toExact(a);
  return [order(exact), fromExact(scaled(exact, -order(exact)))];
}

/**
 * One step of `fprem`, or with `nearest` of `fprem1`. The codes hold the low bits of the quotient,
 * or C2 if the program has to repeat the step; there are none when the result is not a number.
 */
export function remainder(context: Context, a: Real, b: Real, nearest: boolean): { value: Real; codes?: number } {
  const special = context.screen(a, b);
  if (special !== undefined) return { value: special };
  if (kindOf(a) === 'infinity' || kindOf(b) === 'zero') return { value: context.invalid() };
  if (kindOf(a) === 'zero') return { value: a, codes: 0 };
  const dividend = toExact(a);
  const gap = order(dividend) - order(toExact(b));
  if (kindOf(b) === 'infinity' || gap < -1) return { value: fromExact(dividend), codes: 0 };

  const partial = gap >= 64;
  const divisor = scaled(toExact(b), partial ? gap - 32 - (gap % 32) : 0);
  const exponent = Math.min(dividend.exponent, divisor.exponent);
  const modulus = unitsOf(divisor, exponent);
  let times = unitsOf(dividend, exponent) / modulus;
  let rest = unitsOf(dividend, exponent) % modulus;
  if (nearest && !partial && 2n * rest + (times & 1n) > modulus) {
    times++;
    rest -= modulus;
  }
  const value = fromExact({ mantissa: rest, exponent }, isNegative(a) !== rest < 0n);
  return { value, codes: partial ? C2 : (times & 4n ? C0 : 0) | (times & 2n ? C3 : 0) | (times & 1n ? C1 : 0) };
}
