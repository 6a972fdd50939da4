// One student's row: which work counts, and what it scores in the end.
import type { GradeReport } from '../../grade/result.js';
import type { StudentRow } from '../../report/class-summary/summary.js';
import { type FinalScore, finalScore } from '../../report/final-score.js';
import { changesPoints } from '../decisions/file.js';
import { CAUSE, type Ruling, type Rulings } from '../decisions/resolve.js';
import { hasOrder } from '../download/attempts.js';
import type { AttemptRecord, ClassRecord, StudentRecord } from '../store/class-record.js';
import { causeIds } from './causes.js';
import { attentionFor } from './concerns.js';
import { type Assessed, type Holds, holdsOn } from './holds.js';
import { type Lateness, lateness, latePenalty } from './late.js';
import type { Partnerships } from './partnerships.js';
import { adjusted, type Layers } from './points.js';

export interface Circumstances {
  record: ClassRecord;
  rulings: Rulings;
  partnerships: Partnerships;
  maxScore: number;
}

export interface Standing extends Pick<Assessed, 'student' | 'author' | 'attempt' | 'own' | 'authors'>, Holds {
  row: StudentRow;
}

export function reportPath({ slug }: { slug: string }): string {
  return `reports/${slug}.html`;
}

export function standingOf(student: StudentRecord, circumstances: Circumstances): Standing {
  const assessed = assess(student, circumstances);
  const { author, attempt, own, authors, report, final, timing } = assessed;
  const holds = holdsOn(assessed, circumstances.partnerships);
  const row: StudentRow = {
    name: student.name,
    id: student.id,
    canvasId: student.canvasId,
    slug: student.slug,
    status: report ? (attempt.files.length === 0 ? 'no submission' : report.verdict) : 'not graded',
    inOtherShard: attempt.inOtherShard,
    report,
    final,
    page: final && reportPath(student),
    ...timing,
    partners: circumstances.partnerships.of(student).map(({ name }) => name),
    ...attentionFor(assessed, holds, circumstances.partnerships),
  };
  return { student, author, attempt, own, authors, row, ...holds };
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
  const layers = { causes: byCause, shared: authors.flatMap(asPartnerSeesIt), own };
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

/** Points are shared. A comment may be personal, so the partner reads it only if its row says so. */
function asPartnerSeesIt(ruling: Ruling): Ruling[] {
  if (ruling.showPartner && ruling.comment) return [ruling];
  return changesPoints(ruling) ? [{ ...ruling, comment: undefined, file: undefined }] : [];
}

/** Work that is not graded has a score only if a person has set its total. */
function finalOf(
  report: GradeReport | undefined,
  layers: Layers,
  maxScore: number,
  penaltyOn: (points: number) => FinalScore['penalty'],
): FinalScore | undefined {
  if (!report && ![...layers.shared, ...layers.own].some(({ check, set }) => !check && set !== undefined))
    return undefined;
  const result = adjusted(report, layers);
  const final = finalScore(report?.score, maxScore, result, penaltyOn(result.points));
  // Platforms keep two decimals, and the page must show what they get.
  return { ...final, score: Number(final.score.toFixed(2)) };
}

function decided<Key extends keyof Ruling>(rulings: Ruling[], key: Key): Ruling[Key] | undefined {
  return rulings.find((ruling) => ruling[key] !== undefined)?.[key];
}
