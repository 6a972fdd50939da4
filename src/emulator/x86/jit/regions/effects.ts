// What an instruction may change. Saying too much is safe.

import { EAX, EBP, ECX, EDI, EDX, ESI, ESP, type Instruction, type Operand } from '../../cpu/instruction.js';
import type { Mnemonic } from '../../cpu/opcodes.js';
import { isTranslated } from '../instructions/index.js';
import type { Block } from './region.js';

const ONLY_READS_OPERANDS: ReadonlySet<Mnemonic> = new Set<Mnemonic>([
  'cmp',
  'test',
  'push',
  'call',
  'jmp',
  'nop',
  'bt',
  'mul',
  'imulWide',
  'div',
  'idiv',
]);
const PUSHES: ReadonlySet<Mnemonic> = new Set<Mnemonic>(['push', 'pusha', 'pushf', 'pushSegment', 'call']);
const UNSEEN_STORES: ReadonlySet<Mnemonic> = new Set<Mnemonic>([...PUSHES, 'movs', 'stos', 'x87', 'bts', 'btr', 'btc']);
const STRING_REGISTERS = (1 << EAX) | (1 << ECX) | (1 << ESI) | (1 << EDI);
const ACCUMULATOR = (1 << EAX) | (1 << EDX);
const IMPLIED_WRITES: Partial<Record<Mnemonic, number>> = {
  pop: 1 << ESP,
  ret: 1 << ESP,
  leave: (1 << ESP) | (1 << EBP),
  popa: 0xff,
  loop: 1 << ECX,
  popf: 1 << ESP,
  popSegment: 1 << ESP,
  movs: STRING_REGISTERS,
  stos: STRING_REGISTERS,
  lods: STRING_REGISTERS,
  scas: STRING_REGISTERS,
  cmps: STRING_REGISTERS,
  lahf: ACCUMULATOR,
  cmpxchg: ACCUMULATOR,
  rdtsc: ACCUMULATOR,
  cwde: ACCUMULATOR,
  cdq: ACCUMULATOR,
  mul: ACCUMULATOR,
  imulWide: ACCUMULATOR,
  div: ACCUMULATOR,
  idiv: ACCUMULATOR,
};

/** A bit for each register that some instruction of the blocks may write. */
export function writtenRegisters(blocks: Iterable<Block>): number {
  let written = 0;
  for (const block of blocks) {
    block.writtenRegisters ??= writtenIn(block);
    written |= block.writtenRegisters;
  }
  return written;
}

function writtenIn({ instructions }: Block): number {
  let written = 0;
  for (const { instruction } of instructions) {
    if (!isTranslated(instruction)) return 0xff;
    written |= PUSHES.has(instruction.mnemonic) ? 1 << ESP : (IMPLIED_WRITES[instruction.mnemonic] ?? 0);
    for (const { kind, register, size } of writtenOperands(instruction)) {
      if (kind === 'register') written |= 1 << (size === 1 ? register & 3 : register);
    }
  }
  return written;
}

export function writtenOperands({ mnemonic, first, second }: Instruction): Operand[] {
  if (ONLY_READS_OPERANDS.has(mnemonic)) return [];
  return mnemonic === 'xchg' || mnemonic === 'xadd' ? [first, second] : [first];
}

/** Whether it stores to memory that no operand names. */
export function storesUnseen(instruction: Instruction): boolean {
  return UNSEEN_STORES.has(instruction.mnemonic) || !isTranslated(instruction);
}

export function instructionsOf(blocks: Iterable<Block>): Instruction[] {
  const all: Instruction[] = [];
  for (const { instructions } of blocks) for (const { instruction } of instructions) all.push(instruction);
  return all;
}
