import type { Cpu } from '../cpu.js';
import { protectionFault } from '../faults.js';
import { conditionHolds, IF, ZF } from '../flags.js';
import { CS, ECX, type Instruction, truncate } from '../instruction.js';
import type { Handlers } from './handler.js';

const NOP = 0x90;
/** Some compilers put a `nop` into an empty loop. */
const LONGEST_EMPTY_BODY = 4;

export const branches = {
  loop: (cpu, instruction) => loop(cpu, instruction, true),
  loope: (cpu, instruction) => loop(cpu, instruction, (cpu.flags & ZF) !== 0),
  loopne: (cpu, instruction) => loop(cpu, instruction, (cpu.flags & ZF) === 0),

  jmp(cpu, instruction) {
    cpu.eip = targetOf(cpu, instruction);
    if ((cpu.controlFlags & IF) === 0 && mayBeEmptyLoop(instruction) && onlyNopsFollow(cpu, bodyLength(instruction))) {
      cpu.death = { reason: 'frozen', address: cpu.pc, detail: 'an empty loop with interrupts off' };
    }
  },

  jcc(cpu, instruction) {
    if (conditionHolds(instruction.opcode & 15, cpu.flags)) cpu.eip = targetOf(cpu, instruction);
  },

  jecxz(cpu, instruction) {
    if (cpu.register(ECX, instruction.addressSize) === 0) cpu.eip = targetOf(cpu, instruction);
  },

  call(cpu, instruction) {
    const target = targetOf(cpu, instruction);
    cpu.push(instruction.operandSize, cpu.eip);
    cpu.eip = target;
  },

  ret(cpu, { first, operandSize }) {
    cpu.eip = withinCode(cpu, cpu.pop(operandSize));
    cpu.discard(first.value);
  },
} satisfies Handlers;

export function mayBeEmptyLoop(jump: Instruction): boolean {
  return jump.first.kind === 'relative' && bodyLength(jump) >= 0 && bodyLength(jump) <= LONGEST_EMPTY_BODY;
}

function bodyLength(jump: Instruction): number {
  return -jump.first.value - jump.length;
}

function onlyNopsFollow(cpu: Cpu, length: number): boolean {
  for (let offset = 0; offset < length; offset++) {
    if (cpu.memory.inspectByte(cpu.pc + offset) !== NOP) return false;
  }
  return true;
}

function loop(cpu: Cpu, instruction: Instruction, condition: boolean): void {
  const count = truncate(cpu.registers[ECX] - 1, instruction.addressSize);
  if (count !== 0 && condition) cpu.eip = targetOf(cpu, instruction);
  cpu.setRegister(ECX, instruction.addressSize, count);
}

function targetOf(cpu: Cpu, { first, operandSize }: Instruction): number {
  return withinCode(cpu, first.kind === 'relative' ? truncate(cpu.eip + first.value, operandSize) : cpu.read(first));
}

function withinCode(cpu: Cpu, target: number): number {
  if (target >>> 0 > cpu.segments[CS].limit) throw protectionFault();
  return target;
}
