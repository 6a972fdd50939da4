// What compilers emit and what kernels run on every trap is translated. A region has the interpreter run the rest.

import { CS, DATA_SEGMENTS, type Instruction } from '../../cpu/instruction.js';
import { arithmetic } from './arithmetic.js';
import { bits, wideBits } from './bits.js';
import { control } from './control.js';
import { floatingPoint, isTranslatedX87 } from './floating-point.js';
import { moves } from './moves.js';
import { segmentLoads } from './segments.js';
import { strings } from './strings.js';
import { system } from './system.js';
import { interpreted, type Translation } from './translation.js';

/** Where an instruction goes: on, to a fixed address, to either, to itself or on, where it says, or out of the region. */
export type Flow = 'next' | 'jump' | 'branch' | 'repeat' | 'indirect' | 'away';

const ANY_SIZE = new Map(
  Object.entries({ ...arithmetic, ...bits, ...moves, ...strings, ...segmentLoads, ...floatingPoint }),
);
const TRANSLATIONS = new Map([...ANY_SIZE, ...Object.entries({ ...wideBits, ...control, ...system })]);

const BRANCHES: ReadonlySet<string> = new Set('jcc loop jecxz'.split(' '));
const JUMPS: ReadonlySet<string> = new Set('jmp call ret'.split(' '));
const NEVER_GO_ON: ReadonlySet<string> = new Set(
  'int int3 iret jmpFar callFar retFar hlt ud2 writeControl invlpg'.split(' '),
);

export function isTranslated(instruction: Instruction): boolean {
  const { mnemonic, first, size, operandSize, addressSize, segment } = instruction;
  // Assemblers pad with these two, under any prefix.
  if (mnemonic === 'nop' || (mnemonic === 'lea' && addressSize === 4)) return true;
  if (addressSize !== 4 || segment === CS) return false;
  if (mnemonic === 'x87') return isTranslatedX87(instruction);
  if (mnemonic in segmentLoads)
    return DATA_SEGMENTS.includes(first.register) && (mnemonic === 'loadSegment' || operandSize === 4);
  // Its operand's address may depend on the new stack pointer.
  if (mnemonic === 'pop' && first.kind === 'memory') return false;
  return (size === 4 ? TRANSLATIONS : ANY_SIZE).has(mnemonic);
}

export function translationOf(instruction: Instruction): Translation {
  return isTranslated(instruction) ? (TRANSLATIONS.get(instruction.mnemonic) as Translation) : interpreted;
}

export function flowOf(instruction: Instruction): Flow {
  const { mnemonic, first, repeat } = instruction;
  if (NEVER_GO_ON.has(mnemonic)) return 'away';
  if (JUMPS.has(mnemonic)) return !isTranslated(instruction) ? 'away' : first.kind === 'relative' ? 'jump' : 'indirect';
  if (BRANCHES.has(mnemonic) && isTranslated(instruction)) return 'branch';
  return repeat !== 'none' && mnemonic in strings && isTranslated(instruction) ? 'repeat' : 'next';
}
