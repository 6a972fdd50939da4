// Holds the turns of a fixed set of runnable processes to what makes a lottery. The tests look after every few turns,
// so that a wrong kernel is given up early.
import { TICK } from '../../probe/guest/shell.js';
import { sum } from '../../probe/statistics/finish-times.js';
import { isPredictable } from '../../probe/statistics/independence.js';
import { grouped, listed } from '../../support/text.js';
import type { Terms, Violation } from './rules.js';

/** The turns since the set of runnable processes last changed. Lists go by the order of the table. */
export interface Tally {
  slots: number[];
  tickets: number[];
  wins: number[];
  time: number[];
  /** For each turn, an index into the lists above. */
  winners: number[];
  idleTicks: number;
}

const TURNS_PER_LOOK = 4;
/** A G statistic that a fair draw between two passes less than once in 100,000 looks. More processes add to it. */
const SURPRISE = 20;
const FIRST_LOOK_FOR_PATTERN = 32;
const UNEQUAL_TURNS = 1.6;
const SHOWN = { processes: 6, winners: 16 };

export function newTally(slots: number[], tickets: number[]): Tally {
  return { slots, tickets, wins: slots.map(() => 0), time: slots.map(() => 0), winners: [], idleTicks: 0 };
}

export function judgeTally(tally: Tally, { enforced }: Terms): Violation | undefined {
  if (tally.winners.length % TURNS_PER_LOOK !== 0 || tally.tickets.some((count) => count < 1)) return undefined;
  return (
    (enforced.has('shares') ? (unfairShares(tally) ?? unequalTurns(tally)) : undefined) ??
    (enforced.has('idle') ? idling(tally) : undefined) ??
    (enforced.has('pattern') ? pattern(tally) : undefined)
  );
}

/** Whether the draw seems to have the one value too many that the handout allows. */
export function hasExtraValue({ tickets, wins, idleTicks }: Tally): boolean {
  const [exact, ...others] = allowedWeights(tickets).map((weights) => surprise(wins, weights));
  return idleTicks > 1 || exact > Math.min(...others) + 6;
}

export function hasPattern({ tickets, winners }: Tally): boolean {
  const richest = tickets.indexOf(Math.max(...tickets));
  return isPredictable(
    winners.map((winner) => winner === richest),
    tickets[richest] / sum(tickets),
  );
}

/** How far the wins are from any that a lottery would give, for each turn. */
export function unfairness({ tickets, wins, winners }: Tally): number {
  return Math.min(...allowedWeights(tickets).map((weights) => surprise(wins, weights))) / Math.max(1, winners.length);
}

function unfairShares(tally: Tally): Violation | undefined {
  const { tickets, wins, winners } = tally;
  const turns = winners.length;
  const total = sum(tickets);
  const due = tickets.map((count) => (turns * count) / total);
  const isStarved = (index: number): boolean =>
    wins[index] === 0 && (turns * tickets[index]) / (total + 1) > SURPRISE / 2 + 2;
  const starved = tickets.findIndex((_, index) => isStarved(index));
  if (starved < 0 && unfairness(tally) * turns < SURPRISE + 2.5 * tickets.length) return undefined;
  const errors = due.map((expected, index) => (wins[index] - expected) ** 2 / expected);
  const worst = starved >= 0 ? starved : errors.indexOf(Math.max(...errors));
  const seen =
    tickets.length > SHOWN.processes
      ? `Among ${tickets.length} runnable processes, the one in slot ${tally.slots[worst]} holds ${tickets[worst]} of the ${grouped(total)} tickets, and won ${wins[worst]} of ${grouped(turns)} turns.`
      : `Processes with ${listed(tickets.map(grouped))} tickets won ${listed(wins.map(grouped))} of ${grouped(turns)} turns; a lottery gives about ${listed(due.map((each) => grouped(Math.round(each))))}.`;
  return { rule: 'shares', id: 'wrong-shares', seen };
}

function unequalTurns({ wins, time, tickets }: Tally): Violation | undefined {
  const lengths = wins.map((count, index) => (count >= 2 * TURNS_PER_LOOK ? time[index] / count : Number.NaN));
  // A process that blocks ends its turn by itself.
  const known = lengths.filter((length) => length > TICK / 2);
  const [longest, shortest] = [Math.max(...known), Math.min(...known)];
  if (!(longest > UNEQUAL_TURNS * shortest) || known.length < 2) return undefined;
  const [long, short] = [longest, shortest].map((length) => tickets[lengths.indexOf(length)]);
  const seen = `A turn of the process with ${long} tickets lasts ${(longest / shortest).toFixed(1)} times as long as one of the process with ${short}.`;
  return { rule: 'shares', id: 'unequal-turns', seen };
}

// The one value too many may go to nobody.
function idling({ tickets, winners, idleTicks }: Tally): Violation | undefined {
  const [turns, total] = [winners.length, sum(tickets)];
  const allowed = [Math.min(total, 100), 1];
  if (idleTicks * allowed[0] <= turns || surprise([turns, idleTicks], allowed) < SURPRISE) return undefined;
  const seen = `While ${tickets.length} processes were runnable, the CPU was idle for ${idleTicks} ticks, and ran them for ${turns}.`;
  return { rule: 'idle', id: 'needless-halt', seen };
}

function pattern(tally: Tally): Violation | undefined {
  const { tickets, winners } = tally;
  const isTime = winners.length >= FIRST_LOOK_FOR_PATTERN && Number.isInteger(Math.log2(winners.length));
  if (!isTime || !hasPattern(tally)) return undefined;
  const letters = winners.slice(-SHOWN.winners).map((winner) => String.fromCharCode(65 + (winner % 26)));
  const seen = `With tickets ${tickets.slice(0, SHOWN.processes).join(':')}, earlier winners give away the next. The last ${SHOWN.winners} were ${letters.join('')}, where A is the first process.`;
  return { rule: 'pattern', id: 'predictable-draw', seen };
}

/** The tickets as they are, and with one more for the first or the last process. */
function allowedWeights(tickets: number[]): number[][] {
  return [-1, 0, tickets.length - 1].map((lucky) => tickets.map((count, index) => count + Number(index === lucky)));
}

/** The G statistic of counts that should be in proportion to the weights. */
function surprise(counts: number[], weights: number[]): number {
  const scale = sum(counts) / sum(weights);
  return 2 * sum(counts.map((count, index) => (count === 0 ? 0 : count * Math.log(count / (weights[index] * scale)))));
}
