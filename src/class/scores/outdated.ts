// Finds the decisions that were made on other work than counts now. "20, send the patch" must not be uploaded for the
// patch that was then sent.
import type { History } from '../decisions/history.js';
import { isAboutWork, type Ruling, type Rulings } from '../decisions/resolve.js';
import { hasWork, type StudentRecord } from '../store/class-record.js';
import type { Partnerships } from './partnerships.js';

/**
 * Sets `outdated` on each student's rulings. Where a second student's work is involved, as the named partner or as the
 * one whose grade is shared, the history holds both fingerprints, joined by "+".
 */
export function markOutdated(
  { bySubject }: Rulings,
  students: Map<string, StudentRecord>,
  partnerships: Partnerships,
  history: History,
): void {
  for (const student of students.values()) {
    const author = partnerships.authorFor(student);
    for (const ruling of bySubject.get(student.slug) ?? []) {
      const other = students.get(ruling.partner ?? '') ?? (author === student ? undefined : author);
      const now = [student, other].flatMap((each) => each?.fingerprint ?? []).join('+');
      if (student.fingerprint && other?.fingerprint && history.madeOn(ruling.written) === student.fingerprint) {
        history.note(ruling.written, now);
      }
      const then = history.madeOn(ruling.written);
      if (!then || then === now || then === student.fingerprint) continue;
      if (dependsOnWork(ruling, student, students.get(ruling.partner ?? ''))) ruling.outdated = 'decision';
      else if (ruling.reviewed) ruling.outdated = 'mark';
    }
  }
}

/** Sharing a grade stays right for as long as only one of the two has work. */
function dependsOnWork(ruling: Ruling, student: StudentRecord, partner?: StudentRecord): boolean {
  return (
    isAboutWork({ ...ruling, partner: undefined, reviewed: undefined }) ||
    (partner !== undefined && [student, partner].every(hasWork))
  );
}
