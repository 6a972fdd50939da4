// The checks that run the kernel, each after those that it depends on.
import type { CheckId } from '../course/rubric.js';
import type { Note } from '../support/note.js';
import { badTicketsNote, ctrlPNote, drawBiasNote } from './checks/behaviour-notes.js';
import { checkDefaultTickets } from './checks/default-tickets.js';
import { HANDOUT, hint, skipped } from './checks/findings.js';
import { judgeRace, LOTTERYTEST_TICKETS } from './checks/finish-ratio.js';
import { checkNoWaste } from './checks/no-waste.js';
import { checkRandom } from './checks/random.js';
import { checkSettickets, faultOfFirstCall } from './checks/settickets.js';
import { checkShares } from './checks/shares.js';
import { checkStable } from './checks/stable.js';
import type { Trials } from './probes/trials.js';
import type { Finding, LotterytestResult } from './result.js';

export type Findings = Partial<Record<CheckId, Finding>>;

export interface Behaviour {
  findings: Findings;
  notes: Note[];
  lotterytest?: LotterytestResult;
}

export function checkBehaviour(trials: Trials): Behaviour {
  const stable = checkStable(trials.lab);
  const { defaultTickets } = trials.rules;
  const race = judgeRace(trials.lotterytest(), { defaultTickets, tickets: LOTTERYTEST_TICKETS });
  const ticketsCount = faultOfFirstCall(trials) === undefined;
  const ifTicketsCount = (check: (trials: Trials) => Finding): Finding =>
    ticketsCount ? check(trials) : skipped('settickets failed, so tickets cannot be weighed');
  const findings = {
    settickets: checkSettickets(trials),
    'default-tickets': ifTicketsCount(checkDefaultTickets),
    'finish-ratio': race.finding,
    shares: checkShares(trials),
    random: checkRandom(trials),
    'no-waste': ifTicketsCount(checkNoWaste),
    stable,
  };
  const notes = [
    findings.shares.status === 'pass' ? drawBiasNote(trials) : undefined,
    ctrlPNote(trials),
    findings.shares.status === 'pass' ? badTicketsNote(trials) : undefined,
  ];
  return { findings, notes: notes.filter((note) => note !== undefined), lotterytest: race.result };
}

/** For a submission in which no program can call settickets. `reason` is the compiler's or the linker's. */
export function checkWithoutSettickets(trials: Trials, reason: string): Behaviour {
  const settickets: Finding = {
    status: 'fail',
    summary: 'A program cannot call settickets: lotterytest does not build.',
    hint: hint(
      'A system call needs a declaration and a stub for programs, as well as its part in the kernel.',
      HANDOUT.call,
    ),
    details: reason,
  };
  return { findings: { settickets, stable: checkStable(trials.lab) }, notes: [] };
}
