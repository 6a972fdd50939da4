// The two string instructions that are hot in kernels, going upwards: `rep stosl` clears every page that is handed out
// or taken back, and compilers make a single `movs` of a copying loop's body.
import { DF } from '../../cpu/flags.js';
import { EAX, ECX, EDI, ES, ESI, type Instruction, type Operand } from '../../cpu/instruction.js';
import { State } from '../../memory/layout.js';
import { callService } from '../runtime.js';
import {
  add,
  below,
  constant,
  get,
  isZero,
  loadWord,
  mask,
  multiply,
  or,
  plus,
  set,
  subtract,
  ZERO,
} from '../wasm/code.js';
import { Local } from './emitter.js';
import { locate, readOperand } from './operands.js';
import type { Translations } from './translation.js';

const GOES_DOWN = mask(loadWord(State.controlFlags), DF);

export function isTranslatableString({ mnemonic, repeat, size }: Instruction): boolean {
  return mnemonic === 'movs' ? repeat === 'none' : mnemonic === 'stos' && repeat !== 'none' && size === 4;
}

export const strings: Translations = {
  movs(emitter, { first, size, segment }) {
    const through = (register: number, segment: number): Operand => ({
      ...first,
      kind: 'memory',
      size,
      register,
      segment,
    });
    emitter.giveUpIf(GOES_DOWN);
    const value = readOperand(emitter, through(ESI, segment));
    locate(emitter, through(EDI, ES), true).write(value);
    for (const pointer of [ESI, EDI]) emitter.setRegister(pointer, 4, plus(get(pointer), size));
  },

  // All at once or not at all. Each repetition counts as an instruction, and the block has paid for the first.
  stos(emitter) {
    const unpaid = plus(get(ECX), -1);
    emitter.giveUpIf(or(GOES_DOWN, below(get(Local.budget), unpaid)));
    emitter.giveUpIf(isZero(callService('fillWords', get(EDI), get(ECX), get(EAX))));
    emitter.emit(set(Local.budget, subtract(get(Local.budget), unpaid)));
    emitter.setRegister(EDI, 4, add(get(EDI), multiply(get(ECX), constant(4))));
    emitter.setRegister(ECX, 4, ZERO);
  },
};
