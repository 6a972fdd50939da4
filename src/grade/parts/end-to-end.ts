// `boots` and `finish-ratio` are what a student sees, so they get no help. Whether a faulty kernel passes them can be a
// matter of chance, which is settled on one fixed seed: a fault costs the same whatever the grade's seed is.
import { explainFailure } from '../../explain/failure.js';
import { type RaceObservation, watchRace } from '../../probe/watch/race.js';
import {
  judgeRace,
  judgeTogether,
  LOTTERYTEST_TICKETS,
  type RaceTerms,
  type RaceVerdict,
} from '../checks/finish-ratio.js';
import { crashed } from '../findings.js';
import type { Finding } from '../result.js';
import { type Benches, type Booted, SETTLING_SEED } from './benches/benches.js';
import type { Sheet } from './sheet.js';
import type { TicketReading } from './tickets/read-table.js';

const SETTLING_RACES = 4;

export function recordBoots(benches: Benches, sheet: Sheet): void {
  sheet.record('boots', checkBoots(benches, sheet.hasFailed('shares', 'random', 'no-waste')));
  if (!sheet.hasFailed('boots') || sheet.causesOf('boots').length > 0) return;
  const failed = benches.plain.boot.failure ? benches.plain : benches.settling;
  const known = sheet.causesOf('shares', 'no-waste');
  const causes =
    known.length > 0 || !failed.boot.failure ? known : explainFailure(failed, benches.subject, failed.boot.failure);
  for (const cause of causes) sheet.blame(cause, 'boots', true);
}

export function recordRace(benches: Benches, sheet: Sheet, reading: TicketReading | undefined): Race {
  const { subject } = benches;
  const real = reading?.default.births[0].tickets ?? 0;
  const isInDoubt =
    sheet.hasFailed('shares', 'random', 'no-waste', 'settickets') ||
    (sheet.hasFailed('default-tickets') && (reading?.default.mayStarve ?? true));
  const race = checkFinishRatio(benches, real > 0 ? real : subject.rules.defaultTickets, isInDoubt);
  sheet.record('finish-ratio', race.finding);
  sheet.lotterytest = race.result;
  if (race.finding.status !== 'fail') return race;
  const known = sheet.hasFailed('boots') ? sheet.causesOf('boots') : [...sheet.farReaching];
  const failure = known.length === 0 ? race.seen?.failure : undefined;
  for (const cause of failure ? explainFailure(benches.plain, subject, failure) : known)
    sheet.blame(cause, 'finish-ratio');
  return race;
}

function checkBoots(benches: Benches, isInDoubt: boolean): Finding {
  const own = bootFinding(benches.plain);
  return isInDoubt ? settled(own, bootFinding(benches.settling)) : own;
}

export interface Race extends RaceVerdict {
  seen?: RaceObservation;
}

/** `defaultTickets` is what a new process really has: it decides how long a task may wait for its first turn. */
function checkFinishRatio(benches: Benches, defaultTickets: number, isInDoubt: boolean): Race {
  const terms: RaceTerms = { defaultTickets, tickets: LOTTERYTEST_TICKETS };
  const own = firstRace(benches.plain, terms);
  if (!isInDoubt) return own;
  const { settling, plain } = benches;
  const first = settling === plain ? own : firstRace(settling, terms);
  let { finding } = first;
  const races = first.seen ? [first.seen] : [];
  while (finding.status === 'pass' && races.length < SETTLING_RACES) {
    races.push(watchRace(settling.shell, 'lotterytest', true));
    const later = judgeRace(races[races.length - 1], terms).finding;
    if (later.status === 'fail')
      finding = { ...later, summary: `In run ${races.length}: ${later.summary}`, probe: undefined };
  }
  if (finding.status === 'pass') finding = judgeTogether(races, defaultTickets) ?? finding;
  if (settling === plain) return { ...own, finding };
  return finding.status === own.finding.status ? own : { ...first, finding: settled(own.finding, finding) };
}

function firstRace({ shell, boot }: Booted, terms: RaceTerms): Race {
  if (boot.failure)
    return { finding: { status: 'fail', summary: 'lotterytest cannot run, since the kernel does not boot.' } };
  const seen = watchRace(shell, 'lotterytest');
  return { ...judgeRace(seen, terms), seen };
}

function bootFinding({ boot }: Booted): Finding {
  return boot.failure ? crashed(boot.failure, 'boot') : { status: 'pass', summary: 'The shell prompt appears.' };
}

function settled(own: Finding, settling: Finding): Finding {
  if (own.status === settling.status) return own;
  const summary = `${settling.summary} That is with seed ${SETTLING_SEED}, which settles it: with this kernel the result depends on the seed.`;
  return { ...settling, summary, probe: undefined };
}
