// Faults in how draws and turns pair up: one draw for several turns, or several draws for one.
import type { Draw, Round, Test } from '../../inspect/draws/trace.js';
import { termsOf, ticketFactors } from '../../inspect/draws/values.js';
import { accumulatorIn, type DrawCause, decidingTest, drawIn, newestSlot, type UsedDraw } from './case.js';

export const severalTurns: DrawCause = {
  id: 'several-turns',
  explains: ['shares', 'pattern'],
  prove(seen) {
    const { turns } = seen;
    const again = turns.find(
      ({ draws, turn }, index) => draws.length === 0 && turn?.slot === turns[index - 1]?.turn?.slot,
    );
    if (!again?.turn || !seen.trace.rounds.some(({ draws }) => draws.length > 0) || again.tests.some(drawIn))
      return undefined;
    return {
      summary: 'The winner of one draw is given several turns in a row.',
      evidence: `The process in slot ${again.turn.slot} ran twice, with no new draw between.`,
      place: seen.at(seen.loopAround(again.turn.pc)?.pc ?? again.turn.pc),
    };
  },
};

export const noRestart: DrawCause = {
  id: 'no-restart',
  explains: ['shares', 'pattern', 'idle'],
  prove(seen) {
    const { turns } = seen;
    const summary =
      'After the winner has run, the scheduler goes on through the table and does not start again from the top.';
    const isDrawn = turns.some(({ draws }) => draws.length > 0) && seen.ticketTests.length + seen.draws.length > 0;
    for (const [index, round] of turns.entries()) {
      const before = turns[index - 1];
      if (!before || !isDrawn || before.turn?.slot === undefined) continue;
      const place = seen.at(round.wentOnAt ?? before.turn.pc);
      const slots = `The process in slot ${before.turn.slot} ran, and then the one in slot ${round.turn?.slot}`;
      if (round.draws.length === 0) return { summary, evidence: `${slots}, with no new draw between them.`, place };
      if (goesOnCounting(before, round)) return { summary, evidence: `${slots}, on the same count of tickets.`, place };
      const test = resumesAfter(before.turn.slot, round);
      if (test) {
        const evidence = `After a turn in slot ${before.turn.slot}, the next draw was held against no slot up to that one, and picked nobody.`;
        const walk = seen.loopAround(test.pc);
        const hasLeftWalk = walk && round.wentOnAt !== undefined && round.wentOnAt > walk.pc;
        return { summary, evidence, place: hasLeftWalk ? seen.at(walk.pc) : place };
      }
    }
    return undefined;
  },
};

export const drawPerSlot: DrawCause = {
  id: 'draw-per-slot',
  explains: ['shares', 'idle', 'pattern'],
  prove(seen) {
    const slotsMet = ({ tests }: UsedDraw): Set<number> => new Set(tests.map(newestSlot));
    if (seen.drawsInStages || seen.draws.some((used) => slotsMet(used).size !== 1)) return undefined;
    const pair = seen.draws.findIndex((used, index) => {
      const next = seen.draws[index + 1];
      return next?.round === used.round && newestSlot(next.tests[0]) !== newestSlot(used.tests[0]);
    });
    if (pair < 0) return undefined;
    const [first, second] = seen.draws.slice(pair);
    return {
      summary:
        'A new number is drawn for each process that the scheduler looks at, where one draw should choose among all.',
      evidence: `Slot ${newestSlot(first.tests[0])} was held against one number, and slot ${newestSlot(second.tests[0])} against another.`,
      place: seen.at(first.draw.pc),
    };
  },
};

export const drawEach: DrawCause = {
  id: 'draw-per-slot',
  explains: ['shares'],
  prove(seen) {
    const [first, second] = seen.turns.at(-1)?.draws.filter(({ range }) => ticketFactors(range).size === 1) ?? [];
    if (!second || seen.turns.some(({ draws }) => draws.some(({ range }) => ticketFactors(range).size > 1)))
      return undefined;
    return {
      summary: 'Each process draws from its own tickets, where one draw should choose among all of them.',
      evidence: `For one turn there were draws from ${first.values} values and from ${second.values}, and none from the total.`,
      place: seen.at(first.pc),
    };
  },
};

function goesOnCounting(before: Round, round: Round): boolean {
  const [earlier, later] = [before, round].map((each) => decidingTest(each)?.difference);
  if (!earlier || !later || accumulatorIn(later)) return false;
  return termsOf(later, 'tickets').some(({ source }) => earlier.terms.some((term) => term.source === source));
}

/** If the first draw after a turn met no slot up to the winner's and missed, gives a test of the second, which did. */
function resumesAfter(winner: number, { draws, tests }: Round): Test | undefined {
  const meetsEarlySlot = (test: Test): boolean =>
    [...ticketFactors(test.difference).keys()].some((slot) => slot <= winner);
  const [first, second] = draws;
  const testOf = (draw: Draw): Test | undefined => tests.find((test) => drawIn(test) === draw && meetsEarlySlot(test));
  return second &&
    second.values === first.values &&
    !testOf(first) &&
    !tests.some((test) => termsOf(test.difference, 'chance').length > 1)
    ? testOf(second)
    : undefined;
}
