// Decoded instructions in a form that WebAssembly can read. A record belongs to a place in host memory, and holds the
// bytes that were there; the runner compares them at every use, so nothing has to invalidate it.

import { RECORD_COUNT, RECORD_SIZE, RECORDS, State } from '../../../memory/layout.js';
import type { Ram } from '../../../memory/ram.js';
import { decode } from '../../cpu/decoder.js';
import { NO_REGISTER, type Operand } from '../../cpu/instruction.js';
import { writtenOperands } from '../regions/effects.js';
import { formOf } from './forms.js';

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
const NO_FORM = 0xff;

export function writeRecord(ram: Ram, place: number): void {
  const { bytes, words } = ram;
  const record = RECORDS + (place & (RECORD_COUNT - 1)) * RECORD_SIZE;
  const instruction = decode((offset) => bytes[place + offset], 4);
  const form = instruction && instruction.length <= COMPARED_BYTES ? formOf(instruction) : undefined;
  bytes.copyWithin(record, place, place + COMPARED_BYTES);
  bytes[record + Field.length] = instruction?.length ?? 1;
  bytes[record + Field.form] = form ?? NO_FORM;
  bytes[record + Field.size] = 0;
  if (!instruction || form === undefined) return;

  const describe = (operand: Operand): number => {
    const { kind, register, size } = operand;
    if (kind === 'register') return size === 1 ? (register & 3) * 4 + (register >> 2) : register * 4;
    if (kind === 'special') return (State.selectors + register) * 4;
    if (kind === 'none') return 0;
    words[(record + (kind === 'memory' ? Field.displacement : Field.immediate)) >> 2] = operand.value;
    if (kind !== 'memory') return Where.immediate;
    bytes[record + Field.size] = instruction.mnemonic === 'lea' ? 0 : size;
    bytes[record + Field.writes] = writtenOperands(instruction).includes(operand) ? 1 : 0;
    bytes[record + Field.segment] = operand.segment;
    bytes[record + Field.base] = addressPart(register);
    bytes[record + Field.index] = addressPart(operand.index);
    bytes[record + Field.scale] = operand.scale;
    return Where.memory;
  };
  bytes[record + Field.first] = describe(instruction.first);
  bytes[record + Field.second] = describe(instruction.second);
}

function addressPart(register: number): number {
  return (register === NO_REGISTER ? State.zero : register) * 4;
}
