// Scores that are allowed, but may not be what the person who typed the points expects.
import { signed } from '../../report/final-score.js';
import { plural } from '../../support/text.js';
import { changesPoints } from '../decisions/file.js';
import type { Ruling } from '../decisions/resolve.js';
import { exact } from './points.js';
import type { Standing } from './standing.js';

/** Says why the final score is not the one that was typed, until a person has confirmed it. */
export function surpriseIn({ row: { final }, own, isConfirmed }: Standing): string | undefined {
  if (!final || isConfirmed) return undefined;
  const { score, penalty } = final;
  const total = own.find(({ check, set }) => !check && set !== undefined)?.set;
  const lateness = penalty && `The late penalty takes off ${penalty.points}. ${penalty.reason}`;
  if (total !== undefined && Number(total.toFixed(2)) !== score) {
    const others = exact((final.autograded ?? 0) + final.adjustment - total);
    const reasons = [others !== 0 && `The student's other points, as on lines, add ${signed(others)}.`, lateness];
    return [`The total is set to ${total}, but the final score is ${score}.`, ...reasons].filter(Boolean).join(' ');
  }
  const isWipedOut = score === 0 && own.some(changesPoints) && (penalty?.points ?? 0) > 0;
  return isWipedOut ? `The final score is 0 in spite of the points that were given. ${lateness}` : undefined;
}

/** A total that is set for a cause replaces the autograded score, even a higher one. */
export function loweringBy(causeRulings: Ruling[], members: Standing[]): string | undefined {
  const total = causeRulings.find(({ check, set }) => !check && set !== undefined)?.set ?? Number.POSITIVE_INFINITY;
  const lowered = members.filter(
    ({ row: { final } }) => (final?.autograded ?? 0) > total && (final?.adjustment ?? 0) < 0,
  );
  return lowered.length > 0
    ? `A total of ${total} is less than the autograded score of ${plural(lowered.length, 'student')} with this cause.`
    : undefined;
}
