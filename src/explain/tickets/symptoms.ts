// The causes of what the checks of the call, the default, inheritance and getpinfo saw.
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Inspector } from '../../inspect/inspector.js';
import type { ProbeRunner } from '../../probe/guest/probe-runner.js';
import type { KernelUnderTest, Subject } from '../../probe/kernel/kernel-under-test.js';
import type { TicketRules } from '../../probe/scenes/scenes.js';
import type { Symptom } from '../../probe/symptom.js';
import { slotsOf } from '../../probe/watch/pinfo.js';
import { RESULT_COUNTS, type ResultSeen, watchResults } from '../../probe/watch/results.js';
import type { BirthSeen } from '../../probe/watch/tickets.js';
import type { BareCause } from '../cause.js';
import { explainFailure } from '../failure.js';
import { explainCall, explainLostCaller, pathThroughHandler, unreachedCall } from './call.js';
import { explainBirths, whereDefaultBelongs, whereForkCopies } from './default.js';
import { argumentPlace, changedLayout, explainMismatch } from './getpinfo.js';

const UNCHECKED = [
  'getpinfo-takes-bad-pointer',
  "getpinfo does not refuse a pointer to memory that is not its caller's.",
];
const REFUSES = ['getpinfo-refuses', 'getpinfo refuses a pointer that it should take.'];
const OF_POINTER: Record<string, string[]> = {
  straddle: [
    'getpinfo-checks-too-little',
    "getpinfo checks that the structure begins in its caller's memory, but not that all of it lies there.",
  ],
  edge: REFUSES,
  null: ['getpinfo-takes-null', 'getpinfo does not refuse a null pointer.'],
};

export function explainTicketSymptom(kernel: KernelUnderTest, runner: ProbeRunner, symptom: Symptom): BareCause[] {
  const { subject } = kernel;
  const { course, rules } = subject;
  const { inspector } = runner;
  const { failure, summary: evidence } = symptom;
  const elf = subject.images.kernel ?? new Uint8Array();
  const handler = course.conventions.calls.handler.prefix + course.calls.getpinfo;
  const atArgument = ([id, summary]: string[]): BareCause[] => [
    { id, summary, ...argumentPlace(inspector, handler), evidence },
  ];
  const one = (cause: BareCause | undefined): BareCause[] => (cause ? [cause] : []);

  if (symptom.kind === 'pointer') {
    const { pointer, result = 0 } = symptom;
    const isTaken = failure ? /page fault|trap 14|fault 14/i.test(failure.report) : result >= 0 || pointer.wanted === 0;
    if (isTaken) return atArgument(OF_POINTER[pointer.name] ?? UNCHECKED);
    if (!failure)
      return atArgument(['getpinfo-wrong-result', 'getpinfo does not give -1 for a pointer that it refuses.']);
  }
  if (failure) {
    const [crash] = explainFailure(runner, subject, failure);
    return one(
      crash ??
        (symptom.kind === 'call' && symptom.calls.length > 0 ? explainLostCaller(runner, symptom.calls) : undefined),
    );
  }
  if (symptom.kind === 'call') {
    const { calls } = symptom;
    return one(
      calls.length > 0
        ? explainCall(runner, subject, elf, calls)
        : unreachedCall(course.calls.settickets, subject, elf),
    );
  }
  if (symptom.kind === 'result') return [{ ...explainResult(runner, subject, symptom.count, symptom.seen), evidence }];
  if (symptom.kind === 'pinfo' && symptom.answer) {
    const { answer, mismatch } = symptom;
    if (mismatch) return [explainMismatch(runner, rules, answer, mismatch, argumentPlace(inspector, handler))];
    const isEmpty = answer.rows.every(({ inuse, pid }) => inuse === 0 && pid === 0);
    const known =
      (isEmpty && unreachedCall(String(course.calls.getpinfo), subject, elf)) ||
      changedLayout(subject.info, slotsOf(runner));
    if (known) return [known];
    if (!isEmpty)
      return atArgument(['getpinfo-wrong-result', 'getpinfo does not give 0 when it has filled the structure.']);
    return atArgument(
      answer.result < 0 ? REFUSES : ['getpinfo-fills-nothing', "getpinfo writes nothing into its caller's structure."],
    );
  }
  if (!inspector) return [];
  if (symptom.kind === 'exec') {
    const place = symptom.seen.writes.at(-1)?.place;
    return [{ id: 'wrong-default', summary: "exec changes a process's tickets.", ...place, evidence }];
  }
  if (symptom.kind === 'first-process') {
    if (symptom.tickets !== 0) return [{ id: 'wrong-default', summary: evidence, ...firstWrite(kernel) }];
    const summary = 'Nothing gives the first process its tickets.';
    return [{ id: 'no-default', summary, ...whereDefaultBelongs(runner, inspector, rules), evidence }];
  }
  if (symptom.kind === 'birth' && symptom.wrong)
    return explainBirths(runner, rules, symptom.births, () => firstWrite(kernel));
  if (symptom.kind !== 'inherit' || !symptom.wrong) return [];
  return [{ ...explainLineage(runner, inspector, rules, symptom.births, symptom.wrong), evidence }];
}

/** Boots once more, to see which line gives the very first process its tickets. */
function firstWrite(kernel: KernelUnderTest): Place | undefined {
  let place: Place | undefined;
  kernel.bootWatched((inspector) => {
    const { tickets } = inspector.table;
    if (tickets) inspector.onWrites(tickets, (write) => (place = write.slot === 0 ? write.place : place));
  });
  return place;
}

function explainResult(runner: ProbeRunner, { course }: Subject, count: number, seen: ResultSeen): BareCause {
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

function explainLineage(
  runner: ProbeRunner,
  inspector: Inspector,
  rules: TicketRules,
  births: BirthSeen[],
  wrong: BirthSeen,
): BareCause {
  const { slot, parent, writes } = wrong;
  if (parent.after !== parent.before) {
    const place = writes.findLast((write) => write.slot === parent.slot)?.place;
    return { id: 'default-sets-parent', summary: "Making a new process changes its parent's tickets.", ...place };
  }
  const own = writes.filter((write) => write.slot === slot);
  const place = own.at(-1)?.place;
  if (own.some(({ after }) => after === parent.before)) {
    return {
      id: 'inheritance-overwritten',
      summary: "A child gets its parent's tickets, and then others in their place.",
      ...place,
    };
  }
  const isCopy = own.length > 1 || (own.length > 0 && births.some(({ tickets }) => tickets !== wrong.tickets));
  if (isCopy) return { id: 'inherits-other', summary: "A child gets another count than its parent's.", ...place };
  const summary = "Nothing gives a child its parent's tickets.";
  return { id: 'not-inherited', summary, ...whereForkCopies(runner, inspector, rules) };
}
