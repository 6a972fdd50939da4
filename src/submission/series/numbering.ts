// What the numbers of a series say about parts that are not there.

import { changedPaths, type SourceTree } from '../../course/tree.js';
import { SubmissionError } from '../../support/errors.js';
import { coversAll, HOMEWORK_FILES } from '../homework.js';
import { listed, type Notes } from '../notes.js';
import { type Patch, WRITE_AGAIN } from '../patch/patch.js';

const MOST_LISTED = 2000;
/** Up to this many absent first parts may have been forgotten, so the rest must then be a whole solution. */
const MOST_FORGOTTEN = 3;

/** What `checkNumbering` needs of an applied series. */
interface Outcome {
  steps: { patch: Patch; exact: boolean }[];
  inBase: Patch[];
  inBaseUnproven: boolean;
  tree: SourceTree;
  notes: Notes;
}

export function absentParts(patches: Patch[]): number[] {
  const present = new Set(patches.map(({ number }) => number));
  const last = Math.min(MOST_LISTED, Math.max(0, ...patches.map(({ number, total }) => total ?? number ?? 0)));
  const absent = Array.from({ length: last }, (_, index) => index + 1).filter((number) => !present.has(number));
  // A part that lost both its headers and its name has no number.
  const nameless = patches.filter(({ number, commit }) => number === undefined && commit.subject === undefined);
  return absent.length <= nameless.length ? [] : absent;
}

export function describeParts(absent: number[], patches: Patch[]): string {
  const total = Math.max(0, ...patches.map((patch) => patch.total ?? 0));
  const isRange = absent.length > 2 && absent[absent.length - 1] - absent[0] === absent.length - 1;
  const numbers = isRange ? `${absent[0]} to ${absent.at(-1)}` : listed(absent.map(String));
  return `${absent.length === 1 ? 'part' : 'parts'} ${numbers}${total > 0 ? ` of ${total}` : ''}`;
}

/**
 * Throws if a part of the student's work is missing. A number can be absent for two harmless reasons. A series that
 * starts from too old a commit begins with the course's own commits, which the student may have left out. And a mailbox
 * has no message for an empty commit. hw4 accepts either reason only if every other part applied exactly.
 */
export function checkNumbering(patches: Patch[], series: Outcome, course: SourceTree): void {
  const { steps: applied, inBase, inBaseUnproven, notes } = series;
  const absent = absentParts(patches);
  if (absent.length === 0 || (applied.length === 0 && inBase.length > 0 && !inBaseUnproven)) return;
  const first = Math.min(...applied.map(({ patch }) => patch.number ?? Number.POSITIVE_INFINITY));
  const inOneMailbox = patches.every(({ file }) => file === patches[0].file);
  const lastInMailbox = inOneMailbox ? Math.max(...patches.map(({ number }) => number ?? 0)) : 0;
  const eachStandsAlone = patches.every(({ total, commit }) => total === undefined && commit.subject !== undefined);
  const allExact = applied.length > 0 && applied.every(({ exact }) => exact) && !inBaseUnproven;
  const startIsCourses =
    inBase.length > 0 ||
    first > MOST_FORGOTTEN + 1 ||
    coversAll(HOMEWORK_FILES, changedPaths(course, series.tree), course);
  const mayBeAbsent = (part: number): boolean =>
    part < first ? startIsCourses : part < lastInMailbox || eachStandsAlone;
  const missing = absent.filter((part) => !allExact || !mayBeAbsent(part));
  if (missing.length > 0) {
    const names = listed([...new Set(patches.map(({ file }) => file))]);
    const problem = `The series has a missing part: ${describeParts(missing, patches)} ${missing.length === 1 ? 'was' : 'were'} not handed in with ${names}.`;
    throw new SubmissionError(problem, WRITE_AGAIN);
  }
  notes.add('parts-absent', describeParts(absent, patches));
}
