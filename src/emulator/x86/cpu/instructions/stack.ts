import { EBP, ESP, SS, truncate } from '../instruction.js';
import type { Handlers } from './handler.js';

export const stack = {
  push: (cpu, { first, operandSize }) => cpu.push(operandSize, cpu.read(first)),
  pop: (cpu, { first, operandSize }) => cpu.write(first, cpu.pop(operandSize)),

  pusha(cpu, { size }) {
    for (const value of cpu.registers.slice()) cpu.push(size, value);
  },

  popa(cpu, { size }) {
    const values = Array.from(cpu.registers, () => cpu.pop(size)).reverse();
    for (const [register, value] of values.entries()) if (register !== ESP) cpu.setRegister(register, size, value);
  },

  enter(cpu, { first, second, size }) {
    const depth = second.value & 31;
    cpu.push(size, cpu.registers[EBP]);
    const frame = cpu.registers[ESP];
    for (let level = 1; level < depth; level++) {
      cpu.push(size, cpu.load(SS, truncate(cpu.registers[EBP] - level * size, cpu.stackSize), size));
    }
    if (depth > 0) cpu.push(size, frame);
    cpu.setRegister(EBP, size, frame);
    cpu.discard(-first.value);
  },

  leave(cpu, { size }) {
    cpu.setRegister(ESP, cpu.stackSize, cpu.registers[EBP]);
    cpu.setRegister(EBP, size, cpu.pop(size));
  },
} satisfies Handlers;
