import { CF, FlagSource, OF } from '../../cpu/flags.js';
import type { Instruction, Operand, Size } from '../../cpu/instruction.js';
import {
  type Code,
  constant,
  less,
  mask,
  multiply,
  or,
  plus,
  shiftLeft,
  shiftRight,
  shiftRightSigned,
  signExtended,
  xor,
  ZERO,
} from '../wasm/code.js';
import type { Emitter } from './emitter.js';
import { recordFlags } from './flags.js';
import { locate, readOperand } from './operands.js';
import type { Translation, Translations } from './translation.js';

export const shifts: Translations = {
  shl: shift(shiftLeft),
  shr: shift(shiftRight),
  sar: shift((value, count, size) => shiftRightSigned(signExtended(value, size), count)),
};

function shift(operation: (value: Code, count: Code, size: Size) => Code): Translation {
  return (emitter: Emitter, { first, second, size }: Instruction): void => {
    const target = locate(emitter, first, true);
    const topBit = (value: Code): Code => less(shiftLeft(value, constant(32 - size * 8)), ZERO);
    unlessZero(emitter, second, (count) => {
      const beforeLastStep = emitter.hold(operation(target.value, plus(count, -1), size));
      const result = emitter.hold(operation(target.value, count, size));
      const carry = operation === shiftLeft ? topBit(beforeLastStep) : mask(beforeLastStep, CF);
      const overflow = multiply(topBit(xor(beforeLastStep, result)), constant(OF));
      recordFlags(emitter, FlagSource.result, size, result, or(carry, overflow));
      target.write(result);
    });
  };
}

/** A shift by zero changes no flag. */
function unlessZero(emitter: Emitter, operand: Operand, writeShift: (count: Code) => void): void {
  if (operand.kind === 'immediate') {
    if ((operand.value & 31) !== 0) writeShift(constant(operand.value & 31));
    return;
  }
  const count = emitter.hold(mask(readOperand(emitter, operand), 31));
  emitter.when(count, () => writeShift(count));
  emitter.facts.flagKind = undefined;
}
