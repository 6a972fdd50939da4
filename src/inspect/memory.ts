// A kernel's memory as its own code sees it. Any address may be wild: what is not mapped has no value.
import type { Type } from '../emulator/debug-info/debug-info.js';
import type { Machine } from '../emulator/machine.js';

/** Enough of a type to read a value of it. */
export type Scalar = Pick<Type, 'size' | 'signed'>;

export const INT: Scalar = { size: 4, signed: true };

export class KernelMemory {
  readonly pointer: Scalar;

  constructor(private readonly machine: Machine) {
    this.pointer = { size: machine.code.wordSize, signed: false };
  }

  /** A number of 64 bits is exact only up to 2^53. */
  read(address: number, { size, signed }: Scalar = this.pointer): number | undefined {
    const width = widthOf(size);
    const low = this.machine.processor.peek(address, width);
    if (low === undefined) return undefined;
    if (size === 8) return low + (this.read(address + 4, { size: 4, signed }) ?? 0) * 2 ** 32;
    const unused = 32 - 8 * width;
    return signed ? (low << unused) >> unused : low;
  }

  /** Unlike a read, this changes the run. */
  write(address: number, { size }: Scalar, value: number): void {
    this.machine.intervene(({ processor }) => {
      processor.poke(address, widthOf(size), value | 0);
      if (size === 8) processor.poke(address + 4, 4, Math.floor(value / 2 ** 32));
    });
  }

  text(address: number, most: number): string {
    const codes: number[] = [];
    while (codes.length < most) {
      const code = this.machine.processor.peek(address + codes.length, 1);
      if (!code) break;
      codes.push(code);
    }
    return String.fromCharCode(...codes);
  }
}

function widthOf(size: number): 1 | 2 | 4 {
  return size === 1 || size === 2 ? size : 4;
}
