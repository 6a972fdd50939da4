// Skips trips of a counted loop, exactly. One whole trip is always left to run for real, and it brings the flags and the
// intermediate values up to date before anything can look at them.

import type { CountedLoop } from '../../../loops/counted-loop.js';
import { Projection } from '../../../loops/projection.js';
import type { Cpu } from '../../cpu/cpu.js';
import { IF } from '../../cpu/flags.js';
import type { Operand, Size } from '../../cpu/instruction.js';

interface Binding {
  cell: number;
  operand: Operand;
  /** The size in which it is read from, and written back to, its place. */
  size: Size;
  isWritten: boolean;
  /** In host memory, where the registers are too. */
  place: number;
}

export class FastForward {
  private readonly inputs: Binding[];
  private readonly counters: Binding[];
  private readonly inMemory: Binding[];
  private readonly isEmpty: boolean;
  private readonly values: Int32Array;
  private readonly projection: Projection;

  constructor({ cells, trip }: CountedLoop<Operand>) {
    this.isEmpty = trip.steps.length === 0;
    this.values = Int32Array.from(cells, ({ constant }) => constant);
    this.projection = new Projection(trip, cells, this.values);
    const bindings = cells.flatMap(({ operand, writeSize }, cell): Binding[] => {
      if (!operand) return [];
      const size = writeSize || (operand.kind === 'memory' ? operand.size : 4);
      return [{ cell, operand, size, isWritten: writeSize !== 0, place: operand.register * 4 }];
    });
    this.inputs = bindings.filter(({ cell }) => trip.inputs.has(cell));
    this.counters = this.inputs.filter(({ isWritten }) => isWritten);
    this.inMemory = bindings.filter(({ operand }) => operand.kind === 'memory');
  }

  /** With the CPU at the loop's header: skips what fits in `budget`, and tells how many instructions that was. */
  skip(cpu: Cpu, budget: number): number {
    const { values, projection } = this;
    const { ram } = cpu.memory;
    // With interrupts off an empty loop is the machine's end, which the interpreter must meet at the first trip.
    if (this.isEmpty && (cpu.controlFlags & IF) === 0) return 0;
    // A loop's last trips before an event are not worth a look.
    if (budget < 2 * projection.tripLength || !this.placeMemory(cpu)) return 0;
    for (const { cell, place, size } of this.inputs) values[cell] = ram.load(place, size);
    const alike = projection.count();
    const trips = alike === 0 ? 0 : Math.min(alike, Math.floor(budget / projection.tripLength)) - 1;
    if (trips <= 0) return 0;
    projection.advance(trips);
    for (const { cell, place, size } of this.counters) ram.store(place, size, values[cell]);
    return (trips * projection.tripLength) | 0;
  }

  /** False unless every access is to plain RAM, and nothing written shares a byte with another cell. */
  private placeMemory(cpu: Cpu): boolean {
    for (const binding of this.inMemory) {
      const { operand, size, isWritten } = binding;
      const segment = cpu.segments[operand.segment];
      const offset = cpu.offsetOf(operand);
      if (!segment.flat && !(segment.isPlainData && segment.contains(offset, size))) return false;
      binding.place = cpu.memory.placeAhead((segment.base + offset) | 0, size, isWritten, cpu.isUser);
      if (binding.place === 0) return false;
      for (const other of this.inMemory) {
        if (other === binding) break;
        const overlaps = other.place < binding.place + size && binding.place < other.place + other.size;
        if (overlaps && (isWritten || other.isWritten)) return false;
      }
    }
    return true;
  }
}
