// Decoded instructions in a form that WebAssembly can read. A record belongs to a place in host memory, and holds the
// bytes that were there; the runner compares them at every use, so nothing has to invalidate it.

import { type Code, constant, mask, multiply, plus } from '../../../wasm/code.js';
import { RECORD_COUNT, RECORD_SIZE, RECORDS } from '../../layout.js';

export const COMPARED_BYTES = 12;

/** Byte offsets in a record. The last two fields have four bytes, and the others one. */
export const Field = {
  /** Zero in an unused record. */
  length: 12,
  /** An index in FORMS, or NO_FORM. */
  form: 13,
  /** Where the operands are: a register's byte offset in the CPU's state, or a `Where`. */
  first: 14,
  second: 15,
  /** The memory operand. Its size is zero if it is not accessed. */
  size: 16,
  writes: 17,
  segment: 18,
  base: 19,
  index: 20,
  scale: 21,
  displacement: 24,
  immediate: 28,
} as const;

export const Where = { memory: 0xfe, immediate: 0xff } as const;

export function recordAt(place: Code): Code {
  return plus(multiply(mask(place, RECORD_COUNT - 1), constant(RECORD_SIZE)), RECORDS);
}
