import type { Cpu } from '../cpu.js';
import { Fault, Vector } from '../faults.js';
import { AF, CF, FlagSource } from '../flags.js';
import { AH, EAX } from '../instruction.js';
import type { Handlers } from './handler.js';

export const decimal = {
  daa: (cpu) => adjustPacked(cpu, 1),
  das: (cpu) => adjustPacked(cpu, -1),
  aaa: (cpu) => adjustUnpacked(cpu, 1),
  aas: (cpu) => adjustUnpacked(cpu, -1),

  aam(cpu, { first }) {
    if (first.value === 0) throw new Fault(Vector.divideError);
    const value = cpu.register(EAX, 1);
    setDigits(cpu, Math.floor(value / first.value), value % first.value);
  },

  aad: (cpu, { first }) => setDigits(cpu, 0, cpu.register(AH, 1) * first.value + cpu.register(EAX, 1)),
} satisfies Handlers;

function lowDigitOverflowed(cpu: Cpu): boolean {
  return (cpu.register(EAX, 1) & 15) > 9 || (cpu.flags & AF) !== 0;
}

function adjustPacked(cpu: Cpu, sign: number): void {
  const value = cpu.register(EAX, 1);
  const low = lowDigitOverflowed(cpu);
  const high = value > 0x99 || (cpu.flags & CF) !== 0;
  const partial = value + (low ? sign * 6 : 0);
  const result = partial + (high ? sign * 0x60 : 0);
  cpu.setRegister(EAX, 1, result);
  cpu.recordFlags(FlagSource.result, 1, result, (low ? AF : 0) | (high || partial < 0 ? CF : 0));
}

function adjustUnpacked(cpu: Cpu, sign: number): void {
  const overflowed = lowDigitOverflowed(cpu);
  cpu.setRegister(EAX, 2, (cpu.register(EAX, 2) + (overflowed ? sign * 0x106 : 0)) & 0xff0f);
  cpu.setFlag(AF | CF, overflowed);
}

function setDigits(cpu: Cpu, high: number, low: number): void {
  cpu.setRegister(AH, 1, high);
  cpu.setRegister(EAX, 1, low);
  cpu.recordFlags(FlagSource.result, 1, low, 0);
}
