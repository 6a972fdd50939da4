// The checks are worded with the usual names of the calls. A course may give the calls others.
import type { CourseDescription } from '../course/descriptions.js';
import type { Cause, GradeReport } from './result.js';

/** "settickets failed" speaks of the check, whose id stays. */
const USUAL_NAME = /\b(settickets|getpinfo)\b(?! failed)/g;
const WORDED = ['summary', 'hint', 'evidence'];

export function withOwnNames({ calls }: CourseDescription, report: GradeReport): GradeReport {
  const rename = (text: string): string =>
    text.replace(USUAL_NAME, (usual) => calls[usual as keyof typeof calls] ?? usual);
  const reworded = <T extends object>(item: T): T =>
    Object.fromEntries(
      Object.entries(item).map(([key, value]) => [key, WORDED.includes(key) && value ? rename(value) : value]),
    ) as T;
  return {
    ...report,
    checks: report.checks.map((check) => (check.id === 'applies' || check.id === 'builds' ? check : reworded(check))),
    notes: report.notes.map(reworded),
    causes: report.causes.map((cause) => (quotesSource(cause) ? cause : reworded(cause))),
  };
}

// These quote names as the student wrote them, and a wrong name may be the fault itself.
function quotesSource({ id, checks }: Cause): boolean {
  return checks.includes('builds') || /^call-(no-|missing)/.test(id);
}
