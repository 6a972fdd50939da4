// Grades one submission against the whole rubric. It prints nothing, and throws only for faults of the machine.
import type { GradedBuild } from '../build/graded/build-submission.js';
import type { MissingProgram } from '../build/graded/compile.js';
import type { Images } from '../build/images.js';
import { ownLinesOf, type Work } from '../build/work.js';
import type { Course } from '../course/open.js';
import { type CheckId, checksOf } from '../course/rubric.js';
import type { Settings } from '../course/settings.js';
import { solutionNotes } from '../course/solution.js';
import type { Handout } from '../course/traits/handouts.js';
import type { SourceTree } from '../course/tree.js';
import { DebugInfo } from '../emulator/debug-info/debug-info.js';
import { explainBuild } from '../explain/build/explain-build.js';
import { unreadableMakefile } from '../explain/build/makefile.js';
import { withSource } from '../explain/quote.js';
import { buildWithProbe, buildWithUsertests } from '../probe/guest/images.js';
import { shellFor } from '../probe/guest/shell.js';
import type { Submission } from '../submission/submission.js';
import { diffTrees } from '../submission/tree-diff.js';
import { plural } from '../support/text.js';
import { checkUsertests } from './checks/stable.js';
import { checkTicketsField } from './checks/tickets-field.js';
import { skipped } from './findings.js';
import { requireGradable, requireTestProgram } from './gradable.js';
import { withOwnNames } from './own-names.js';
import { judgeKernel } from './parts/judge.js';
import { Sheet } from './parts/sheet.js';
import type { Cause, CheckResult, Finding, Grade, GradeReport } from './result.js';

export interface GradeOptions {
  /** Adds the course's usertests to `stable`. */
  thorough?: boolean;
  jobs?: number;
  progress?(step: string): void;
}

/** What each check holds the work to. */
const REQUIREMENTS: Partial<Record<CheckId, keyof Handout>> = {
  boots: 'system',
  uprogs: 'uprogs',
  'tickets-field': 'field',
  settickets: 'call',
  'default-tickets': 'default',
  inherit: 'inherit',
  getpinfo: 'getpinfo',
  'finish-ratio': 'draw',
  shares: 'draw',
  random: 'draw',
  'no-waste': 'draw',
  stable: 'system',
};

/** In the order in which they can stop a grade. */
const PREREQUISITES: CheckId[] = ['applies', 'builds', 'boots', 'settickets'];

export async function gradeSubmission(
  chosen: Course,
  submission: Submission,
  settings: Settings,
  options: GradeOptions = {},
): Promise<Grade> {
  const course = { ...chosen, ...submission.start };
  requireTestProgram(course);
  const sheet = new Sheet();
  sheet.note(...submission.notes, ...(submission.applies ? solutionNotes(course, submission.tree) : []));
  if (submission.applies) await examine(course, submission.tree, settings, options, sheet);
  else {
    const { summary, hint, details, diff } = submission;
    sheet.findings.applies = { status: 'fail', summary, hint, details };
    sheet.evidence.diff = diff;
  }

  if (sheet.hasFailed('builds', 'boots')) await requireGradable(course, options.jobs);
  blameOtherCourse(sheet);

  const ids = checksOf(course);
  const points = Object.fromEntries(ids.map((id) => [id, settings.points[id] ?? course.points[id] ?? 0]));
  const checks = ids.map((id) => scored(id, sheet, points[id], course.handout));
  const causes = sheet.causes.map((cause) => finished(cause, ids, submission.applies ? submission.tree : course.files));
  const total = (values: number[]): number => Number(values.reduce((sum, value) => sum + value).toFixed(6));
  const { seed, defaultTickets, inheritTickets } = settings;
  const report: GradeReport = {
    schema: 1,
    verdict: checks.every(({ status }) => status === 'pass') ? 'pass' : 'fail',
    score: total(checks.map((check) => check.points)),
    maxScore: total(checks.map((check) => check.maxPoints)),
    seed,
    course: { name: course.name, commit: course.commit, ...(course.file && { file: course.file }) },
    settings: { defaultTickets, inheritTickets, thorough: options.thorough ?? false, points },
    causes: causes.filter((cause) => cause.checks.length > 0),
    checks,
    notes: sheet.notes,
    lotterytest: sheet.lotterytest,
    partner: submission.partner,
  };
  return { report: withOwnNames(course, report), evidence: sheet.evidence };
}

async function examine(
  course: Course,
  tree: SourceTree,
  settings: Settings,
  options: GradeOptions,
  sheet: Sheet,
): Promise<void> {
  const { findings, evidence } = sheet;
  const { jobs, progress, thorough } = options;
  evidence.diff = diffTrees(course.files, tree);
  findings.applies = {
    status: 'pass',
    summary: `The work applies to the starting point and changes ${plural(evidence.diff.length, 'file')}.`,
  };

  progress?.('Building');
  const build = await buildWithProbe(course, tree, { jobs });
  sheet.note(...build.notes);
  const slip = unreadableMakefile(tree);
  findings.uprogs = checkUprogs(build.listsLotterytest, slip !== undefined);
  if (slip && checksOf(course).includes('uprogs')) sheet.blame(slip, 'uprogs');
  else if (slip) sheet.noteCause(slip);
  findings.builds = checkBuilds(build);
  const work: Work = { course, tree, ownLines: ownLinesOf(evidence.diff) };
  if (!build.ok) {
    for (const cause of build.failure ? explainBuild(build.failure, work) : []) sheet.blame(cause, 'builds');
    return;
  }
  if (findings.builds.status === 'fail') return;
  const info = new DebugInfo(build.images.kernel ?? new Uint8Array());
  const field = checkTicketsField(info, course.files);
  findings['tickets-field'] = field.finding;
  if (course.points['tickets-field'] !== undefined) sheet.note(field.note);

  progress?.('Running the probes');
  const buildOther = async (other: SourceTree): Promise<Images | undefined> => {
    const result = await buildWithProbe(course, other, { jobs });
    return result.ok ? result.images : undefined;
  };
  const missing = build.missingPrograms.find(({ name }) => name === course.testProgram);
  const subject = {
    ...work,
    course,
    images: build.images,
    info,
    seed: settings.seed,
    rules: settings,
    build: buildOther,
  };
  await judgeKernel(subject, sheet, !missing);
  if (missing) recordMissingTest(sheet, work, missing, build.listsLotterytest);

  if (!thorough || findings.stable?.status !== 'pass') return;
  progress?.('Running usertests');
  const tests = await buildWithUsertests(course, tree, { jobs });
  const built = checkBuilds(tests, 'usertests');
  findings.stable = tests.ok && built.status === 'pass' ? checkUsertests(shellFor(tests.images, settings.seed)) : built;
}

// The course's test uses nothing new but the call, so it is the call that no program can make.
function recordMissingTest(sheet: Sheet, work: Work, { reason, errors }: MissingProgram, isListed: boolean): void {
  const summary = 'A program cannot call settickets: lotterytest does not build.';
  sheet.findings.settickets = { status: 'fail', summary, details: reason };
  if (isListed) sheet.findings.builds = { status: 'fail', summary: 'lotterytest is in UPROGS, and does not build.' };
  for (const cause of explainBuild({ errors }, work)) {
    for (const check of isListed ? (['builds', 'settickets'] as const) : (['settickets'] as const))
      sheet.blame(cause, check);
  }
}

// What keeps another course's work from applying or building here is no fault in it.
function blameOtherCourse(sheet: Sheet): void {
  const note = sheet.notes.find(({ id }) => id === 'other-course');
  const check = (['applies', 'builds'] as const).find((id) => sheet.hasFailed(id));
  if (!note || !check) return;
  sheet.causes.length = 0;
  sheet.blame(note, check);
}

function checkBuilds(build: GradedBuild, neededProgram: string = 'probe'): Finding {
  if (!build.ok) return { status: 'fail', summary: build.summary, hint: build.hint, details: build.log || undefined };
  const missing = build.missingPrograms.find(({ name }) => name === neededProgram);
  if (!missing) return { status: 'pass', summary: 'The kernel and the programs build.' };
  const summary = 'A program that uses only the calls of the starting code no longer builds.';
  return { status: 'fail', summary, details: missing.reason };
}

function checkUprogs(listed: boolean, stopsMake: boolean): Finding {
  if (stopsMake) return { status: 'fail', summary: 'make stops at the Makefile, so it builds no _lotterytest.' };
  return listed
    ? { status: 'pass', summary: 'UPROGS lists _lotterytest.' }
    : { status: 'fail', summary: 'UPROGS in the Makefile does not list _lotterytest.' };
}

function scored(id: CheckId, sheet: Sheet, maxPoints: number, handout: Handout): CheckResult {
  const failed = PREREQUISITES.findLast((prerequisite) => sheet.hasFailed(prerequisite));
  const { status, ...rest } = sheet.findings[id] ?? skipped(`${failed} failed`);
  const result = { id, status, points: status === 'pass' ? maxPoints : 0, maxPoints, ...rest };
  if (status !== 'fail') return result;
  const causes = sheet.causesOf(id).map(({ summary }) => summary);
  const requirement = REQUIREMENTS[id];
  const isExplainedElsewhere = causes.length > 0 && (id === 'boots' || id === 'finish-ratio');
  const parts = [
    ...(causes.length > 0 ? causes : [rest.hint]),
    requirement && !isExplainedElsewhere && handout[requirement],
  ];
  return { ...result, hint: parts.filter(Boolean).join(' ') || undefined };
}

function finished(cause: Cause, ids: CheckId[], tree: SourceTree): Cause {
  return withSource({ ...cause, checks: ids.filter((check) => cause.checks.includes(check)) }, tree);
}
