// Why a student's grade differs between two writings of the files.
import { signed } from '../../report/final-score.js';
import { listed } from '../../support/text.js';

export interface Snapshot {
  /** Values by the name of a setting: those that decide the autograded score, and those that decide the penalty. */
  settings: { grading?: Record<string, string>; lateness?: Record<string, string> };
  grades: Entry[];
}

/** One student's grade and what it rests on. Only the score and its three parts are known of an older class. */
export interface Entry {
  name: string;
  id?: string;
  slug: string;
  inOtherShard?: boolean;
  score?: number;
  autograded?: number;
  adjustment?: number;
  penalty?: number;
  /** Why the upload has no grade for the student. Empty if it has one. */
  leftOut?: string;
  /** The fingerprint of the work that counts. */
  work?: string;
  /** The name of the partner whose work that is, or empty. */
  sharesWith?: string;
  attempt?: number;
  /** Each decision on points, in words. */
  decisions?: string[];
  extension?: boolean;
}

export function reasonsFor(old: Entry | undefined, entry: Entry | undefined, before: Snapshot, now: Snapshot): string {
  if (!old) return 'New in the class.';
  if (!entry)
    return 'No longer in the download or on the roster. The upload leaves their grade on the platform as it is.';
  const leftOut = entry.leftOut && `Left out of the upload: ${entry.name} ${entry.leftOut}`;
  if (entry.score === undefined) return leftOut || 'Not graded.';
  const changed = (kind: keyof Snapshot['settings']): string =>
    Object.entries(now.settings[kind] ?? {})
      .map(([name, value]) => [name, value, before.settings[kind]?.[name] ?? value])
      .flatMap(([name, value, was]) => (was === value ? [] : ` The setting ${name} is now ${value}, and was ${was}.`))
      .join('');
  const extension = Boolean(old.extension) !== Boolean(entry.extension) && old.extension !== undefined;
  return [
    changeOfWork(old, entry),
    old.autograded !== entry.autograded && changeOfAutograded(old, entry) + changed('grading'),
    (old.adjustment ?? 0) !== entry.adjustment && changeOfDecisions(old, entry),
    (old.penalty ?? 0) !== entry.penalty &&
      `Late penalty ${entry.penalty}, was ${old.penalty ?? 0}.${extension ? ` An extension was ${entry.extension ? 'given' : 'removed'}.` : ''}${changed('lateness')}`,
    !old.leftOut && leftOut,
    old.leftOut && !entry.leftOut && 'No longer left out of the upload.',
  ]
    .filter(Boolean)
    .join(' ');
}

function changeOfWork(old: Entry, entry: Entry): string | undefined {
  if (old.work === undefined) return undefined;
  if (old.sharesWith !== entry.sharesWith) {
    return entry.sharesWith
      ? `Now shares the grade of ${entry.sharesWith}.`
      : `No longer shares the grade of ${old.sharesWith}.`;
  }
  if (old.work && old.work !== entry.work) return 'The work that was handed in has changed.';
  return old.attempt === entry.attempt ? undefined : `Attempt ${entry.attempt} counts in place of ${old.attempt}.`;
}

function changeOfAutograded(old: Entry, entry: Entry): string {
  if (entry.autograded === undefined) return 'The work could not be autograded this time.';
  if (old.autograded === undefined) return `Autograded ${entry.autograded}, and was not graded before.`;
  const isRegrade = old.work !== undefined && !changeOfWork(old, entry);
  return `${isRegrade ? 'The same work is now autograded' : 'Autograded'} ${entry.autograded}, was ${old.autograded}.`;
}

function changeOfDecisions(old: Entry, entry: Entry): string {
  const only = (some: string[] = [], others: string[] = []): string =>
    listed(some.filter((text) => !others.includes(text)));
  const [added, removed] = old.decisions
    ? [only(entry.decisions, old.decisions), only(old.decisions, entry.decisions)]
    : [];
  const sum = `Decisions now change the score by ${signed(entry.adjustment ?? 0)}, was ${signed(old.adjustment ?? 0)}.`;
  return [added && `Decided: ${added}.`, removed && `No longer: ${removed}.`].filter(Boolean).join(' ') || sum;
}
