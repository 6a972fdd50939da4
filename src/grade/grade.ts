// Grades one submission against the whole rubric. It prints nothing, and throws only for faults of the machine.
import { findFlagOff } from '../build/flag-off.js';
import type { Images } from '../build/images.js';
import { NoSandboxError } from '../build/sandbox/sandbox.js';
import { ownLinesOf } from '../build/work.js';
import type { Course } from '../course/open.js';
import { type CheckId, checksOf } from '../course/rubric.js';
import type { Settings } from '../course/settings.js';
import { solutionNotes } from '../course/solution.js';
import type { Handout } from '../course/traits/handouts.js';
import type { SourceTree } from '../course/tree.js';
import { DebugInfo } from '../emulator/debug-info/debug-info.js';
import { unreadableMakefile } from '../explain/build/makefile.js';
import { asNote, type Cause, mergeCauses } from '../explain/cause.js';
import { explainSymptoms } from '../explain/explain-symptoms.js';
import { withSource } from '../explain/quote.js';
import { buildWithProbe, buildWithUsertests } from '../probe/guest/images.js';
import type { Subject } from '../probe/kernel/kernel-under-test.js';
import type { Submission } from '../submission/submission.js';
import { diffTrees } from '../submission/tree-diff.js';
import type { Note } from '../support/note.js';
import { type BuiltWork, type ExamOptions, skipped, type Verdict } from './check.js';
import { CHECKS } from './checks/all.js';
import { faultOfBuild } from './checks/builds.js';
import { collectEvidence } from './evidence.js';
import { requireGradable, requireTestProgram } from './gradable.js';
import { judgeOnOneSeed, SETTLING_SEED, symptomsIn, type Verdicts } from './judge-kernel.js';
import { kernelNotes } from './notes.js';
import { withOwnNames } from './own-names.js';
import type { CheckResult, Evidence, Grade, GradeReport } from './result.js';

export interface GradeOptions {
  /** Adds the course's usertests to `stable`. */
  thorough?: boolean;
  jobs?: number;
  /** The same work at its last save, whose objects may spare some compiling. The grade is the same without it. */
  previous?: SourceTree;
  progress?(step: string): void;
}

/** What has been found so far. A check that has no verdict in the end is skipped. */
interface Findings {
  verdicts: Verdicts;
  /** Those of failures at run time. */
  causes: Cause[];
  notes: Note[];
  evidence: Evidence;
  settledSeed?: number;
}

export async function gradeSubmission(
  chosen: Course,
  submission: Submission,
  settings: Settings,
  options: GradeOptions = {},
): Promise<Grade> {
  const grade = await gradeOnItsStart(chosen, submission, settings, options);
  const lostEdits = grade.report.notes.some(({ id }) => id === 'left-out' || id === 'host-headers');
  if (runs(grade) || !lostEdits || !submission.asItStands) return grade;
  // The work may need just those edits, such as a rule in its Makefile or another layout of the disk.
  const own = await gradeOnItsStart(chosen, submission.asItStands(), settings, options).catch((error: unknown) => {
    if (!(error instanceof NoSandboxError)) throw error;
  });
  return own && runs(own) ? own : grade;
}

function runs({ report }: Grade): boolean {
  return report.checks.some(({ id, status }) => id === 'boots' && status === 'pass');
}

async function gradeOnItsStart(
  chosen: Course,
  submission: Submission,
  settings: Settings,
  options: GradeOptions = {},
): Promise<Grade> {
  const course = { ...chosen, ...submission.start };
  requireTestProgram(course);
  const diff = submission.applies ? diffTrees(course.files, submission.tree) : submission.diff;
  const notes = [...submission.notes, ...(submission.applies ? solutionNotes(course, submission.tree) : [])];
  const found: Findings = { verdicts: {}, causes: [], notes, evidence: { timelines: [], console: '', diff } };
  const handIn = { submission, changedFiles: diff.length, isStartKnown: !course.unknownStart };
  for (const id of checksOf(course)) {
    const check = CHECKS[id];
    if (check.needs === 'hand-in') found.verdicts[id] = await check.judge(handIn);
  }
  if (submission.applies) await examine(course, submission.tree, settings, options, found);
  const hasFailed = (id: CheckId): boolean => found.verdicts[id]?.status === 'fail';
  if (handIn.isStartKnown && (hasFailed('builds') || hasFailed('boots'))) await requireGradable(course, options.jobs);
  const report = reportOf(course, submission, settings, found, options.thorough ?? false);
  return { report: withOwnNames(course, report), evidence: found.evidence };
}

async function examine(
  course: Course,
  tree: SourceTree,
  settings: Settings,
  { jobs, previous, progress, thorough }: GradeOptions,
  found: Findings,
): Promise<void> {
  progress?.('Building');
  const build = await buildWithProbe(course, tree, { jobs, previous });
  const runnable = build.ok && !faultOfBuild(build, 'probe') ? build : undefined;
  const info = runnable && new DebugInfo(runnable.images.kernel ?? new Uint8Array());
  const missingTest = runnable?.missingPrograms.find(({ name }) => name === course.testProgram);
  const work: BuiltWork = { course, tree, ownLines: ownLinesOf(found.evidence.diff), build, info, missingTest };
  const ids = checksOf(course);
  for (const id of ids) {
    const check = CHECKS[id];
    if (check.needs === 'build') found.verdicts[id] = await check.judge(work);
  }
  const slip = ids.includes('uprogs') ? undefined : unreadableMakefile(tree);
  found.notes.push(...build.notes, ...(slip ? [asNote(slip)] : []));
  if (!runnable || !info) {
    const off = findFlagOff(tree, course.make, course.kernel.scheduler);
    if (off) found.notes.push(asNote(off));
    return;
  }

  progress?.('Running the probes');
  const subject: Subject = {
    ...work,
    course,
    images: runnable.images,
    info,
    seed: settings.seed,
    rules: settings,
    async build(other: SourceTree): Promise<Images | undefined> {
      const result = await buildWithProbe(course, other, { jobs });
      return result.ok ? result.images : undefined;
    },
  };
  const buildUsertests: ExamOptions['buildUsertests'] = () => {
    progress?.('Running usertests');
    return buildWithUsertests(course, tree, { jobs });
  };
  await runKernel(subject, { missingTest, buildUsertests: thorough ? buildUsertests : undefined }, found, progress);
}

async function runKernel(
  subject: Subject,
  options: ExamOptions,
  found: Findings,
  progress: GradeOptions['progress'],
): Promise<void> {
  const ids = checksOf(subject.course);
  const judgement = await judgeOnOneSeed(subject, ids, options);
  const { kernel } = judgement.exam;
  Object.assign(found.verdicts, judgement.verdicts);
  Object.assign(found.evidence, await collectEvidence(judgement));
  found.notes.push(...(await kernelNotes(judgement)));
  if (kernel.subject.seed !== subject.seed) {
    found.settledSeed = kernel.subject.seed;
    const summary = `Work that fails a check is graded with seed ${SETTLING_SEED}, not ${subject.seed}, so that its score does not depend on the luck of the draws.`;
    found.notes.push({ id: 'settled-seed', summary });
  }

  // With the lottery not even compiled, no line of the kernel that ran is at fault.
  const { course, tree, info } = subject;
  const failed = ids.filter((id) => judgement.verdicts[id]?.status === 'fail');
  const off = failed.length > 0 && findFlagOff(tree, course.make, course.kernel.scheduler, info.lines.ranges);
  if (off && judgement.verdicts.shares?.status !== 'pass') {
    found.causes.push({ ...off, checks: failed });
    found.notes.push(asNote(off));
    return;
  }

  const { causes, notes } = await explainSymptoms(kernel, symptomsIn(judgement.verdicts), { progress });
  found.causes.push(...causes);
  found.notes.push(...notes);
}

function reportOf(
  course: Course,
  submission: Submission,
  settings: Settings,
  found: Findings,
  thorough: boolean,
): GradeReport {
  const { verdicts } = found;
  const ids = checksOf(course);
  const tree = submission.applies ? submission.tree : course.files;
  const causes = causesIn(found, ids).map((cause) => withSource(cause, tree));
  const points = Object.fromEntries(ids.map((id) => [id, settings.points[id] ?? course.points[id] ?? 0]));
  const unjudged = skipped(submission.applies ? 'builds failed' : 'applies failed');
  const checks = ids.map((id) => scored(id, verdicts[id] ?? unjudged, points[id], causes, course.handout));
  const { seed, defaultTickets, inheritTickets } = settings;
  return {
    schema: 1,
    verdict: checks.every(({ status }) => status === 'pass') ? 'pass' : 'fail',
    score: exact(checks.reduce((sum, check) => sum + check.points, 0)),
    maxScore: exact(checks.reduce((sum, check) => sum + check.maxPoints, 0)),
    seed,
    settledSeed: found.settledSeed,
    course: { name: course.name, commit: course.commit, ...(course.file && { file: course.file }) },
    settings: {
      defaultTickets,
      inheritTickets,
      thorough,
      points,
      ...(Object.keys(course.make).length > 0 && { make: course.make }),
    },
    causes,
    checks,
    notes: [...found.notes, ...ids.flatMap((id) => verdicts[id]?.notes ?? [])],
    lotterytest: verdicts['finish-ratio']?.race?.result,
    partner: submission.partner,
  };
}

function causesIn({ verdicts, causes, notes }: Findings, ids: CheckId[]): Cause[] {
  // What keeps another course's work from applying or building here is no fault in that work.
  const otherCourse = notes.find(({ id }) => id === 'other-course');
  const stopped = (['applies', 'builds'] as const).find((id) => verdicts[id]?.status === 'fail');
  if (otherCourse && stopped)
    return [{ id: 'other-course', summary: otherCourse.summary, confirmed: false, checks: [stopped] }];
  const ofSources = ids.flatMap((id) => (verdicts[id]?.causes ?? []).map((cause) => ({ ...cause, checks: [id] })));
  return mergeCauses([...ofSources, ...causes])
    .map((cause) => ({
      ...cause,
      checks: ids.filter((id) => cause.checks.includes(id)),
      confirmed: cause.confirmed ?? false,
    }))
    .filter(({ checks }) => checks.length > 0);
}

function scored(id: CheckId, verdict: Verdict, maxPoints: number, causes: Cause[], handout: Handout): CheckResult {
  const { status, summary, details, shares, earned = 0, help = {} } = verdict;
  const points = status === 'pass' ? maxPoints : exact(maxPoints * earned, 2);
  // A run in which the emulator helped cannot be replayed on the kernel as it stands.
  const probe = Object.values(help).some(Boolean) ? undefined : verdict.probe;
  const result = { id, status, points: Math.min(points, maxPoints), maxPoints, summary, details, shares, probe };
  if (status !== 'fail') return result;
  const { part, needs, requirement } = CHECKS[id];
  const own = causes.filter(({ checks }) => checks.includes(id)).map((cause) => cause.summary);
  // A check that runs end to end fails for another part's fault, so its own place in the handout would mislead.
  const isExplainedElsewhere = own.length > 0 && needs === 'kernel' && !part;
  const hints = [
    ...(own.length > 0 ? own : [verdict.hint]),
    requirement && !isExplainedElsewhere && handout[requirement],
  ];
  return { ...result, hint: hints.filter(Boolean).join(' ') || undefined };
}

function exact(value: number, digits: number = 6): number {
  return Number(value.toFixed(digits));
}
