// The cause of a run that crashed or hung, for a grade.
import type { Work } from '../build/work.js';
import type { Failure } from '../emulator/session.js';
import type { ProbeRunner } from '../probe/guest/probe-runner.js';
import type { BareCause } from './cause.js';
import { explainCrash } from './crash/explain-crash.js';

/** Several checks may fail in the same run, and each explanation takes a replay. */
const explained: WeakMap<Failure, BareCause | undefined> = new WeakMap();

/** Anything may follow from an overflow, so none of it is explained apart. */
export function explainFailure({ shell }: Pick<ProbeRunner, 'shell'>, work: Work, failure: Failure): BareCause[] {
  if (shell.overflow) return [shell.overflow.cause];
  if (!explained.has(failure)) explained.set(failure, explainCrash(failure, work));
  return [explained.get(failure) ?? []].flat();
}
