// Skips trips of a counted loop, exactly. One trial trip gives each input's step; a second, on pairs of value and step,
// proves that the steps repeat and finds the first trip that differs. One whole trip is always left to run for real,
// and it brings the flags and the intermediate values up to date before anything can look at them.
import type { Cpu } from '../../cpu/cpu.js';
import { Condition } from '../../cpu/flags.js';
import { type Operand, type Size, signExtend, truncate } from '../../cpu/instruction.js';
import { Action, type CountedLoop, type Step } from './counted-loop.js';
import { firstTripWhere } from './trip-count.js';

interface Binding {
  cell: number;
  operand: Operand;
  /** The size in which it is read from, and written back to, its place. */
  size: Size;
  isWritten: boolean;
  isCounter: boolean;
  /** In host memory, where the registers are too. */
  place: number;
  first: number;
  step: number;
}

export class FastForward {
  private readonly bindings: Binding[];
  private readonly inMemory: Binding[];
  private readonly values: Int32Array;
  private readonly steps: Int32Array;

  constructor(private readonly loop: CountedLoop) {
    this.values = Int32Array.from(loop.cells, ({ constant }) => constant);
    this.steps = new Int32Array(loop.cells.length);
    this.bindings = loop.cells.flatMap(({ operand, writeSize, isInput }, cell) => {
      if (!operand) return [];
      const size = writeSize || (operand.kind === 'memory' ? operand.size : 4);
      const isWritten = writeSize !== 0;
      return [
        {
          cell,
          operand,
          size,
          isWritten,
          isCounter: isWritten && isInput,
          place: operand.register * 4,
          first: 0,
          step: 0,
        },
      ];
    });
    this.inMemory = this.bindings.filter(({ operand }) => operand.kind === 'memory');
  }

  /** With the CPU at the loop's header: skips what fits in `budget`, and tells how many instructions that was. */
  skip(cpu: Cpu, budget: number): number {
    const { bindings, values, steps } = this;
    const { ram } = cpu.memory;
    if (!this.placeMemory(cpu)) return 0;
    for (const binding of bindings) {
      binding.first = ram.load(binding.place, binding.size);
      values[binding.cell] = binding.first;
      steps[binding.cell] = 0;
    }
    this.runTrip(false);
    for (const binding of bindings) {
      binding.step = binding.isCounter ? signExtend(values[binding.cell] - binding.first, binding.size) : 0;
      values[binding.cell] = binding.first;
      steps[binding.cell] = binding.step;
    }
    const trips = Math.min(this.runTrip(true), Math.floor(budget / this.loop.length)) - 1;
    if (trips <= 0) return 0;
    for (const { isCounter, cell, step, size } of bindings)
      if (isCounter && signExtend(steps[cell], size) !== step) return 0;
    for (const { isCounter, place, size, first, step } of bindings) {
      if (isCounter) ram.store(place, size, (first + Math.imul(step, trips)) | 0);
    }
    return trips * this.loop.length;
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

  /** Runs a trip on the cells. When `bounding`, gives how many trips in a row follow the same straight lines. */
  private runTrip(bounding: boolean): number {
    let trips = Number.POSITIVE_INFINITY;
    for (const step of this.loop.steps) {
      if (bounding && step.action >= Action.zeroExtend) trips = Math.min(trips, this.bound(step));
      this.apply(step);
    }
    return trips;
  }

  private apply({ action, target, left, right, size }: Step): void {
    const { values, steps } = this;
    switch (action) {
      case Action.copy:
        this.put(target, values[left], steps[left]);
        break;
      case Action.add:
        this.put(target, values[left] + values[right], steps[left] + steps[right]);
        break;
      case Action.subtract:
        this.put(target, values[left] - values[right], steps[left] - steps[right]);
        break;
      case Action.multiply:
        this.put(
          target,
          Math.imul(values[left], values[right]),
          Math.imul(values[left], steps[right]) + Math.imul(steps[left], values[right]),
        );
        break;
      case Action.and:
        this.put(target, values[left] & values[right], steps[left]);
        break;
      case Action.zeroExtend:
        this.put(target, truncate(values[left], size), signExtend(steps[left], size));
        break;
      case Action.signExtend:
        this.put(target, signExtend(values[left], size), signExtend(steps[left], size));
        break;
    }
  }

  private put(cell: number, value: number, step: number): void {
    this.values[cell] = value;
    this.steps[cell] = step;
  }

  /** For how many trips a step's result stays on a straight line, or its branch stays in the loop. */
  private bound({ action, left, right, size, condition }: Step): number {
    const { values, steps } = this;
    const leftStep = signExtend(steps[left], size);
    const rightStep = signExtend(steps[right], size);
    if (action === Action.zeroExtend || action === Action.signExtend) {
      const range = 2 ** (size * 8);
      const position = truncate(values[left] + (action === Action.signExtend ? range / 2 : 0), size);
      const room = leftStep > 0 ? range - 1 - position : position;
      return leftStep === 0 ? Number.POSITIVE_INFINITY : Math.floor(room / Math.abs(leftStep)) + 1;
    }
    if (action === Action.multiply) return leftStep === 0 || rightStep === 0 ? Number.POSITIVE_INFINITY : 0;
    if (action === Action.and)
      return left === right || (leftStep === 0 && rightStep === 0) ? Number.POSITIVE_INFINITY : 0;

    const adds = action === Action.leaveOnSum;
    if (rightStep === 0) return firstTripWhere(condition, adds, values[left], leftStep, values[right], size);
    if (leftStep === 0 && adds) return firstTripWhere(condition, true, values[right], rightStep, values[left], size);
    // a - b sets the flags as ~b - ~a does.
    if (leftStep === 0) return firstTripWhere(condition, false, ~values[right], -rightStep, ~values[left], size);
    if ((condition & ~1) !== Condition.equal && (condition & ~1) !== Condition.sign) return 0;
    const sign = adds ? 1 : -1;
    return firstTripWhere(condition, false, values[left] + sign * values[right], leftStep + sign * rightStep, 0, size);
  }
}
