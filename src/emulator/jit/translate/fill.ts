// `rep stos`, with which kernels clear every page that they hand out or take back.
import { DF } from '../../cpu/flags.js';
import { EAX, ECX, EDI } from '../../cpu/instruction.js';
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
import type { Translations } from './translation.js';

export const fill: Translations = {
  // All at once or not at all. Each repetition counts as an instruction, and the block has paid for the first.
  stos(emitter) {
    const unpaid = plus(get(ECX), -1);
    emitter.giveUpIf(or(mask(loadWord(State.controlFlags), DF), below(get(Local.budget), unpaid)));
    emitter.giveUpIf(isZero(callService('fillWords', get(EDI), get(ECX), get(EAX))));
    emitter.emit(set(Local.budget, subtract(get(Local.budget), unpaid)));
    emitter.setRegister(EDI, 4, add(get(EDI), multiply(get(ECX), constant(4))));
    emitter.setRegister(ECX, 4, ZERO);
  },
};
