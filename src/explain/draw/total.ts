// Faults in the number that the draw is made from.
import type { Variable } from '../../emulator/debug-info/debug-info.js';
import { type Home, type KeptSource, termsOf, ticketFactors } from '../../inspect/draws/values.js';
import { grouped, listed } from '../../support/text.js';
import {
  accumulatorIn,
  type DrawCase,
  type DrawCause,
  hasRightRange,
  isOvershot,
  keptTotalIn,
  missesIn,
  type Proof,
  readyIn,
  ticketsOf,
  type UsedDraw,
} from './case.js';
import { whereTotalDrifts } from './drift.js';

const ALL: DrawCause['explains'] = ['shares', 'idle', 'stuck'];
const STATE_WORDS = {
  blocked: 'sleeping',
  ended: 'dead',
  free: 'unused',
  running: 'running',
  new: 'unborn',
  ready: '',
};

const uninitialised: DrawCause = {
  id: 'uninitialised-total',
  explains: [...ALL, 'pattern'],
  prove: withWrongRange((seen, { draw }, evidence) => {
    const { info, names } = seen.inspector;
    const isInHelper = ({ pc }: KeptSource): boolean => info.routineAt(pc)?.name !== names.scheduler;
    const source = termsOf(draw.range, 'kept').find((term) => isInHelper(term.source))?.source;
    const variable = source && variableOf(seen, source);
    if (variable?.frameOffset === undefined) return undefined;
    const summary = `The total starts from whatever the stack held: ${variable.name} is given no first value.`;
    return { summary, evidence, place: variable.place };
  }),
};

const notReset: DrawCause = {
  id: 'total-not-reset',
  explains: [...ALL, 'pattern'],
  prove: withWrongRange((seen, { draw }, evidence) => {
    const before = seen.draws.at(-2)?.draw.range.number ?? Infinity;
    const [added] = termsOf(draw.range, 'tickets');
    if (!added || !accumulatorIn(draw.range) || keptTotalIn(draw.range, seen.last) || before === draw.range.number)
      return undefined;
    const walkToo = seen.ticketTests.some(({ difference }) => accumulatorIn(difference));
    const growth = Number.isFinite(before) ? ` It grows by ${grouped(draw.range.number - before)} at each draw.` : '';
    return {
      summary: `The ticket total ${walkToo ? 'and the count along the table are' : 'is'} carried over from one draw to the next.`,
      evidence: evidence + growth,
      place: seen.placeOf(added),
    };
  }),
};

const countsOthers: DrawCause = {
  id: 'counts-non-runnable',
  explains: ALL,
  prove: withWrongRange((seen, used, evidence) => (isHarmless(seen) ? undefined : othersInTotal(seen, used, evidence))),
};

const miscounted: DrawCause = {
  id: 'total-miscounted',
  explains: ALL,
  prove: withWrongRange((seen, { draw, round }, evidence) => {
    const factors = ticketFactors(draw.range);
    const odd = readyIn(round).find(({ slot }) => factors.get(slot) !== 1);
    if (!odd || factors.size === 0 || keptTotalIn(draw.range, round) || isHarmless(seen)) return undefined;
    const times = factors.get(odd.slot) ?? 0;
    const terms = termsOf(draw.range, 'tickets');
    const term = terms.findLast(({ source }) => source.slot === odd.slot) ?? terms[terms.length - 1];
    const summary =
      times === 0
        ? 'The ticket total leaves out runnable processes.'
        : `The ticket total counts a runnable process ${times} times.`;
    const which = `The process in slot ${odd.slot}, with ${odd.tickets} tickets, is in it ${times} times.`;
    return { summary, evidence: `${evidence} ${which}`, place: seen.placeOf(term) };
  }),
};

const narrow: DrawCause = {
  id: 'narrow-total',
  explains: ALL,
  prove(seen) {
    const ofRange = withWrongRange(
      (_, { draw: { range } }, evidence) =>
        range.cutIn && { ...tooNarrow(seen, range.cutIn, 'The ticket total'), evidence },
    );
    // A total that has gone negative may never come to the draw.
    const guard = seen.draws.length === 0 ? seen.ticketTests.find(({ difference }) => difference.cutIn) : undefined;
    if (!guard?.difference.cutIn) return ofRange(seen);
    const held = grouped(ticketsOf(readyIn(seen.last)));
    const evidence = `At ${seen.lineOf(guard.pc)} it is ${grouped(guard.difference.number)}, but the runnable processes hold ${held} tickets.`;
    return { ...tooNarrow(seen, guard.difference.cutIn, 'The ticket total'), evidence };
  },
};

const outOfStep: DrawCause = {
  id: 'stale-total',
  explains: ALL,
  prove(seen) {
    const used = seen.draws.at(-1);
    if (used && hasRightRange(used)) return undefined;
    // A kept total that has fallen to zero stops the draws altogether.
    const guards = [...seen.trace.keptTests, ...seen.ticketTests.slice(0, 1)].map(({ difference }) => difference);
    for (const total of used ? [used.draw.range] : guards) {
      const kept = keptTotalIn(total, seen.last);
      const proof = kept && whereTotalDrifts(seen, kept);
      if (proof) return proof;
    }
    return undefined;
  },
};

const wrongRange: DrawCause = {
  id: 'wrong-range',
  explains: ALL,
  prove: withWrongRange((seen, { draw, round }, evidence) => {
    const { range } = draw;
    const kept = keptTotalIn(range, round);
    // A fixed range from which a miss is drawn again is a lottery too.
    if (!kept && isHarmless(seen)) return undefined;
    const summary = 'The range of the draw is not the total of the runnable tickets.';
    const wide = round.draws.find(({ pc, range: { terms } }) => pc !== draw.pc && terms.length === 0);
    const before = wide
      ? ` Before that, ${seen.lineOf(wide.pc)} asks for a number up to ${grouped(wide.range.number)}.`
      : '';
    return { summary, evidence: evidence + before, place: seen.at(kept?.pc ?? range.countedAt ?? draw.pc) };
  }),
};

/** At most one is named: the first that holds. */
export const TOTAL_CAUSES: DrawCause[] = [
  uninitialised,
  notReset,
  countsOthers,
  miscounted,
  narrow,
  outOfStep,
  wrongRange,
];

/** For the note on a total that is too large and does no harm. */
export function harmlessExcess(seen: DrawCase): Proof | undefined {
  return withWrongRange(othersInTotal)(seen);
}

export function tooNarrow(seen: DrawCase, { address, pc, ebp }: Home, what: string): Proof {
  const variable = seen.inspector.variableAt(address, pc, ebp);
  const bits = variable ? `${variable.name}, which has only ${8 * variable.type.size} bits` : 'fewer than 32 bits';
  return { summary: `${what} overflows: it is kept in ${bits}.`, place: variable?.place ?? seen.at(pc) };
}

export function statesInWords(states: (keyof typeof STATE_WORDS)[]): string {
  const words = Object.entries(STATE_WORDS).filter(([state]) => states.some((each) => each === state));
  return listed(words.map(([, word]) => word));
}

function othersInTotal(seen: DrawCase, { draw, round }: UsedDraw, evidence: string): Proof | undefined {
  const factors = ticketFactors(draw.range);
  const holds = (slot: number): boolean => (factors.get(slot) ?? 0) > 0 && seen.inspector.table.ticketsOf(slot) !== 0;
  const terms = termsOf(draw.range, 'tickets').filter(({ source }) => source.state !== 'ready' && holds(source.slot));
  // A kept total shows no terms, but only the sum over every live process comes to its very number.
  const live = round.processes.filter(({ state }) => state === 'ready' || state === 'blocked');
  const isKeptSum = keptTotalIn(draw.range, round) !== undefined;
  const kept = [live, round.processes].find((some) => [0, 1].includes((draw.values ?? 0) - ticketsOf(some)));
  const states = isKeptSum ? kept?.map(({ state }) => state) : terms.map(({ source }) => source.state);
  if (!states?.length) return undefined;
  return {
    summary: 'The ticket total counts processes that cannot run.',
    evidence: `${evidence} The rest belong to ${statesInWords(states.filter((state) => state !== 'ready'))} slots.`,
    place: terms[0] ? seen.placeOf(terms[0]) : seen.at(draw.pc),
  };
}

/** Values that are too many cost nothing if each is simply drawn again. */
function isHarmless(seen: DrawCase): boolean {
  const drawsAgain = missesIn(seen).length > 0 && seen.turns.length > 0;
  return drawsAgain && !seen.rounds.some((round) => round.halts.length > 0 || isOvershot(round));
}

function variableOf({ inspector }: DrawCase, { address, pc, ebp }: KeptSource): Variable | undefined {
  return inspector.variableAt(address, pc, ebp);
}

function withWrongRange(
  prove: (seen: DrawCase, used: UsedDraw, evidence: string) => Proof | undefined,
): DrawCause['prove'] {
  return (seen: DrawCase): Proof | undefined => {
    const used = seen.draws.at(-1);
    if (!used || hasRightRange(used) || seen.drawsInStages) return undefined;
    const { values, range, pc } = used.draw;
    const from = values === undefined ? `a total of ${grouped(range.number)}` : `${grouped(values)} values`;
    const held = grouped(ticketsOf(readyIn(used.round)));
    return prove(seen, used, `${seen.lineOf(pc)} draws from ${from}, but the runnable processes hold ${held} tickets.`);
  };
}
