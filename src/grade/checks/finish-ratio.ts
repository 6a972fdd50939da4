// The course's own lotterytest ends as a lottery predicts. This is what a student sees for themselves, so the emulator
// gives no help. ../race.ts judges one run, here and for `hw4 run`.
import type { KernelUnderTest } from '../../probe/kernel/kernel-under-test.js';
import { failedBoot } from '../../probe/symptom.js';
import { type RaceObservation, watchRace } from '../../probe/watch/race.js';
import { type Exam, failed, type KernelCheck, skipped } from '../check.js';
import { judgeRace, judgeTogether, LOTTERYTEST_TICKETS, type RaceVerdict } from '../race.js';
import { ticketReading } from '../readings/tickets.js';
import { defaultTickets } from './default-tickets.js';
import { noWaste } from './no-waste.js';
import { random } from './random.js';
import { settickets } from './settickets.js';
import { shares } from './shares.js';

const COMMAND = 'lotterytest';
/** A faulty kernel may pass one run by luck. */
const RUNS_IN_DOUBT = 4;

export const finishRatio: KernelCheck = {
  needs: 'kernel',
  requirement: 'draw',
  async judge(exam) {
    const { kernel, options } = exam;
    const { plain, subject } = kernel;
    if (options.missingTest) return skipped('settickets failed');
    if (plain.boot.failure) {
      const symptoms = [failedBoot(plain, plain.boot.failure)];
      return failed('lotterytest cannot run, since the kernel does not boot.', { symptoms });
    }
    // What a new process really has decides how long a task may wait for its first turn.
    const real = (await exam.once(ticketReading))?.birth.births[0].tickets ?? 0;
    const tickets = real > 0 ? real : subject.rules.defaultTickets;
    const runs = (await isInDoubt(exam)) ? RUNS_IN_DOUBT : 1;
    const { finding, result, seen } = race(kernel, tickets, runs);
    const verdict = { ...finding, race: { seen, result } };
    if (finding.status === 'pass') return verdict;
    const persists = async (other: KernelUnderTest): Promise<boolean> =>
      other.plain.boot.failure !== undefined || race(other, tickets, runs).finding.status === 'fail';
    const symptom = { summary: finding.summary, failure: seen.failure, runner: await kernel.runnerWith({}), persists };
    return { ...verdict, symptoms: [{ kind: 'race', command: COMMAND, ...symptom }] };
  },
};

async function isInDoubt(exam: Exam): Promise<boolean> {
  const mayStarve = (await exam.once(ticketReading))?.birth.mayStarve ?? true;
  return exam.failsAny(shares, random, noWaste, settickets, ...(mayStarve ? [defaultTickets] : []));
}

/** Each run is judged alone, and then all together. The figures are those of the first. */
function race(
  { plain }: KernelUnderTest,
  defaultTickets: number,
  runs: number,
): RaceVerdict & { seen: RaceObservation } {
  const terms = { defaultTickets, tickets: LOTTERYTEST_TICKETS };
  const seen = watchRace(plain.shell, COMMAND);
  const first = { ...judgeRace(seen, terms), seen };
  if (first.finding.status === 'fail' || runs === 1) return first;
  const all = [seen];
  while (all.length < runs) {
    all.push(watchRace(plain.shell, COMMAND, true));
    const { finding } = judgeRace(all[all.length - 1], terms);
    const summary = `In run ${all.length} of lotterytest: ${finding.summary}`;
    if (finding.status === 'fail') return { ...first, finding: { ...finding, summary, probe: undefined } };
  }
  return { ...first, finding: judgeTogether(all, defaultTickets) ?? first.finding };
}
