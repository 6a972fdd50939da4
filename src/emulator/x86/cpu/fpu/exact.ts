// Binary numbers of any length: the results of operations before they are rounded.

/** mantissa * 2 ** exponent. A zero has no sign here. */
export interface Exact {
  readonly mantissa: bigint;
  readonly exponent: number;
}

/**
 * Bits kept of a result that is endless or very long. The lowest is then set, which tells rounding
 * that the true value lies strictly between two neighbours.
 */
export const WORKING_BITS = 160;

export function integer(mantissa: bigint): Exact {
  return { mantissa, exponent: 0 };
}

export function sum(a: Exact, b: Exact): Exact {
  if (a.mantissa === 0n) return b;
  if (b.mantissa === 0n) return a;
  if (a.exponent < b.exponent) return sum(b, a);
  const gap = a.exponent - b.exponent;
  if (gap > WORKING_BITS && gap - bitLength(b.mantissa) > WORKING_BITS) {
    const nudge = b.mantissa < 0n ? -1n : 1n;
    return { mantissa: (a.mantissa << BigInt(WORKING_BITS)) + nudge, exponent: a.exponent - WORKING_BITS };
  }
  return { mantissa: (a.mantissa << BigInt(gap)) + b.mantissa, exponent: b.exponent };
}

export function negated(a: Exact): Exact {
  return { mantissa: -a.mantissa, exponent: a.exponent };
}

export function product(a: Exact, b: Exact): Exact {
  return { mantissa: a.mantissa * b.mantissa, exponent: a.exponent + b.exponent };
}

export function quotient(a: Exact, b: Exact): Exact {
  const shift = WORKING_BITS + Math.max(0, bitLength(b.mantissa) - bitLength(a.mantissa));
  const dividend = absolute(a.mantissa) << BigInt(shift);
  const divisor = absolute(b.mantissa);
  const whole = dividend / divisor;
  const size = whole * divisor === dividend ? whole : whole | 1n;
  return { mantissa: a.mantissa < 0n === b.mantissa < 0n ? size : -size, exponent: a.exponent - b.exponent - shift };
}

/** Of a positive number, by Newton's method from above. */
export function root(a: Exact): Exact {
  const shift = 2 * WORKING_BITS + (a.exponent & 1);
  const square = a.mantissa << BigInt(shift);
  let guess = 1n << BigInt((bitLength(square) + 1) >> 1);
  for (let next = (guess + square / guess) >> 1n; next < guess; next = (guess + square / guess) >> 1n) guess = next;
  return { mantissa: guess * guess === square ? guess : guess | 1n, exponent: (a.exponent - shift) / 2 };
}

export function scaled(a: Exact, powerOfTwo: number): Exact {
  return { mantissa: a.mantissa, exponent: a.exponent + powerOfTwo };
}

/** The n for which 2 ** n <= |a| < 2 ** (n + 1). */
export function order(a: Exact): number {
  return a.exponent + bitLength(a.mantissa) - 1;
}

/** |a| in units of 2 ** exponent, without the fraction. */
export function unitsOf(a: Exact, exponent: number): bigint {
  return absolute(a.mantissa) << BigInt(a.exponent - exponent);
}

export function absolute(value: bigint): bigint {
  return value < 0n ? -value : value;
}

function bitLength(value: bigint): number {
  let rest = absolute(value);
  let length = 0;
  for (; rest > 0xffff_ffffn; rest >>= 32n) length += 32;
  return length + 32 - Math.clz32(Number(rest));
}
