// Schedulers in which chance plays no part, or too small a one.
import type { Test } from '../../inspect/draws/trace.js';
import { type ChanceSource, isTicketSum, termsOf, ticketFactors } from '../../inspect/draws/values.js';
import { grouped } from '../../support/text.js';
import { type DrawCase, type DrawCause, drawIn, readyIn } from './case.js';
import { isFaithful } from './winner.js';

const UNFAIR: DrawCause['explains'] = ['shares', 'pattern', 'stuck'];
const NO_NEW_DRAW = 'The scheduler does not draw a new number for each turn.';
const MOST_ROUTINES = 100;
const SHOWN = 10;

const richestWins: DrawCause = {
  id: 'richest-wins',
  explains: UNFAIR,
  prove(seen) {
    const contest = seen.ticketTests.find(
      (test) => !drawIn(test) && String([...ticketFactors(test.difference).values()].sort()) === '-1,1',
    );
    const [most, fewest] = [Math.max, Math.min].map((extreme) =>
      seen.turns.every((round) => {
        const ready = readyIn(round);
        const winner = ready.find(({ slot }) => slot === round.turn?.slot);
        return winner?.tickets === extreme(...ready.map(({ tickets = 0 }) => tickets));
      }),
    );
    if (!contest || seen.turns.length < SHOWN / 2 || !(most || fewest)) return undefined;
    return {
      summary: `The process with the ${most ? 'most' : 'fewest'} tickets always runs. In a lottery every ticket can win.`,
      evidence: `${seen.lineOf(contest.pc)} holds one process's tickets against another's. ${winnersOf(seen)}`,
      place: seen.at(contest.pc),
    };
  },
};

const noDraw: DrawCause = {
  id: 'no-draw',
  explains: [...UNFAIR, 'idle'],
  prove(seen) {
    const isRandom = seen.rounds.some(
      ({ draws, tests }) =>
        draws.length > 0 ||
        tests.some(({ difference }) => termsOf(difference, 'chance').some(({ source }) => !source.isDetermined)),
    );
    const unused = callOfGenerator(seen);
    if (isRandom || seen.trace.lostTrack || (seen.turns.length === 0 && unused === undefined)) return undefined;
    const evidence = `No number was drawn. ${winnersOf(seen)}`;
    if (unused !== undefined) {
      // A scheduler that takes the total for zero skips its draw, and that is no fault of the draw's.
      const isStale = seen.ticketTests.some(
        ({ difference }) =>
          termsOf(difference, 'kept').length > 0 &&
          termsOf(difference, 'tickets').some(({ source }) => source.state === 'ready'),
      );
      if (!isStale) return undefined;
      return { summary: NO_NEW_DRAW, evidence, place: seen.at(unused) };
    }
    const fixed = seen.ticketTests.map(drawIn).find((source) => source?.range && ticketFactors(source.range).size > 1);
    if (fixed) {
      const summary =
        'The number that stands for the draw is worked out from constants and the total, so it never varies.';
      return { summary, evidence: winnersOf(seen), place: seen.at(fixed.pc) };
    }
    // A test of the total against zero chooses nobody.
    const choices = seen.turns
      .flatMap(({ tests }) => tests)
      .filter(({ difference }) => difference.terms.some(({ factor }) => factor < 0));
    const deciding =
      choices.at(-1)?.pc ?? seen.turns.findLast((round) => round.lastContest)?.lastContest ?? seen.turns[0]?.turn?.pc;
    return {
      summary: 'The scheduler holds no lottery: no random number goes into its choice.',
      evidence,
      place: seen.at(deciding),
    };
  },
};

const oldDraw: DrawCause = {
  id: 'no-draw',
  explains: UNFAIR,
  prove(seen) {
    const [first] = seen.draws;
    const isOnlyOne = seen.draws.length === 1 && seen.rounds.every(({ draws }) => draws.length === 0);
    if (!isOnlyOne || seen.turns.length < SHOWN) return undefined;
    const evidence = `The number ${first.draw.drawn} decided ${seen.turns.length} turns in a row.`;
    return { summary: NO_NEW_DRAW, evidence, place: seen.at(first.draw.pc) };
  },
};

export const drawsCompared: DrawCause = {
  id: 'draws-compared',
  explains: ['shares'],
  prove(seen) {
    const drawsIn = ({ difference }: Test): ChanceSource[] =>
      termsOf(difference, 'chance').flatMap(({ source }) => (source.values === undefined ? [] : [source]));
    const isOfTwo = (test: Test): boolean => new Set(drawsIn(test)).size === 2;
    const test = seen.turns.every(({ tests }) => tests.some(isOfTwo))
      ? seen.turns[0]?.tests.findLast(isOfTwo)
      : undefined;
    if (!test || (seen.drawsInStages && !isTicketSum(test.difference))) return undefined;
    const summary = 'Two draws are combined into one number, which then does not fall evenly on the tickets.';
    return { summary, place: seen.at(isTicketSum(test.difference) ? drawsIn(test)[0].pc : test.pc) };
  },
};

/** These leave nothing to say about a total or a count. */
export const NO_LOTTERY_CAUSES: DrawCause[] = [richestWins, noDraw, oldDraw];

export const reseeded: DrawCause = {
  id: 'reseeded',
  explains: UNFAIR,
  prove(seen) {
    const seeded = seen.rounds.filter(({ seedings }) => seedings.length > 0);
    if (seeded.length < 2) return undefined;
    return {
      summary:
        'The generator is seeded again for each draw, so it gives the same number for as long as the seed stays the same.',
      evidence: `It was seeded before ${seeded.length} of ${seen.rounds.length} turns.`,
      place: seen.at(seeded[0].seedings[0]),
    };
  },
};

/** Asked last, of a trace in which no draw was dictated. */
export const predictableNumbers: DrawCause = {
  id: 'predictable-draw',
  explains: ['pattern'],
  prove(seen) {
    const { draws } = seen;
    if (!isFaithful(seen)) return undefined;
    const { pc, values = 0 } = draws[0].draw;
    const numbers = draws.slice(0, SHOWN).map(({ draw }) => draw.drawn);
    return {
      summary: 'The numbers that are drawn follow a pattern, so one winner gives away the next.',
      evidence: `From 0 to ${grouped(values - 1)}, ${seen.lineOf(pc)} drew ${numbers.join(', ')}.`,
      place: seen.at(pc),
    };
  },
};

/** Asked last: the range is right and each number goes to its holder. */
export const unevenNumbers: DrawCause = {
  id: 'uneven-draw',
  explains: ['shares'],
  prove(seen) {
    const { draws } = seen;
    if (!isFaithful(seen) || new Set(draws.map(({ draw }) => draw.pc)).size > 1) return undefined;
    const { pc, values = 0 } = draws[0].draw;
    return {
      summary: 'The numbers that are drawn are not spread evenly over the tickets.',
      evidence: `When ${seen.lineOf(pc)} is made to draw any of its ${grouped(values)} values, the holder runs. Left to itself, it gives other shares.`,
      place: seen.at(pc),
    };
  },
};

function winnersOf({ turns }: DrawCase): string {
  const tickets = turns.map(({ turn, processes }) => processes.find(({ slot }) => slot === turn?.slot)?.tickets);
  return turns.length === 0 ? 'Nobody ran.' : `The winners, by their tickets: ${tickets.slice(0, SHOWN).join(', ')}.`;
}

/** A call in the file of the scheduler, whether or not it was reached. */
function callOfGenerator({ inspector }: DrawCase): number | undefined {
  const { info, names } = inspector;
  const generator = inspector.addressOf(names.generator);
  const home = info.routines.find(({ name }) => name === names.scheduler)?.place?.file;
  const routines = info.routines.filter(({ name, place }) => place?.file === home && name !== names.create);
  for (const { start, end } of routines.slice(0, MOST_ROUTINES)) {
    for (const { pc, instruction } of inspector.instructions(start, end)) {
      if (generator !== undefined && instruction.target === generator) return pc;
    }
  }
  return undefined;
}
