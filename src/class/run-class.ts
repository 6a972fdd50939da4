// `hw4 class` from end to end: read the download, grade what is missing, apply the decisions, write the outputs.
import { existsSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { withoutCredentials } from '../course/origin/repo.js';
import { checksOf } from '../course/rubric.js';
import { CONFIG_FILE, type SettingFlags, type Settings } from '../course/settings.js';
import type { ClassSummary, RunCounts } from '../report/class-summary/summary.js';
import { UsageError } from '../support/errors.js';
import { isInside } from '../support/files.js';
import { plural } from '../support/text.js';
import { loadSettings } from '../workspace/load-settings.js';
import { openCourse } from '../workspace/open-course.js';
import { writeDecisions } from './decisions/edit.js';
import { DECISIONS, type DecisionFile, readDecisions } from './decisions/file.js';
import { History } from './decisions/history.js';
import { resolveDecisions } from './decisions/resolve.js';
import { type Attempt, attemptsOf } from './download/attempts.js';
import { matchRoster } from './download/match-roster.js';
import { type Download, readStudents, type Student } from './download/students.js';
import { readOutsideWorks } from './grading/compare-with.js';
import { type AttemptOutcome, gradeClass, type Shard } from './grading/grade-class.js';
import { recordStudents } from './grading/student-records.js';
import { type Roster, readRoster } from './people/roster.js';
import { listDownload } from './platforms/entries.js';
import type { LayoutName } from './platforms/names.js';
import { Publisher, SUMMARIES } from './publish/publish.js';
import { Gradebook } from './scores/gradebook.js';
import { reportPath } from './scores/standing.js';
import { type ClassRecord, loadRecord, saveRecord } from './store/class-record.js';
import { OutputFolder, RESULTS } from './store/output-folder.js';
import { parseDue } from './time.js';

export interface ClassOptions extends SettingFlags {
  out: string;
  due?: string;
  roster?: string;
  layout?: LayoutName;
  assignment: string;
  thorough?: boolean;
  jobs?: number;
  timeLimit: number;
  shard?: Shard;
  merge?: string[];
  compareWith?: string[];
}

export interface ClassProgress {
  step(text: string): void;
  graded(done: number, total: number): void;
}

export async function runClass(
  path: string,
  options: ClassOptions,
  progress: ClassProgress,
): Promise<{ summary: ClassSummary; counts: RunCounts }> {
  const { merge = [], thorough = false, shard, jobs, assignment, timeLimit: limitSeconds } = options;
  const due = options.due === undefined ? undefined : parseDue(options.due);
  checkFolders(path, options.out, merge);
  const roster = options.roster === undefined ? undefined : readRoster(options.roster);
  const download = readClass(path, options, roster);
  const { layout, unassigned, papers } = download;
  const people = roster ? matchRoster(download, roster) : download.students;
  const settings = await loadSettings(options, process.cwd(), [path]);
  const out = new OutputFolder(options.out);
  const decisions = readDecisions(join(out.path, DECISIONS));
  const earlier = unlessRefused(() => loadRecord(out.path));
  if (earlier) noteEarlierDecisions(out.path, decisions, earlier);
  out.claim([...SUMMARIES, ...people.map(reportPath)]);
  progress.step(
    `Found ${plural(people.length, 'student')} in the ${layout} layout, to grade on the ${settings.course} course`,
  );
  if (due && !people.some(({ uploads, member }) => uploads[0]?.submitted || member?.submitted)) {
    progress.step("Note: this download holds no times, so --due marks nothing. The platform's own late marks count.");
  }

  const course = await openCourse(settings, progress.step);
  const outside = await readOutsideWorks(course, options.compareWith ?? []);
  if (outside.length > 0) progress.step(`Found ${plural(outside.length, 'other solution')} to compare with`);
  const students: (Student & { attempts: Attempt[] })[] = [];
  for (const person of people) students.push({ ...person, attempts: await attemptsOf(person.uploads, course.files) });
  const run = { course, settings, thorough, out: out.path, merge, shard, jobs, limitSeconds };
  const outcomes = await gradeClass(students, { ...run, progress: progress.graded });
  const { points, late, feedback } = settings;
  const record: ClassRecord = {
    ...{ title: basename(resolve(path)), layout, due, assignment, unassigned, papers },
    ...(await recordStudents(course, students, outcomes, outside, earlier)),
    checks: checksOf(course),
    policy: { points, late, feedback },
    courseWords: courseWords(settings),
    roster,
  };
  saveRecord(out.path, record);
  return { summary: await settle(record, out), counts: countsOf(students, outcomes) };
}

async function settle(record: ClassRecord, out: OutputFolder): Promise<ClassSummary> {
  // Read again, since grading takes long enough for someone to edit it.
  const file = readDecisions(join(out.path, DECISIONS));
  if (!existsSync(file.path)) writeDecisions(file.path, file.table);
  const history = new History(out.path);
  const settlement = new Gradebook(record).settle(file, history);
  history.save();
  const strays = await new Publisher(out).publish(settlement);
  const warnings = strays.map(
    (stray) => `${stray} is not hw4's own and belongs to nobody in this run: do not hand it back.`,
  );
  return { ...settlement.summary, warnings: [...settlement.summary.warnings, ...warnings] };
}

/** Rows written since the last run were decided on that run's work, which this one may be about to replace. */
function noteEarlierDecisions(folder: string, file: DecisionFile, record: ClassRecord): void {
  const history = new History(folder);
  const fresh = file.decisions.filter((decision) => history.madeOn(decision) === undefined);
  if (fresh.length === 0) return;
  const gradebook = new Gradebook(record);
  // A row that does not fit that run may fit this one.
  for (const decision of fresh)
    unlessRefused(() => resolveDecisions({ ...file, decisions: [decision] }, gradebook, history));
  history.save();
}

function unlessRefused<T>(attempt: () => T): T | undefined {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

function courseWords({ file, repo }: Settings): string[] {
  return [...(file ? ['-C', dirname(file)] : []), ...(repo ? ['--repo', withoutCredentials(repo)] : [])];
}

/** A student counts once: by the latest attempt, or as graded now if an earlier one was. */
function countsOf(students: { attempts: Attempt[] }[], outcomes: Map<Attempt, AttemptOutcome>): RunCounts {
  const counts: RunCounts = { graded: 0, kept: 0, fault: 0, 'other-shard': 0 };
  for (const { attempts } of students) {
    const states = attempts.map((attempt) => outcomes.get(attempt)?.state);
    const latest = states.at(-1) ?? 'fault';
    counts[latest === 'kept' && states.includes('graded') ? 'graded' : latest]++;
  }
  return counts;
}

function checkFolders(download: string, out: string, merge: string[]): void {
  if (isInside(download, out) && isInside(out, download)) {
    throw new UsageError('--out is the download itself.', 'Name a folder of its own for the results.');
  }
  // Grading a whole class by the defaults without a word would be worse than stopping.
  if (existsSync(CONFIG_FILE) && isInside(CONFIG_FILE, download)) {
    throw new UsageError(
      `${CONFIG_FILE} lies inside the download, where a student could have put it.`,
      'If it is yours, move it out of the download, and run hw4 from the folder that then holds it.',
    );
  }
  const stranger = merge.find((folder) => !existsSync(join(folder, RESULTS)));
  if (stranger !== undefined) {
    throw new UsageError(
      `--merge ${stranger}: there are no results in it.`,
      'Name the folders that were given as --out.',
    );
  }
}

function readClass(
  path: string,
  { out, merge = [], compareWith = [], layout }: ClassOptions,
  roster?: Roster,
): Download {
  const download = readStudents(listDownload(path, [out, ...merge, ...compareWith]), layout, roster);
  if (download.students.length > 0) return download;
  const found = download.unassigned.length > 0 ? ` It holds ${download.unassigned.slice(0, 3).join(', ')}.` : '';
  throw new UsageError(
    `There is no student's work in ${path}, read in the ${download.layout} layout.${found}`,
    "Give the platform's whole download, or a folder with a folder or file for each student. For one submission, use `hw4 grade`.",
  );
}
