// The six arithmetic flags are lazy: the CPU records the last operation and its inputs, and works them out on demand.
import { Condition } from '../../integers.js';
import type { Size } from './instruction.js';

export const CF = 0x1;
export const PF = 0x4;
export const AF = 0x10;
export const ZF = 0x40;
export const SF = 0x80;
export const TF = 0x100;
export const IF = 0x200;
export const DF = 0x400;
export const OF = 0x800;
export const IOPL = 0x3000;
export const NT = 0x4000;
export const VM = 0x2_0000;
export const AC = 0x4_0000;
export const ID = 0x20_0000;
export const ARITHMETIC_FLAGS = CF | PF | AF | ZF | SF | OF;

/** What the two recorded values mean. For `add` and `subtract`, the next number is the same with a carry in. */
export const FlagSource = {
  /** The right value is the flags themselves. */
  explicit: 0,
  /** The left value is the result, and the right one holds CF, AF and OF. */
  result: 1,
  add: 2,
  subtract: 4,
} as const;

export { Condition };

export function flagKind(source: number, size: Size): number {
  return source | ((32 - size * 8) << 3);
}

export function arithmeticFlags(kind: number, left: number, right: number): number {
  const source = kind & 7;
  if (source === FlagSource.explicit) return right;
  const shift = kind >> 3;
  if (source === FlagSource.result) return resultFlags(left, shift) | right;
  const subtracts = source >= FlagSource.subtract;
  const result = (subtracts ? left - right - (source & 1) : left + right + (source & 1)) | 0;
  // Bit n tells whether a carry or a borrow left position n.
  const carries = subtracts
    ? (~left & right) | ((~left | right) & result)
    : (left & right) | ((left | right) & ~result);
  const top = carries << shift;
  return resultFlags(result, shift) | (top >>> 31) | ((carries & 8) << 1) | ((top ^ (top << 1)) < 0 ? OF : 0);
}

export function conditionHolds(condition: number, flags: number): boolean {
  const less = ((flags >> 7) ^ (flags >> 11)) & 1;
  const holds = (flags & TESTED_FLAGS[condition >> 1]) !== 0 || (condition >= Condition.less && less !== 0);
  return holds !== ((condition & 1) !== 0);
}

const TESTED_FLAGS: readonly number[] = [OF, CF, ZF, CF | ZF, SF, PF, 0, ZF];

function resultFlags(result: number, shift: number): number {
  const top = result << shift;
  const even = (0x9669 >> ((result ^ (result >> 4)) & 15)) & 1;
  return (top === 0 ? ZF : 0) | (top < 0 ? SF : 0) | (even * PF);
}
