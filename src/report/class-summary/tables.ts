// A class as a spreadsheet. A student who was not graded has empty cells, never a zero.
import { type Cell, csvText } from '../csv.js';
import { checkPoints } from './figures.js';
import type { ClassSummary, StudentRow } from './summary.js';

export function gradesCsv({ rows, checks }: ClassSummary): string {
  const columns: Record<string, (row: StudentRow) => Cell> = {
    name: (row) => row.name,
    id: (row) => row.id,
    status: (row) => row.status,
    score: (row) => row.final?.score,
    max_score: (row) => row.final?.maxScore,
    ...Object.fromEntries(checks.map((id) => [id, (row: StudentRow) => checkPoints(row, id)])),
    submitted: (row) => row.submitted,
    late: (row) => row.late,
    minutes_late: (row) => row.minutesLate,
    partner: (row) => row.partners.join(' & '),
    notes: (row) => [...new Set(row.report?.notes.map((note) => note.id))].join(' '),
    remarks: (row) => row.remarks.join(' '),
    report: (row) => row.page,
    autograded: (row) => row.final?.autograded,
    adjustment: (row) => row.final?.adjustment,
    late_penalty: (row) => row.final && (row.final.penalty?.points ?? 0),
    causes: (row) =>
      row.status === 'no submission' ? '' : [...new Set(row.report?.causes.map(({ id }) => id))].join(' '),
  };
  return csvText([Object.keys(columns), ...rows.map((row) => Object.values(columns).map((cell) => cell(row)))]);
}
