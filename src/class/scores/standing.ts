// One student's row: which work counts, and what it scores in the end.
import type { GradeReport } from '../../grade/result.js';
import type { StudentRow } from '../../report/class-summary/summary.js';
import { type FinalScore, finalScore } from '../../report/final-score.js';
import { changesPoints } from '../decisions/file.js';
import { CAUSE, type Ruling, type Rulings } from '../decisions/resolve.js';
import { hasOrder } from '../download/attempts.js';
import type { AttemptRecord, ClassRecord, StudentRecord } from '../store/class-record.js';
import { causeIds } from './causes.js';
import { type Assessed, attentionFor } from './concerns.js';
import { type Lateness, lateness, latePenalty } from './late.js';
import type { Partnerships } from './partnerships.js';
import { adjusted } from './points.js';

export interface Circumstances {
  record: ClassRecord;
  rulings: Rulings;
  partnerships: Partnerships;
  maxScore: number;
}

export interface Standing extends Pick<Assessed, 'student' | 'author' | 'attempt' | 'own'> {
  row: StudentRow;
  /** Why no grade may go to the platform. */
  withheld?: string;
}

export function reportPath({ slug }: { slug: string }): string {
  return `reports/${slug}.html`;
}

export function standingOf(student: StudentRecord, circumstances: Circumstances): Standing {
  const assessed = assess(student, circumstances);
  const { author, attempt, own, report, final, timing } = assessed;
  const { withheld, ...attention } = attentionFor(assessed, circumstances.partnerships);
  const row: StudentRow = {
    name: student.name,
    id: student.id,
    canvasId: student.canvasId,
    slug: student.slug,
    status: report ? (attempt.files.length === 0 ? 'no submission' : report.verdict) : 'not graded',
    inOtherShard: attempt.inOtherShard,
    report,
    final,
    page: report && reportPath(student),
    ...timing,
    partners: circumstances.partnerships.of(student).map(({ name }) => name),
    ...attention,
  };
  return { student, author, attempt, own, row, withheld };
}

function assess(student: StudentRecord, { record, rulings, partnerships, maxScore }: Circumstances): Assessed {
  const policy = record.policy.late;
  const author = partnerships.authorFor(student);
  const own = rulings.bySubject.get(student.slug) ?? [];
  const authors = author === student ? [] : (rulings.bySubject.get(author.slug) ?? []);
  const extension = decided([...own, ...authors], 'due');
  const stated = decided([...own, ...authors], 'submitted');
  const due = extension ? { ...extension, offset: extension.offset ?? record.due?.offset } : record.due;
  const timingOf = ({ files, submitted, markedLate }: AttemptRecord): Lateness =>
    files.length > 0 ? lateness({ submitted: stated ?? submitted, markedLate }, due, extension !== undefined) : {};

  const worth = author.attempts.map((attempt) => {
    const points = attempt.report?.score ?? 0;
    return points - (latePenalty(policy, timingOf(attempt), points, maxScore)?.points ?? 0);
  });
  const chosen = decided(author === student ? own : authors, 'attempt');
  const usual = hasOrder(author.attempts) ? worth.length : worth.lastIndexOf(Math.max(...worth)) + 1;
  const attempt = author.attempts[(chosen ?? usual) - 1];
  const timing = timingOf(attempt);

  const isAbsent = attempt.files.length === 0;
  const report = isAbsent && student.mayHaveWork ? undefined : attempt.report;
  const byCause = report && !isAbsent ? causeIds(report).flatMap((id) => rulings.bySubject.get(CAUSE + id) ?? []) : [];
  // What was said to a partner without points may be personal, such as the reason for an extension.
  const layers = [byCause, authors.filter(changesPoints), own];
  const final = finalOf(report, layers, maxScore, (points) => latePenalty(policy, timing, points, maxScore));
  const lateRules = { hasPolicy: policy !== undefined, isExtended: extension !== undefined };
  return {
    student,
    author,
    own,
    authors,
    attempt,
    worth: chosen ? undefined : worth,
    report,
    final,
    timing,
    ...lateRules,
  };
}

/** Work that is not graded has a score only if a person has set its total. */
function finalOf(
  report: GradeReport | undefined,
  layers: Ruling[][],
  maxScore: number,
  penaltyOn: (points: number) => FinalScore['penalty'],
): FinalScore | undefined {
  if (!report && !layers.flat().some(({ check, set }) => !check && set !== undefined)) return undefined;
  const result = adjusted(report, layers);
  return finalScore(report?.score, maxScore, result, penaltyOn(result.points));
}

function decided<Key extends keyof Ruling>(rulings: Ruling[], key: Key): Ruling[Key] | undefined {
  return rulings.find((ruling) => ruling[key] !== undefined)?.[key];
}
