// Names a point in a run. Time alone does not, since taking an interrupt takes none.
import type { Machine } from '../../machine.js';

export interface Position {
  readonly time: number;
  /** How many have been taken since power-on. */
  readonly interrupts: number;
}

export function positionOf(machine: Machine): Position {
  return { time: machine.now, interrupts: machine.interruptsTaken };
}

/** Stands for the first point at a time, before any interrupt that is taken then. */
export function arrivalAt(time: number): Position {
  return { time, interrupts: 0 };
}

export function isBefore(first: Position, second: Position): boolean {
  return first.time < second.time || (first.time === second.time && first.interrupts < second.interrupts);
}
