// What the probe program tells the emulator. The same numbers as in probes/common.h.
import type { Failure } from '../../emulator/session.js';
import type { Outcome } from './shell.js';

export const Mark = {
  spinning: 1,
  changed: 2,
  step: 3,
  finished: 4,
  asking: 5,
  asked: 6,
  forking: 7,
  born: 8,
  released: 9,
  gone: 10,
  filling: 11,
  filled: 12,
  execing: 13,
  execed: 14,
} as const;

/** The steps of `probe stable`, by number, as a report names them. */
export const STEPS = [
  'fork and wait',
  'a pipe',
  'exec',
  'kill',
  'sleep',
  'a full process table',
  'an orphaned process',
] as const;

export const SLEEP_TICKS = 4;

/** Why a probe did not reach its end. Its own complaint comes before a hang, which may only follow from that. */
export function probeFailure({ failure, console }: Outcome): Failure {
  const complaint = /probe failed: (.*)/.exec(console)?.[1];
  if (failure && (failure.kind !== 'hang' || !complaint)) return failure;
  const summary = complaint ? `The test could not go on: ${complaint}.` : 'The test program ended before it was done.';
  return { kind: 'hang', summary, report: `${summary}\n${console}` };
}
