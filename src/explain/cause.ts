// What hw4 says about a fault. Text in it may come from a submission or its kernel: renderers must escape it.
import type { CheckId } from '../course/rubric.js';
import type { Note } from '../support/note.js';
import type { CauseId } from './cause-ids.js';

/** A fault, as opposed to its symptoms. */
export interface Cause {
  /** A stable word for the kind of fault. */
  id: CauseId;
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

/** One fault is one cause, however many checks it fails. */
export function mergeCauses(causes: Cause[]): Cause[] {
  const merged = new Map<string, Cause>();
  for (const cause of causes) {
    const key = JSON.stringify([cause.id, cause.file, cause.line]);
    const known = merged.get(key) ?? cause;
    merged.set(key, { ...known, checks: [...new Set([...known.checks, ...cause.checks])] });
  }
  return [...merged.values()];
}

/** For a fault that fails no check. */
export function asNote({ id, summary, file, line, evidence }: BareCause): Note {
  const place = file && line ? `${file}:${line}:` : undefined;
  return { id, summary: [place, summary, evidence].filter(Boolean).join(' ') };
}
