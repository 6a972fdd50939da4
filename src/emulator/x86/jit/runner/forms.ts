// The kinds of instruction that the runner knows: the common ones, with their operands' places left open.

import { DS, EBX, ECX, ESI, type Instruction, NO_REGISTER, type Operand, type Size } from '../../cpu/instruction.js';
import { mayBeEmptyLoop } from '../../cpu/instructions/branches.js';
import type { Mnemonic } from '../../cpu/opcodes.js';
import { isTranslated } from '../instructions/index.js';

/** A form's operands are in these registers' locals. The real registers are in memory meanwhile. */
export const LATCHES = [EBX, ECX, ESI] as const;

export const FORMS: readonly Instruction[] = [
  ...forms('mov lea add sub and or xor cmp test xchg imul', 4, 4),
  { ...forms('imul', 4, 4)[0], third: latch(LATCHES[2], 4) },
  ...forms('shl shr sar movzx movsx', 4, 1),
  ...forms('movzx', 4, 2),
  ...forms('mov', 2, 2),
  ...forms('mov cmp test and or', 1, 1),
  ...forms('inc dec neg not mul div idiv push pop jmp call', 4, 0),
  ...forms('nop ret leave cld cli sti pushf pusha popa cwde cdq', 0, 0),
  { ...forms('stos', 0, 0)[0], repeat: 'equal' },
  ...Array.from({ length: 16 }, (_, opcode) => ({ ...forms('jcc', 4, 0)[0], opcode })),
];

const INDEXES = new Map(FORMS.map((form, index) => [keyOf(form), index]));

/** The instruction's index in FORMS, if it has one. */
export function formOf(instruction: Instruction): number | undefined {
  const needsMore = instruction.mnemonic === 'jmp' && mayBeEmptyLoop(instruction);
  return isTranslated(instruction) && !needsMore ? INDEXES.get(keyOf(instruction)) : undefined;
}

function keyOf({ mnemonic, opcode, size, first, second, third, repeat }: Instruction): string {
  if (mnemonic === 'stos') return `stos${size}${repeat}`;
  if (mnemonic === 'jcc') return `jcc${opcode & 15}`;
  if (mnemonic === 'pushSegment') return 'push4400';
  return `${mnemonic}${size}${sizeOf(first)}${sizeOf(second)}${sizeOf(third)}`;
}

function sizeOf({ kind, size }: Operand): number {
  return kind === 'none' ? 0 : kind === 'relative' ? 4 : size;
}

function forms(mnemonics: string, firstSize: Size | 0, secondSize: Size | 0): Instruction[] {
  return (mnemonics.split(' ') as Mnemonic[]).map((mnemonic) => ({
    mnemonic,
    opcode: 0,
    modrm: 0,
    length: 0,
    shapeLength: 0,
    displacementSize: 0,
    size: firstSize || 4,
    operandSize: 4,
    addressSize: 4,
    segment: DS,
    repeat: 'none',
    first: latch(LATCHES[0], firstSize),
    second: latch(LATCHES[1], secondSize),
    third: latch(NO_REGISTER, 0),
  }));
}

function latch(register: number, size: Size | 0): Operand {
  const kind = size === 0 ? 'none' : 'register';
  return { kind, size: size || 4, register, index: NO_REGISTER, scale: 0, value: 0, segment: DS, addressSize: 4 };
}
