// How late some work is, and what that costs.
import type { LatePolicy } from '../../course/settings.js';
import type { StudentRow } from '../../report/class-summary/summary.js';
import type { Penalty } from '../../report/final-score.js';
import { plural } from '../../support/text.js';
import { minutesLate, type Stamp, stampText } from '../time.js';
import { exact } from './points.js';

export type Lateness = Pick<StudentRow, 'submitted' | 'late' | 'minutesLate'>;

const DAY = 24 * 60;

/** The deadline decides where there is a time. Otherwise the platform's own mark stands, unless there is an extension. */
export function lateness(work: { submitted?: Stamp; markedLate?: boolean }, due?: Stamp, extended?: boolean): Lateness {
  const submitted = work.submitted && stampText(work.submitted, due);
  if (due && work.submitted) {
    const minutes = minutesLate(work.submitted, due);
    return { submitted, late: minutes > 0 ? 'yes' : 'no', minutesLate: minutes };
  }
  if (work.markedLate === undefined || (work.markedLate && extended)) return { submitted, late: due && 'unknown' };
  return { submitted, late: work.markedLate ? 'yes' : 'no' };
}

/** Days count from the deadline. Work that is only known to be late has started one day, and is charged for that. */
export function latePenalty(
  policy: LatePolicy | undefined,
  { late, minutesLate: minutes }: Lateness,
  points: number,
  maxScore: number,
): Penalty | undefined {
  if (!policy || late !== 'yes' || (minutes !== undefined && minutes <= policy.graceMinutes)) return undefined;
  const days = Math.ceil((minutes ?? 1) / DAY);
  const delay = minutes === undefined ? 'Marked late' : `${duration(minutes)} late`;
  if (policy.maxDays !== undefined && days > policy.maxDays) {
    return { points, reason: `${delay}, past the limit of ${plural(policy.maxDays, 'day')}.` };
  }
  const cost = exact(Math.min(points, Number(((maxScore * policy.percentPerDay * days) / 100).toFixed(2))));
  const reason = `${delay}: ${plural(days, 'started day')} at ${policy.percentPerDay}% of the maximum.`;
  return cost > 0 ? { points: cost, reason } : undefined;
}

function duration(minutes: number): string {
  const parts: [number, string][] = [
    [Math.floor(minutes / DAY), 'day'],
    [Math.floor((minutes % DAY) / 60), 'hour'],
    [minutes % 60, 'minute'],
  ];
  return parts.flatMap(([count, unit]) => (count > 0 ? plural(count, unit) : [])).join(' ');
}
