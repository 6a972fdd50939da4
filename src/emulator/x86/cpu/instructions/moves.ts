import { conditionHolds, FlagSource, ZF } from '../flags.js';
import { EAX, EBX, ECX, EDX, signExtend, truncate } from '../instruction.js';
import type { Handlers } from './handler.js';

export const moves = {
  nop: () => undefined,
  mov: (cpu, { first, second }) => cpu.write(first, cpu.read(second)),
  movzx: (cpu, { first, second }) => cpu.write(first, cpu.read(second)),
  movsx: (cpu, { first, second }) => cpu.write(first, signExtend(cpu.read(second), second.size)),
  lea: (cpu, { first, second }) => cpu.write(first, cpu.offsetOf(second)),
  cwde: (cpu, { size }) => cpu.setRegister(EAX, size, signExtend(cpu.registers[EAX], size === 4 ? 2 : 1)),
  cdq: (cpu, { size }) => cpu.setRegister(EDX, size, signExtend(cpu.registers[EAX], size) >> 31),
  setcc: (cpu, { first, opcode }) => cpu.write(first, conditionHolds(opcode & 15, cpu.flags) ? 1 : 0),

  cmovcc(cpu, { first, second, opcode }) {
    const value = cpu.read(second);
    if (conditionHolds(opcode & 15, cpu.flags)) cpu.write(first, value);
  },

  xlat(cpu, { segment, addressSize }) {
    cpu.setRegister(EAX, 1, cpu.load(segment, truncate(cpu.registers[EBX] + cpu.register(EAX, 1), addressSize), 1));
  },

  xchg(cpu, { first, second }) {
    const value = cpu.readToModify(first);
    cpu.write(first, cpu.read(second));
    cpu.write(second, value);
  },

  xadd(cpu, { first, second, size }) {
    const left = cpu.readToModify(first);
    const right = cpu.read(second);
    cpu.write(first, (left + right) | 0);
    if (first.kind === 'memory' || first.register !== second.register) cpu.write(second, left);
    cpu.recordFlags(FlagSource.add, size, left, right);
  },

  cmpxchg(cpu, { first, second, size }) {
    const found = cpu.readToModify(first);
    const expected = cpu.register(EAX, size);
    if (found === expected) cpu.write(first, cpu.read(second));
    else cpu.setRegister(EAX, size, found);
    cpu.recordFlags(FlagSource.subtract, size, expected, found);
  },

  cmpxchg8b(cpu, { first }) {
    const { registers } = cpu;
    const offset = cpu.offsetOf(first);
    cpu.checkStore(first.segment, offset, 8);
    const low = cpu.load(first.segment, offset, 4);
    const high = cpu.load(first.segment, offset + 4, 4);
    const equal = low === registers[EAX] && high === registers[EDX];
    if (equal) {
      cpu.store(first.segment, offset, 4, registers[EBX]);
      cpu.store(first.segment, offset + 4, 4, registers[ECX]);
    }
    registers[EAX] = low;
    registers[EDX] = high;
    cpu.setFlag(ZF, equal);
  },
} satisfies Handlers;
