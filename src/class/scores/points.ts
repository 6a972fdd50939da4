// From a stored report to a student's points: the settings' weights first, then the staff's decisions.
import type { CheckResult, GradeReport } from '../../grade/result.js';
import type { Adjustment } from '../../report/final-score.js';
import { changesPoints } from '../decisions/file.js';
import type { Ruling } from '../decisions/resolve.js';

export interface Adjusted {
  points: number;
  adjustments: Adjustment[];
  /** The new points of the checks that were decided on. */
  checks: Record<string, number>;
}

/** The report as `hw4 grade` gives it with these points. */
export function reweighted(report: GradeReport, worth: Partial<Record<string, number>>): GradeReport {
  if (Object.keys(worth).length === 0) return report;
  const checks = report.checks.map((check) => {
    const maxPoints = worth[check.id] ?? check.maxPoints;
    const earned = check.maxPoints > 0 ? check.points / check.maxPoints : Number(check.status === 'pass');
    return { ...check, points: exact(maxPoints * earned), maxPoints };
  });
  const total = (values: number[]): number => exact(values.reduce((sum, value) => sum + value, 0));
  const points = {
    ...report.settings.points,
    ...Object.fromEntries(checks.map(({ id, maxPoints }) => [id, maxPoints])),
  };
  return {
    ...report,
    score: total(checks.map((check) => check.points)),
    maxScore: total(checks.map((check) => check.maxPoints)),
    settings: { ...report.settings, points },
    checks,
  };
}

/** The decisions that reach one student, from the most general to their own. */
export interface Layers {
  causes: Ruling[];
  /** Those for the partner whose grade is shared. */
  shared: Ruling[];
  own: Ruling[];
}

/** Nothing goes below zero. docs/assistants.md has an example for each rule. */
export function adjusted(report: GradeReport | undefined, layers: Layers): Adjusted {
  const result: Adjusted = { points: report?.score ?? 0, adjustments: [], checks: {} };
  const checkOf = ({ check }: Ruling): CheckResult | undefined => report?.checks.find(({ id }) => id === check);
  const causes = layers.causes.filter((ruling) => checkOf(ruling)?.status !== 'pass');
  const inForce = [
    causes.filter((ruling) => !isReplaced(ruling, [...layers.shared, ...layers.own]) && !hasLowerRival(ruling, causes)),
    // A total set for the partner is the shared grade itself, so a student's own change adds to it.
    layers.shared.filter((ruling) => ruling.set !== undefined || !isReplaced(ruling, layers.own)),
    layers.own,
  ];
  for (const ruling of inForce.flatMap((layer) => layer.toSorted((a, b) => turnOf(a) - turnOf(b)))) {
    const { check, set, add = 0, comment, file, line } = ruling;
    const graded = checkOf(ruling);
    const before = check ? (result.checks[check] ?? graded?.points ?? 0) : result.points;
    const wanted = set ?? before + add;
    const after = graded && causes.includes(ruling) ? creditFor(graded, wanted, set !== undefined) : wanted;
    const change = exact(Math.max(-result.points, Math.max(0, after) - before));
    if (check) result.checks[check] = exact(before + change);
    result.points = exact(result.points + change);
    if (change !== 0 || comment)
      result.adjustments.push({ check, points: change, comment, ...(file && { file, line }) });
  }
  return result;
}

/** A cause never takes away what a student earned in a check. What it adds stops at the check's maximum. */
function creditFor({ points, maxPoints }: CheckResult, wanted: number, isSet: boolean): number {
  return Math.max(points, isSet ? wanted : Math.min(maxPoints, wanted));
}

/** More particular points for the same check, or for the total, replace these. Points on a line only add up. */
function isReplaced(ruling: Ruling, later: Ruling[]): boolean {
  const competes = (each: Ruling): boolean => each.set !== undefined || (changesPoints(each) && !each.line);
  return competes(ruling) && later.some((other) => other.check === ruling.check && competes(other));
}

/** Where two causes set the same points, the student has both faults, and so gets the lower. */
function hasLowerRival({ check, set }: Ruling, causes: Ruling[]): boolean {
  return set !== undefined && causes.some((other) => other.check === check && (other.set ?? set) < set);
}

/** Checks before the total, and new points before changes to them, so that the order of the rows does not matter. */
function turnOf({ check, set, add = 0 }: Ruling): number {
  return (check ? 0 : 3) + (set !== undefined ? 0 : add > 0 ? 1 : 2);
}

/** Rounds away floating-point error, so that 0.1 + 0.2 is 0.3. */
export function exact(points: number): number {
  return Number(points.toFixed(6)) + 0;
}
