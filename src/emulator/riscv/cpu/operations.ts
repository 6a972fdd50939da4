// What each operation gives. Operands are signed, and storing a result in a register wraps it to 64 bits.
import type { AtomicOperation, Comparison, Operation } from './instruction.js';

type Binary<Result> = (left: bigint, right: bigint) => Result;

const unsigned = (value: bigint): bigint => BigInt.asUintN(64, value);
const word = (value: bigint): bigint => BigInt.asIntN(32, value);
const unsignedWord = (value: bigint): bigint => BigInt.asUintN(32, value);
// Division by zero does not trap.
const quotient: Binary<bigint> = (left, right) => (right === 0n ? -1n : left / right);
const remainder: Binary<bigint> = (left, right) => (right === 0n ? left : left % right);

export const OPERATIONS: Readonly<Record<Operation, Binary<bigint>>> = {
  add: (left, right) => left + right,
  sub: (left, right) => left - right,
  sll: (left, right) => left << (right & 63n),
  slt: (left, right) => (left < right ? 1n : 0n),
  sltu: (left, right) => (unsigned(left) < unsigned(right) ? 1n : 0n),
  xor: (left, right) => left ^ right,
  srl: (left, right) => unsigned(left) >> (right & 63n),
  sra: (left, right) => left >> (right & 63n),
  or: (left, right) => left | right,
  and: (left, right) => left & right,
  mul: (left, right) => left * right,
  mulh: (left, right) => (left * right) >> 64n,
  mulhsu: (left, right) => (left * unsigned(right)) >> 64n,
  mulhu: (left, right) => (unsigned(left) * unsigned(right)) >> 64n,
  div: quotient,
  divu: (left, right) => quotient(unsigned(left), unsigned(right)),
  rem: remainder,
  remu: (left, right) => remainder(unsigned(left), unsigned(right)),
  addw: (left, right) => word(left + right),
  subw: (left, right) => word(left - right),
  sllw: (left, right) => word(left << (right & 31n)),
  srlw: (left, right) => word(unsignedWord(left) >> (right & 31n)),
  sraw: (left, right) => word(left) >> (right & 31n),
  mulw: (left, right) => word(left * right),
  divw: (left, right) => word(quotient(word(left), word(right))),
  divuw: (left, right) => word(quotient(unsignedWord(left), unsignedWord(right))),
  remw: (left, right) => word(remainder(word(left), word(right))),
  remuw: (left, right) => word(remainder(unsignedWord(left), unsignedWord(right))),
};

export const COMPARISONS: Readonly<Record<Comparison, Binary<boolean>>> = {
  eq: (left, right) => left === right,
  ne: (left, right) => left !== right,
  lt: (left, right) => left < right,
  ge: (left, right) => left >= right,
  ltu: (left, right) => unsigned(left) < unsigned(right),
  geu: (left, right) => unsigned(left) >= unsigned(right),
};

/** Words come sign-extended, which keeps their order whether they are taken as signed or not. */
export const ATOMICS: Readonly<Record<AtomicOperation, Binary<bigint>>> = {
  swap: (_, operand) => operand,
  add: OPERATIONS.add,
  xor: OPERATIONS.xor,
  and: OPERATIONS.and,
  or: OPERATIONS.or,
  min: (old, operand) => (COMPARISONS.lt(old, operand) ? old : operand),
  max: (old, operand) => (COMPARISONS.lt(old, operand) ? operand : old),
  minu: (old, operand) => (COMPARISONS.ltu(old, operand) ? old : operand),
  maxu: (old, operand) => (COMPARISONS.ltu(old, operand) ? operand : old),
};
