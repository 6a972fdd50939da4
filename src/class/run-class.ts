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
import { readWithDateOrder } from './decisions/date-order.js';
import { writeDecisions } from './decisions/edit.js';
import { DECISIONS } from './decisions/file.js';
import { History } from './decisions/history.js';
import { fits } from './decisions/resolve.js';
import { type Attempt, attemptsOf } from './download/attempts.js';
import { matchRoster } from './download/match-roster.js';
import { type Download, readStudents, type Student } from './download/students.js';
import { readOutsideWorks } from './grading/compare-with.js';
import { type AttemptOutcome, gradeClass, type Shard } from './grading/grade-class.js';
import { recordStudents } from './grading/student-records.js';
import type { Roster } from './people/roster.js';
import { listDownload } from './platforms/entries.js';
import type { LayoutName } from './platforms/names.js';
import { ChangeLog } from './publish/change-log.js';
import { Publisher, SUMMARIES } from './publish/publish.js';
import { Gradebook } from './scores/gradebook.js';
import { reportPath } from './scores/standing.js';
import { type ClassRecord, loadRecord, saveRecord } from './store/class-record.js';
import { migrateVersion1 } from './store/migrate-version-1.js';
import { OutputFolder, RESULTS } from './store/output-folder.js';
import { optionsInUse, type RememberedFlags, withRemembered } from './store/remembered-options.js';

export interface ClassOptions extends SettingFlags, RememberedFlags {
  out: string;
  layout?: LayoutName;
  thorough?: boolean;
  jobs?: number;
  timeLimit: number;
  shard?: Shard;
  merge?: string[];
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
  const { merge = [], thorough = false, shard, jobs, timeLimit: limitSeconds } = options;
  checkFolders(path, options.out, merge);
  const out = new OutputFolder(options.out);
  const { earlier, warnings } = earlierRun(out.path);
  const remembered = withRemembered(options, earlier);
  const { due, roster, compareWith = [] } = remembered;
  const download = readClass(path, [options.out, ...merge, ...compareWith], options.layout, roster);
  const { layout, unassigned, papers } = download;
  const people = roster ? matchRoster(download, roster) : download.students;
  const settings = await loadSettings(options, process.cwd(), [path]);
  noteEarlierDecisions(out.path, earlier);
  out.claim([...SUMMARIES, ...people.map(reportPath)]);
  progress.step(
    `Found ${plural(people.length, 'student')} in the ${layout} layout, to grade on the ${settings.course} course`,
  );
  if (due && !people.some(({ uploads, member }) => uploads[0]?.submitted || member?.submitted)) {
    progress.step("Note: this download holds no times, so --due marks nothing. The platform's own late marks count.");
  }

  const course = await openCourse(settings, progress.step);
  // No grade depends on the comparison, so a remembered folder that has moved does not stop the run.
  const missing = options.compareWith ? [] : compareWith.filter((other) => !existsSync(other));
  for (const other of missing) {
    warnings.push(
      `Nothing was compared with ${other}, which is gone. Give --compare-with again, or --no-compare-with.`,
    );
  }
  const outside = await readOutsideWorks(
    course,
    options.compareWith || compareWith.filter((other) => !missing.includes(other)),
  );
  if (outside.length > 0) progress.step(`Found ${plural(outside.length, 'other solution')} to compare with`);
  const students: (Student & { attempts: Attempt[] })[] = [];
  for (const person of people) students.push({ ...person, attempts: await attemptsOf(person.uploads, course.files) });
  const run = { course, settings, thorough, out: out.path, merge, shard, jobs, limitSeconds };
  const outcomes = await gradeClass(students, { ...run, progress: progress.graded });
  const { points, late, feedback } = settings;
  const record: ClassRecord = {
    ...{ title: basename(resolve(path)), layout, unassigned, papers },
    ...remembered,
    ...(await recordStudents(course, students, outcomes, outside, earlier)),
    checks: checksOf(course),
    policy: { points, late, feedback },
    courseWords: courseWords(settings),
  };
  saveRecord(out.path, record);
  const summary = await applyDecisions(record, out);
  return {
    summary: { ...summary, options: optionsInUse(record, options), warnings: [...warnings, ...summary.warnings] },
    counts: countsOf(students, outcomes),
  };
}

async function applyDecisions(record: ClassRecord, out: OutputFolder): Promise<ClassSummary> {
  const history = new History(out.path);
  // Read again, since grading takes long enough for someone to edit it.
  const file = readWithDateOrder(join(out.path, DECISIONS), history);
  if (!existsSync(file.path)) writeDecisions(file.path, file.table);
  const settlement = new Gradebook(record).settle(file, history);
  history.save();
  const changeLog = new ChangeLog(out.path);
  const strays = await new Publisher(out, changeLog).publish(settlement);
  const warnings = strays.map(
    (stray) => `${stray} was not written by hw4 and belongs to nobody in this run: do not hand it back.`,
  );
  const { summary } = settlement;
  return { ...summary, changes: changeLog.changesIn(settlement), warnings: [...summary.warnings, ...warnings] };
}

function earlierRun(folder: string): { earlier?: ClassRecord; warnings: string[] } {
  try {
    return { earlier: loadRecord(folder) ?? migrateVersion1(folder), warnings: [] };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return { warnings: [`${error.message} So the options of the last run, such as --due, are not remembered.`] };
  }
}

/**
 * Rows written since the last run were decided on that run's work, which this one may be about to replace. Reading the
 * file here also stops a run with a bad value before any grading.
 */
function noteEarlierDecisions(folder: string, earlier?: ClassRecord): void {
  const history = new History(folder);
  const file = readWithDateOrder(join(folder, DECISIONS), history);
  if (!earlier || file.decisions.length === 0) return;
  const gradebook = new Gradebook(earlier);
  // A row that does not fit that run may fit this one.
  gradebook.resolve({ ...file, decisions: file.decisions.filter((decision) => fits(decision, gradebook)) }, history);
  history.save();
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
  // Such a file is not trusted, and ignoring it would silently grade the whole class by the defaults.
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

function readClass(path: string, ownFolders: string[], layout?: LayoutName, roster?: Roster): Download {
  const download = readStudents(listDownload(path, ownFolders), layout, roster);
  if (download.students.length > 0) return download;
  const found = download.unassigned.length > 0 ? ` It holds ${download.unassigned.slice(0, 3).join(', ')}.` : '';
  throw new UsageError(
    `There is no student's work in ${path}, read in the ${download.layout} layout.${found}`,
    "Give the platform's whole download, or a folder with a folder or file for each student. For one submission, use `hw4 grade`.",
  );
}
