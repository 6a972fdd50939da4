import type { Process } from '../../inspect/process-table.js';
import { plural } from '../../support/text.js';
import {
  type DrawCase,
  type DrawCause,
  drawIn,
  hasRightRange,
  missesIn,
  readyIn,
  ticketsOf,
  type UsedDraw,
} from './case.js';

/** Asked last: the range and the count are right, so it is the comparison that errs. */
export const wrongWinner: DrawCause = {
  id: 'wrong-winner',
  explains: ['shares', 'idle', 'stuck'],
  prove(seen) {
    const draws = seen.draws.filter(({ draw }) => draw.values !== undefined);
    if (draws.length === 0 || seen.drawsInStages || !draws.every(hasRightRange)) return undefined;
    const missed = missesIn(seen);
    const winnerOf = (used: UsedDraw): number | undefined =>
      missed.includes(used) ? undefined : used.round.turn?.slot;
    const [forwards, backwards] = [false, true].map((isReversed) =>
      draws.filter((used) => !fairWinners(used, isReversed).includes(winnerOf(used))),
    );
    const [wrong] = backwards.length < forwards.length ? backwards : forwards;
    if (!wrong) return undefined;
    const { draw, round, tests } = wrong;
    const holding = (slot: number | undefined): string => {
      const process = round.processes.find((each) => each.slot === slot);
      return process ? `the process in slot ${slot}, with ${plural(process.tickets ?? 0, 'ticket')}` : 'nobody';
    };
    const tickets = readyIn(round)
      .map((process) => process.tickets)
      .slice(0, 12)
      .join(':');
    const [holder] = fairWinners(wrong, backwards.length < forwards.length);
    const deciding = tests.at(-1) ?? round.tests.findLast((test) => drawIn(test) === draw);
    return {
      summary: 'The drawn number does not always go to the process that holds it.',
      evidence: `With tickets ${tickets} and a draw from 0 to ${(draw.values ?? 0) - 1}, the number ${draw.drawn} went to ${holding(winnerOf(wrong))}. It belongs to ${holding(holder)}.`,
      place: seen.at(deciding?.pc ?? draw.pc),
    };
  },
};

/** Whether each turn has one draw and goes to its holder. Whatever is then wrong with the winners is in the numbers. */
export function isFaithful(seen: DrawCase): boolean {
  const { draws, turns } = seen;
  const holds = (isReversed: boolean): boolean =>
    draws.every((used) => fairWinners(used, isReversed).includes(used.round.turn?.slot));
  const isOneEach = draws.length === turns.length && draws.every(({ draw }) => draw.drawn !== undefined);
  return isOneEach && draws.length > 0 && draws.every(hasRightRange) && (holds(false) || holds(true));
}

/** The handout lets a draw have one value too many, which moves every boundary by one or goes to anybody. */
function fairWinners({ draw, round }: UsedDraw, isReversed: boolean): (number | undefined)[] {
  const ready: Process[] = isReversed ? readyIn(round).toReversed() : readyIn(round);
  const holderOf = (ticket: number): number | undefined =>
    ready.find((_, index) => ticket >= 0 && ticket < ticketsOf(ready.slice(0, index + 1)))?.slot;
  const drawn = draw.drawn ?? 0;
  const exact = draw.values === ticketsOf(ready);
  if (exact) return [holderOf(drawn)];
  const fair = [holderOf(drawn), holderOf(drawn - 1)];
  return fair.includes(undefined) ? [...fair, ...ready.map(({ slot }) => slot)] : fair;
}
