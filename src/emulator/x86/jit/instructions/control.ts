// The stack and the transfers of control, for 32-bit operands only.

import { type Code, get, isZero, loadWord, mask, or, plus } from '../../../wasm/code.js';
import { IF } from '../../cpu/flags.js';
import { EBP, ECX, EDI, ESP, REGISTERS } from '../../cpu/instruction.js';
import { mayBeEmptyLoop } from '../../cpu/instructions/branches.js';
import { State } from '../../layout.js';
import type { Emitter } from '../translate/emitter.js';
import { allFlags, condition } from '../translate/flags.js';
import { readOperand, stackPlace } from '../translate/operands.js';
import type { Translations } from './translation.js';

export const control: Translations = {
  push: (emitter, { first }) => push(emitter, [readOperand(emitter, first)]),
  pusha: (emitter) => push(emitter, REGISTERS.map(get)),
  pushf: (emitter) => push(emitter, [or(allFlags(emitter), loadWord(State.controlFlags))]),
  pushSegment: (emitter, { first }) => push(emitter, [loadWord(State.selectors + first.register)]),
  pop: (emitter, { first }) => emitter.setRegister(first.register, 4, pop(emitter, ESP, 0)),
  leave: (emitter) => emitter.setRegister(EBP, 4, pop(emitter, EBP, 0)),

  popa(emitter) {
    const values = REGISTERS.map((register) =>
      emitter.hold(stackPlace(emitter, ESP, (EDI - register) * 4, 4, false).value),
    );
    for (const register of REGISTERS) if (register !== ESP) emitter.setRegister(register, 4, values[register]);
    emitter.setPointer(ESP, ESP, 32);
  },

  jcc: (emitter, { opcode }) => condition(emitter, opcode & 15),
  jecxz: () => isZero(get(ECX)),
  ret: (emitter, { first }) => pop(emitter, ESP, first.value),

  loop(emitter) {
    emitter.setRegister(ECX, 4, plus(get(ECX), -1));
    return get(ECX);
  },

  jmp(emitter, instruction) {
    // The interpreter tells whether the machine has frozen.
    if (mayBeEmptyLoop(instruction)) emitter.giveUpIf(isZero(mask(loadWord(State.controlFlags), IF)));
    return instruction.first.kind === 'relative' ? undefined : readOperand(emitter, instruction.first);
  },

  call(emitter, { first }, next) {
    const target = first.kind === 'relative' ? undefined : emitter.hold(readOperand(emitter, first));
    push(emitter, [next]);
    return target;
  },
};

/** If it gives up half way, the interpreter writes the same values again. */
function push(emitter: Emitter, values: Code[]): void {
  for (const [index, value] of values.entries()) stackPlace(emitter, ESP, -4 * (index + 1), 4, true).write(value);
  emitter.setPointer(ESP, ESP, -4 * values.length);
}

function pop(emitter: Emitter, from: number, extraBytes: number): Code {
  const value = emitter.hold(stackPlace(emitter, from, 0, 4, false).value);
  emitter.setPointer(ESP, from, 4 + extraBytes);
  return value;
}
