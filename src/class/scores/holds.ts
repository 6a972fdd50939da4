// Why a student's grade must stay out of the upload. Each reason names its cause and its remedy.
import type { GradeReport } from '../../grade/result.js';
import type { FinalScore } from '../../report/final-score.js';
import { listed } from '../../support/text.js';
import { isAboutWork, type Ruling } from '../decisions/resolve.js';
import { nameAndId } from '../people/names.js';
import { type AttemptRecord, hasWork, type StudentRecord } from '../store/class-record.js';
import type { Lateness } from './late.js';
import type { Partnerships } from './partnerships.js';
import { exact } from './points.js';

/** A student's work with the decisions applied. */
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

export interface Holds {
  /** Why no grade may go to the platform, and what to do. It continues a sentence that begins with the student's name. */
  withheld?: string;
  /** The decisions that were made on earlier work and still reach the student. */
  outdated: Ruling[];
  /** Such as "850 points out of 100", until a person confirms the score. */
  aboveMaximum?: string;
  /** A person has confirmed the final score as it is now. */
  isConfirmed: boolean;
  /** A person has decided on the work as it is now. */
  isDecided: boolean;
  /** The partner whose work may be this student's too, while no decision says so. */
  claimant?: StudentRecord;
  /** The work matches nobody on the roster, but someone on it has been given its grade. */
  isClaimed: boolean;
}

export function holdsOn(assessed: Assessed, partnerships: Partnerships): Holds {
  const { student, own, authors, attempt, final } = assessed;
  const rulings = [...own, ...authors];
  const partners = partnerships.of(student);
  const isConfirmed = final !== undefined && rulings.some(({ confirmedScore }) => confirmedScore === final.score);
  const holds: Holds = {
    outdated: rulings.filter(({ outdated }) => outdated === 'decision'),
    aboveMaximum: isConfirmed ? undefined : aboveMaximum(assessed),
    isConfirmed,
    isDecided: !rulings.some(({ outdated }) => outdated) && own.some(isAboutWork),
    claimant: attempt.files.length === 0 && !partnerships.isDecided(student) ? partners.find(hasWork) : undefined,
    isClaimed: partners.some((other) => partnerships.authorFor(other) === student && !other.unmatched),
  };
  return { ...holds, withheld: reasonToWithhold(assessed, holds) };
}

export function rowNumbers(rulings: Ruling[]): string {
  return `${rulings.length > 1 ? 'rows' : 'row'} ${listed(rulings.map(({ row }) => String(row)))} of decisions.csv`;
}

function reasonToWithhold({ student, attempt, final }: Assessed, holds: Holds): string | undefined {
  const { outdated, aboveMaximum, claimant, isDecided, isClaimed } = holds;
  const isAbsent = attempt.files.length === 0;
  const doubts = student.doubts.join(' ');
  if (student.unmatched && !isClaimed) {
    return 'matches no one person on the roster. Correct the roster, or give the owner this student as their partner.';
  }
  if (!final && isAbsent && student.mayHaveWork) {
    return `may own work that is under another name. ${doubts} If so, give that work's student as their partner. If not, set their total to 0.`;
  }
  if (!final) return `is not graded. ${attempt.reason ?? ''} Run \`hw4 class\` again, or set their total.`;
  if (outdated.length > 0) {
    return `has a decision that was made on earlier work (${rowNumbers(outdated)}). Keep or drop it in \`hw4 review\`, or edit or delete the row.`;
  }
  if (aboveMaximum) {
    return `has ${aboveMaximum}. Correct that, or confirm it: in \`hw4 review\`, or with ${final.score} in the column confirmed_score of decisions.csv.`;
  }
  if (claimant && !isDecided) {
    return `may share the grade of ${nameAndId(claimant)}. Confirm that partner, or give "none" as their partner.`;
  }
  if (isAbsent && !isDecided && doubts) {
    return `may have handed in work that the download lacks. ${doubts} Download again, or mark them as reviewed to give 0.`;
  }
  return undefined;
}

/** Lateness does not count here, since a penalty could hide a slip such as 150 for 15. */
function aboveMaximum({ report, final }: Assessed): string | undefined {
  if (!final) return undefined;
  const over = report?.checks.find(({ id, maxPoints }) => (final.checks[id] ?? 0) > maxPoints);
  if (over) return `${final.checks[over.id]} points for ${over.id}, which is worth ${over.maxPoints}`;
  const points = exact((final.autograded ?? 0) + final.adjustment);
  return points > final.maxScore ? `${points} points out of ${final.maxScore}` : undefined;
}
