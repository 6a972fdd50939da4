// A decoded instruction, as the interpreter and the translator both read it. It holds no absolute address.

import type { Size } from '../../integers.js';
import type { Mnemonic } from './opcodes.js';

export const EAX = 0;
export const ECX = 1;
export const EDX = 2;
export const EBX = 3;
export const ESP = 4;
export const EBP = 5;
export const ESI = 6;
export const EDI = 7;
export const REGISTERS: readonly number[] = [EAX, ECX, EDX, EBX, ESP, EBP, ESI, EDI];
/** The byte registers are AL, CL, DL, BL, then AH, CH, DH, BH. */
export const AH = 4;
export const NO_REGISTER = -1;

export const ES = 0;
export const CS = 1;
export const SS = 2;
export const DS = 3;
export const FS = 4;
export const GS = 5;
export const DATA_SEGMENTS: readonly number[] = [ES, DS, FS, GS];

export { type Size, signExtend, truncate } from '../../integers.js';

/** One shape for every kind, which keeps the interpreter's property accesses fast. */
export interface Operand {
  /** A `special` operand is a segment, control or debug register. */
  kind: 'none' | 'register' | 'memory' | 'immediate' | 'relative' | 'special';
  size: Size;
  /** The register's number, or the base of an address. */
  register: number;
  index: number;
  /** How far the index is shifted left. */
  scale: number;
  /** The immediate or the displacement. */
  value: number;
  segment: number;
  addressSize: Size;
}

export interface Instruction {
  mnemonic: Mnemonic;
  opcode: number;
  modrm: number;
  length: number;
  /** The bytes before its displacement and its immediates, and those of the displacement. */
  shapeLength: number;
  displacementSize: number;
  /** The size of the data that the instruction works on. */
  size: Size;
  operandSize: 2 | 4;
  addressSize: 2 | 4;
  /** The segment of an implied source, as in `movs` and `xlat`. */
  segment: number;
  repeat: 'none' | 'equal' | 'unequal';
  first: Operand;
  second: Operand;
  third: Operand;
}
