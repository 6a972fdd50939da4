// Each operation as WebAssembly, on 64-bit operands. An operand may be used twice, so it must have no effects.
import * as narrow from '../../../wasm/code.js';
import { type Code, choose, constant, get, I32, I64, select, set, wide } from '../../../wasm/code.js';
import type { AtomicOperation, Comparison, Operation } from '../../cpu/instruction.js';
import { WideLocal } from './emitter.js';

type Binary = (left: Code, right: Code) => Code;

/** What a division needs of operands of one width. */
interface Width {
  type: number;
  constant(value: number): Code;
  equal: Binary;
  subtract: Binary;
}

const WORD: Width = { type: I32, constant, equal: narrow.equal, subtract: narrow.subtract };
const DOUBLEWORD: Width = { type: I64, constant: wide.constant, equal: wide.equal, subtract: wide.subtract };

const onWords =
  (operation: Binary): Binary =>
  (left, right) =>
    wide.fromSigned(operation(wide.low(left), wide.low(right)));

// WebAssembly traps on a zero divisor, and on the one signed quotient that overflows. RISC-V gives an answer.
const quotient =
  ({ type, constant, equal }: Width, divide: Binary): Binary =>
  (left, right) =>
    choose(type, equal(right, constant(0)), constant(-1), divide(left, right));
const signedQuotient = (width: Width, divide: Binary): Binary =>
  quotient(width, (left, right) =>
    choose(
      width.type,
      width.equal(right, width.constant(-1)),
      width.subtract(width.constant(0), left),
      divide(left, right),
    ),
  );
const remainder =
  ({ type, constant, equal }: Width, divide: Binary): Binary =>
  (left, right) =>
    choose(type, equal(right, constant(0)), left, divide(left, right));

/** Long multiplication by halves. */
function unsignedHighProduct(left: Code, right: Code): Code {
  const low = (value: Code): Code => wide.from(wide.low(value));
  const high = (value: Code): Code => wide.shiftRightBy(value, wide.constant(32));
  const middle = WideLocal.scratch;
  const otherMiddle = wide.add(wide.multiply(low(left), high(right)), low(get(middle)));
  return [
    set(middle, wide.add(wide.multiply(high(left), low(right)), high(wide.multiply(low(left), low(right))))),
    wide.add(wide.add(wide.multiply(high(left), high(right)), high(get(middle))), high(otherMiddle)),
  ];
}

/** Taking a negative factor as unsigned adds 2^64 times the other factor. */
function corrected(product: Code, signedFactor: Code, other: Code): Code {
  return wide.subtract(product, wide.and(wide.shiftRightSignedBy(signedFactor, wide.constant(63)), other));
}

export const COMPARISONS: Readonly<Record<Comparison, Binary>> = {
  eq: wide.equal,
  ne: wide.unequal,
  lt: wide.less,
  ge: wide.greaterOrEqual,
  ltu: wide.below,
  geu: wide.aboveOrEqual,
};

export const OPERATIONS: Readonly<Record<Operation, Binary>> = {
  add: wide.add,
  sub: wide.subtract,
  sll: wide.shiftLeftBy,
  slt: (left, right) => wide.from(wide.less(left, right)),
  sltu: (left, right) => wide.from(wide.below(left, right)),
  xor: wide.xor,
  srl: wide.shiftRightBy,
  sra: wide.shiftRightSignedBy,
  or: wide.or,
  and: wide.and,
  mul: wide.multiply,
  mulh: (left, right) => corrected(corrected(unsignedHighProduct(left, right), left, right), right, left),
  mulhsu: (left, right) => corrected(unsignedHighProduct(left, right), left, right),
  mulhu: unsignedHighProduct,
  div: signedQuotient(DOUBLEWORD, wide.divideSigned),
  divu: quotient(DOUBLEWORD, wide.divide),
  rem: remainder(DOUBLEWORD, wide.remainderSigned),
  remu: remainder(DOUBLEWORD, wide.remainder),
  addw: onWords(narrow.add),
  subw: onWords(narrow.subtract),
  sllw: onWords(narrow.shiftLeft),
  srlw: onWords(narrow.shiftRight),
  sraw: onWords(narrow.shiftRightSigned),
  mulw: onWords(narrow.multiply),
  divw: onWords(signedQuotient(WORD, narrow.divideSigned)),
  divuw: onWords(quotient(WORD, narrow.divide)),
  remw: onWords(remainder(WORD, narrow.remainderSigned)),
  remuw: onWords(remainder(WORD, narrow.remainder)),
};

/** These give the same for two sign-extended words. */
export const WORD_LOGIC: Readonly<Partial<Record<Operation, Binary>>> = {
  and: onWords(narrow.and),
  or: onWords(narrow.or),
  xor: onWords(narrow.xor),
};

/** Words come sign-extended. */
export const ATOMICS: Readonly<Record<AtomicOperation, Binary>> = {
  swap: (_, operand) => operand,
  add: wide.add,
  xor: wide.xor,
  and: wide.and,
  or: wide.or,
  min: (old, operand) => select(wide.less(old, operand), old, operand),
  max: (old, operand) => select(wide.less(old, operand), operand, old),
  minu: (old, operand) => select(wide.below(old, operand), old, operand),
  maxu: (old, operand) => select(wide.below(old, operand), operand, old),
};
