// Draws are independent if the earlier winners do not help to predict the next. Several predictors each bet on every
// draw, and are compared with the best fixed odds in hindsight; so a wrong share alone never fails this test.
import { FALSE_ALARM } from './sequential.js';

/** For each draw, true if the first of two processes won it. */
export type Outcomes = readonly boolean[];

/** Gives, for each draw, a summary of the draws before it. The odds are learnt for each summary separately. */
type Predictor = (outcomes: Outcomes, nominalShare: number) => number[];

const PREDICTORS: Predictor[] = [recent(1), recent(3), recent(6), lead, repetition];
const LONGEST_LEAD = 8;
const REPEATED_DRAWS = 24;
/** In ticks. A winner that keeps the CPU for longer is taken to have won several draws in a row. */
export const LONGEST_TURN = 20;
const FEWEST_STREAKS = 5;

export function isPredictable(outcomes: Outcomes, nominalShare: number): boolean {
  const threshold = Math.log(PREDICTORS.length / FALSE_ALARM) + bestFixedOdds(outcomes);
  return PREDICTORS.some((predictor) => learntOdds(outcomes, predictor(outcomes, nominalShare)) >= threshold);
}

/** The mean length of a winning streak, over what independent draws with the same share would give. */
export function streakiness(outcomes: Outcomes): number {
  const share = outcomes.filter(Boolean).length / outcomes.length;
  const changes = outcomes.filter((won, draw) => draw > 0 && won !== outcomes[draw - 1]).length;
  return changes === 0 ? 1 : (2 * share * (1 - share) * outcomes.length) / changes;
}

/**
 * For how many ticks in a row a winner runs, given who had each tick: the largest number that divides the length of every
 * streak. The first streaks and the last may be cut short.
 */
export function turnLength(winners: readonly number[]): number {
  const ends = winners.flatMap((winner, tick) => (winner === winners[tick + 1] ? [] : [tick]));
  const streaks = ends.slice(2, -1).map((end, index) => end - ends[index + 1]);
  const divisor = (a: number, b: number): number => (b === 0 ? a : divisor(b, a % b));
  const length = streaks.length < FEWEST_STREAKS ? 1 : streaks.reduce(divisor);
  return length <= LONGEST_TURN ? length : 1;
}

function recent(draws: number): Predictor {
  return (outcomes) => {
    let history = 0;
    return outcomes.map((won) => {
      const before = history;
      history = ((history << 1) | Number(won)) & ((1 << draws) - 1);
      return before;
    });
  };
}

// Stride scheduling and dealing from a shuffled deck both pay back a process that has fallen behind.
function lead(outcomes: Outcomes, nominalShare: number): number[] {
  let ahead = 0;
  return outcomes.map((won) => {
    const before = Math.max(-LONGEST_LEAD, Math.min(LONGEST_LEAD, Math.round(ahead)));
    ahead += Number(won) - nominalShare;
    return before;
  });
}

// A generator with a short period does again what it did the last time that the recent winners were the same.
function repetition(outcomes: Outcomes): number[] {
  const followedBy = new Map<number, number>();
  return recent(REPEATED_DRAWS)(outcomes, 0).map((history, draw) => {
    const before = followedBy.get(history) ?? -1;
    followedBy.set(history, Number(outcomes[draw]));
    return before;
  });
}

/** The log-probability that a Krichevsky-Trofimov estimator gives to the outcomes. */
function learntOdds(outcomes: Outcomes, summaries: number[]): number {
  const counts = new Map<number, [number, number]>();
  let logProbability = 0;
  outcomes.forEach((won, draw) => {
    const seen = counts.get(summaries[draw]) ?? [0.5, 0.5];
    logProbability += Math.log(seen[Number(won)] / (seen[0] + seen[1]));
    seen[Number(won)]++;
    counts.set(summaries[draw], seen);
  });
  return logProbability;
}

function bestFixedOdds(outcomes: Outcomes): number {
  const term = (count: number): number => (count === 0 ? 0 : count * Math.log(count / outcomes.length));
  const wins = outcomes.filter(Boolean).length;
  return term(wins) + term(outcomes.length - wins);
}
