// What settickets gives back, for a course that says: 0 when it has set the tickets, and -1 for a count below one.

import { explainFailure } from '../../../explain/failure.js';
import { pathThroughHandler } from '../../../explain/tickets/call.js';
import type { ProbeRunner } from '../../../probe/guest/probe-runner.js';
import { RESULT_COUNTS, type ResultSeen, watchResults } from '../../../probe/watch/results.js';
import { plural } from '../../../support/text.js';
import { crashed } from '../../findings.js';
import type { BareCause } from '../../result.js';
import type { Subject } from '../benches/benches.js';
import type { Sheet } from '../sheet.js';

/** It can only turn a pass of `settickets` into a failure. */
export function judgeResults(runner: ProbeRunner, subject: Subject, sheet: Sheet): void {
  if (subject.course.rules.badTickets !== 'refuse' || sheet.hasFailed('settickets')) return;
  for (const count of RESULT_COUNTS) {
    const seen = watchResults(runner, count);
    if (seen.failure) {
      const summary = `With settickets(${count}): ${seen.failure.summary}`;
      sheet.record('settickets', { ...crashed(seen.failure, probeOf(count)), summary }, runner);
      for (const cause of explainFailure(runner, subject, seen.failure)) sheet.blame(cause, 'settickets');
      return;
    }
    const wanted = count < 1 ? -1 : 0;
    const isStored = count < 1 && seen.after !== seen.before;
    if (seen.result === wanted && !isStored) continue;
    const change = isStored ? `, and its caller goes from ${plural(seen.before ?? 0, 'ticket')} to ${seen.after}` : '';
    const summary = `settickets(${count}) gives ${seen.result}${change}; expected ${wanted}${isStored ? ' and no change' : ''}.`;
    sheet.record('settickets', { status: 'fail', summary, probe: probeOf(count) }, runner);
    sheet.blame({ ...explain(runner, subject, count, seen), evidence: summary }, 'settickets');
    return;
  }
}

export function probeOf(count: number): string {
  return `result-of-${count < 0 ? 'minus-' : ''}${Math.abs(count)}`;
}

function explain(runner: ProbeRunner, { course }: Subject, count: number, seen: ResultSeen): BareCause {
  const { inspector } = runner;
  const pathOf = (asked: number): ReturnType<typeof pathThroughHandler> =>
    inspector ? pathThroughHandler(inspector, course.calls.settickets, () => watchResults(runner, asked)) : [];
  if (count >= 1 || (seen.after === seen.before && seen.before !== undefined)) {
    const path = pathOf(count);
    // The last line of a function is its closing brace.
    const place = count >= 1 ? path.at(-2)?.place : path.findLast(({ branches }) => branches)?.place;
    const summary =
      count >= 1
        ? 'settickets does not give 0 when it has set the tickets.'
        : 'settickets does not give -1 for a count below one.';
    return { id: 'call-wrong-result', summary, ...(place ?? path[0]?.place) };
  }
  // A test that refuses other counts is the one that lets this one through.
  const other = RESULT_COUNTS.find((each) => each < 1 && each !== count) ?? count;
  const refusal = watchResults(runner, other);
  const test =
    refusal.result === -1 && refusal.after === refusal.before
      ? pathOf(other).findLast(({ branches }) => branches)
      : undefined;
  const what = test ? `${count} tickets` : 'a count below one';
  return {
    id: 'call-accepts-bad-count',
    summary: `settickets accepts ${what}, which it must refuse.`,
    ...(test?.place ?? seen.writtenAt),
  };
}
