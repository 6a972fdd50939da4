// The instructions that compilers emit in hot code are translated. The interpreter runs the rest, one at a time.
import { CS, type Instruction } from '../../cpu/instruction.js';
import { arithmetic, multiplication } from './arithmetic.js';
import { control } from './control.js';
import { moves } from './moves.js';
import { shifts } from './shifts.js';
import type { Translation, Translations } from './translation.js';

const ANY_SIZE: Translations = { ...arithmetic, ...shifts, ...moves };
const TRANSLATIONS = new Map(Object.entries({ ...ANY_SIZE, ...multiplication, ...control }));

export function isTranslatable(instruction: Instruction): boolean {
  const { mnemonic, first, size, addressSize, segment } = instruction;
  if (!TRANSLATIONS.has(mnemonic) || addressSize !== 4 || segment === CS) return false;
  if (mnemonic === 'pop' && first.kind === 'memory') return false;
  return size === 4 || mnemonic in ANY_SIZE;
}

export function translationOf({ mnemonic }: Instruction): Translation {
  return TRANSLATIONS.get(mnemonic) as Translation;
}
