// The value in an x87 register: any 80-bit pattern.
import { type Exact, order, unitsOf } from './exact.js';

/** The three fields of the 80-bit format. The significand includes the integer bit. */
export interface Extended {
  readonly negative: boolean;
  readonly biased: number;
  readonly significand: bigint;
}

/**
 * A value that a double holds exactly may be kept as a `number`, which is much quicker. It is then zero or of moderate
 * size, so that one operation on two of them cannot leave the range of doubles. A guest cannot tell the forms apart.
 */
export type Real = number | Extended;

/** `unsupported`: patterns without their integer bit, which the 387 and its successors refuse. */
export type Kind = 'zero' | 'finite' | 'infinity' | 'nan' | 'unsupported';

export const BIAS = 16383;
export const SPECIAL_EXPONENT = 0x7fff;
export const INTEGER_BIT = 1n << 63n;
export const QUIET_BIT = 1n << 62n;
export const INDEFINITE: Extended = { negative: true, biased: SPECIAL_EXPONENT, significand: INTEGER_BIT | QUIET_BIT };

const MODERATE_ORDER = 400;
const scratch = new DataView(new ArrayBuffer(8));

export function zero(negative: boolean): Real {
  return negative ? -0 : 0;
}

export function infinity(negative: boolean): Real {
  return { negative, biased: SPECIAL_EXPONENT, significand: INTEGER_BIT };
}

export function kindOf(value: Real): Kind {
  if (typeof value === 'number') return value === 0 ? 'zero' : 'finite';
  if (value.biased === 0) return value.significand === 0n ? 'zero' : 'finite';
  if (value.significand < INTEGER_BIT) return 'unsupported';
  if (value.biased !== SPECIAL_EXPONENT) return 'finite';
  return value.significand === INTEGER_BIT ? 'infinity' : 'nan';
}

export function isDenormal(value: Real): boolean {
  return typeof value !== 'number' && value.biased === 0 && value.significand !== 0n;
}

export function isSignalling(value: Real): boolean {
  return kindOf(value) === 'nan' && (toExtended(value).significand & QUIET_BIT) === 0n;
}

export function isNegative(value: Real): boolean {
  return typeof value === 'number' ? value < 0 || Object.is(value, -0) : value.negative;
}

export function withSign(value: Real, negative: boolean): Real {
  if (typeof value !== 'number') return { negative, biased: value.biased, significand: value.significand };
  return negative ? -Math.abs(value) : Math.abs(value);
}

/** Whether a double other than zero may be kept as it is. */
export function isModerate(value: number): boolean {
  const size = Math.abs(value);
  return size > 1e-120 && size < 1e120;
}

/** Of a zero or finite value. */
export function toExact(value: Real): Exact {
  const { negative, biased, significand } = toExtended(value);
  return { mantissa: negative ? -significand : significand, exponent: Math.max(biased, 1) - BIAS - 63 };
}

/** Of a value that 80 bits hold exactly. `negative` is needed for the sign of a zero. */
export function fromExact(value: Exact, negative: boolean = value.mantissa < 0n): Real {
  if (value.mantissa === 0n) return zero(negative);
  const top = Math.max(order(value), 1 - BIAS);
  const significand = unitsOf(value, top - 63);
  if (Math.abs(top) < MODERATE_ORDER && (significand & 0x7ffn) === 0n) {
    scratch.setBigUint64(0, (BigInt(top + 1022) << 52n) + (significand >> 11n));
    return withSign(scratch.getFloat64(0), negative);
  }
  return { negative, biased: significand < INTEGER_BIT ? 0 : top + BIAS, significand };
}

export function toExtended(value: Real): Extended {
  if (typeof value !== 'number') return value;
  const negative = isNegative(value);
  if (value === 0) return { negative, biased: 0, significand: 0n };
  scratch.setFloat64(0, Math.abs(value));
  const significand = BigInt.asUintN(64, scratch.getBigUint64(0) << 11n) | INTEGER_BIT;
  return { negative, biased: (scratch.getUint16(0) >> 4) - 1023 + BIAS, significand };
}
