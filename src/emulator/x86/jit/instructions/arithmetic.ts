import {
  aboveOrEqual,
  add,
  and,
  type Code,
  constant,
  equal,
  isZero,
  mask,
  multiply,
  not,
  or,
  shiftLeft,
  shiftRightSigned,
  signExtended,
  subtract,
  unequal,
  wide,
  xor,
  ZERO,
  zeroExtended,
} from '../../../wasm/code.js';
import { AF, CF, Condition, FlagSource, OF } from '../../cpu/flags.js';
import { AH, EAX, EDX, ESP, type Instruction, type Size } from '../../cpu/instruction.js';
import type { Emitter } from '../translate/emitter.js';
import { carryFlags, condition, recordFlags } from '../translate/flags.js';
import { locate, readOperand } from '../translate/operands.js';
import type { Translation, Translations } from './translation.js';

type Operation = (left: Code, right: Code) => Code;

export const arithmetic: Translations = {
  add: sum(FlagSource.add, add, 1),
  sub: sum(FlagSource.subtract, subtract, -1),
  adc: sumWithCarry(add),
  sbb: sumWithCarry(subtract),
  inc: count(add),
  dec: count(subtract),
  and: logic(and),
  or: logic(or),
  xor: logic(xor),
  mul: multiplyWide(false),
  imulWide: multiplyWide(true),
  div: divide(false),
  idiv: divide(true),

  cmp(emitter, { first, second, size }) {
    recordFlags(emitter, FlagSource.subtract, size, readOperand(emitter, first), readOperand(emitter, second));
  },

  test(emitter, { first, second, size }) {
    recordFlags(emitter, FlagSource.result, size, and(readOperand(emitter, first), readOperand(emitter, second)), ZERO);
  },

  imul(emitter, { first, second, third, size }) {
    const left = readOperand(emitter, second);
    const { low } = product(emitter, true, left, readOperand(emitter, third.kind === 'none' ? first : third), size);
    emitter.setRegister(first.register, size, low);
  },

  xadd(emitter, { first, second, size }) {
    const target = locate(emitter, first, true);
    const left = emitter.hold(target.value);
    const right = emitter.hold(readOperand(emitter, second));
    recordFlags(emitter, FlagSource.add, size, left, right);
    emitter.setRegister(second.register, size, left);
    target.write(add(left, right));
  },

  cmpxchg(emitter, { first, second, size }) {
    const target = locate(emitter, first, true);
    const found = emitter.hold(target.value);
    const expected = emitter.hold(emitter.register(EAX, size));
    recordFlags(emitter, FlagSource.subtract, size, expected, found);
    emitter.when(equal(found, expected), () => target.write(readOperand(emitter, second)));
    emitter.when(unequal(found, expected), () => emitter.setRegister(EAX, size, found));
  },

  not(emitter, { first }) {
    const target = locate(emitter, first, true);
    target.write(not(target.value));
  },

  neg(emitter, { first, size }) {
    const target = locate(emitter, first, true);
    recordFlags(emitter, FlagSource.subtract, size, ZERO, target.value);
    target.write(subtract(ZERO, target.value));
  },
};

function sum(source: number, operation: Operation, sign: number): Translation {
  return (emitter: Emitter, { first, second, size }: Instruction): void => {
    const target = locate(emitter, first, true);
    const right = readOperand(emitter, second);
    recordFlags(emitter, source, size, target.value, right);
    const movesStack = first.kind === 'register' && first.register === ESP && size === 4 && second.kind === 'immediate';
    if (movesStack) emitter.setPointer(ESP, ESP, sign * second.value);
    else target.write(operation(target.value, right));
  };
}

function sumWithCarry(operation: Operation): Translation {
  return (emitter: Emitter, { first, second, size }: Instruction): void => {
    const target = locate(emitter, first, true);
    const right = readOperand(emitter, second);
    const left = emitter.hold(target.value);
    const result = emitter.hold(operation(operation(left, right), condition(emitter, Condition.below)));
    recordFlags(
      emitter,
      FlagSource.result,
      size,
      result,
      carryFlags(emitter, operation === subtract, left, right, result, size),
    );
    target.write(result);
  };
}

function count(operation: Operation): Translation {
  return (emitter: Emitter, { first, size }: Instruction): void => {
    const target = locate(emitter, first, true);
    const carry = emitter.hold(condition(emitter, Condition.below));
    const left = emitter.hold(target.value);
    const result = emitter.hold(operation(left, constant(1)));
    const changed = mask(carryFlags(emitter, operation === subtract, left, constant(1), result, size), AF | OF);
    recordFlags(emitter, FlagSource.result, size, result, or(changed, carry));
    target.write(result);
  };
}

function logic(operation: Operation): Translation {
  return (emitter: Emitter, { first, second, size }: Instruction): void => {
    const target = locate(emitter, first, true);
    const result = emitter.hold(operation(target.value, readOperand(emitter, second)));
    recordFlags(emitter, FlagSource.result, size, result, ZERO);
    target.write(result);
  };
}

function multiplyWide(signed: boolean): Translation {
  return (emitter: Emitter, { first, size }: Instruction): void => {
    const { low, high } = product(emitter, signed, emitter.register(EAX, size), readOperand(emitter, first), size);
    emitter.setRegister(EAX, size, low);
    emitter.setRegister(upperHalf(size), size, high);
  };
}

function product(emitter: Emitter, signed: boolean, left: Code, right: Code, size: Size): { low: Code; high: Code } {
  const extend = (value: Code): Code => (signed ? signExtended : zeroExtended)(value, size);
  const widen = signed ? wide.fromSigned : wide.from;
  const low = emitter.hold(multiply(extend(left), extend(right)));
  const high = emitter.hold(
    size === 4 ? wide.high(wide.multiply(widen(left), widen(right))) : shiftRightSigned(low, constant(size * 8)),
  );
  const overflowed = unequal(high, signed ? shiftRightSigned(extend(low), constant(31)) : ZERO);
  recordFlags(emitter, FlagSource.result, size, low, multiply(overflowed, constant(CF | OF)));
  return { low, high };
}

function divide(signed: boolean): Translation {
  return (emitter: Emitter, { first, size }: Instruction): void => {
    const extend = (value: Code): Code => (signed ? signExtended : zeroExtended)(value, size);
    const widen = signed ? wide.fromSigned : wide.from;
    const divisor = emitter.hold(extend(readOperand(emitter, first)));
    const [high, low] = [emitter.register(upperHalf(size), size), emitter.register(EAX, size)];
    const dividend = size === 4 ? wide.join(high, low) : widen(or(shiftLeft(extend(high), constant(size * 8)), low));
    // WebAssembly traps on a divisor of zero, and may on the lowest dividend.
    emitter.giveUpIf(signed ? or(isZero(divisor), equal(high, constant(1 << 31))) : aboveOrEqual(high, divisor));
    const exact = (signed ? wide.divideSigned : wide.divide)(dividend, widen(divisor));
    const quotient = emitter.hold(wide.low(exact));
    if (signed) emitter.giveUpIf(wide.unequal(exact, widen(extend(quotient))));
    emitter.setRegister(upperHalf(size), size, subtract(low, multiply(quotient, divisor)));
    emitter.setRegister(EAX, size, quotient);
  };
}

function upperHalf(size: Size): number {
  return size === 1 ? AH : EDX;
}
