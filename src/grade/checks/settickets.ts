// The call sets its caller's tickets. Where the course says what it gives back, half of the points are for setting and
// giving 0, and half for refusing a count below one.
import { explainBuild } from '../../explain/build/explain-build.js';
import type { ProbeRunner } from '../../probe/guest/probe-runner.js';
import type { SceneResults } from '../../probe/scenes/scene-results.js';
import { POOR_FIRST, RICH_FIRST, type Scene, SECOND_CALL } from '../../probe/scenes/scenes.js';
import { countOf } from '../../probe/scenes/watch-scene.js';
import { shareOf } from '../../probe/statistics/sequential.js';
import { seenOn } from '../../probe/symptom.js';
import { RESULT_COUNTS, type ResultSeen, resultProbe, resultScript, watchResults } from '../../probe/watch/results.js';
import { type CallSeen, COMPANY_SCRIPT } from '../../probe/watch/tickets.js';
import { grouped, plural } from '../../support/text.js';
import { type Exam, failed, failedWith, inShares, type KernelCheck, passed, skipped, type Verdict } from '../check.js';
import { percent, shareTable } from '../findings.js';
import { type CallReading, readCall, ticketReading } from '../readings/tickets.js';
import { scalesOf } from './shares.js';

const SETS = "The call sets the caller's tickets, and nobody else's, each time it is made.";
/** A correct kernel moves the share by 0.5 or more. One that ignores the call does not move it. */
const LEAST_CHANGE = 0.125;

export const settickets: KernelCheck = {
  needs: 'kernel',
  part: 'call',
  requirement: 'call',
  async judge(exam) {
    const { subject } = exam.kernel;
    const { missingTest } = exam.options;
    // The course's test uses nothing new but the call.
    if (missingTest) {
      const causes = explainBuild({ errors: missingTest.errors }, subject);
      const summary = 'A program cannot call settickets: lotterytest does not build.';
      return failed(summary, { details: missingTest.reason, causes });
    }
    const runner = (await exam.once(ticketReading))?.call.runner ?? (await scalesOf(exam))?.results.runner;
    if (!runner) return skipped('boots failed');
    const setting = await judgeSetting(exam, runner);
    return subject.course.rules.badTickets === 'refuse' ? withResults(setting, runner) : setting;
  },
};

/** Whether the call moves the caller's share at all. Without that, no tickets can be measured by their share. */
export function movesShare(results: SceneResults): boolean {
  return faultOfFirstCall(results) === undefined;
}

async function judgeSetting(exam: Exam, runner: ProbeRunner): Promise<Verdict> {
  const reading = await exam.once(ticketReading);
  if (reading?.call.isWrong) return wrongInTable(exam, reading.call);
  const scales = reading?.isAllThatCounts ? undefined : await scalesOf(exam);
  // If the scheduler goes by more than the table, a right draw must also show the call in the shares.
  const results = !reading || scales?.isRight ? scales?.results : undefined;
  return (results && (faultOfFirstCall(results) ?? faultOfSecondCall(results))) ?? passed(SETS, { help: runner.help });
}

function wrongInTable({ kernel }: Exam, { runner, script, calls, failure }: CallReading): Verdict {
  const last = calls[calls.length - 1];
  const summary = failure ? `With settickets(${last.asked}): ${failure.summary}` : describeCall(last, script);
  const shows = (other: SceneResults): boolean => readCall(other.runner, script, kernel.subject)?.isWrong ?? true;
  const probe = script === COMPANY_SCRIPT ? 'calls-in-company' : 'calls';
  return failedWith(
    { kind: 'call', calls, failure, summary, ...seenOn(runner, runner.commandFor(script), shows) },
    { probe },
  );
}

function describeCall({ asked, before, after = before, slot, writes }: CallSeen, script: string): string {
  const where = script === COMPANY_SCRIPT ? ` in slot ${slot} of the table` : '';
  const own = `A process with ${plural(before, 'ticket')}${where} calls settickets(${asked}), and then has ${grouped(after)}.`;
  const stray = writes.find((write) => write.slot !== slot && write.before !== write.after);
  if (!stray) return own;
  const whose = stray.slot < 0 ? 'another process' : `slot ${stray.slot}`;
  return `${own} The call changes the tickets of ${whose} from ${grouped(stray.before)} to ${grouped(stray.after)}.`;
}

/** Compares one slot of the table with itself, so that any favour that the draw shows to a slot cancels out. */
function faultOfFirstCall(results: SceneResults): Verdict | undefined {
  const [rich, poor] = [results.of(RICH_FIRST), results.of(POOR_FIRST)];
  const stopped = [rich, poor].find(({ failure }) => failure);
  if (stopped?.failure) return wrongInShares(results, stopped.scene, stopped.failure.summary, faultOfFirstCall);
  const [high, low] = [rich, poor].map((seen) => shareOf(countOf(seen, { worker: 0 })));
  if (high - low >= LEAST_CHANGE) return undefined;
  const summary = `A process gets ${percent(high)} of the CPU after settickets(80) and ${percent(low)} after settickets(20); expected 80% and 20%.`;
  return { ...wrongInShares(results, RICH_FIRST, summary, faultOfFirstCall), shares: shareTable(rich) };
}

function faultOfSecondCall(results: SceneResults): Verdict | undefined {
  const { failure, winners, changedAt } = results.of(SECOND_CALL);
  const wrong = (summary: string): Verdict => wrongInShares(results, SECOND_CALL, summary, faultOfSecondCall);
  if (failure) return wrong(failure.summary);
  const shareIn = (draws: number[]): number =>
    shareOf({ wins: draws.filter((winner) => winner === 0).length, draws: draws.length });
  const [before, after] = [shareIn(winners.slice(0, changedAt)), shareIn(winners.slice(changedAt))];
  if (changedAt === undefined) {
    return wrong(
      `With 90 tickets against 30 a process gets ${percent(before)} of the CPU, too little to reach its second call.`,
    );
  }
  if (before - after >= LEAST_CHANGE) return undefined;
  const change = `from ${percent(before)} to ${percent(after)}`;
  return wrong(`A second call, from 90 tickets to 10, moves the caller's share ${change}; expected from 75% to 25%.`);
}

function wrongInShares(
  results: SceneResults,
  scene: Scene,
  summary: string,
  test: (results: SceneResults) => Verdict | undefined,
): Verdict {
  const { runner } = results;
  const where = seenOn(runner, runner.commandFor(scene.script), (other) => test(other) !== undefined);
  return failedWith(
    { kind: 'call', calls: [], failure: results.of(scene).failure, summary, ...where },
    { probe: scene.name },
  );
}

function withResults(setting: Verdict, runner: ProbeRunner): Verdict {
  const [good, ...bad] = RESULT_COUNTS;
  const accepted = watchResults(runner, good);
  const whole = setting.status === 'fail' ? setting : (faultOfResult(runner, good, accepted) ?? setting);
  // A call that refuses every count, or that is never reached, earns nothing for refusing the bad ones.
  if (accepted.failure || accepted.result === -1) return whole;
  const refusal = bad.reduce<Verdict | undefined>((fault, count) => fault ?? faultOfResult(runner, count), undefined);
  const summary = `${SETS} It refuses a count below one.`;
  return inShares({ 'setting the tickets': whole, 'refusing a bad count': refusal ?? passed(summary) }, summary);
}

function faultOfResult(
  runner: ProbeRunner,
  count: number,
  seen: ResultSeen = watchResults(runner, count),
): Verdict | undefined {
  const { failure, result, before = 0, after = 0 } = seen;
  const wanted = count < 1 ? -1 : 0;
  const isStored = count < 1 && after !== before;
  if (!failure && result === wanted && !isStored) return undefined;
  const change = isStored ? `, and its caller goes from ${plural(before, 'ticket')} to ${after}` : '';
  const summary = failure
    ? `With settickets(${count}): ${failure.summary}`
    : `settickets(${count}) returns ${result}${change}; expected ${wanted}${isStored ? ' and no change' : ''}.`;
  const shows = (other: SceneResults): boolean => faultOfResult(other.runner, count) !== undefined;
  const where = seenOn(runner, runner.commandFor(resultScript(count)), shows);
  return failedWith({ kind: 'result', count, seen, failure, summary, ...where }, { probe: resultProbe(count) });
}
