// Integers of one, two or four bytes, held in numbers.

export type Size = 1 | 2 | 4;

/** Four bytes give a signed number, and fewer an unsigned one. */
export function truncate(value: number, size: Size): number {
  return size === 4 ? value | 0 : value & ((1 << (size * 8)) - 1);
}

export function signExtend(value: number, size: Size): number {
  const shift = 32 - size * 8;
  return (value << shift) >> shift;
}

/** What may hold after an addition or a subtraction, numbered as on x86. The next number is the opposite of each. */
export const Condition = {
  overflow: 0,
  below: 2,
  equal: 4,
  belowOrEqual: 6,
  sign: 8,
  parity: 10,
  less: 12,
  lessOrEqual: 14,
} as const;
