// Writes the record of an instruction whose shape is new.

import { PAGE_MASK, PAGE_SIZE } from '../../../memory/layout.js';
import type { Ram } from '../../../memory/ram.js';
import { decode } from '../../cpu/decoder.js';
import { type Instruction, NO_REGISTER, type Operand } from '../../cpu/instruction.js';
import { RECORD_COUNT, RECORD_SIZE, RECORDS, RUNNER_STOPS, State } from '../../layout.js';
import { writtenOperands } from '../regions/effects.js';
import { formOf } from './forms.js';
import { COMPARED_BYTES, Field, Where } from './record-layout.js';
import { type Encoding, keepShape } from './shapes.js';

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
  if (!instruction) return;
  if (form !== undefined) describeOperands(ram, record, instruction);
  keepShape(bytes, words, record, encodingOf(instruction));
}

function encodingOf({ mnemonic, length, shapeLength, displacementSize, first }: Instruction): Encoding {
  // Whether a jump has a form depends on where it goes.
  const shape = mnemonic === 'jmp' && first.kind === 'relative' ? length : shapeLength;
  return { shape, displacement: displacementSize, immediate: length - shape - displacementSize };
}

function describeOperands({ bytes, words }: Ram, record: number, instruction: Instruction): void {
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
  describe(instruction.third);
}

function addressPart(register: number): number {
  return (register === NO_REGISTER ? State.zero : register) * 4;
}

/** The runner stops at a breakpoint's offset in every page, and so near a page's end that no block leaves its page. */
export function markStops(bytes: Uint8Array, breakpoints: Iterable<number>): void {
  const nearEdge = RUNNER_STOPS + PAGE_SIZE - COMPARED_BYTES;
  bytes.fill(0, RUNNER_STOPS, nearEdge).fill(1, nearEdge, RUNNER_STOPS + PAGE_SIZE);
  for (const address of breakpoints) bytes[RUNNER_STOPS + (address & PAGE_MASK)] = 1;
}
