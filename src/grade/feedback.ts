// Cuts a grade down to what the setting `feedback` lets a student see. The points and what was measured always stay.
import type { Feedback } from '../course/settings.js';
import type { Cause, CheckResult, Finding, Grade, GradeReport } from './result.js';

const PLACE = /[\w./-]*\w\.[chS]:\d+(?::\d+)?|\bMakefile:\d+/g;

export function gradeForStudent({ report, evidence }: Grade, feedback: Feedback): Grade {
  return { report: reportForStudent(report, feedback), evidence };
}

export function reportForStudent(report: GradeReport, feedback: Feedback): GradeReport {
  if (feedback === 'line') return report;
  return {
    ...report,
    causes: causesForStudent(report.causes, feedback),
    checks: report.checks.map(
      (check): CheckResult => (isAboutBehaviour(check) ? findingForStudent(check, feedback) : check),
    ),
    notes: report.notes.map((note) => ({ ...note, summary: withoutPlaces(note.summary), details: undefined })),
  };
}

export function causesForStudent(causes: Cause[], feedback: Feedback): Cause[] {
  if (feedback !== 'cause') return feedback === 'line' ? causes : [];
  return causes.map(({ id, summary, checks, evidence, confirmed }) => ({
    id,
    summary: withoutPlaces(summary),
    checks,
    evidence: evidence && withoutPlaces(evidence),
    confirmed,
  }));
}

/** A crash report is a list of places, so it goes with them. */
export function findingForStudent<Kind extends Finding>(finding: Kind, feedback: Feedback): Kind {
  if (feedback === 'line') return finding;
  const hint = feedback === 'cause' && finding.hint ? withoutPlaces(finding.hint) : undefined;
  return { ...finding, summary: withoutPlaces(finding.summary), hint, details: undefined };
}

// A student always sees why a hand-in was refused and what the compiler said, since their own tools would say the same.
function isAboutBehaviour({ id }: CheckResult): boolean {
  return id !== 'applies' && id !== 'builds';
}

function withoutPlaces(text: string): string {
  return text.replace(PLACE, (_, offset: number) => (offset === 0 || text[offset - 2] === '.' ? 'A line' : 'a line'));
}
