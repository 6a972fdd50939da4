// When does a value that moves by a fixed step, wrapping around, first satisfy a condition?
import { Condition, type Size, signExtend, truncate } from '../integers.js';

/**
 * The first n for which `condition` holds after adding (or subtracting) `fixed` to (or from) `value + n * step`.
 * Infinity if there is none.
 */
export function firstTripWhere(
  condition: number,
  adds: boolean,
  value: number,
  step: number,
  fixed: number,
  size: Size,
): number {
  const modulus = size === 4 ? 2 ** 32 : 1 << (size * 8);
  const half = modulus / 2;
  const unsigned = truncate(fixed, size) >>> 0;
  // Each condition holds on one arc of the circle of values. `pivot` is the value that gives zero.
  const pivot = adds ? -signExtend(fixed, size) : signExtend(fixed, size);
  let start = half;
  let count: number;
  switch (condition & ~1) {
    case Condition.overflow:
      start = half + Math.min(pivot, 0);
      count = Math.abs(pivot);
      break;
    case Condition.below:
      start = adds ? pivot : 0;
      count = unsigned;
      break;
    case Condition.belowOrEqual:
      start = adds ? pivot : 0;
      count = adds ? Math.max(unsigned, 1) : unsigned + 1;
      break;
    case Condition.equal:
      start = pivot;
      count = 1;
      break;
    case Condition.sign:
      start = pivot + half;
      count = half;
      break;
    case Condition.less:
      count = half + pivot;
      break;
    default:
      count = Math.min(half + pivot + 1, modulus);
  }
  if (condition & 1) return firstOnArc(value - start - count, step, modulus - count, size);
  return firstOnArc(value - start, step, count, size);
}

/** The first n for which `value + n * step`, wrapped, is below `count`. */
function firstOnArc(value: number, step: number, count: number, size: Size): number {
  const modulus = size === 4 ? 2 ** 32 : 1 << (size * 8);
  const position = truncate(value, size) >>> 0;
  const stride = signExtend(step, size);
  if (position < count) return 0;
  if (count === 0 || stride === 0) return Number.POSITIVE_INFINITY;
  const distance = stride > 0 ? modulus - position : position - count + 1;
  const trips = Math.ceil(distance / Math.abs(stride));
  if (trips * Math.abs(stride) - distance < count) return trips;
  // The value jumps over the arc, and may land on it in a later lap.
  const exact = firstMultipleIn(
    BigInt(Math.abs(stride)),
    BigInt(modulus),
    BigInt(distance),
    BigInt(distance + count - 1),
  );
  return exact === undefined ? Number.POSITIVE_INFINITY : Number(exact);
}

/** The least n with `low <= n * step % modulus <= high`, by a descent like Euclid's. Needs `0 < low <= high < modulus`. */
function firstMultipleIn(step: bigint, modulus: bigint, low: bigint, high: bigint): bigint | undefined {
  if (step === 0n) return undefined;
  const direct = (low + step - 1n) / step;
  if (direct * step <= high) return direct;
  const laps = firstMultipleIn(modulus % step, step, step - (high % step), step - (low % step));
  return laps === undefined ? undefined : (low + laps * modulus + step - 1n) / step;
}
