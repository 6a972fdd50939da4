// Gets each attempt an outcome: from this folder's results, from another shard's, or else from a worker. Earlier
// attempts are graded too, so that choosing one later takes no time.
import { readFileSync } from 'node:fs';
import { prepareForGrading } from '../../build/graded/build-submission.js';
import type { Course } from '../../course/open.js';
import type { Settings } from '../../course/settings.js';
import type { HandedFile } from '../../submission/submission.js';
import { messageOf } from '../../support/errors.js';
import { digest } from '../../support/files.js';
import { type Outcome, runPool } from '../../support/pool.js';
import type { Attempt } from '../download/attempts.js';
import { Index } from '../people/names.js';
import { handedFiles } from '../platforms/entries.js';
import { fingerprintOf, keepCopy } from '../store/hand-ins.js';
import { type Graded, gradingKey, loadResult, saveResult, submissionKey } from '../store/results.js';
import type { GradingJob } from './grading-worker.js';

export interface Shard {
  /** From 1. */
  index: number;
  count: number;
}

export interface ClassRun {
  course: Course;
  settings: Settings;
  thorough: boolean;
  out: string;
  /** Other output folders, whose finished results are taken over. */
  merge: string[];
  shard?: Shard;
  jobs?: number;
  limitSeconds: number;
  /** Called before the first grade and after each. */
  progress(done: number, total: number): void;
}

/** The evidence stays on the disk, so that memory does not grow with it. */
export interface Finished extends Omit<Graded, 'evidence' | 'handedIn' | 'page'> {
  state: 'graded' | 'kept';
  result: { name: string; key: string };
  fingerprint: string;
  /** Equal for attempts that make the same changes to the course. */
  changes: string;
  copy?: string;
}

export type AttemptOutcome = Finished | { state: 'fault' | 'other-shard'; reason: string; fingerprint?: string };

interface Task {
  attempt: Attempt;
  slug: string;
  /** The name under which its result is stored. */
  name: string;
  key?: string;
  fingerprint?: string;
}

type Worker = (job: GradingJob) => Promise<Outcome<Graded>>;

export async function gradeClass(
  students: { slug: string; attempts: Attempt[] }[],
  run: ClassRun,
): Promise<Map<Attempt, AttemptOutcome>> {
  const grader = new ClassGrader(run);
  const waiting: Task[] = [];
  const others: Task[] = [];
  for (const [position, { slug, attempts }] of students.entries()) {
    const ours = !run.shard || position % run.shard.count === run.shard.index - 1;
    for (const [index, attempt] of attempts.entries()) {
      const task = { attempt, slug, name: index === attempts.length - 1 ? slug : `${slug}.${index + 1}` };
      if (!ours) others.push(task);
      else if (!(await grader.recall(task))) waiting.push(task);
    }
  }
  if (waiting.length > 0) {
    await prepareForGrading(run.course);
    let done = 0;
    run.progress(done, waiting.length);
    const pool = { worker: 'grading-worker', size: run.jobs, limitSeconds: run.limitSeconds };
    // The members of a group have the same files, which are graded once.
    const alike = new Index(waiting, ({ key }) => [key]);
    await runPool([...new Set(waiting.map(({ key = '' }) => key))], pool, async (key, worker: Worker) => {
      await grader.grade(alike.find(key), worker);
      done += alike.find(key).length;
      run.progress(done, waiting.length);
    });
  }
  // Last, because shards that share the folder may have finished these meanwhile.
  for (const task of others) {
    await grader.recall(task);
    if (grader.outcomes.get(task.attempt)?.state === 'kept') continue;
    const reason = 'Another shard grades this submission.';
    grader.outcomes.set(task.attempt, { state: 'other-shard', reason, fingerprint: task.fingerprint });
  }
  return grader.outcomes;
}

class ClassGrader {
  readonly outcomes = new Map<Attempt, AttemptOutcome>();
  private readonly settings: Settings;
  private readonly grading: string;

  constructor(private readonly run: ClassRun) {
    // These are applied to the stored results afterwards.
    this.settings = { ...run.settings, points: {}, late: undefined, feedback: 'line' };
    // Where the course and the settings were found makes no difference, and differs between shards.
    const { repo: _repo, startingPoint: _startingPoint, file: _file, ...settings } = this.settings;
    const description = run.course.file && readFileSync(run.course.file, 'latin1');
    this.grading = gradingKey(run.course.commit, { ...settings, description, thorough: run.thorough });
  }

  /** Looks for a stored result. Gives false if the task still has to be graded. */
  async recall(task: Task): Promise<boolean> {
    const files = this.read(task);
    if (!files) return true;
    const { out, merge } = this.run;
    task.key = submissionKey(this.grading, files);
    task.fingerprint = fingerprintOf(files);
    for (const folder of [out, ...merge]) {
      // An earlier attempt was once the latest, and was stored under that name.
      for (const name of new Set([task.name, task.slug])) {
        const graded = loadResult(folder, name, task.key);
        if (!graded) continue;
        if (folder !== out || name !== task.name) saveResult(out, task.name, task.key, graded);
        await this.finish(task, files, graded, 'kept');
        return true;
      }
    }
    return false;
  }

  /** The tasks all have the same files. */
  async grade(tasks: Task[], worker: Worker): Promise<void> {
    const files = this.read(...tasks);
    if (!files) return;
    const { course, thorough, out } = this.run;
    const outcome = await worker({ course, settings: this.settings, thorough, files });
    for (const task of tasks) {
      if ('fault' in outcome) {
        const reason = outcome.fault + (outcome.timedOut ? ' Run again with a higher --time-limit.' : '');
        this.outcomes.set(task.attempt, { state: 'fault', reason, fingerprint: task.fingerprint });
      } else {
        saveResult(out, task.name, task.key as string, outcome.result);
        await this.finish(task, files, outcome.result, 'graded');
      }
    }
  }

  private read(...tasks: Task[]): HandedFile[] | undefined {
    try {
      return handedFiles(tasks[0].attempt.files);
    } catch (error) {
      const reason = `The download does not give this student's files: ${messageOf(error)}`;
      for (const { attempt } of tasks) this.outcomes.set(attempt, { state: 'fault', reason });
      return undefined;
    }
  }

  private async finish(task: Task, files: HandedFile[], graded: Graded, state: Finished['state']): Promise<void> {
    const { evidence, handedIn: _handedIn, ...kept } = graded;
    const fingerprint = task.fingerprint as string;
    this.outcomes.set(task.attempt, {
      ...kept,
      state,
      result: { name: task.name, key: task.key as string },
      fingerprint,
      changes: evidence.diff.length > 0 ? digest(JSON.stringify(evidence.diff)) : fingerprint,
      copy: files.length > 0 ? await keepCopy(this.run.out, task.slug, files) : undefined,
    });
  }
}
