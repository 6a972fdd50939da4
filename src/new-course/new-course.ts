// Writes a course's description from an instructor's starting code and solution, and tries it on both.
import { writeFileSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { COURSES, type CourseName, isCourseName } from '../course/descriptions.js';
import type { CourseFile } from '../course/files/course-file.js';
import type { Course } from '../course/open.js';
import { withoutCredentials } from '../course/origin/repo.js';
import type { CheckId } from '../course/rubric.js';
import type { MakeVariables } from '../course/settings.js';
import { type Family, familyOf } from '../course/traits/families.js';
import { pathOfName, type SourceTree, textOf } from '../course/tree.js';
import { gradeSubmission } from '../grade/grade.js';
import type { GradeReport } from '../grade/result.js';
import { applyHandIn } from '../submission/apply.js';
import type { Submission } from '../submission/submission.js';
import { SubmissionError, UsageError } from '../support/errors.js';
import { withTempFolder } from '../support/files.js';
import { openCourse, readStartingCode } from '../workspace/open-course.js';
import { Conversation } from './conversation.js';
import { type Account, accountOf, describeHomework, type Seen } from './describe.js';
import { type Commit, commitAt, readSolution } from './inputs.js';
import { newCallsOf } from './new-calls.js';
import { findReport, reportedTickets } from './watch-pstat.js';
import { findTicketCall, watchRules } from './watch-tickets.js';

export interface NewCourseRequest {
  start: string;
  solution: string;
  make?: MakeVariables;
  /** Where the description will be. Its paths start at that folder. */
  file: string;
  seed?: number;
  progress(step: string): void;
}

export interface NewCourse extends Account {
  description: CourseFile;
  solution: GradeReport;
  starter: GradeReport;
}

/** These hold only while tickets stay as they were set. */
const CHECKS_OF_STEADY_TICKETS: CheckId[] = [
  'settickets',
  'default-tickets',
  'inherit',
  'getpinfo',
  'finish-ratio',
  'shares',
  'random',
  'no-waste',
];

export async function newCourse(request: NewCourseRequest): Promise<NewCourse> {
  const { progress, make } = request;
  progress('Reading the starting code and the solution');
  const commit = await commitAt(request.start, '--start');
  const startFiles = commit?.files ?? (await readStartingCode(request.start));
  const family = requireFamily(request.start, startFiles);
  const handed = await readSolution(request.solution);
  const base = baseCourse(family, startFiles);
  const common = (folder?: string): CourseFile => ({
    version: 1,
    extends: base,
    name: nameOf(request.file),
    ...originOf(request.start, commit, folder),
    family: family.id,
    ...(make && { make }),
  });
  return withTempFolder(async (scratch) => {
    const open = (homework: Partial<CourseFile>): Promise<Course> => {
      const draft = join(scratch, 'draft.json');
      writeFileSync(draft, JSON.stringify({ ...common(), ...homework }));
      return openCourse({ course: draft }, progress);
    };
    const grade = async (course: Course, submission: Submission): Promise<GradeReport> => {
      const settings = {
        ...course.rules,
        course: course.name,
        seed: request.seed ?? 1,
        points: {},
        feedback: 'line',
      } as const;
      const { report } = await gradeSubmission(course, submission, settings);
      return { ...report, course: { ...report.course, file: resolve(request.file) } };
    };
    const bare = await open({});
    const solution = requireApplied(await applyHandIn(bare, handed));
    progress('Building the solution, and watching it run');
    const seen = await watch(bare, solution.tree, async () => doesNotRun(await grade(bare, solution)));
    const account = accountOf(seen);
    account.found.unshift(`The kernel is ${family.title}.`);

    progress('Grading the solution');
    let homework = describeHomework(base, seen);
    let report = await grade(await open(homework), solution);
    const failed = report.checks.filter(({ status }) => status === 'fail').map(({ id }) => id);
    const hasOwnRule = seen.rules?.drift !== undefined || report.notes.some(({ id }) => id === 'other-rule');
    const without = hasOwnRule ? failed.filter((id) => CHECKS_OF_STEADY_TICKETS.includes(id)) : [];
    account.unchecked.push(...report.notes.filter(({ id }) => id === 'other-rule').map(({ summary }) => summary));
    const reduced = describeHomework(base, seen, without);
    const second = without.length > 0 ? await grade(await open(reduced), solution) : undefined;
    // A solution that fails even so has a fault, and that may be why it failed these too.
    if (second?.verdict === 'pass') {
      [homework, report] = [reduced, second];
      account.guessed.push(
        `The solution fails ${without.join(', ')}. hw4 takes its own rule for the reason, and drops those checks.`,
      );
      account.unchecked.push(`All that the dropped checks would have tested: ${without.join(', ')}.`);
    }
    account.guessed.push(`The points are those of the course ${base}, scaled to 100. Change them under "points".`);

    progress('Grading the starting code');
    const course = await open(homework);
    const starter = await grade(course, { applies: true, tree: course.files, notes: [] });
    return {
      ...account,
      description: { ...common(dirname(resolve(request.file))), ...homework },
      solution: report,
      starter,
    };
  });
}

async function watch(course: Course, solution: SourceTree, explain: () => Promise<SubmissionError>): Promise<Seen> {
  const calls = newCallsOf(course, solution);
  const guest = await Conversation.start(course, solution, calls, explain);
  const tickets = findTicketCall(guest, calls);
  if (!tickets) {
    const tried =
      calls.length > 0
        ? `hw4 tried ${calls.map(({ name }) => name).join(', ')}`
        : `${course.conventions.calls.number.file} has no new call`;
    throw new SubmissionError(
      `The solution has no system call that sets a process's tickets: ${tried}.`,
      'hw4 needs one that takes a count, or a pid and a count. If it is behind a flag, turn that on with --make NAME=VALUE.',
    );
  }
  const report = findReport(guest, calls, tickets);
  const { member } = tickets;
  const given = new Set(
    [...course.files.values()].flatMap(
      (file) => /\bstruct\s+proc\s*\{[^}]*/.exec(textOf(file))?.[0].match(/\w+/g) ?? [],
    ),
  );
  const newMembers = guest.table.type.members
    .map(({ name }) => name)
    .filter((name) => !given.has(name) && name !== member);
  const ticketsOf = (pid: number): number | undefined =>
    member ? guest.read(member, pid) : report && reportedTickets(guest, report, pid);
  const rules = member || report?.layout.fields.tickets ? watchRules(guest, tickets, ticketsOf) : undefined;
  return { calls, tickets, report, rules, newMembers };
}

function requireFamily(start: string, files: SourceTree): Family {
  const family = files.has('Makefile') ? familyOf(files.keys()) : undefined;
  if (family) return family;
  throw new UsageError(
    withoutCredentials(`--start ${start}: the top folder of that commit holds no xv6 that hw4 knows.`),
    'If the kernel is in a subfolder, check the commit out and name that folder.',
  );
}

function requireApplied(solution: Submission): Submission & { applies: true } {
  if (solution.applies && !solution.start?.unknownStart) return solution;
  const reason = solution.applies ? 'fewer than half of the sources are the same in both.' : solution.summary;
  throw new UsageError(
    `The solution does not fit the starting code: ${reason}`,
    'Check that --start is the code that the solution was written on.',
  );
}

function doesNotRun({ checks, causes }: GradeReport): SubmissionError {
  const failure = checks.find(({ id, status }) => (id === 'builds' || id === 'boots') && status === 'fail');
  const reasons = causes
    .filter((cause) => failure && cause.checks.includes(failure.id))
    .map(({ file, line, summary }) => (file ? `${file}:${line ?? 1}: ${summary}` : summary));
  return new SubmissionError(
    [
      `The solution does not ${failure?.id === 'boots' ? 'boot' : 'build'}.`,
      ...(reasons.length > 0 ? reasons : [failure?.summary ?? '']),
    ].join('\n  '),
    'Correct it, or give the variables that its Makefile needs with --make NAME=VALUE.',
  );
}

/** NYU's homework if the starting code has its test program, and otherwise OSTEP's. */
function baseCourse(family: Family, files: SourceTree): CourseName {
  const hasRace = /spin with/.test(textOf(files.get(pathOfName(files, 'lotterytest.c') ?? '')));
  const fit = ({ family: other, testProgram }: (typeof COURSES)[CourseName]): number =>
    4 * Number(Boolean(testProgram) === hasRace) +
    2 * Number(other.machine === family.machine) +
    Number(other.id === family.id);
  return Object.values(COURSES).sort((a, b) => fit(b) - fit(a))[0].builtIn;
}

/** Paths are written from `folder`, so that the description and the starting code can move together. */
function originOf(start: string, commit: Commit | undefined, folder?: string): Partial<CourseFile> {
  const from = (path: string): string =>
    folder && isAbsolute(path) ? relative(folder, path).replace(/^(?!\.\.\/|\.\.$)/, './') : path;
  if (!commit) return { start: from(resolve(start)) };
  return {
    homes: [folder ? withoutCredentials(from(commit.repo)) : commit.repo],
    commit: commit.id,
    earlierStarts: false,
  };
}

function nameOf(file: string): string {
  const name =
    basename(file)
      .replace(/\.json$/i, '')
      .replace(/[^\w.-]+/g, '-')
      .replace(/^\W+/, '')
      .slice(0, 50) || 'course';
  return isCourseName(name) ? `my-${name}` : name;
}
