// String instructions. Each repetition counts as one instruction, and an interrupt may come between any two.
import { PAGE_MASK, PAGE_SIZE, RAM_SIZE } from '../../../memory/layout.js';
import type { Cpu } from '../cpu.js';
import { DF, FlagSource, ZF } from '../flags.js';
import { CS, EAX, ECX, EDI, EDX, ES, ESI, type Instruction, type Size } from '../instruction.js';
import type { Handler, Handlers } from './handler.js';
import { allowedPort, writePort } from './ports.js';

/** Does at least one element and at most `most`, and tells how many it did. */
type Step = (cpu: Cpu, instruction: Instruction, most: number) => number;

/** Times a value of each size, a word of its copies. */
export const REPEATERS = { 1: 0x0101_0101, 2: 0x0001_0001, 4: 1 } as const;

export const strings = {
  movs: repeated([ESI, EDI], false, move),
  stos: repeated([EDI], false, fill),

  lods: repeated([ESI], false, (cpu, instruction) => {
    cpu.setRegister(EAX, instruction.size, source(cpu, instruction));
    return 1;
  }),

  cmps: repeated([ESI, EDI], true, (cpu, instruction) => compare(cpu, instruction, source(cpu, instruction))),
  scas: repeated([EDI], true, (cpu, instruction) => compare(cpu, instruction, cpu.register(EAX, instruction.size))),

  ins: repeated([EDI], false, (cpu, instruction, most) => {
    const { size, addressSize } = instruction;
    const port = allowedPort(cpu, cpu.register(EDX, 2), size);
    const offset = cpu.register(EDI, addressSize);
    cpu.checkStore(ES, offset, size);
    const moved = burst(cpu, port, size, offset, Math.min(most, bulkRoom(cpu, instruction, ES, offset)), false);
    if (moved === 0) cpu.store(ES, offset, size, cpu.bus.readPort(port, size));
    return moved || 1;
  }),

  outs: repeated([ESI], false, (cpu, instruction, most) => {
    const { size, addressSize, segment } = instruction;
    const port = allowedPort(cpu, cpu.register(EDX, 2), size);
    const offset = cpu.register(ESI, addressSize);
    const moved = burst(cpu, port, size, offset, Math.min(most, bulkRoom(cpu, instruction, segment, offset)), true);
    if (moved === 0) writePort(cpu, port, size, source(cpu, instruction));
    return moved || 1;
  }),
} satisfies Handlers;

/** While repetitions remain, EIP stays on the instruction, so the run loop simply comes back to it. */
function repeated(pointers: readonly number[], compares: boolean, step: Step): Handler {
  return (cpu: Cpu, instruction: Instruction, most: number): void => {
    const { size, addressSize, repeat } = instruction;
    const count = repeat === 'none' ? 1 : cpu.register(ECX, addressSize) >>> 0;
    if (count === 0) return;
    const done = step(cpu, instruction, Math.min(count, most));
    const distance = (cpu.controlFlags & DF) === 0 ? done * size : -done * size;
    for (const pointer of pointers) cpu.setRegister(pointer, addressSize, cpu.registers[pointer] + distance);
    if (repeat === 'none') return;
    cpu.now += done - 1;
    cpu.setRegister(ECX, addressSize, count - done);
    const matches = !compares || ((cpu.flags & ZF) !== 0) === (repeat === 'equal');
    if (count > done && matches) cpu.eip -= instruction.length;
  };
}

function move(cpu: Cpu, instruction: Instruction, most: number): number {
  const { size, addressSize, segment } = instruction;
  const from = cpu.register(ESI, addressSize);
  const to = cpu.register(EDI, addressSize);
  const count = Math.min(most, bulkRoom(cpu, instruction, segment, from), bulkRoom(cpu, instruction, ES, to));
  if (count > 1) {
    const { memory, isUser } = cpu;
    const length = count * size;
    const start = memory.place(from, length, false, isUser);
    const target = start && memory.place(to, length, true, isUser);
    // An overlapping copy repeats its own output, and placing the target may have moved a thin source page.
    if (target !== 0 && Math.abs(target - start) >= length && start === memory.place(from, length, false, isUser)) {
      memory.ram.bytes.copyWithin(target, start, start + length);
      return count;
    }
  }
  cpu.store(ES, to, size, source(cpu, instruction));
  return 1;
}

function fill(cpu: Cpu, instruction: Instruction, most: number): number {
  const { size, addressSize } = instruction;
  const to = cpu.register(EDI, addressSize);
  const value = cpu.register(EAX, size);
  const count = Math.min(most, bulkRoom(cpu, instruction, ES, to));
  const physical = count > 1 ? cpu.memory.physical(to, true, cpu.isUser) : RAM_SIZE;
  if (physical >= RAM_SIZE || cpu.memory.watchpoints.at(to >>> 0, count * size, true)) {
    cpu.store(ES, to, size, value);
    return 1;
  }
  cpu.memory.ram.fill(physical, count * size, Math.imul(value, REPEATERS[size]));
  return count;
}

function burst(cpu: Cpu, port: number, size: Size, linear: number, count: number, toPort: boolean): number {
  const { memory } = cpu;
  const place = count > 1 ? memory.place(linear, count * size, !toPort, cpu.isUser) : 0;
  return place && cpu.bus.burst(port, size, memory.ram.bytes.subarray(place, place + count * size), toPort);
}

/** How many elements can go at once: upwards, in a flat segment, within a page that is not this instruction's. */
function bulkRoom(cpu: Cpu, { size, addressSize, length }: Instruction, segment: number, offset: number): number {
  if (addressSize !== 4 || (cpu.controlFlags & DF) !== 0 || !cpu.segments[segment].flat) return 1;
  const room = PAGE_SIZE - (offset & PAGE_MASK);
  const distance = (cpu.eip - 1 - offset + cpu.segments[CS].base) | 0;
  const overwritesItself = segment === ES && distance >= 0 && distance < room + length;
  return overwritesItself ? 1 : Math.floor(room / size);
}

function source(cpu: Cpu, { segment, size, addressSize }: Instruction): number {
  return cpu.load(segment, cpu.register(ESI, addressSize), size);
}

function compare(cpu: Cpu, { size, addressSize }: Instruction, left: number): number {
  cpu.recordFlags(FlagSource.subtract, size, left, cpu.load(ES, cpu.register(EDI, addressSize), size));
  return 1;
}
