// What grading returns. The report is the JSON contract and repeats byte for byte; the evidence is for pictures.
// Text in either may come from a submission or its kernel: renderers must escape it.
import type { CheckId } from '../course/rubric.js';
import type { BareCause, Cause } from '../explain/cause.js';
import type { FileDiff } from '../submission/tree-diff.js';
import type { Note } from '../support/note.js';

export type { BareCause, Cause };

export interface Grade {
  report: GradeReport;
  evidence: Evidence;
}

export interface GradeReport {
  schema: 1;
  /** `pass` when every check passed. */
  verdict: 'pass' | 'fail';
  score: number;
  maxScore: number;
  seed: number;
  /** The seed that the checks ran with, if that is not `seed`. Work with a fault is always graded on one seed. */
  settledSeed?: number;
  /** `file` is the description of a course that is not built in. */
  course: { name: string; commit: string; file?: string };
  settings: SettingsUsed;
  /** One for each fault that the run proves. Empty for correct work. */
  causes: Cause[];
  /** Every check of the rubric, in the rubric's order. */
  checks: CheckResult[];
  notes: Note[];
  lotterytest?: LotterytestResult;
  /** The free text of partner.txt. */
  partner?: string;
}

export interface SettingsUsed {
  defaultTickets: number;
  inheritTickets: boolean;
  thorough: boolean;
  /** Of each check that the course has. */
  points: Record<string, number>;
  /** The variables that make was given, if any. */
  make?: Readonly<Record<string, string>>;
}

export type CheckStatus = 'pass' | 'fail' | 'skip';

export interface CheckResult extends Finding {
  id: CheckId;
  /** A failed check may earn a part of its points, for those of its requirements that hold. */
  points: number;
  maxPoints: number;
}

export interface Finding {
  status: CheckStatus;
  /** One line: what was expected and what was measured, or why the check was skipped. */
  summary: string;
  /** The summaries of the causes that explain a failure, and its place in the handout. */
  hint?: string;
  /** Preformatted lines: compiler errors, or a crash report with the console's last lines. */
  details?: string;
  /** What to draw as share bars. A failed check gives the measurement that failed. */
  shares?: ShareTable;
  /** On a failure: the probe that showed it. `replayCommand` in replay-command.ts makes the line to print. */
  probe?: string;
}

export interface ShareTable {
  title: string;
  /** How many timer ticks were observed; or if `exact`, how many values the draw has, whose winners are all known. */
  draws: number;
  exact?: boolean;
  rows: ShareRow[];
}

/** Shares are fractions of the CPU, from 0 to 1. */
export interface ShareRow {
  label: string;
  tickets: number;
  expected: number;
  measured: number;
  /** False when chance cannot explain the difference. */
  withinChance: boolean;
}

export interface LotterytestResult {
  /** When the richest child finished, over when the poorest did. */
  ratio: number;
  expectedRatio: number;
  /** The ratios that chance allows. */
  accepted: { low: number; high: number };
  /** In the order of finishing; virtual seconds since the start of the test. */
  finishes: { tickets: number; seconds: number; predictedSeconds: number }[];
}

export interface Evidence {
  /** lotterytest first, when it ran; then a few probes, among them each that failed a check. */
  timelines: Timeline[];
  /** The boot, lotterytest and any probe that crashed. Bounded. */
  console: string;
  diff: FileDiff[];
  /** For a scene that failed, or else for one that passed, if the draw could be swept. */
  strip?: TicketStrip;
}

/** Which values of the draw went to whom, beside which should have. */
export interface TicketStrip {
  title: string;
  holders: { label: string; tickets: number }[];
  /** In the order of the values. A holder is an index into `holders`. */
  actual: { values: number; holder: number | 'nobody' | 'again' }[];
}

/** Who had the CPU. Times are virtual seconds since the start of the measurement. */
export interface Timeline {
  title: string;
  probe: string;
  seconds: number;
  lanes: Lane[];
}

export interface Lane {
  label: string;
  tickets: number;
  /** The stretches in which this process ran, in order, as [start, end]. A timeline holds about 1,000 in all. */
  runs: [number, number][];
  /** The corners of the predicted line of cumulative CPU, as [time, CPU seconds], from [0, 0]. */
  predicted: [number, number][];
}
