// A kernel's memory as its own code sees it. Any address may be wild: what is not mapped has no value.
import type { Type } from '../emulator/debug-info/debug-info.js';
import { PAGE_MASK, PAGE_SIZE, RAM_SIZE } from '../emulator/memory/layout.js';
import type { Machine } from '../emulator/x86/pc.js';

/** Enough of a type to read a value of it. */
export type Scalar = Pick<Type, 'size' | 'signed'>;

export const INT: Scalar = { size: 4, signed: true };
export const POINTER: Scalar = { size: 4, signed: false };

export class KernelMemory {
  constructor(private readonly machine: Machine) {}

  /** Of a number wider than 32 bits, the low half. */
  read(address: number, { size, signed }: Scalar = POINTER): number | undefined {
    const width = widthOf(size);
    const physical = this.physical(address, width);
    if (physical === undefined) return undefined;
    const { ram } = this.machine.cpu.memory;
    const value = ram.load(ram.locate(physical, width), width);
    const unused = 32 - 8 * width;
    return signed ? (value << unused) >> unused : value >>> 0;
  }

  /** Unlike a read, this changes the run. */
  write(address: number, { size }: Scalar, value: number): void {
    const width = widthOf(size);
    const physical = this.physical(address, width);
    if (physical === undefined) return;
    this.machine.intervene(({ cpu: { memory } }) =>
      memory.ram.store(memory.ram.locateForWrite(physical, width), width, value),
    );
    if (size === 8) this.write(address + 4, INT, value < 0 ? -1 : 0);
  }

  text(address: number, most: number): string {
    const codes: number[] = [];
    while (codes.length < most) {
      const code = this.machine.cpu.memory.inspectByte(address + codes.length);
      if (!code) break;
      codes.push(code);
    }
    return String.fromCharCode(...codes);
  }

  private physical(address: number, length: number): number | undefined {
    if ((address & PAGE_MASK) + length > PAGE_SIZE) return undefined;
    const physical = this.machine.cpu.paging.inspect(address | 0);
    return physical !== undefined && physical < RAM_SIZE ? physical : undefined;
  }
}

function widthOf(size: number): 1 | 2 | 4 {
  return size === 1 || size === 2 ? size : 4;
}
