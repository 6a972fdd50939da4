// Figures about a class that both its page and its terminal summary give.
import type { GradeReport } from '../../grade/result.js';
import { plural } from '../../support/text.js';
import type { FinalScore } from '../final-score.js';
import type { ClassSummary, StudentRow } from './summary.js';

export interface Fault {
  id: string;
  count: number;
}

/** The grades of those who handed something in. */
export function handedInReports(rows: StudentRow[]): GradeReport[] {
  return rows.flatMap((row) => (row.status === 'no submission' ? [] : (row.report ?? [])));
}

export function handedInScores(rows: StudentRow[]): FinalScore[] {
  return rows.flatMap((row) => (row.status === 'no submission' ? [] : (row.final ?? [])));
}

export function commonestFaults(reports: GradeReport[]): Fault[] {
  const failures = reports.flatMap((report) => report.checks.filter((check) => check.status === 'fail'));
  return (reports[0]?.checks ?? [])
    .map(({ id }): Fault => {
      return { id, count: failures.filter((check) => check.id === id).length };
    })
    .filter(({ count }) => count > 0)
    .sort((a, b) => b.count - a.count);
}

/** A check's points after the staff's decisions. */
export function checkPoints({ report, final }: StudentRow, id: string): number | undefined {
  return final?.checks[id] ?? report?.checks.find((check) => check.id === id)?.points;
}

export const HAS_SOLUTION = 'The work contains the solution that ships with hw4.';

/** Those with concerns: first the missing grades, then the zeros, then whatever else may change a score. */
export function toLookAt(rows: StudentRow[]): StudentRow[] {
  const rank = ({ report, concerns, status }: StudentRow): number =>
    [!report, report?.score === 0 && status === 'fail', concerns[0] !== HAS_SOLUTION, true].indexOf(true);
  return rows.filter(({ concerns }) => concerns.length > 0).sort((a, b) => rank(a) - rank(b));
}

/** The deadline and the late policy, as sentences. */
export function terms({ due, late }: ClassSummary): string {
  const grace = late?.graceMinutes ? `, after ${plural(late.graceMinutes, 'minute')} of grace` : '';
  const limit = late?.maxDays === undefined ? '' : `, and all past ${plural(late.maxDays, 'day')}`;
  const policy = late && `Late work loses ${late.percentPerDay}% a day${grace}${limit}.`;
  return [due && `Due ${due}.`, policy].filter(Boolean).join(' ');
}
