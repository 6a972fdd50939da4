// The cause of a run that crashed or hung, for a grade.
import type { Work } from '../build/work.js';
import type { Failure } from '../emulator/session.js';
import type { ProbeRunner } from '../probe/guest/probe-runner.js';
import type { BareCause } from './cause.js';
import { explainCrash } from './crash/explain-crash.js';
import { overflowInWords } from './crash/overflow.js';

/** Several checks may fail in the same run, and each explanation takes a replay. */
const explained: WeakMap<Failure, BareCause | undefined> = new WeakMap();

/** Anything may follow from an overflow, so none of it is explained apart. */
export function explainFailure(
  on: Pick<ProbeRunner, 'shell' | 'inspector'>,
  work: Work,
  failure: Failure,
): BareCause[] {
  if (on.shell.overflow) return overflowOf(on);
  if (!explained.has(failure)) explained.set(failure, explainCrash(failure, work));
  return [explained.get(failure) ?? []].flat();
}

export function overflowOf({ shell, inspector }: Pick<ProbeRunner, 'shell' | 'inspector'>): BareCause[] {
  const words = shell.overflow && inspector && overflowInWords(shell.overflow, inspector.info, 'the kernel stack');
  return words ? [{ id: 'kernel-stack-overflow', ...words }] : [];
}
