// Judges getpinfo: what it answers, and what it does with a pointer that it must refuse.
import type { Place } from '../../../emulator/debug-info/line-table.js';
import type { Failure } from '../../../emulator/session.js';
import { explainFailure } from '../../../explain/failure.js';
import { unreachedCall } from '../../../explain/tickets/call.js';
import { argumentPlace, changedLayout, explainMismatch } from '../../../explain/tickets/getpinfo.js';
import type { Help, ProbeRunner } from '../../../probe/guest/probe-runner.js';
import {
  type Answer,
  type PinfoSeen,
  slotsOf,
  TABLE_SCRIPT,
  USUAL_SLOTS,
  watchPinfo,
} from '../../../probe/watch/pinfo.js';
import { mismatchesIn, pinfoNotes } from '../../checks/getpinfo.js';
import { crashed } from '../../findings.js';
import type { BareCause, Finding } from '../../result.js';
import type { Benches, Subject } from '../benches/benches.js';
import type { Sheet } from '../sheet.js';
import type { TicketReading } from './read-table.js';

interface Fault {
  finding: Finding;
  causes: BareCause[];
}

const UNCHECKED = {
  id: 'getpinfo-takes-bad-pointer',
  summary: "getpinfo does not refuse a pointer to memory that is not its caller's.",
};

/** By their names in probes/pinfo.c. Each group is one run, and stops at its first wrong result. */
export const POINTER_GROUPS = {
  'pinfo-bad': [
    { name: 'kernel', words: 'a pointer into the kernel', wanted: -1, ...UNCHECKED },
    { name: 'beyond', words: "a pointer beyond the caller's memory", wanted: -1, ...UNCHECKED },
    { name: 'wrap', words: 'the pointer 0xfffffffc', wanted: -1, ...UNCHECKED },
    {
      name: 'straddle',
      words: "a structure whose last 4 bytes lie beyond the caller's memory",
      wanted: -1,
      id: 'getpinfo-checks-too-little',
      summary: "getpinfo checks that the structure begins in its caller's memory, but not that all of it lies there.",
    },
    {
      name: 'edge',
      words: "a structure in the last bytes of the caller's memory",
      wanted: 0,
      id: 'getpinfo-refuses',
      summary: 'getpinfo refuses a pointer that it should take.',
    },
  ],
  'pinfo-null': [
    {
      name: 'null',
      words: 'a null pointer',
      wanted: -1,
      id: 'getpinfo-takes-null',
      summary: 'getpinfo does not refuse a null pointer.',
    },
  ],
};

export async function judgePinfo(benches: Benches, sheet: Sheet, reading: TicketReading | undefined): Promise<void> {
  const { subject } = benches;
  const table = await answerOnSomeBench(benches, reading);
  if (!table) return;
  const { runner, seen } = table;
  const place = argumentPlace(
    runner.inspector,
    subject.course.conventions.calls.handler.prefix + subject.course.calls.getpinfo,
  );
  const fatal = faultOfWholeCall(runner, subject, seen, place);
  const faults = fatal
    ? [fatal]
    : [...faultsInAnswer(runner, subject, seen.answers[0], place), ...faultsWithPointers(runner, subject, place)];
  const summary = `It gives each process's pid${runner.help.scheduler ? ' and tickets' : ', tickets and ticks'} as the emulator saw them, and refuses null and bad pointers.`;
  const failed = faults.map(({ finding }) => finding);
  const finding: Finding =
    failed.length > 0
      ? { ...failed[0], summary: failed.map((each) => each.summary).join(' ') }
      : { status: 'pass', summary };
  sheet.record('getpinfo', finding, runner);
  for (const cause of faults.flatMap(({ causes }) => causes)) sheet.blame(cause, 'getpinfo');
  if (!fatal && mismatchesIn(seen.answers[0], false).length === 0)
    sheet.note(...pinfoNotes(seen.answers[0], seen.answers[1]));
}

// A scene that never comes to the call shows only that another part is broken.
async function answerOnSomeBench(
  benches: Benches,
  reading: TicketReading | undefined,
): Promise<{ runner: ProbeRunner; seen: PinfoSeen } | undefined> {
  const call = reading?.call.limit === 0;
  const helps: Help[] = [
    { call },
    ...(reading
      ? [
          { call, default: true },
          { call, scheduler: 'always' as const },
        ]
      : []),
  ];
  for (const help of helps) {
    const runner = (await benches.with(help))?.runner;
    const seen = runner && watchPinfo(runner, TABLE_SCRIPT, { isEnough: (answers) => answers.length === 2 });
    if (seen && (!seen.failure || seen.inCall || seen.answers.length > 0)) return { runner, seen };
  }
  return undefined;
}

function faultOfWholeCall(
  runner: ProbeRunner,
  subject: Subject,
  { answers, failure }: PinfoSeen,
  place?: Place,
): Fault | undefined {
  const failed = (summary: string, cause: BareCause): Fault => ({
    finding: { status: 'fail', summary, probe: 'pinfo' },
    causes: [cause],
  });
  if (failure)
    return {
      finding: crashedWith('a good pointer', failure, 'pinfo'),
      causes: explainFailure(runner, subject, failure),
    };
  const [{ result, rows }] = answers;
  const isEmpty = rows.every(({ inuse, pid }) => inuse === 0 && pid === 0);
  const summary = `With a good pointer, getpinfo gives ${result}${isEmpty ? ' and lists no process' : '; expected 0'}.`;
  const unreached =
    isEmpty && unreachedCall(String(subject.course.calls.getpinfo), subject, subject.images.kernel ?? new Uint8Array());
  if (unreached) return failed(summary, unreached);
  const layout = changedLayout(subject.info, slotsOf(runner));
  if (layout) return failed(layout.summary, layout);
  const cause = (id: string, words: string): Fault =>
    failed(summary, { id, summary: words, ...place, evidence: summary });
  if (isEmpty && result < 0) return cause('getpinfo-refuses', 'getpinfo refuses a pointer that it should take.');
  if (isEmpty) return cause('getpinfo-fills-nothing', "getpinfo writes nothing into its caller's structure.");
  return result === 0
    ? undefined
    : cause('getpinfo-wrong-result', 'getpinfo does not give 0 when it has filled the structure.');
}

// The course's own scheduler counts nothing, so under it the ticks cannot be judged.
function faultsInAnswer(runner: ProbeRunner, { rules }: Subject, answer: Answer, place?: Place): Fault[] {
  return mismatchesIn(answer, !runner.help.scheduler).map((mismatch) => ({
    finding: { status: 'fail', summary: mismatch.summary, probe: 'pinfo' },
    causes: [explainMismatch(runner, rules, answer, mismatch, place)],
  }));
}

function faultsWithPointers(runner: ProbeRunner, subject: Subject, place?: Place): Fault[] {
  const faults: Fault[] = [];
  for (const [probe, group] of Object.entries(POINTER_GROUPS)) {
    // The probe knows only the usual size of the structure.
    const pointers = group.filter(({ name }) => slotsOf(runner) === USUAL_SLOTS || !/straddle|edge/.test(name));
    const isWrong = ({ result }: Answer, index: number): boolean => result !== pointers[index].wanted;
    const isEnough = (answers: Answer[]): boolean => answers.length === pointers.length || answers.some(isWrong);
    const { answers, failure } = watchPinfo(runner, pointers.map(({ name }) => name).join(','), { isEnough });
    const index = failure ? answers.length : answers.findIndex(isWrong);
    if (index < 0) continue;
    const { words, wanted, id, summary } = pointers[index];
    const finding: Finding = failure
      ? crashedWith(words, failure, probe)
      : {
          status: 'fail',
          summary: `With ${words}, getpinfo gives ${answers[index].result}; expected ${wanted}.`,
          probe,
        };
    // A refusal that hangs, as on a lock that an earlier one kept, is not a pointer that was taken.
    const isTaken = failure
      ? /page fault|trap 14|fault 14/i.test(failure.report)
      : answers[index].result >= 0 || wanted === 0;
    const other = failure
      ? explainFailure(runner, subject, failure)
      : [
          {
            id: 'getpinfo-wrong-result',
            summary: 'getpinfo does not give -1 for a pointer that it refuses.',
            ...place,
            evidence: finding.summary,
          },
        ];
    faults.push({ finding, causes: isTaken ? [{ id, summary, ...place, evidence: finding.summary }] : other });
    if (id === UNCHECKED.id) break;
  }
  return faults;
}

function crashedWith(words: string, failure: Failure, probe: string): Finding {
  return { ...crashed(failure, probe), summary: `With ${words}: ${failure.summary}` };
}
