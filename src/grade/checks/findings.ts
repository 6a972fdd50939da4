// The wording and the shapes that all checks share.
import type { Failure } from '../../emulator/session.js';
import type { Observation } from '../probes/watch-scene.js';
import { rejectedClaims } from '../probes/watch-scene.js';
import type { Finding, ShareTable } from '../result.js';
import { sum } from '../statistics/finish-times.js';

/** Where the handout asks for each thing. */
export const HANDOUT = {
  field: 'See the handout, requirement 1: the field in struct proc.',
  default: 'See the handout, requirement 2: the tickets of a new process.',
  draw: 'See the handout, requirement 3: the draw in the scheduler.',
  call: 'See the handout, requirement 4: the settickets system call.',
  uprogs: 'See the handout, requirement 5: the Makefile.',
  system: 'See the handout, requirement 6: the system as a whole must still work.',
} as const;

export function skipped(reason: string): Finding {
  return { status: 'skip', summary: `Not checked: ${reason}.` };
}

/** A hint names a cause only where the evidence supports one. */
export function hint(cause: string | undefined, place: string): string {
  return cause ? `${cause} ${place}` : place;
}

export function crashed(failure: Failure, probe: string | undefined, place: string): Finding {
  const { summary, report: details } = failure;
  return { status: 'fail', summary, hint: hint(causeOfCrash(failure), place), details, probe };
}

export function shareTable(seen: Observation): ShareTable {
  const { title, workers } = seen.scene;
  const total = sum(workers.map(({ tickets }) => tickets));
  const wrong = rejectedClaims(seen).map(({ worker }) => worker);
  const draws = seen.winners.length;
  const rows = workers.map(({ label, tickets }, worker) => ({
    label,
    tickets,
    expected: rounded(tickets / total),
    measured: rounded(seen.wins[worker] / Math.max(1, draws)),
    withinChance: !wrong.includes(worker),
  }));
  return { title, draws, rows };
}

export function percent(fraction: number): string {
  return `${Number((fraction * 100).toFixed(1))}%`;
}

// toLocaleString would first load the locale's data, which takes longer than some probes.
export function ticks(count: number): string {
  return `${String(count).replace(/\B(?=(\d{3})+$)/g, ',')} ticks`;
}

/** Four decimals are more than any measurement here supports, and keep the JSON readable. */
export function rounded(value: number): number {
  return Number(value.toFixed(4));
}

function causeOfCrash({ kind, summary, report }: Failure): string | undefined {
  if (kind === 'panic' && /lock|acquire|release|popcli/i.test(summary)) {
    return 'A lock is taken twice, or is still held, or is not held, on some path through the new code.';
  }
  if (kind === 'panic' && /\btrap 0\b|divi(de|sion)/i.test(report)) {
    return 'The kernel divided by zero. The ticket total is zero whenever no process is runnable.';
  }
  if (/was idle for|no program had run|no user program ever ran/.test(summary)) {
    return 'No process is being chosen. Check that a draw can always be won, from the very first process on.';
  }
  return undefined;
}
