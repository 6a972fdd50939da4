// Why a person should look at a student, and why their grade must wait.
import type { GradeReport } from '../../grade/result.js';
import { HAS_SOLUTION } from '../../report/class-summary/figures.js';
import type { StudentRow } from '../../report/class-summary/summary.js';
import type { FinalScore } from '../../report/final-score.js';
import { isFlagged } from '../../submission/notes.js';
import { isAboutWork, type Ruling } from '../decisions/resolve.js';
import { hasOrder } from '../download/attempts.js';
import { nameAndId } from '../people/names.js';
import type { AttemptRecord, StudentRecord } from '../store/class-record.js';
import type { Lateness } from './late.js';
import type { Partnerships } from './partnerships.js';
import { exact } from './points.js';

export interface Assessed {
  student: StudentRecord;
  /** Whose work counts: the student's, or a partner's. */
  author: StudentRecord;
  /** The decisions for the student, and those for an author who is someone else. */
  own: Ruling[];
  authors: Ruling[];
  attempt: AttemptRecord;
  /** What each attempt would score after its penalty. Absent once a person has chosen one. */
  worth?: number[];
  report?: GradeReport;
  final?: FinalScore;
  timing: Lateness;
  hasPolicy: boolean;
  isExtended: boolean;
}

type Attention = Pick<StudentRow, 'remarks' | 'concerns' | 'settled'> & { withheld?: string };

export function attentionFor(assessed: Assessed, partnerships: Partnerships): Attention {
  const { student, author, own, authors, attempt, report, final } = assessed;
  const isAbsent = attempt.files.length === 0;
  const partners = partnerships.of(student);
  const isUndecided = !partnerships.isDecided(student);
  const claimant = isAbsent && isUndecided ? partners.find(hasWork) : undefined;
  // Unmatched work has found its owner once someone on the roster shares its grade.
  const isClaimed =
    student.unmatched && partners.some((other) => partnerships.authorFor(other) === student && !other.unmatched);
  const hasClaimed = student.mayHaveWork && author !== student;
  const stale = [...own, ...authors].find((ruling) => ruling.stale);
  const settled = !stale && own.some(isAboutWork);
  const concerns = said(
    !attempt.inOtherShard && attempt.reason,
    stale && `The work has changed since the decision in row ${stale.row} of decisions.csv, which still applies.`,
    !isAbsent && zeroReason(assessed),
    ...(isClaimed || hasClaimed ? [] : student.doubts),
    isUndecided && student.doubt,
    claimant && `Handed in nothing, but is the partner of ${nameAndId(claimant)}. Confirm that to share the grade.`,
    attemptDoubt(assessed),
    latenessDoubt(assessed),
    ...(report?.notes.filter(isFlagged).map(({ summary }) => summary) ?? []),
    report?.notes.some(({ id }) => id === 'bundled-solution') && HAS_SOLUTION,
  );
  const remarks = said(
    attempt.inOtherShard && attempt.reason,
    ...concerns,
    author !== student && `Shares the grade of ${nameAndId(author)}.`,
    ...attemptRemarks(assessed),
  );
  const [withheld] = said(
    student.unmatched && !isClaimed && 'matches no one person on the roster',
    !final && (isAbsent && student.mayHaveWork ? 'may own work that is not matched' : 'is not graded'),
    claimant && !settled && `may share the grade of ${nameAndId(claimant)}`,
    isAbsent && !settled && student.doubts.length > 0 && 'may have handed in work that the download lacks',
  );
  return { remarks, concerns, settled, withheld };
}

function said(...sentences: (string | false | undefined)[]): string[] {
  return sentences.filter((sentence) => typeof sentence === 'string');
}

function hasWork({ attempts }: StudentRecord): boolean {
  return attempts.some(({ files }) => files.length > 0);
}

function zeroReason({ report, final }: Assessed): string | undefined {
  if (report?.score === 0) return `Autograded 0: ${report.checks.find(({ status }) => status === 'fail')?.summary}`;
  return final?.score === 0 ? `Scores 0: ${final.penalty?.reason ?? 'that was decided.'}` : undefined;
}

function attemptDoubt({ author: { attempts }, report, worth }: Assessed): string | undefined {
  if (!worth) return undefined;
  if (!hasOrder(attempts)) {
    return `Check which of the ${attempts.length} attempts is the latest: their times cannot be read. The best counts for now.`;
  }
  const [best, latest] = [Math.max(...worth), worth[worth.length - 1]];
  if (!report || best === latest) return undefined;
  return `Attempt ${worth.lastIndexOf(best) + 1} would score ${exact(best)}, and the latest scores ${exact(latest)}.`;
}

function latenessDoubt({ timing, attempt, hasPolicy, isExtended }: Assessed): string | undefined {
  if (!hasPolicy || timing.minutesLate !== undefined) return undefined;
  if (timing.late === 'yes') {
    const lacking = timing.submitted ? 'there is no --due' : 'the download has no time';
    return `Marked late, but ${lacking}, so one day is counted.`;
  }
  const isUnchecked = isExtended && attempt.markedLate;
  return isUnchecked ? 'Has an extension, and no time to compare it with, so nothing is taken off.' : undefined;
}

function attemptRemarks({ author: { attempts }, attempt }: Assessed): string[] {
  const number = attempts.indexOf(attempt) + 1;
  const which = number === attempts.length && hasOrder(attempts) ? 'the latest' : `number ${number}`;
  const left = new Set(attempts.flatMap(({ files }) => files.filter((file) => !attempt.files.includes(file))));
  const joined = attempt.joined ? ', which adds to the one before it' : '';
  return said(
    attempts.length > 1 && `Graded ${which} of ${attempts.length} attempts${joined}.`,
    left.size > 0 && `Only in another attempt, and left out: ${[...left].slice(0, 5).join(', ')}.`,
  );
}
