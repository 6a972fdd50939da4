// Shifts, rotations and single bits. Where Intel leaves OF undefined, it follows the rule for a count of one.
import type { Cpu } from '../cpu.js';
import { CF, FlagSource, OF } from '../flags.js';
import { type Instruction, type Operand, type Size, signExtend, truncate } from '../instruction.js';
import type { Handler, Handlers } from './handler.js';

export const bits = {
  shl: shiftLeft,
  shld: shiftLeft,
  shr: shiftRight,
  shrd: shiftRight,
  sar: shiftRight,
  rol: rotate(true, false),
  ror: rotate(false, false),
  rcl: rotate(true, true),
  rcr: rotate(false, true),
  bt: testBit(),
  bts: testBit((value, mask) => value | mask),
  btr: testBit((value, mask) => value & ~mask),
  btc: testBit((value, mask) => value ^ mask),
  bsf: scan((value) => 31 - Math.clz32(value & -value)),
  bsr: scan((value) => 31 - Math.clz32(value)),

  bswap(cpu, { first }) {
    const value = cpu.read(first);
    cpu.write(first, (value << 24) | ((value & 0xff00) << 8) | ((value >> 8) & 0xff00) | (value >>> 24));
  },
} satisfies Handlers;

function shiftLeft(cpu: Cpu, { first, second, third, size }: Instruction): void {
  const isDouble = third.kind !== 'none';
  const count = cpu.read(isDouble ? third : second) & 31;
  const value = cpu.readToModify(first);
  if (count === 0) return;
  const incoming = isDouble ? cpu.read(second) << (32 - size * 8) : 0;
  const by = (places: number): number => (places === 0 ? value : (value << places) | (incoming >>> (32 - places)));
  finishShift(cpu, first, by(count - 1), by(count), topBit(by(count - 1), size));
}

function shiftRight(cpu: Cpu, { mnemonic, first, second, third, size }: Instruction): void {
  const count = cpu.read(mnemonic === 'shrd' ? third : second) & 31;
  const value = cpu.readToModify(first);
  if (count === 0) return;
  const incoming = mnemonic === 'shrd' ? cpu.read(second) : mnemonic === 'sar' ? -topBit(value, size) : 0;
  const low = size === 4 ? value : value | (incoming << (size * 8));
  const by = (places: number): number => (places === 0 ? low : (low >>> places) | (incoming << (32 - places)));
  finishShift(cpu, first, by(count - 1), by(count), by(count - 1) & 1);
}

function finishShift(cpu: Cpu, target: Operand, beforeLastStep: number, result: number, carry: number): void {
  cpu.write(target, result);
  cpu.recordFlags(FlagSource.result, target.size, result, carry | (topBit(beforeLastStep ^ result, target.size) * OF));
}

function rotate(left: boolean, throughCarry: boolean): Handler {
  return (cpu: Cpu, { first, second, size }: Instruction): void => {
    const count = cpu.read(second) & 31;
    let value = cpu.readToModify(first);
    if (count === 0) return;
    let carry = cpu.flags & CF;
    let previous = value;
    for (let step = 0; step < count; step++) {
      const outgoing = left ? topBit(value, size) : value & 1;
      const incoming = throughCarry ? carry : outgoing;
      previous = value;
      value = truncate(left ? (value << 1) | incoming : (value >>> 1) | (incoming << (size * 8 - 1)), size);
      carry = outgoing;
    }
    cpu.write(first, value);
    cpu.flags = (cpu.flags & ~(CF | OF)) | carry | (topBit(previous ^ value, size) * OF);
  };
}

function testBit(change?: (value: number, mask: number) => number): Handler {
  return (cpu: Cpu, { first, second, size }: Instruction): void => {
    const position = signExtend(cpu.read(second), size);
    // A bit number in a register can reach far outside a memory operand.
    const reaches = first.kind === 'memory' && second.kind === 'register';
    const target = reaches ? { ...first, value: (first.value + ((position >> 3) & -size)) | 0 } : first;
    const mask = 1 << (position & (size * 8 - 1));
    const value = change ? cpu.readToModify(target) : cpu.read(target);
    if (change) cpu.write(target, change(value, mask));
    cpu.setFlag(CF, (value & mask) !== 0);
  };
}

function scan(positionIn: (value: number) => number): Handler {
  return (cpu: Cpu, { first, second, size }: Instruction): void => {
    const value = cpu.read(second);
    if (value !== 0) cpu.write(first, positionIn(value));
    cpu.recordFlags(FlagSource.result, size, value, 0);
  };
}

function topBit(value: number, size: Size): number {
  return (value >>> (size * 8 - 1)) & 1;
}
