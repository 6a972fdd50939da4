// Wald's sequential test for a probability of winning. docs/rubric.md derives the error rates, which hold however
// often the test is looked at.

/** The chance that one side of one test rejects a kernel whose probability lies in the allowed range. */
export const FALSE_ALARM = 2e-7;
/** The chance that a test accepts a kernel whose probability lies at or beyond the edge of what must be caught. */
export const MISS = 1e-3;

export interface Range {
  low: number;
  high: number;
}

/** Every probability in `allowed` passes; every one outside `caught` fails; between them either may happen. */
export interface Band {
  allowed: Range;
  caught: Range;
}

export type Decision = 'accepted' | 'rejected' | 'open';

export interface Count {
  wins: number;
  draws: number;
}

export function decide(count: Count, { allowed, caught }: Band): Decision {
  const evidence = Math.max(
    caught.low > 0 ? logLikelihoodRatio(count, caught.low, allowed.low) : -Infinity,
    caught.high < 1 ? logLikelihoodRatio(count, caught.high, allowed.high) : -Infinity,
  );
  if (evidence >= -Math.log(FALSE_ALARM) || isStarved(count, allowed)) return 'rejected';
  const mayBeStarved = count.wins === 0 && allowed.low > 0;
  return evidence <= Math.log(MISS) && !mayBeStarved ? 'accepted' : 'open';
}

function isStarved({ wins, draws }: Count, allowed: Range): boolean {
  return wins === 0 && (1 - allowed.low) ** draws <= FALSE_ALARM;
}

/**
 * The share of `tickets` out of `total`. The handout lets the draw have one value more than there are tickets, and
 * that value may go to this process, to another, or to nobody.
 */
export function allowedShare(tickets: number, total: number): Range {
  return { low: tickets / (total + 1), high: (tickets + 1) / (total + 1) };
}

/** Catches a share that is `margin` away from the exact one. */
export function shareBand(tickets: number, total: number, margin: number): Band {
  const share = tickets / total;
  return { allowed: allowedShare(tickets, total), caught: { low: share - margin, high: share + margin } };
}

/** Whether a count is more than four standard errors from one half. For notes only. */
export function isUneven({ wins, draws }: Count): boolean {
  return Math.abs(wins - draws / 2) > 2 * Math.sqrt(draws);
}

/** Whether two counts are more than four standard errors apart. It excuses a failure and never causes one. */
export function differ(a: Count, b: Count): boolean {
  const pooled = (a.wins + b.wins) / (a.draws + b.draws);
  const variance = pooled * (1 - pooled) * (1 / a.draws + 1 / b.draws);
  return Math.abs(shareOf(a) - shareOf(b)) > 4 * Math.sqrt(variance);
}

export function shareOf({ wins, draws }: Count): number {
  return draws === 0 ? 0 : wins / draws;
}

function logLikelihoodRatio({ wins, draws }: Count, wrong: number, right: number): number {
  return wins * Math.log(wrong / right) + (draws - wins) * Math.log((1 - wrong) / (1 - right));
}
