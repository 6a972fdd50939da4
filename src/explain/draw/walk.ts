// Faults in the count of tickets along the table.
import type { Round, Test } from '../../inspect/draws/trace.js';
import { isTicketSum, termsOf, ticketFactors, type Value } from '../../inspect/draws/values.js';
import { grouped } from '../../support/text.js';
import {
  accumulatorIn,
  type DrawCause,
  drawIn,
  hasRightRange,
  isOvershot,
  newestSlot,
  readyIn,
  ticketsOf,
  type UsedDraw,
} from './case.js';
import { statesInWords, tooNarrow } from './total.js';

const ALL: DrawCause['explains'] = ['shares', 'idle', 'stuck'];

const stepsByTotal: DrawCause = {
  id: 'count-miscounted',
  explains: ALL,
  prove(seen) {
    const ready = readyIn(seen.last);
    const isWhole = ({ tests }: UsedDraw): boolean =>
      tests.length > 0 && ticketFactors(tests[0].difference).size === ready.length;
    // A search by halves, or from the far end, also begins with a large sum, but does not always choose one process.
    const winners = new Set(seen.turns.map(({ turn }) => turn?.slot));
    if (ready.length < 3 || seen.draws.length === 0 || !seen.draws.every(isWhole) || winners.size > 1) return undefined;
    const [test] = seen.draws[0].tests;
    return {
      summary: "The count along the table moves by the whole total, where it should move by one process's tickets.",
      evidence: `At the first runnable process, ${seen.lineOf(test.pc)} already holds the drawn number against all ${grouped(ticketsOf(ready))} tickets.`,
      place: seen.at(
        termsOf(test.difference, 'tickets')[0].added.findLast((pc) => !isIn(seen.draws[0].draw.range, pc)) ?? test.pc,
      ),
    };
  },
};

const notReset: DrawCause = {
  id: 'count-not-reset',
  explains: [...ALL, 'pattern'],
  prove(seen) {
    const test = seen.last.tests.findLast(
      (each) => isTicketSum(each.difference) && drawIn(each) && accumulatorIn(each.difference),
    );
    const kept = test && accumulatorIn(test.difference);
    if (!test || !kept || seen.draws.some(({ draw }) => accumulatorIn(draw.range))) return undefined;
    const counted = Math.abs(test.difference.number - signOfDraw(test) * (drawIn(test)?.drawn ?? 0));
    const held = ticketsOf(readyIn(seen.last));
    return {
      summary: 'The count of tickets along the table is carried over from one draw to the next.',
      evidence: `${seen.lineOf(test.pc)} holds the drawn number against a count of ${grouped(counted)}; the runnable processes hold ${grouped(held)} in all.`,
      place: seen.placeOf(termsOf(test.difference, 'tickets')[0]),
    };
  },
};

const countsOthers: DrawCause = {
  id: 'counts-non-runnable',
  explains: ALL,
  prove(seen) {
    const isHarmful = (round: Round): boolean => isOvershot(round) || round.halts.length > 0;
    const isRightRange = seen.draws.every(hasRightRange);
    for (const { tests, round } of seen.draws.filter((used) => isRightRange || isHarmful(used.round))) {
      const others = tests
        .flatMap(({ difference }) => termsOf(difference, 'tickets'))
        .filter(({ source }) => source.state !== 'ready' && seen.inspector.table.ticketsOf(source.slot) !== 0);
      if (others.length === 0) continue;
      const states = statesInWords(others.map(({ source }) => source.state));
      return {
        summary: 'The count along the table includes processes that cannot run.',
        evidence: `On its way to the winner it adds the tickets of ${states} slots, though the runnable processes hold only ${grouped(ticketsOf(readyIn(round)))}.`,
        place: seen.placeOf(others[0]),
      };
    }
    return undefined;
  },
};

const miscounted: DrawCause = {
  id: 'count-miscounted',
  explains: ALL,
  prove(seen) {
    for (const { tests, draw } of seen.drawsInStages ? [] : seen.draws) {
      for (const test of tests) {
        const [slot, factor] =
          [...ticketFactors(test.difference)].find(([, times]) => times !== -signOfDraw(test)) ?? [];
        if (slot === undefined || factor === undefined || draw.values === undefined) continue;
        const times = factor * -signOfDraw(test);
        // The total less the tickets so far is a count from the other end.
        if (times === 0 || termsOf(test.difference, 'kept').length > 0) continue;
        const term = termsOf(test.difference, 'tickets').findLast(({ source }) => source.slot === slot);
        return {
          summary:
            times < 0
              ? 'The count along the table moves away from the drawn number.'
              : 'The count along the table adds the same tickets more than once.',
          evidence: `At ${seen.lineOf(test.pc)} the tickets of slot ${slot} are in it ${times} times.`,
          place: seen.at(term?.added.at(-1) ?? test.pc),
        };
      }
    }
    return undefined;
  },
};

const forgets: DrawCause = {
  id: 'count-not-summed',
  explains: ALL,
  prove(seen) {
    for (const { tests } of seen.drawsInStages ? [] : seen.draws) {
      const slots = tests.map(({ difference }) => [...ticketFactors(difference).keys()]);
      const met = [...new Set(slots.flat())];
      // A search by halves meets sums of many sizes, and the largest holds every slot that the others do.
      if (met.length < 2 || slots.some((some) => some.length === met.length)) continue;
      const test = tests[tests.length - 1];
      const lost = met.find((slot) => !ticketFactors(test.difference).has(slot));
      return {
        summary: 'The drawn number is not held against the sum of the tickets so far.',
        evidence: `At slot ${newestSlot(test)}, the comparison at ${seen.lineOf(test.pc)} leaves out the tickets of slot ${lost}, which it has passed.`,
        place: seen.at(termsOf(test.difference, 'tickets')[0].source.pc),
      };
    }
    return undefined;
  },
};

const narrow: DrawCause = {
  id: 'narrow-count',
  explains: ALL,
  prove(seen) {
    const cut =
      seen.draws.length > 0 && seen.draws.every(hasRightRange)
        ? seen.ticketTests.find(({ difference }) => difference.cutIn)
        : undefined;
    const evidence = `The runnable processes hold ${grouped(ticketsOf(readyIn(seen.last)))} tickets.`;
    return cut?.difference.cutIn && { ...tooNarrow(seen, cut.difference.cutIn, 'A number in the draw'), evidence };
  },
};

/** At most one is named: the first that holds. */
export const WALK_CAUSES: DrawCause[] = [notReset, countsOthers, narrow, stepsByTotal, miscounted, forgets];

function isIn({ terms }: Value, pc: number): boolean {
  return terms.some(({ added }) => added.includes(pc));
}

function signOfDraw({ difference }: Test): number {
  return termsOf(difference, 'chance')[0]?.factor ?? 1;
}
