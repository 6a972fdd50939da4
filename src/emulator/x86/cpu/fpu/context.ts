// What one instruction computes under (precision and rounding mode) and the exceptions that it raises.
// Every exception gets its masked response.
import { absolute, type Exact, order } from './exact.js';
import {
  BIAS,
  fromExact,
  INDEFINITE,
  infinity,
  isDenormal,
  isSignalling,
  kindOf,
  QUIET_BIT,
  type Real,
  toExtended,
} from './real.js';

// Bits of the status word.
export const INVALID = 0x01;
export const DENORMAL = 0x02;
export const ZERO_DIVIDE = 0x04;
export const OVERFLOW = 0x08;
export const UNDERFLOW = 0x10;
export const INEXACT = 0x20;
export const STACK_FAULT = 0x40;
export const C0 = 0x100;
export const C1 = 0x200;
export const C2 = 0x400;
export const C3 = 0x4000;

// Values of the control word's rounding field.
export const NEAREST = 0;
export const DOWN = 1;
export const UP = 2;
export const TOWARD_ZERO = 3;

export interface Format {
  /** Of the significand, with its integer bit. */
  readonly bits: number;
  readonly bias: number;
}

export const EXTENDED: Format = { bits: 64, bias: BIAS };

// Precision control shortens the significand and leaves the range of the exponent.
const PRECISIONS: readonly Format[] = [{ bits: 24, bias: BIAS }, EXTENDED, { bits: 53, bias: BIAS }, EXTENDED];

export class Context {
  rounding = NEAREST;
  precision = EXTENDED;
  /** Status bits to set. C1 says that the result was rounded away from zero. */
  raised = 0;

  begin(controlWord: number): void {
    this.rounding = (controlWord >> 10) & 3;
    this.precision = PRECISIONS[(controlWord >> 8) & 3];
    this.raised = 0;
  }

  /** Looks at the operands first: gives the result if one is not a number, and notes denormals. */
  screen(a: Real, b: Real = a): Real | undefined {
    const kindA = kindOf(a);
    const kindB = kindOf(b);
    if (kindA === 'unsupported' || kindB === 'unsupported') return this.invalid();
    if (kindA !== 'nan' && kindB !== 'nan') {
      if (isDenormal(a) || isDenormal(b)) this.raised |= DENORMAL;
      return undefined;
    }
    this.outrankDenormal(isSignalling(a) || isSignalling(b) ? INVALID : 0);
    const x = toExtended(kindA === 'nan' ? a : b);
    const y = toExtended(kindB === 'nan' ? b : a);
    const winner = x.significand > y.significand || (x.significand === y.significand && !x.negative) ? x : y;
    return { ...winner, significand: winner.significand | QUIET_BIT };
  }

  invalid(): Real {
    this.outrankDenormal(INVALID);
    return INDEFINITE;
  }

  divideByZero(negative: boolean): Real {
    this.outrankDenormal(ZERO_DIVIDE);
    return infinity(negative);
  }

  /** The neighbour of a non-zero value in a format, with gradual underflow. */
  round(value: Exact, { bits, bias }: Format = this.precision): Real {
    const negative = value.mantissa < 0n;
    const before = this.raised;
    const top = order(value);
    let rounded = this.roundToUnit(value, top - bits + 1);
    if (top < 1 - bias) {
      // A result counts as tiny only if it still is after rounding with an unbounded exponent.
      const tiny = order(rounded) < 1 - bias;
      this.raised = before & ~INEXACT;
      rounded = this.roundToUnit(value, 2 - bias - bits);
      this.raised |= before | (tiny && this.raised & INEXACT ? UNDERFLOW : 0);
    }
    if (top < bias || order(rounded) <= bias) return fromExact(rounded, negative);

    this.raised = before | OVERFLOW | INEXACT;
    if (this.rounding === NEAREST || this.roundsAway(negative)) {
      this.raised |= C1;
      return infinity(negative);
    }
    return fromExact({ mantissa: (1n << BigInt(bits)) - 1n, exponent: bias - bits + 1 }, negative);
  }

  /** The neighbouring multiple of 2 ** exponent. */
  roundToUnit(value: Exact, exponent: number): Exact {
    if (value.exponent >= exponent) return value;
    const negative = value.mantissa < 0n;
    const size = absolute(value.mantissa);
    const dropped = BigInt(exponent - value.exponent);
    let units = size >> dropped;
    const rest = size - (units << dropped);
    if (rest !== 0n) {
      const half = 1n << (dropped - 1n);
      const away = this.rounding === NEAREST ? rest + (units & 1n) > half : this.roundsAway(negative);
      this.raised |= away ? INEXACT | C1 : INEXACT;
      if (away) units++;
    }
    return { mantissa: negative ? -units : units, exponent };
  }

  private roundsAway(negative: boolean): boolean {
    return this.rounding === (negative ? DOWN : UP);
  }

  private outrankDenormal(exception: number): void {
    this.raised = (this.raised & ~DENORMAL) | exception;
  }
}
