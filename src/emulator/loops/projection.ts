// Works out where a counted loop is heading. One trial trip gives each counter's stride; a second, on pairs of value and
// stride, proves that the strides repeat and finds the first trip that differs.
import { Condition, type Size, signExtend, truncate } from '../integers.js';
import { Action, type Cell, type Step, type Trip } from './counted-loop.js';
import { firstTripWhere } from './trip-count.js';

interface Input {
  cell: number;
  /** The size in which the trip writes it; zero if it does not. */
  size: Size | 0;
  first: number;
  stride: number;
}

export class Projection {
  /** The instructions in each of the trips that `count` last counted. */
  tripLength: number = Number.NaN;
  private readonly strides: Int32Array;
  private readonly beforeInnerLoop: Int32Array;
  private readonly inputs: Input[];
  private readonly inner: Map<Trip, Projection> = new Map();

  constructor(
    private readonly trip: Trip,
    cells: Cell<unknown>[],
    private readonly values: Int32Array,
  ) {
    this.strides = new Int32Array(cells.length);
    this.beforeInnerLoop = new Int32Array(cells.length);
    this.inputs = Array.from(trip.inputs, (cell) => {
      return { cell, size: trip.written.has(cell) ? cells[cell].writeSize : 0, first: 0, stride: 0 };
    });
    for (const { inner } of trip.steps) if (inner) this.inner.set(inner, new Projection(inner, cells, values));
  }

  /** How many trips in a row, from the present values, take the same path with the same strides. */
  count(): number {
    const { inputs, values, strides } = this;
    for (const input of inputs) input.first = values[input.cell];
    this.run(this.trip, false);
    for (const input of inputs) {
      input.stride = input.size === 0 ? 0 : signExtend((values[input.cell] - input.first) | 0, input.size);
      this.put(input.cell, input.first, input.stride);
    }
    const trips = this.run(this.trip, true);
    for (const { cell, size, stride } of inputs) if (size !== 0 && signExtend(strides[cell], size) !== stride) return 0;
    return trips;
  }

  /** Gives the inputs the values that they have after so many of the counted trips. */
  advance(trips: number): void {
    for (const { cell, first, stride } of this.inputs) this.values[cell] = (first + Math.imul(stride, trips)) | 0;
  }

  /** Runs a trip on the cells. When `bounding`, gives how many trips in a row follow the same straight lines. */
  private run({ steps, length }: Trip, bounding: boolean): number {
    let trips = Number.POSITIVE_INFINITY;
    let instructions = length;
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index];
      if (step.inner) {
        const repeated = this.repeat(step.inner, bounding);
        if (repeated === undefined) return 0;
        instructions += repeated;
      } else {
        if (bounding && step.action >= Action.zeroExtend) trips = Math.min(trips, this.bound(step));
        this.apply(step);
      }
    }
    if (bounding) this.tripLength = instructions;
    return trips;
  }

  /** Gives the instructions in an inner loop's whole trips, if they are the same in every trip of this loop. */
  private repeat(trip: Trip, bounding: boolean): number | undefined {
    const inner = this.inner.get(trip) as Projection;
    this.beforeInnerLoop.set(this.values);
    const trips = inner.count();
    if (trips === 0) {
      this.values.set(this.beforeInnerLoop);
      return 0;
    }
    if (trips === Number.POSITIVE_INFINITY) return undefined;
    if (bounding) for (const { cell } of inner.inputs) if (this.strides[cell] !== 0) return undefined;
    const instructions = trips * inner.tripLength;
    // The last trip is run, for the cells that are not counters.
    inner.advance(trips - 1);
    inner.run(trip, false);
    for (const cell of trip.written) this.strides[cell] = 0;
    return instructions;
  }

  private apply({ action, target, left, right, size }: Step): void {
    const { values, strides } = this;
    switch (action) {
      case Action.copy:
        this.put(target, values[left], strides[left]);
        break;
      case Action.add:
        this.put(target, (values[left] + values[right]) | 0, (strides[left] + strides[right]) | 0);
        break;
      case Action.subtract:
        this.put(target, (values[left] - values[right]) | 0, (strides[left] - strides[right]) | 0);
        break;
      case Action.multiply:
        this.put(
          target,
          Math.imul(values[left], values[right]),
          Math.imul(values[left], strides[right]) + Math.imul(strides[left], values[right]),
        );
        break;
      case Action.and:
        this.put(target, values[left] & values[right], strides[left]);
        break;
      case Action.zeroExtend:
        this.put(target, truncate(values[left], size), signExtend(strides[left], size));
        break;
      case Action.signExtend:
        this.put(target, signExtend(values[left], size), signExtend(strides[left], size));
        break;
    }
  }

  private put(cell: number, value: number, stride: number): void {
    this.values[cell] = value;
    this.strides[cell] = stride;
  }

  /** For how many trips a step's result stays on a straight line, or its branch stays in the loop. */
  private bound({ action, left, right, size, condition }: Step): number {
    const { values, strides } = this;
    const leftStride = signExtend(strides[left], size);
    const rightStride = signExtend(strides[right], size);
    if (action === Action.zeroExtend || action === Action.signExtend) {
      const range = 2 ** (size * 8);
      const position = truncate(values[left] + (action === Action.signExtend ? range / 2 : 0), size);
      const room = leftStride > 0 ? range - 1 - position : position;
      return leftStride === 0 ? Number.POSITIVE_INFINITY : Math.floor(room / Math.abs(leftStride)) + 1;
    }
    if (action === Action.multiply) return leftStride === 0 || rightStride === 0 ? Number.POSITIVE_INFINITY : 0;
    if (action === Action.and)
      return left === right || (leftStride === 0 && rightStride === 0) ? Number.POSITIVE_INFINITY : 0;

    const adds = action === Action.leaveOnSum;
    if (rightStride === 0) return firstTripWhere(condition, adds, values[left], leftStride, values[right], size);
    if (leftStride === 0 && adds)
      return firstTripWhere(condition, true, values[right], rightStride, values[left], size);
    // a - b sets the flags as ~b - ~a does.
    if (leftStride === 0) return firstTripWhere(condition, false, ~values[right], -rightStride, ~values[left], size);
    if ((condition & ~1) !== Condition.equal && (condition & ~1) !== Condition.sign) return 0;
    const sign = adds ? 1 : -1;
    return firstTripWhere(
      condition,
      false,
      values[left] + sign * values[right],
      leftStride + sign * rightStride,
      0,
      size,
    );
  }
}
