// getpinfo lists each process with its tickets and its ticks, and refuses a bad pointer. Each of the four is worth an
// equal share. A course that does not ask for one of them has a share fewer.
import type { PstatLayout } from '../../course/traits/pstat.js';
import type { Help, ProbeRunner } from '../../probe/guest/probe-runner.js';
import { ARRAYS, changedPstat, ostepPstat } from '../../probe/guest/pstat.js';
import type { Subject } from '../../probe/kernel/kernel-under-test.js';
import type { SceneResults } from '../../probe/scenes/scene-results.js';
import { seenOn } from '../../probe/symptom.js';
import { type Answer, PINFO, type PinfoSeen, slotsOf, TABLE_SCRIPT, watchPinfo } from '../../probe/watch/pinfo.js';
import {
  type Mismatch,
  POINTER_GROUPS,
  rowOf,
  wrongListing,
  wrongTickets,
  wrongTicks,
} from '../../probe/watch/pinfo-faults.js';
import type { Note } from '../../support/note.js';
import { listed, plural } from '../../support/text.js';
import { type Exam, failedWith, inShares, type KernelCheck, passed, skipped, type Verdict } from '../check.js';
import { sentences } from '../findings.js';
import { helpsForDraw } from '../readings/draw.js';

/** The answer to a good pointer, and the layout that it was read by. */
interface Asked extends PinfoSeen {
  results: SceneResults;
  layout: PstatLayout;
  /** The kernel has changed the structure that the course gives. */
  isChanged: boolean;
}

type AnswerTest = (asked: Asked) => Pick<Mismatch, 'summary'> | Mismatch | undefined;

export const getpinfo: KernelCheck = {
  needs: 'kernel',
  part: 'getpinfo',
  requirement: 'getpinfo',
  async judge(exam) {
    const { subject } = exam.kernel;
    const asked = await askOnSomeMachine(exam);
    if (!asked)
      return skipped(exam.kernel.plain.boot.failure ? 'boots failed' : 'the test cannot get as far as the call');
    const { runner } = asked.results;
    const judged = (test: AnswerTest): Verdict => verdictOn(asked, subject, test);
    const whole = judged(answersAtAll);
    if (whole.status === 'fail') return whole;
    const { tickets, ticks } = asked.layout.fields;
    const { pstat = ostepPstat(), rules } = subject.course;
    const mustRefuse = rules.badPointers !== 'any';
    const verdicts = {
      'the list of processes': { ...judged(listsEachProcess), notes: notesOn(asked) },
      ...(tickets && { 'their tickets': judged(({ answers }) => wrongTickets(answers[0])) }),
      ...(ticks && { 'their ticks': judged(givesTicks) }),
      ...(mustRefuse && { 'refusing bad pointers': judgePointers(runner, asked.layout.bytes === pstat.bytes) }),
    };
    const fields = ['pid', ...(tickets ? ['tickets'] : []), ...(ticks && !runner.help.scheduler ? ['ticks'] : [])];
    const refusal = mustRefuse ? ', and refuses null and bad pointers' : '';
    return inShares(verdicts, `It gives each process's ${listed(fields)} as the emulator saw them${refusal}.`);
  },
};

// A run that never comes to the call shows only that another part is broken.
async function askOnSomeMachine(exam: Exam): Promise<Asked | undefined> {
  const [least] = await exam.once(helpsForDraw);
  const helps: Help[] = [least, { ...least, default: true }, { ...least, scheduler: 'always' }];
  for (const help of helps) {
    const results = await exam.kernel.scenesWith(help);
    const asked = results && ask(results, exam.kernel.subject);
    if (asked && (!asked.failure || asked.inCall || asked.answers.length > 0)) return asked;
  }
  return undefined;
}

function ask(results: SceneResults, { course }: Subject): Asked {
  const { runner } = results;
  const given = course.pstat ?? ostepPstat(slotsOf(runner));
  const changed = course.pstat ? undefined : runner.inspector && changedPstat(runner.inspector.info, given);
  const layout = changed ?? given;
  const seen = watchPinfo(runner, TABLE_SCRIPT, { layout, isEnough: (answers) => answers.length === 2 });
  return { ...seen, results, layout, isChanged: changed !== undefined };
}

function verdictOn(asked: Asked, subject: Subject, test: AnswerTest): Verdict {
  const { results, answers, failure } = asked;
  const { runner } = results;
  const fault = test(asked);
  if (!fault) return passed('', { help: runner.help });
  const shows = (other: SceneResults): boolean => {
    const again = ask(other, subject);
    return (answersAtAll(again) ?? test(again)) !== undefined;
  };
  const sighting = { answer: answers[0], mismatch: 'array' in fault ? fault : undefined, failure };
  const where = seenOn(runner, runner.commandFor(TABLE_SCRIPT, PINFO), shows);
  return failedWith({ kind: 'pinfo', ...sighting, summary: fault.summary, ...where }, { probe: PINFO });
}

/** A call that crashes or writes nothing earns no share, not even for refusing. */
function answersAtAll({ answers, failure }: Asked): { summary: string } | undefined {
  if (failure) return { summary: `With a good pointer: ${failure.summary}` };
  const [{ result, rows }] = answers;
  const isEmpty = rows.every(({ inuse, pid, tickets, ticks }) => !inuse && !pid && !tickets && !ticks);
  return isEmpty ? { summary: `With a good pointer, getpinfo returns ${result} and lists no process.` } : undefined;
}

function listsEachProcess({ answers: [answer], isChanged }: Asked): ReturnType<AnswerTest> {
  if (isChanged) {
    return {
      summary: `struct pstat is not as the project gives it: four arrays of int, in the order ${listed([...ARRAYS])}.`,
    };
  }
  if (answer.result !== 0) return { summary: `With a good pointer, getpinfo returns ${answer.result}; expected 0.` };
  return wrongListing(answer);
}

// The course's own scheduler counts nothing, so under it the ticks cannot be judged.
function givesTicks({ answers: [answer], results }: Asked): Mismatch | undefined {
  if (results.runner.help.scheduler || !wrongTicks(answer, 1)) return undefined;
  return wrongTicks(answer, results.turnTicks);
}

function judgePointers(runner: ProbeRunner, isSizeKnown: boolean): Verdict {
  const [bad, none] = Object.keys(POINTER_GROUPS).map((probe) => faultWithPointers(runner, probe, isSizeKnown));
  // A kernel that checks no pointer at all has one fault, not two.
  const isUnchecked = bad?.symptoms?.some(
    (it) => it.kind === 'pointer' && it.pointer === POINTER_GROUPS['pinfo-bad'][0],
  );
  if (!bad || !none || isUnchecked) return bad ?? none ?? passed('');
  const symptoms = [bad, none].flatMap((verdict) => verdict.symptoms ?? []);
  return { ...bad, summary: sentences([bad.summary, none.summary]), symptoms };
}

function faultWithPointers(runner: ProbeRunner, probe: string, isSizeKnown: boolean): Verdict | undefined {
  const pointers = POINTER_GROUPS[probe].filter(({ name }) => isSizeKnown || (name !== 'straddle' && name !== 'edge'));
  const isWrong = ({ result }: Answer, index: number): boolean => result !== pointers[index].wanted;
  const isEnough = (answers: Answer[]): boolean => answers.length === pointers.length || answers.some(isWrong);
  const script = pointers.map(({ name }) => name).join(',');
  const { answers, failure } = watchPinfo(runner, script, { isEnough });
  const index = failure ? answers.length : answers.findIndex(isWrong);
  if (index < 0) return undefined;
  const [pointer, result] = [pointers[index], answers[index]?.result];
  const summary = failure
    ? `With ${pointer.words}: ${failure.summary}`
    : `With ${pointer.words}, getpinfo returns ${result}; expected ${pointer.wanted}.`;
  const shows = (other: SceneResults): boolean => faultWithPointers(other.runner, probe, isSizeKnown) !== undefined;
  const where = seenOn(runner, runner.commandFor(script, PINFO), shows);
  return failedWith({ kind: 'pointer', pointer, result, failure, summary, ...where }, { probe });
}

/** The second answer was written into memory that held -1. */
function notesOn({ answers: [answer, dirty], layout }: Asked): Note[] {
  if (!layout.fields.inuse || wrongListing(answer)) return [];
  const isPacked = answer.table?.some(({ pid, slot }) => (rowOf(answer, pid)?.index ?? slot) !== slot);
  const unwritten = dirty.rows.filter(({ inuse }) => inuse === -1).length;
  const packed = 'getpinfo moves the processes up to the first rows, so row i is not always slot i of the table.';
  const stale = `getpinfo leaves inuse unwritten in ${plural(unwritten, 'row')}. A caller that does not clear the structure first sees processes that are not there.`;
  return [
    ...(isPacked ? [{ id: 'pinfo-packed', summary: packed }] : []),
    ...(unwritten > 0 ? [{ id: 'pinfo-unwritten', summary: stale }] : []),
  ];
}
