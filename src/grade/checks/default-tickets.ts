// A new process has the default, and still has it after exec. In a course that has the check `inherit`, this one is only
// about the first process, from which all others get their tickets.
import type { SceneResults } from '../../probe/scenes/scene-results.js';
import type { TicketRules } from '../../probe/scenes/scenes.js';
import { failedBoot, type Sighting, seenOn } from '../../probe/symptom.js';
import { type BirthSeen, birthsScript, EXEC_SCRIPT } from '../../probe/watch/tickets.js';
import type { Note } from '../../support/note.js';
import { plural } from '../../support/text.js';
import { type Exam, failed, failedWith, type KernelCheck, passed, skipped, type Verdict } from '../check.js';
import {
  type BirthReading,
  baseHelp,
  changesParent,
  expectedTickets,
  readBirths,
  ticketReading,
} from '../readings/tickets.js';
import { type Scales, weighFamily, weighNewProcess } from '../readings/weighing.js';
import { movesShare } from './settickets.js';
import { scalesOf, shares } from './shares.js';

/** What is wrong in the process table. `count` is what a process has in place of the default. */
export type TableFault = { sighting: Sighting; summary: string; count?: number };
export type TableTest = (reading: BirthReading, rules: TicketRules) => TableFault | undefined;

export const defaultTickets: KernelCheck = {
  needs: 'kernel',
  part: 'default',
  requirement: 'default',
  async judge(exam) {
    const { plain, subject } = exam.kernel;
    const { rules, course } = subject;
    if ((await exam.once(baseHelp)).skippedLine && plain.boot.failure) {
      const summary = 'The kernel crashes as it gives a process its first tickets.';
      return failed(summary, { symptoms: [failedBoot(plain, plain.boot.failure)] });
    }
    const isFirstOnly = course.points.inherit !== undefined;
    const tickets = plural(rules.defaultTickets, 'ticket');
    const children = rules.inheritTickets
      ? "and a child has its parent's"
      : "whatever its parent or its slot's last owner had";
    const summary = isFirstOnly ? `The first process has ${tickets}.` : `A new process has ${tickets}, ${children}.`;
    const weigh = (scales: Scales): Verdict | undefined =>
      weighNewProcess(scales) ?? (isFirstOnly ? undefined : weighFamily(scales, 'birth'));

    const reading = await exam.once(ticketReading);
    if (!reading) return (await byWeighingAlone(exam, weigh)) ?? passed(summary);
    const { birth } = reading;
    const tests = isFirstOnly ? [firstHasDefault, execGivesNoOther] : [execGivesNoOther, bornWithDefault];
    const fault = faultInTable(birth, rules, [
      ...tests,
      ...(rules.inheritTickets && !isFirstOnly ? [execKeepsTickets] : []),
    ]);
    const scales = await scalesOf(exam);
    const isWeighable = scales?.isRight && !scales.results.runner.help.default;
    // A kernel may leave 0 in the field to stand for the default. If it does, the shares are right.
    const mayStandForDefault = fault?.count !== undefined && fault.count < 1;
    if (fault && !(mayStandForDefault && isWeighable && !weigh(scales))) return fault.verdict;
    return (
      (isWeighable && !reading.isAllThatCounts ? weigh(scales) : undefined) ??
      (await starvedFirstProcess(exam, birth)) ??
      passed(summary, { help: birth.runner.help, notes: execNotes(birth, rules) })
    );
  },
};

/** For a kernel whose tickets cannot be read. Undefined if `weigh` finds nothing wrong. */
export async function byWeighingAlone(
  exam: Exam,
  weigh: (scales: Scales) => Verdict | undefined,
): Promise<Verdict | undefined> {
  const scales = await scalesOf(exam);
  if (!scales) return exam.verdictOf(shares);
  return movesShare(scales.results) ? weigh(scales) : skipped('settickets failed, so tickets cannot be measured');
}

/** The first of the tests that fails, as a verdict. */
export function faultInTable(
  reading: BirthReading,
  rules: TicketRules,
  tests: TableTest[],
): { verdict: Verdict; count?: number } | undefined {
  const { runner } = reading;
  for (const test of tests) {
    const fault = test(reading, rules);
    if (!fault) continue;
    const { sighting, summary, count } = fault;
    const shows = (other: SceneResults): boolean => {
      const again = readBirths(other.runner, rules);
      return !again || test(again, rules) !== undefined;
    };
    const [probe, script] = sighting.kind === 'exec' ? ['exec', EXEC_SCRIPT] : ['births', birthsScript(rules)];
    const where = seenOn(runner, runner.commandFor(script), shows);
    return { verdict: failedWith({ ...sighting, summary, ...where }, { probe }), count };
  }
  return undefined;
}

/** Where children inherit tickets, a reset in exec would undo that for every program that another one starts. */
export function execKeepsTickets({ execs }: BirthReading, rules: TicketRules): TableFault | undefined {
  const seen = execs.find(({ before, after }) => after !== before && after === rules.defaultTickets);
  const summary = seen && `A process with ${plural(seen.before, 'ticket')} calls exec, and then has ${seen.after}.`;
  return seen && summary && seen.before > 0 ? { sighting: { kind: 'exec', seen }, summary } : undefined;
}

function execGivesNoOther({ execs }: BirthReading, { defaultTickets }: TicketRules): TableFault | undefined {
  const seen = execs.find(({ before, after }) => after !== before && after !== defaultTickets);
  if (!seen) return undefined;
  const summary = `A process with ${plural(seen.before, 'ticket')} calls exec, and then has ${seen.after}. So a program that the shell starts does not have the default of ${defaultTickets}.`;
  return { sighting: { kind: 'exec', seen }, summary, count: seen.after };
}

function firstHasDefault({ first }: BirthReading, { defaultTickets }: TicketRules): TableFault | undefined {
  const summary = `The first process has ${plural(first, 'ticket')}, not ${defaultTickets}.`;
  return first === defaultTickets
    ? undefined
    : { sighting: { kind: 'first-process', tickets: first }, summary, count: first };
}

function bornWithDefault({ births, wrong }: BirthReading, rules: TicketRules): TableFault | undefined {
  if (!wrong) return undefined;
  const isAlwaysSame = births.every(
    (birth) => !changesParent(birth) && [wrong.tickets, expectedTickets(birth, rules)].includes(birth.tickets),
  );
  const count = isAlwaysSame ? wrong.tickets : undefined;
  return { sighting: { kind: 'birth', births, wrong }, summary: describeBirth(wrong, rules), count };
}

function describeBirth(birth: BirthSeen, rules: TicketRules): string {
  const { kind, tickets, left, parent } = birth;
  const expected = expectedTickets(birth, rules);
  if (tickets === expected) return `A process with ${parent.before} tickets has ${parent.after} after it forks.`;
  const who = {
    'new slot': 'A new process',
    'used slot': `A new process in a slot whose last owner left ${left} tickets`,
    'other parent': `The child of a process with ${parent.before} tickets`,
    grandchild: `A grandchild whose parent has ${parent.before} tickets`,
  }[kind];
  return `${who} has ${tickets === 0 ? 'no tickets' : plural(tickets, 'ticket')}, not ${expected}.`;
}

/** The first process may go without tickets, but only as long as it runs all the same. */
async function starvedFirstProcess(exam: Exam, { first }: BirthReading): Promise<Verdict | undefined> {
  const { plain } = exam.kernel;
  const { failure } = plain.boot;
  if (!failure || first >= 1) return undefined;
  const boots = await exam.kernel.runnerWith({ ...(await exam.once(baseHelp)), default: true });
  if (!boots || !(await exam.kernel.bootedWith(await exam.once(baseHelp)))?.boot.failure) return undefined;
  const summary = 'The first process has no tickets, and never runs.';
  const { persists } = failedBoot(plain, failure);
  return failed(summary, { symptoms: [{ kind: 'first-process', tickets: first, summary, runner: boots, persists }] });
}

function execNotes(reading: BirthReading, rules: TicketRules): Note[] {
  const reset = rules.inheritTickets ? undefined : execKeepsTickets(reading, rules);
  const summary = `${reset?.summary} The handout does not say whether tickets last through exec, so that costs no points.`;
  return reset ? [{ id: 'exec-resets-tickets', summary }] : [];
}
