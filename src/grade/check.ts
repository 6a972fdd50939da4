// What a check is. Each file of checks/ declares one, and checks/all.ts lists them.
import type { GradedBuild } from '../build/graded/build-submission.js';
import type { MissingProgram } from '../build/graded/compile.js';
import type { Work } from '../build/work.js';
import type { Course } from '../course/open.js';
import type { Part } from '../course/rubric.js';
import type { Handout } from '../course/traits/handouts.js';
import type { DebugInfo } from '../emulator/debug-info/debug-info.js';
import type { BareCause } from '../explain/cause.js';
import type { Help } from '../probe/guest/probe-runner.js';
import type { KernelUnderTest } from '../probe/kernel/kernel-under-test.js';
import type { Repeatable } from '../probe/symptom.js';
import type { RaceObservation } from '../probe/watch/race.js';
import type { Submission } from '../submission/submission.js';
import type { Note } from '../support/note.js';
import { listed } from '../support/text.js';
import { sentences } from './findings.js';
import type { Finding, LotterytestResult } from './result.js';

/** A check is skipped when what it `needs` is not there: work that does not apply has no build, and so on. */
export type Check =
  | Declared<'hand-in', { submission: Submission; changedFiles: number; isStartKnown: boolean }>
  | Declared<'build', BuiltWork>
  | KernelCheck;

export type KernelCheck = Declared<'kernel', Exam>;

interface Declared<Need, Given> {
  needs: Need;
  /** The check fails only for a fault in this part. Without one, it is about the hand-in, or runs end to end. */
  part?: Part;
  /** Where the handout asks for it. The hint of a failure ends with that. */
  requirement?: keyof Handout;
  judge(given: Given): Verdict | Promise<Verdict>;
}

export interface BuiltWork extends Work {
  course: Course;
  build: GradedBuild;
  /** The kernel's debug data, if it was built. */
  info?: DebugInfo;
  /** Why the course's own test program does not build. */
  missingTest?: MissingProgram;
}

export interface Verdict extends Finding {
  /** For a failure, the fraction of the points that it earns all the same. */
  earned?: number;
  /** What the emulator did for the kernel while this was judged. */
  help?: Help;
  /** For a failure at run time. explain/ finds their causes once every check is judged. */
  symptoms?: Repeatable[];
  /** For a failure that the sources or the compiler's errors explain. */
  causes?: BareCause[];
  notes?: Note[];
  /** The run of lotterytest, for the report's figures and its timeline. */
  race?: { seen: RaceObservation; result?: LotterytestResult };
}

export interface ExamOptions {
  /** Why the course's own test program does not build, so that no program of the student's can set tickets. */
  missingTest?: MissingProgram;
  /** With `--thorough`, builds the kernel with usertests on its disk. */
  buildUsertests?(): Promise<GradedBuild>;
}

/** The judging of one kernel. Checks share their readings and verdicts through it, so their order does not matter. */
export class Exam {
  private readonly known: Map<object, unknown> = new Map();

  constructor(
    readonly kernel: KernelUnderTest,
    readonly options: ExamOptions = {},
  ) {}

  /** Takes a reading the first time that it is asked for, and remembers it. */
  once<Reading>(read: (exam: Exam) => Reading): Reading {
    if (!this.known.has(read)) this.known.set(read, read(this));
    return this.known.get(read) as Reading;
  }

  async verdictOf(check: KernelCheck): Promise<Verdict> {
    return this.once(check.judge);
  }

  async failsAny(...checks: KernelCheck[]): Promise<boolean> {
    for (const check of checks) if ((await this.verdictOf(check)).status === 'fail') return true;
    return false;
  }
}

export function passed(summary: string, rest: Partial<Verdict> = {}): Verdict {
  return { ...rest, status: 'pass', summary };
}

export function failed(summary: string, rest: Partial<Verdict> = {}): Verdict {
  return { ...rest, status: 'fail', summary };
}

export function skipped(reason: string): Verdict {
  return { status: 'skip', summary: `Not checked: ${reason}.` };
}

/** A failure with one symptom. `rest` may name the probe that replays it. */
export function failedWith(symptom: Repeatable, rest: Partial<Verdict> = {}): Verdict {
  const { summary, failure, runner } = symptom;
  return failed(summary, { details: failure?.report, help: runner?.help, symptoms: [symptom], ...rest });
}

/** One verdict from those on a check's requirements, each of which is worth an equal share of its points. */
export function inShares(verdicts: Record<string, Verdict>, summary: string): Verdict {
  const all = Object.values(verdicts);
  const failures = all.filter(({ status }) => status === 'fail');
  const notes = all.flatMap((verdict) => verdict.notes ?? []);
  if (failures.length === 0) return passed(summary, { help: all[0].help, notes });
  const right = Object.keys(verdicts).filter((name) => verdicts[name].status === 'pass');
  const summaries = new Set(failures.map((failure) => failure.summary));
  if (right.length > 0) summaries.add(`It earns the points for ${listed(right)}.`);
  return failed(sentences([...summaries]), {
    ...(failures.find(({ details }) => details) ?? failures[0]),
    earned: right.length / all.length,
    symptoms: [...new Set(failures.flatMap(({ symptoms = [] }) => symptoms))],
    causes: failures.flatMap(({ causes = [] }) => causes),
    notes,
  });
}
