import type { Cpu } from '../cpu.js';
import { Fault, Vector } from '../faults.js';
import { AF, arithmeticFlags, CF, FlagSource, flagKind, OF } from '../flags.js';
import { AH, EAX, EDX, type Instruction, type Size, signExtend, truncate } from '../instruction.js';
import type { Handler, Handlers } from './handler.js';

export const arithmetic = {
  add: (cpu, instruction) => add(cpu, instruction, 0),
  adc: (cpu, instruction) => add(cpu, instruction, cpu.flags & CF),
  sub: (cpu, instruction) => subtract(cpu, instruction, 0),
  sbb: (cpu, instruction) => subtract(cpu, instruction, cpu.flags & CF),
  cmp: (cpu, { first, second, size }) => cpu.recordFlags(FlagSource.subtract, size, cpu.read(first), cpu.read(second)),
  test: (cpu, { first, second, size }) =>
    cpu.recordFlags(FlagSource.result, size, cpu.read(first) & cpu.read(second), 0),
  and: logic((left, right) => left & right),
  or: logic((left, right) => left | right),
  xor: logic((left, right) => left ^ right),
  not: (cpu, { first }) => cpu.write(first, ~cpu.readToModify(first)),
  inc: (cpu, instruction) => count(cpu, instruction, FlagSource.add, 1),
  dec: (cpu, instruction) => count(cpu, instruction, FlagSource.subtract, -1),

  neg(cpu, { first, size }) {
    const value = cpu.readToModify(first);
    cpu.write(first, -value | 0);
    cpu.recordFlags(FlagSource.subtract, size, 0, value);
  },

  imul(cpu, { first, second, third, size }) {
    const left = signExtend(cpu.read(second), size);
    const right = signExtend(cpu.read(third.kind === 'none' ? first : third), size);
    const result = signExtend(Math.imul(left, right), size);
    cpu.write(first, result);
    cpu.recordFlags(FlagSource.result, size, result, left * right === result ? 0 : CF | OF);
  },

  mul: (cpu, instruction) => multiply(cpu, instruction, BigInt.asUintN),
  imulWide: (cpu, instruction) => multiply(cpu, instruction, BigInt.asIntN),
  div: (cpu, instruction) => divide(cpu, instruction, BigInt.asUintN),
  idiv: (cpu, instruction) => divide(cpu, instruction, BigInt.asIntN),
} satisfies Handlers;

/** Reads the low bits of a number as signed or as unsigned. */
type Reading = (bits: number, value: bigint) => bigint;

function add(cpu: Cpu, { first, second, size }: Instruction, carry: number): void {
  const left = cpu.readToModify(first);
  const right = cpu.read(second);
  cpu.write(first, (left + right + carry) | 0);
  cpu.recordFlags(FlagSource.add + carry, size, left, right);
}

function subtract(cpu: Cpu, { first, second, size }: Instruction, borrow: number): void {
  const left = cpu.readToModify(first);
  const right = cpu.read(second);
  cpu.write(first, (left - right - borrow) | 0);
  cpu.recordFlags(FlagSource.subtract + borrow, size, left, right);
}

function logic(operation: (left: number, right: number) => number): Handler {
  return (cpu: Cpu, { first, second, size }: Instruction): void => {
    const result = operation(cpu.readToModify(first), cpu.read(second));
    cpu.write(first, result);
    cpu.recordFlags(FlagSource.result, size, result, 0);
  };
}

function count(cpu: Cpu, { first, size }: Instruction, source: number, step: number): void {
  const value = cpu.readToModify(first);
  const changed = arithmeticFlags(flagKind(source, size), value, 1) & (AF | OF);
  cpu.write(first, (value + step) | 0);
  cpu.recordFlags(FlagSource.result, size, value + step, changed | (cpu.flags & CF));
}

function multiply(cpu: Cpu, { first, size }: Instruction, reading: Reading): void {
  const bits = size * 8;
  const product = reading(bits, BigInt(cpu.read(first))) * reading(bits, BigInt(cpu.register(EAX, size)));
  const low = reading(bits, product);
  cpu.setRegister(EAX, size, Number(low));
  cpu.setRegister(upperHalf(size), size, Number(product >> BigInt(bits)));
  cpu.recordFlags(FlagSource.result, size, Number(low), low === product ? 0 : CF | OF);
}

function divide(cpu: Cpu, { first, size }: Instruction, reading: Reading): void {
  const bits = size * 8;
  const divisor = reading(bits, BigInt(cpu.read(first)));
  const high = BigInt(cpu.register(upperHalf(size), size));
  const dividend = reading(2 * bits, (high << BigInt(bits)) | BigInt(cpu.register(EAX, size) >>> 0));
  if (divisor === 0n || reading(bits, dividend / divisor) !== dividend / divisor) throw new Fault(Vector.divideError);
  cpu.setRegister(EAX, size, truncate(Number(dividend / divisor), size));
  cpu.setRegister(upperHalf(size), size, Number(dividend % divisor));
}

function upperHalf(size: Size): number {
  return size === 1 ? AH : EDX;
}
