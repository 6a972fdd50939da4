// What hw4 says about a fault. Text in it may come from a submission or its kernel: renderers must escape it.
import type { CheckId } from '../course/rubric.js';

/** A fault, as opposed to its symptoms. */
export interface Cause {
  /** A stable word for the kind of fault. */
  id: string;
  /** What is wrong, in a sentence or two. It names no place, and does not write the fix. */
  summary: string;
  /** The checks that it explains. */
  checks: CheckId[];
  /** In the student's patched tree: where the fault is, or where the missing code belongs. */
  file?: string;
  line?: number;
  /** The text of that line. */
  source?: string;
  /** What the run showed, in plain numbers. */
  evidence?: string;
  /** An experiment at that line removed the symptom. Otherwise the cause states only what was seen. */
  confirmed?: boolean;
}

/** A cause before it is known which checks it explains. */
export type BareCause = Omit<Cause, 'checks'>;
