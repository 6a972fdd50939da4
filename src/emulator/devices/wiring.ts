// What the devices share. Each keeps everything that changes in one plain `state` object, so a checkpoint is a copy.
import { INSTRUCTIONS_PER_SECOND } from '../time.js';

/** Virtual time, as a count of instructions. */
export interface Clock {
  readonly now: number;
}

/** An interrupt wire. A device may drive it to the level that it already has. */
export type InterruptLine = (level: boolean) => void;

export const NEVER = Number.POSITIVE_INFINITY;

/** Timers repeat no faster than this (10 µs), or a guest could make the host stop at every instruction. */
export const SHORTEST_PERIOD = INSTRUCTIONS_PER_SECOND / 100_000;

/** The first beat after `now` of a timer that was due at `deadline`. Missed beats merge into one, as on a wire. */
export function nextBeat(deadline: number, period: number, now: number): number {
  return deadline + (Math.floor((now - deadline) / period) + 1) * period;
}

export function toBcd(value: number): number {
  return Number.parseInt(String(value), 16);
}

export function fromBcd(value: number): number {
  return value === 0 ? 0 : fromBcd(value >>> 4) * 10 + (value & 0xf);
}
