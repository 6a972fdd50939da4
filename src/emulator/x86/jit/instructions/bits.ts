import {
  and,
  type Code,
  constant,
  get,
  leadingZeros,
  less,
  mask,
  multiply,
  not,
  or,
  plus,
  rotateLeft,
  rotateRight,
  select,
  shiftLeft,
  shiftRight,
  shiftRightSigned,
  signExtended,
  trailingZeros,
  wide,
  xor,
  ZERO,
} from '../../../wasm/code.js';
import { CF, FlagSource, OF } from '../../cpu/flags.js';
import type { Instruction, Operand, Size } from '../../cpu/instruction.js';
import { REPEATERS } from '../../cpu/instructions/strings.js';
import type { Emitter } from '../translate/emitter.js';
import { changeFlags, recordFlags } from '../translate/flags.js';
import { locate, locateBeyond, readOperand } from '../translate/operands.js';
import type { Translation, Translations } from './translation.js';

export const bits: Translations = {
  shl: shift(true, shiftLeft),
  shr: shift(false, shiftRight),
  sar: shift(false, (value, count, size) => shiftRightSigned(signExtended(value, size), count)),
  rol: rotate(true),
  ror: rotate(false),
  bt: testBit(),
  bts: testBit(or),
  btr: testBit((value, bit) => and(value, not(bit))),
  btc: testBit(xor),
  bsf: scan(trailingZeros),
  bsr: scan((value) => xor(leadingZeros(value), constant(31))),
};

/** Translated for 32-bit operands only. */
export const wideBits: Translations = {
  shld: shift(true, (value, count, _, incoming) => wide.high(wide.shiftLeft(wide.join(value, incoming), count))),
  shrd: shift(false, (value, count, _, incoming) => wide.low(wide.shiftRight(wide.join(incoming, value), count))),

  bswap(emitter, { first: { register } }) {
    const even = rotateRight(mask(get(register), 0x00ff_00ff), constant(8));
    emitter.setRegister(register, 4, or(even, rotateLeft(mask(get(register), 0xff00_ff00), constant(8))));
  },
};

function shift(left: boolean, operation: (value: Code, count: Code, size: Size, incoming: Code) => Code): Translation {
  return (emitter: Emitter, { first, second, third, size }: Instruction): void => {
    const target = locate(emitter, first, true);
    const isDouble = third.kind !== 'none';
    const by = (count: Code): Code =>
      emitter.hold(operation(target.value, count, size, isDouble ? get(second.register) : []));
    unlessZero(emitter, isDouble ? third : second, (count) => {
      const beforeLastStep = by(plus(count, -1));
      const result = by(count);
      const carry = left ? topBit(beforeLastStep, size) : mask(beforeLastStep, CF);
      const overflow = multiply(topBit(xor(beforeLastStep, result), size), constant(OF));
      recordFlags(emitter, FlagSource.result, size, result, or(carry, overflow));
      target.write(result);
    });
  };
}

function rotate(left: boolean): Translation {
  return (emitter: Emitter, { first, second, size }: Instruction): void => {
    const target = locate(emitter, first, true);
    unlessZero(emitter, second, (count) => {
      // A word of a smaller operand's copies turns just as the operand does.
      const copies = multiply(target.value, constant(REPEATERS[size]));
      const result = emitter.hold((left ? rotateLeft : rotateRight)(copies, count));
      const beforeLastStep = (left ? rotateRight : rotateLeft)(result, constant(1));
      const carry = left ? mask(result, CF) : topBit(result, 4);
      changeFlags(emitter, CF | OF, or(carry, multiply(topBit(xor(beforeLastStep, result), 4), constant(OF))));
      target.write(result);
    });
  };
}

function testBit(change?: (value: Code, bit: Code) => Code): Translation {
  return (emitter: Emitter, { first, second, size }: Instruction): void => {
    // A bit number in a register can reach far outside a memory operand.
    const reaches = first.kind === 'memory' && second.kind === 'register';
    const distance = (): Code => mask(shiftRightSigned(signExtended(get(second.register), size), constant(3)), -size);
    const writes = change !== undefined;
    const target = reaches ? locateBeyond(emitter, first, distance(), writes) : locate(emitter, first, writes);
    const value = emitter.hold(target.value);
    const position = emitter.hold(mask(readOperand(emitter, second), size * 8 - 1));
    changeFlags(emitter, CF, mask(shiftRight(value, position), CF));
    if (change) target.write(change(value, shiftLeft(constant(1), position)));
  };
}

function scan(positionIn: (value: Code) => Code): Translation {
  return (emitter: Emitter, { first, second, size }: Instruction): void => {
    const value = emitter.hold(readOperand(emitter, second));
    recordFlags(emitter, FlagSource.result, size, value, ZERO);
    emitter.setRegister(first.register, size, select(value, positionIn(value), get(first.register)));
  };
}

function topBit(value: Code, size: Size): Code {
  return less(shiftLeft(value, constant(32 - size * 8)), ZERO);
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
