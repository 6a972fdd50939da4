// Runs the experiments for one grade, and works out which checks each fault fails. A correct kernel never loads this.
import type { CheckId } from '../course/rubric.js';
import type { ProcessTable } from '../inspect/process-table.js';
import { buildWithProbe } from '../probe/guest/images.js';
import type { Subject } from '../probe/kernel/kernel-under-test.js';
import type { Symptom } from '../probe/symptom.js';
import type { BareCause, Cause } from './cause.js';
import { Experiment } from './confirm/experiment.js';
import { type Finding, Inquiry } from './confirm/inquiry.js';
import { END_TO_END, questionsFor } from './confirm/questions.js';
import { sentences } from './crash/blame.js';
import { explainCrash } from './crash/explain-crash.js';
import type { Topic } from './suspect/edit.js';
import type { Slice } from './suspect/slice.js';
import { suspectsIn } from './suspect/suspects.js';
import { type Breakdown, wordFinding } from './word/finding.js';

/** A fault, and the findings that together make it up. */
interface Fault {
  cause: BareCause;
  findings: Finding[];
}

/** `open` are the symptoms that have no cause yet. */
export async function causesByExperiment(
  subject: Subject,
  table: ProcessTable,
  { all, open }: { all: Symptom[]; open: Symptom[] },
  progress?: (step: string) => void,
): Promise<Cause[]> {
  const isBesideOthers = open.length < all.length && open.every(({ check }) => check === 'finish-ratio');
  const questions = isBesideOthers ? [] : questionsFor(open, subject.course);
  if (questions.length === 0) return [];
  const hasStopped = open.some(({ failure, check }) => failure || check === 'stable');
  const topics: Topic[] = [...questions.map(({ topic }) => topic), ...(hasStopped ? ['system' as const] : [])];
  const { slice, edits } = await suspectsIn(subject, table, topics);
  const experiment = await Experiment.prepare(slice, edits, (tree) =>
    buildWithProbe(subject.course, tree, { from: subject.tree }),
  );
  if (!experiment) return [];

  const inquiry = new Inquiry(experiment, slice, subject, all);
  for (const question of questions) {
    progress?.(`Trying changes to ${question.about}`);
    inquiry.ask(question);
  }
  const faults = faultsOf(inquiry.findings, slice, subject, open);
  const checks = new Map<Fault, CheckId[]>(faults.map((fault) => [fault, []]));
  for (const symptom of open)
    for (const fault of faultsBehind(symptom, faults, inquiry)) checks.get(fault)?.push(symptom.check);
  return faults.map((fault) => {
    // A fault that shows only beside another has a share in what that one fails.
    const own = open.map(({ check }) => check).filter((check) => fault.findings[0].question.checks.includes(check));
    return { ...fault.cause, checks: checks.get(fault)?.length ? (checks.get(fault) ?? []) : own };
  });
}

/** One mistake may stand in two places: in the total and in the search, both lack a reset or both count sleepers. */
function faultsOf(findings: Finding[], slice: Slice, subject: Subject, symptoms: Symptom[]): Fault[] {
  const isOfDesign = ({ edit }: Finding): boolean => edit?.kind === 'value';
  // An edit may remove a crash by putting its statement out of use, so that a second edit has to do that statement's job.
  const mends = ({ edit, failed }: Finding, { edit: later }: Finding): boolean =>
    failed.violation.rule === 'crash' &&
    edit !== undefined &&
    later?.node.source === edit.node.source &&
    Math.abs((later.place ?? later.node).line - edit.node.line) <= 1;
  const belong = (a: Finding, b: Finding): boolean =>
    a.question === b.question &&
    a.question.topic === 'draw' &&
    ((a.edit?.kind === b.edit?.kind && ['reset', 'state'].includes(a.edit?.kind ?? '')) ||
      (isOfDesign(a) && isOfDesign(b)));
  const groups: Finding[][] = [];
  for (const finding of findings) {
    const group = groups.find(
      ([other]) => belong(other, finding) || (other.question !== finding.question && mends(other, finding)),
    );
    if (group) group.push(finding);
    else groups.push([finding]);
  }
  return groups.map((group) => {
    const parts = group.filter(({ question }) => question === group[0].question);
    const isWhole = findings.filter(({ first }) => first === parts[0].first).length === parts.length;
    const causes = parts.map((part) =>
      wordFinding(part, slice, isWhole, breakdownOf(part, findings, subject, symptoms)),
    );
    const [cause, ...others] = causes.toSorted(
      (a, b) => Number(b.id === 'total-not-reset') - Number(a.id === 'total-not-reset'),
    );
    const more = others.map(({ file, line, summary }) => `${file}:${line} has a part in it too. ${summary}`);
    return { cause: { ...cause, evidence: sentences(cause.evidence, ...more) }, findings: group };
  });
}

/** With another fault removed, the kernel may stop in a way that the grade never saw. */
function breakdownOf(
  finding: Finding,
  findings: Finding[],
  subject: Subject,
  symptoms: Symptom[],
): Breakdown | undefined {
  const stops = ({ failed }: Finding): boolean => ['crash', 'stall'].includes(failed.violation.rule);
  const isCrash = finding.failed.violation.rule === 'crash';
  const stopped = symptoms.filter(({ failure }) => failure);
  const fitting = stopped.filter(({ check }) => finding.question.checks.includes(check));
  const { failure } = stopped.find(({ kind }) => kind === 'boot') ?? fitting[0] ?? stopped[0] ?? {};
  if (!failure || findings.find(stops) !== finding) return undefined;
  return {
    summary: isCrash && failure.kind === 'hang' ? undefined : failure.summary,
    cause: () => explainCrash(failure, subject),
  };
}

/** Where several faults could be behind a symptom, its run is repeated with each of them alone. */
function faultsBehind(symptom: Symptom, faults: Fault[], inquiry: Inquiry): Fault[] {
  const { check } = symptom;
  const direct = faults.filter(({ findings }) => findings.some(({ question }) => question.checks.includes(check)));
  const isWide = END_TO_END.includes(check) || direct.length === 0;
  const possible = isWide ? faults : direct;
  if (possible.length <= 1 && (direct.length > 0 || END_TO_END.includes(check))) return possible;
  if (check === 'getpinfo' || check === 'settickets') return direct;
  const shown = possible.filter(({ findings }) => findings[0].edit && inquiry.isShownBy(symptom, findings));
  const unmended = possible.filter(
    ({ findings: [{ edit, question }] }) => !edit && (direct.length > 0 || question.topic === 'draw'),
  );
  if (unmended.length > 0) return [...unmended, ...shown.filter((fault) => direct.includes(fault))];
  // lotterytest's children begin with the default, and one that has no tickets waits for the other to end.
  return shown.length > 0
    ? shown
    : check === 'finish-ratio'
      ? possible.filter(({ cause }) => cause.id === 'no-default')
      : direct;
}
