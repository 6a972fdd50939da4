import type { Cpu } from '../cpu.js';
import { protectionFault } from '../faults.js';
import { type Size, truncate } from '../instruction.js';
import type { Handlers } from './handler.js';

/** Where a task state segment gives the offset of its I/O permission bitmap. */
const IO_MAP_BASE = 102;

export const ports = {
  in: (cpu, { first, second, size }) =>
    cpu.write(first, cpu.bus.readPort(allowedPort(cpu, cpu.read(second), size), size)),
  out: (cpu, { first, second, size }) =>
    writePort(cpu, allowedPort(cpu, cpu.read(second), size), size, cpu.read(first)),
} satisfies Handlers;

export function writePort(cpu: Cpu, port: number, size: Size, value: number): void {
  cpu.bus.writePort(port, size, truncate(value, size) >>> 0);
}

export function allowedPort(cpu: Cpu, port: number, size: Size): number {
  if (cpu.cpl <= cpu.iopl) return port;
  const { task, memory } = cpu;
  if (task.limit <= IO_MAP_BASE) throw protectionFault();
  const offset = memory.read((task.base + IO_MAP_BASE) | 0, 2, false) + (port >> 3);
  if (offset + 1 > task.limit) throw protectionFault();
  const denied = memory.read((task.base + offset) | 0, 2, false) >> (port & 7);
  if ((denied & ((1 << size) - 1)) !== 0) throw protectionFault();
  return port;
}
