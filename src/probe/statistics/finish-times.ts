// When tasks of equal length finish under a lottery. docs/rubric.md has the derivation.
import { allowedShare, type Range } from './sequential.js';

/** The chance that a correct kernel passes any one of the bounds below. */
export const TAIL = 5e-6;
/** A task starts and ends in the middle of a tick. */
const PARTIAL_TICKS = 2;
/** Before the last task has its tickets, it and its parent must win at most this many draws with the default. */
const WINS_TO_START = 5;

export interface Race {
  tickets: number[];
  /** How many draws a task must win to finish. */
  length: number;
  /** For each task, the draws that it had won before all were running. */
  headStarts: number[];
  /** Ticks in which no task ran. */
  lostTicks: number;
  defaultTickets: number;
  /** How many races these figures are the sums of. */
  races?: number;
}

/** When each task would finish if the CPU were shared exactly by tickets, in units of one task's length. */
export function predictedFinishes(tickets: number[]): number[] {
  return tickets.map((own) => sum(tickets.map((other) => Math.min(1, other / own))));
}

/** For each task, the range that chance allows for its finish time, as a fraction of the time of the whole race. */
export function acceptedFinishes(race: Race): Range[] {
  const { tickets, length, races = 1 } = race;
  const tail = TAIL / Math.max(1, (tickets.length * (tickets.length - 1)) / 2);
  const starterShare = allowedShare(race.defaultTickets, race.defaultTickets + sum(tickets) - Math.min(...tickets)).low;
  const longestHeadStart = lossesBefore(WINS_TO_START + 2 * (races - 1), starterShare, tail, length - 1).high;
  const headStarts = race.headStarts.map((ticks) => Math.min(Math.ceil(ticks), longestHeadStart));
  // A draw may miss on its one extra value, and the course's scheduler then halts until the next tick.
  const mostMisses = sum(tickets.map((own) => lossesBefore(length, own / (own + 1), tail, 4 * length).high));
  const lost = Math.min(race.lostTicks, mostMisses);
  const whole = tickets.length * length + lost;

  return tickets.map((own, task) => {
    const finish = { low: length - races * PARTIAL_TICKS, high: length + lost + races * PARTIAL_TICKS };
    tickets.forEach((other, rival) => {
      if (rival === task) return;
      const share = allowedShare(own, own + other);
      finish.low += lossesBefore(length - headStarts[task], share.high, tail, length).low;
      finish.high += Math.min(length, headStarts[rival] + lossesBefore(length, share.low, tail, length).high);
    });
    return { low: finish.low / whole, high: Math.min(1, finish.high / whole) };
  });
}

/** The negative binomial: the losses before so many wins fall below `low`, or above `high`, with chance `tail` each. */
export function lossesBefore(wins: number, chance: number, tail: number, most: number): Range {
  let low = most;
  let logProbability = wins * Math.log(chance);
  let cumulative = 0;
  for (let losses = 0; losses < most; losses++) {
    cumulative += Math.exp(logProbability);
    if (cumulative > tail) low = Math.min(low, losses);
    if (cumulative >= 1 - tail) return { low, high: losses };
    logProbability += Math.log(((losses + wins) / (losses + 1)) * (1 - chance));
  }
  return { low, high: most };
}

export function sum(values: readonly number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
