// What is worth telling a student about their kernel although the handout does not ask for it. None of it costs points.
import { isOwnLine, type Work } from '../build/work.js';
import type { Place } from '../emulator/debug-info/line-table.js';
import type { Failure } from '../emulator/session.js';
import type { Help, ProbeRunner } from '../probe/guest/probe-runner.js';
import type { Limits } from '../probe/guest/shell.js';
import type { SceneResults } from '../probe/scenes/scene-results.js';
import { BAD_TICKETS, LARGE, type Scene, SINGLE_TICKETS, SLEEPERS } from '../probe/scenes/scenes.js';
import { countOf, evidenceOf, rejectedClaims, watchDraws } from '../probe/scenes/watch-scene.js';
import { interleavedRun } from '../probe/several-cpus/search.js';
import { isUneven, shareOf } from '../probe/statistics/sequential.js';
import { findLockFault, type LockFault } from '../probe/watch/lock-use.js';
import { printsAtEachTurn } from '../probe/watch/printing.js';
import { countsSleepers, unaskedChange } from '../probe/watch/ticket-use.js';
import type { Note } from '../support/note.js';
import { listed } from '../support/text.js';
import type { Exam } from './check.js';
import { scalesOf } from './checks/shares.js';
import { describeWrongShare, percent } from './findings.js';
import type { Judgement, Verdicts } from './judge-kernel.js';
import { raceOnSeveralCpus } from './readings/several-cpus.js';
import { surveyed, ticketReading } from './readings/tickets.js';

const CTRL_P = '\x10';
const CTRL_P_LIMITS: Limits = { total: 0.1, kernel: 1, kernelAtOnce: 0.5, programs: 1 };
/** Halfway between a fair draw's 1/2 and the 2/3 that one extra value gives; or between none idle and 1/3. */
const BIAS = 1 / 12;

const NOT_INSPECTED: Note = {
  id: 'not-inspected',
  summary:
    "hw4 could not find the tickets in the kernel's memory, so it judged the kernel only by who got the CPU. A fault in one part may then cost points in another.",
};

const HELP_GIVEN: Record<keyof Help, string> = {
  call: "stored the tickets itself, in place of the kernel's settickets",
  default: 'gave each new process the default',
  scheduler: "ran the course's round robin in place of this scheduler",
  locks: 'ignored the wrong use of a lock',
  skippedLine: 'skipped the line that crashes',
};
const HELP_TO_START =
  "started the test's processes with the course's round robin, and then let this scheduler take over";

const LOCK_FAULTS: Record<LockFault['kind'], string> = {
  read: 'reads the process table without holding its lock. An interrupt or another CPU can change the table meanwhile.',
  choice: 'marks the winner as running without holding the lock. Another CPU can choose the same process meanwhile.',
  gap: 'runs the winner, but the lock was released after the scheduler last saw that it was runnable. Another CPU can start the same process in between.',
};

export async function kernelNotes({ exam, verdicts }: Judgement): Promise<Note[]> {
  const [reading, scales] = [await exam.once(ticketReading), await scalesOf(exam)];
  const notes = [!reading && scales ? NOT_INSPECTED : undefined];
  if (scales && !scales.results.runner.help.scheduler) {
    const { results, isRight } = scales;
    const { rules } = exam.kernel.subject.course;
    const isDrawRight = isRight && verdicts.random?.status !== 'fail' && verdicts['no-waste']?.status !== 'fail';
    notes.push(
      isRight ? drawBiasNote(results) : undefined,
      isRight && reading ? largeCountsNote(results, rules.mostTickets, reading.call.limit) : undefined,
      ctrlPNote(results.runner),
      isRight && !results.runner.help.call && rules.badTickets === 'any' ? badTicketsNote(results) : undefined,
      await unlockedTableNote(exam),
      isDrawRight && reading ? largeTotalNote(results.runner) : undefined,
      isDrawRight ? undefined : await otherRuleNote(exam, results.runner),
      longTurnsNote(results),
      printingNote(results.runner, exam.kernel.subject),
    );
  }
  const { status, help = {}, probe } = verdicts.stable ?? {};
  const worksAlone = (status === 'pass' && !Object.values(help).some(Boolean)) || interleavedRun(probe);
  if (worksAlone) notes.push(await exam.once(raceOnSeveralCpus));
  return [...notes, madeGoodNote(verdicts)].filter((note) => note !== undefined);
}

function madeGoodNote(verdicts: Verdicts): Note | undefined {
  const checksByHelp = new Map<string, string[]>();
  // The emulator also stands in for a right call, where the course limits the tickets to fewer than the scenes need.
  const isCallRight = verdicts.settickets?.status === 'pass';
  for (const [check, { help = {} }] of Object.entries(verdicts)) {
    for (const [kind, given] of Object.entries({ ...help, call: help.call && !isCallRight })) {
      const words = given === 'until-set' ? HELP_TO_START : HELP_GIVEN[kind as keyof Help];
      if (given) checksByHelp.set(words, [...(checksByHelp.get(words) ?? []), check]);
    }
  }
  const helps = [...checksByHelp].map(([words, checks]) => `To check ${listed(checks)}, it ${words}.`);
  const summary = `hw4 worked around the broken part, so that it costs no points in the others. ${helps.join(' ')}`;
  return helps.length > 0 ? { id: 'made-good', summary } : undefined;
}

async function unlockedTableNote(exam: Exam): Promise<Note | undefined> {
  const { runner, decisions = [] } = (await exam.once(surveyed)) ?? {};
  const fault =
    runner?.inspector && !runner.help.locks
      ? findLockFault(runner, runner.inspector, decisions, exam.kernel.subject)
      : undefined;
  return (
    fault && { id: 'unlocked-table', summary: `${lineOr(fault.place, 'The scheduler')} ${LOCK_FAULTS[fault.kind]}` }
  );
}

function largeTotalNote(runner: ProbeRunner): Note | undefined {
  const counted = runner.inspector && countsSleepers(runner, runner.inspector);
  const summary = `${lineOr(counted?.place, 'The scheduler')} counts the tickets of sleeping processes too. The shares are right, since the scheduler draws again when one of those wins, but that takes time.`;
  return counted && { id: 'total-too-large', summary };
}

/** Some handouts have a process spend or earn tickets. hw4 does not guess at such a rule. */
async function otherRuleNote(exam: Exam, runner: ProbeRunner): Promise<Note | undefined> {
  const change = runner.inspector && unaskedChange(runner, runner.inspector);
  const { readsTickets, alsoReads = [] } = (await exam.once(surveyed)) ?? {};
  if (!change && (!readsTickets || alsoReads.length === 0)) return undefined;
  const seen = change
    ? `${lineOr(change.place, 'The kernel')} changes a process's tickets from ${change.before} to ${change.after}, though it has not called settickets.`
    : `Besides a process's tickets, the scheduler also reads its ${listed(alsoReads)} for each draw.`;
  const limit =
    'hw4 checks only a plain lottery. If your handout asks for more, such as tickets that are spent or boosted, then its checks of the draw do not apply.';
  return { id: 'other-rule', summary: `${seen} ${limit}` };
}

function longTurnsNote({ turnTicks }: SceneResults): Note | undefined {
  const summary = `A winner runs for ${turnTicks} timer ticks, where the starting code gives it one. That costs no points.`;
  return turnTicks > 1 ? { id: 'long-turns', summary } : undefined;
}

function printingNote(runner: ProbeRunner, work: Work): Note | undefined {
  const places = runner.inspector && printsAtEachTurn(runner, runner.inspector);
  if (!places) return undefined;
  const place = places.find((each) => isOwnLine(work, each));
  const summary = `${lineOr(place, 'The kernel')} prints at every turn. That costs no points, but it buries what programs print, and takes time from them.`;
  return { id: 'scheduler-prints', summary };
}

function lineOr(place: Place | undefined, otherwise: string): string {
  return place ? `${place.file}:${place.line}` : otherwise;
}

/** Only for a kernel that passed `shares`: otherwise the same signs have graver causes. */
function drawBiasNote(results: SceneResults): Note | undefined {
  const seen = results.of(SINGLE_TICKETS);
  const first = shareOf(countOf(seen, { worker: 0 }));
  const idle = shareOf(countOf(seen, { worker: 'nobody' }));
  const generator = results.runner.inspector?.names.generator;
  const reason = generator ? ` (${generator} includes its maximum)` : '';
  const note = (effect: string): Note => ({
    id: 'draw-bias',
    summary: `The draw has one more value than there are tickets${reason}. ${effect} ${reason ? 'The handout allows it.' : 'That costs no points.'}`,
  });
  if (Math.abs(first - 0.5) > BIAS && (seen.map || isUneven(evidenceOf(seen, { worker: 0 })))) {
    const end = first > 0.5 ? 'first' : 'last';
    return note(
      `It goes to the ${end} process, so two with one ticket each get ${percent(first)} and ${percent(1 - first)}.`,
    );
  }
  const wastesOneValue = Math.abs(idle - 1 / 3) < BIAS;
  return wastesOneValue
    ? note(`It goes to nobody, so two processes with one ticket each leave the CPU ${percent(idle)} idle.`)
    : undefined;
}

/** For counts above what the course asks for, `asked`, that the call stores all the same. */
function largeCountsNote(results: SceneResults, asked: number | undefined, stored: number): Note | undefined {
  const mostIn = ({ workers }: Scene): number => Math.max(...workers.map(({ tickets }) => tickets));
  const scene = LARGE.findLast((each) => mostIn(each) <= stored);
  if (asked === undefined || !scene || mostIn(scene) <= asked || results.pattern.streakiness >= 2) return undefined;
  const seen = results.of(scene);
  if (!seen.failure && rejectedClaims(seen).length === 0) return undefined;
  const fault = seen.failure ? `${scene.title}: ${seen.failure.summary}` : describeWrongShare(seen);
  return { id: 'large-counts', summary: `${fault} The course does not ask for so many tickets.` };
}

function badTicketsNote(results: SceneResults): Note | undefined {
  const { failure, wins, winners } = results.of(BAD_TICKETS);
  const note = (effect: string): Note => ({
    id: 'bad-tickets',
    summary: `${effect} The handout does not say what should happen.`,
  });
  if (failure) return note(`settickets(0) and settickets(-3) break the system. ${failure.summary}`);
  // A process may keep the rest of the turn in which it made the call.
  const accepted = ['0', '-3'].filter((_, index) => wins[index + 1] <= 1 || wins[index + 1] > 0.9 * winners.length);
  if (accepted.length === 0) return undefined;
  return note(`settickets accepts ${accepted.join(' and ')} tickets, after which a process can starve.`);
}

/** Presses the key among running workers, unless their scene crashes by itself, and at the prompt. */
function ctrlPNote(runner: ProbeRunner): Note | undefined {
  const { shell } = runner;
  const crash = (): Failure | undefined => {
    const { failure, outOfTime } = shell.press(CTRL_P, CTRL_P_LIMITS);
    return outOfTime ? undefined : failure;
  };
  const amongWorkers = watchDraws(runner, SLEEPERS, 1, () => true).seen.failure ? undefined : crash();
  shell.backToPrompt();
  const failure = amongWorkers ?? crash();
  return failure && { id: 'ctrl-p', summary: `Ctrl-P crashes the system. ${failure.summary}` };
}
