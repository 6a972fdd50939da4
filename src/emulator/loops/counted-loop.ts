// A loop that only steps counters and compares them, with one trip restated as a list of simple steps on cells.
// Whether the values then really move in straight lines is for projection.ts to prove, each time.
import type { Size } from '../integers.js';

/** A register, a memory operand at an address that the loop does not change, a constant or an intermediate value. */
export interface Cell<Operand> {
  operand: Operand | undefined;
  constant: number;
  /** The size of every write to it; zero if there is none. */
  writeSize: Size | 0;
  widestRead: number;
}

export enum Action {
  copy,
  add,
  subtract,
  // From here on, an action can bend a straight line or end the loop.
  zeroExtend,
  signExtend,
  multiply,
  and,
  /** The loop ends if `condition` holds for the flags of `left + right`. */
  leaveOnSum,
  leaveOnDifference,
  /** All the whole trips of an inner loop. The steps that follow are its way out. */
  repeat,
}

export interface Step {
  action: Action;
  target: number;
  left: number;
  right: number;
  size: Size;
  condition: number;
  inner: Trip | undefined;
}

export interface Trip {
  steps: Step[];
  /** The instructions in it, apart from the whole trips of inner loops. */
  length: number;
  /** The cells whose values it takes over from the trip before. */
  inputs: Set<number>;
  written: Set<number>;
}

export interface CountedLoop<Operand> {
  cells: Cell<Operand>[];
  trip: Trip;
}

/** Thrown at the first thing that shows a loop to be of another kind. */
export const NOT_COUNTED: unique symbol = Symbol('not a counted loop');

export function demand(condition: unknown): asserts condition {
  if (!condition) throw NOT_COUNTED;
}
