// The instructions that compilers emit in hot code are translated. The interpreter runs the rest, one at a time.
import { CS, type Instruction } from '../../cpu/instruction.js';
import { arithmetic, multiplication } from './arithmetic.js';
import { control } from './control.js';
import { moves } from './moves.js';
import { shifts } from './shifts.js';
import { isTranslatableString, strings } from './strings.js';
import type { Translation } from './translation.js';

const ANY_SIZE = new Map(Object.entries({ ...arithmetic, ...shifts, ...moves }));
const TRANSLATIONS = new Map([...ANY_SIZE, ...Object.entries({ ...multiplication, ...control, ...strings })]);

export function isTranslatable(instruction: Instruction): boolean {
  const { mnemonic, first, size, addressSize, segment } = instruction;
  if (addressSize !== 4 || segment === CS || (mnemonic === 'pop' && first.kind === 'memory')) return false;
  if (mnemonic === 'movs' || mnemonic === 'stos') return isTranslatableString(instruction);
  return (size === 4 ? TRANSLATIONS : ANY_SIZE).has(mnemonic);
}

export function translationOf({ mnemonic }: Instruction): Translation {
  return TRANSLATIONS.get(mnemonic) as Translation;
}
