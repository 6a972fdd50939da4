import {
  type Code,
  constant,
  get,
  loadWord,
  mask,
  or,
  select,
  shiftRightSigned,
  signExtended,
  storeWord,
  xor,
  ZERO,
} from '../../../wasm/code.js';
import { CF, DF, IF } from '../../cpu/flags.js';
import { AH, EAX, EBP, EDX, ESP, type Instruction, NO_REGISTER } from '../../cpu/instruction.js';
import { State } from '../../layout.js';
import type { Emitter } from '../translate/emitter.js';
import { allFlags, changeFlags, condition, setFlags } from '../translate/flags.js';
import { locate, offsetOf, readOperand } from '../translate/operands.js';
import type { Translations } from './translation.js';

export const moves: Translations = {
  nop: () => undefined,
  mov: move,
  movzx: move,

  movsx(emitter, { first, second }) {
    emitter.setRegister(first.register, first.size, signExtended(readOperand(emitter, second), second.size));
  },

  lea(emitter, { first, second, size }) {
    const isPlain = size === 4 && second.register !== NO_REGISTER && second.index === NO_REGISTER;
    if (isPlain && isStackRegister(first.register)) emitter.setPointer(first.register, second.register, second.value);
    else emitter.setRegister(first.register, size, offsetOf(second));
  },

  cwde: (emitter, { size }) => emitter.setRegister(EAX, size, signExtended(get(EAX), size / 2)),
  cdq: (emitter, { size }) =>
    emitter.setRegister(EDX, size, shiftRightSigned(signExtended(get(EAX), size), constant(31))),
  setcc: (emitter, { first, opcode }) => locate(emitter, first, true).write(condition(emitter, opcode & 15)),

  cmovcc(emitter, { first, second, opcode, size }) {
    const value = readOperand(emitter, second);
    emitter.setRegister(first.register, size, select(condition(emitter, opcode & 15), value, get(first.register)));
  },

  xchg(emitter, { first, second, size }) {
    const target = locate(emitter, first, true);
    const value = emitter.hold(target.value);
    target.write(readOperand(emitter, second));
    emitter.setRegister(second.register, size, value);
  },

  clc: (emitter) => changeFlags(emitter, CF, ZERO),
  stc: (emitter) => changeFlags(emitter, CF, constant(CF)),
  cmc: (emitter) => setFlags(emitter, xor(allFlags(emitter), constant(CF))),
  sahf: (emitter) => changeFlags(emitter, 0xff, emitter.register(AH, 1)),
  lahf: (emitter) => emitter.setRegister(AH, 1, or(allFlags(emitter), loadWord(State.controlFlags))),
  cld: (emitter) => setControlFlag(emitter, DF, false),
  std: (emitter) => setControlFlag(emitter, DF, true),

  cli(emitter) {
    emitter.giveUpIf(loadWord(State.cpl));
    setControlFlag(emitter, IF, false);
  },

  // The shadow after `sti` cannot matter here: nothing is pending, and the instruction before an event is interpreted.
  sti(emitter) {
    emitter.giveUpIf(or(loadWord(State.cpl), loadWord(State.interruptPending)));
    setControlFlag(emitter, IF, true);
  },
};

function move(emitter: Emitter, { first, second }: Instruction): void {
  const copiesPointer =
    first.kind === 'register' && second.kind === 'register' && first.size === 4 && second.size === 4;
  if (copiesPointer && isStackRegister(first.register)) emitter.setPointer(first.register, second.register, 0);
  else {
    const value = readOperand(emitter, second);
    locate(emitter, first, true).write(value);
  }
}

function isStackRegister(register: number): boolean {
  return register === ESP || register === EBP;
}

function setControlFlag(emitter: Emitter, flag: number, value: boolean): void {
  const flags: Code = loadWord(State.controlFlags);
  emitter.emit(storeWord(State.controlFlags, value ? or(flags, constant(flag)) : mask(flags, ~flag)));
}
