// The formats of operands in memory.
import { type Context, DENORMAL, type Format, INVALID } from './context.js';
import { absolute, integer, order, unitsOf } from './exact.js';
import {
  fromExact,
  INTEGER_BIT,
  isModerate,
  isNegative,
  kindOf,
  type Real,
  SPECIAL_EXPONENT,
  toExact,
  toExtended,
} from './real.js';

export interface MemoryFormat {
  readonly length: number;
  /** Loading is exact, and a signalling NaN stays one. */
  decode(context: Context, bytes: Uint8Array): Real;
  encode(context: Context, value: Real): Uint8Array;
}

const scratch = new Uint8Array(8);
const view = new DataView(scratch.buffer);

export const FLOAT_32 = binaryFloat(4, { bits: 24, bias: 127 });
export const FLOAT_64 = binaryFloat(8, { bits: 53, bias: 1023 });
export const INT_16 = twosComplement(2);
export const INT_32 = twosComplement(4);
export const INT_64 = twosComplement(8);
export const FLOAT_80: MemoryFormat = {
  length: 10,
  decode: (_context: Context, bytes: Uint8Array): Real => decodeExtended(bytes),
  encode: (_context: Context, value: Real): Uint8Array => encodeExtended(value),
};

export const PACKED_DECIMAL: MemoryFormat = {
  length: 10,
  decode(_context: Context, bytes: Uint8Array): Real {
    let size = 0n;
    for (let i = 8; i >= 0; i--) size = size * 100n + BigInt((bytes[i] >> 4) * 10 + (bytes[i] & 15));
    return fromExact(integer(size), bytes[9] >= 0x80);
  },
  encode(context: Context, value: Real): Uint8Array {
    const whole = toInteger(context, value, 1n - 10n ** 18n, 10n ** 18n - 1n);
    if (whole === undefined) return Uint8Array.of(0, 0, 0, 0, 0, 0, 0, 0xc0, 0xff, 0xff);
    const bytes = new Uint8Array(10);
    for (let i = 0, size = absolute(whole); i < 9; i++, size /= 100n) {
      bytes[i] = Number((((size / 10n) % 10n) << 4n) | (size % 10n));
    }
    bytes[9] = isNegative(value) ? 0x80 : 0;
    return bytes;
  },
};

export function decodeExtended(bytes: Uint8Array): Real {
  const significand = bitsOf(bytes.subarray(0, 8));
  return { negative: bytes[9] >= 0x80, biased: ((bytes[9] & 0x7f) << 8) | bytes[8], significand };
}

export function encodeExtended(value: Real): Uint8Array {
  const { negative, biased, significand } = toExtended(value);
  const bytes = new Uint8Array(10);
  bytes.set(bytesOf(significand, 8));
  bytes[8] = biased;
  bytes[9] = (biased >> 8) | (negative ? 0x80 : 0);
  return bytes;
}

function binaryFloat(length: 4 | 8, format: Format): MemoryFormat {
  const { bits, bias } = format;
  const fractionBits = BigInt(bits - 1);
  const unusedBits = BigInt(64 - bits);
  const special = 2 * bias + 1;
  const signBit = 1n << BigInt(8 * length - 1);
  const isNormal = (value: number): boolean => isModerate(value) && (length === 8 || Math.abs(value) > 2e-38);

  function decode(context: Context, bytes: Uint8Array): Real {
    scratch.set(bytes);
    const quick = length === 4 ? view.getFloat32(0, true) : view.getFloat64(0, true);
    if (quick === 0 || isNormal(quick)) return quick;

    const pattern = bitsOf(bytes);
    const negative = pattern >= signBit;
    const biased = Number(pattern >> fractionBits) & special;
    const fraction = BigInt.asUintN(bits - 1, pattern) << unusedBits;
    if (biased === special) return { negative, biased: SPECIAL_EXPONENT, significand: INTEGER_BIT | fraction };
    if (biased === 0) context.raised |= DENORMAL;
    const mantissa = biased === 0 ? fraction : INTEGER_BIT | fraction;
    return fromExact({ mantissa, exponent: Math.max(biased, 1) - bias - 63 }, negative);
  }

  function encode(context: Context, value: Real): Uint8Array {
    const result =
      kindOf(value) === 'finite' ? context.round(toExact(value), format) : (context.screen(value) ?? value);
    let pattern = 0n;
    if (kindOf(result) === 'finite') {
      // Adding the integer bit, where there is one, completes the exponent.
      const top = Math.max(order(toExact(result)), 1 - bias);
      pattern = (BigInt(top + bias - 1) << fractionBits) + unitsOf(toExact(result), top - bits + 1);
    } else if (kindOf(result) !== 'zero') {
      pattern = (BigInt(special) << fractionBits) | (toExtended(result).significand >> unusedBits);
    }
    return bytesOf(isNegative(result) ? pattern | signBit : pattern, length);
  }

  return { length, decode, encode };
}

function twosComplement(length: 2 | 4 | 8): MemoryFormat {
  const least = -(1n << BigInt(8 * length - 1));
  return {
    length,
    decode(_context: Context, bytes: Uint8Array): Real {
      scratch.set(bytes);
      if (length === 8) return fromExact(integer(view.getBigInt64(0, true)));
      return length === 4 ? view.getInt32(0, true) : view.getInt16(0, true);
    },
    encode: (context: Context, value: Real): Uint8Array =>
      bytesOf(toInteger(context, value, least, -least - 1n) ?? least, length),
  };
}

function toInteger(context: Context, value: Real, least: bigint, most: bigint): bigint | undefined {
  const before = context.raised;
  if (kindOf(value) === 'zero') return 0n;
  if (kindOf(value) === 'finite') {
    const { mantissa, exponent } = context.roundToUnit(toExact(value), 0);
    const whole = mantissa << BigInt(exponent);
    if (whole >= least && whole <= most) return whole;
  }
  context.raised = before | INVALID;
  return undefined;
}

function bitsOf(bytes: Uint8Array): bigint {
  scratch.fill(0).set(bytes);
  return view.getBigUint64(0, true);
}

function bytesOf(bits: bigint, length: number): Uint8Array {
  view.setBigUint64(0, bits, true);
  return scratch.slice(0, length);
}
