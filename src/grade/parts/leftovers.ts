// Faults that are proved whatever the checks find: a stack that overflowed, and a system call that goes astray.
import type { CheckId } from '../../course/rubric.js';
import { misroutedCalls } from '../../explain/calls/dispatch.js';
import type { BareCause } from '../result.js';
import type { Benches } from './benches/benches.js';
import type { Sheet } from './sheet.js';

const END_TO_END: CheckId[] = ['boots', 'finish-ratio', 'stable'];
const OF_THE_DRAW: CheckId[] = ['shares', 'random', 'no-waste'];

/** Each explains the failed checks in its reach that nothing else does. If there are none, it is a note. */
export function recordLeftovers({ plain, subject }: Benches, sheet: Sheet): void {
  const record = (cause: BareCause, reach: CheckId[]): void => {
    const checks = reach.filter((check) => sheet.hasFailed(check) && sheet.causesOf(check).length === 0);
    for (const check of checks) sheet.blame(cause, check);
    if (!sheet.causes.some(({ id }) => id === cause.id)) sheet.noteCause(cause);
  };
  if (plain.shell.overflow) record(plain.shell.overflow.cause, [...END_TO_END, ...OF_THE_DRAW]);
  for (const { cause, isTested } of misroutedCalls(subject.images.kernel ?? new Uint8Array(), subject)) {
    record(cause, isTested ? [...END_TO_END, 'settickets', 'getpinfo'] : []);
  }
}
