import { describe, expect, test } from 'vitest';
import {
  allScenes,
  FOUR,
  MANY,
  newProcessScenes,
  RICH_FIRST,
  SINGLE_TICKETS,
} from '../../../src/probe/scenes/scenes.js';
import { DRAWS_PER_LOOK, MOST_DRAWS } from '../../../src/probe/scenes/watch-scene.js';
import { TAIL } from '../../../src/probe/statistics/finish-times.js';
import { decide, differ, FALSE_ALARM, MISS } from '../../../src/probe/statistics/sequential.js';
import { Random } from '../../helpers/random.js';

const RULES = { defaultTickets: 10, inheritTickets: false };
const [DEFAULT_CLAIM] = newProcessScenes(RULES).scene.claims;

/** The exact chance of a rejection, by following the distribution of wins through every look. */
function chanceOfRejection(band, share, mostDraws = MOST_DRAWS) {
  let fewest = 0;
  let chances = [1];
  let rejected = 0;
  for (let draws = 1; draws <= mostDraws && chances.length > 0; draws++) {
    chances.push(0);
    for (let i = chances.length - 1; i >= 0; i--)
      chances[i] = chances[i] * (1 - share) + (i > 0 ? chances[i - 1] * share : 0);
    if (draws < 1000 || draws % DRAWS_PER_LOOK !== 0) continue;
    chances = chances.map((chance, i) => {
      const decision = decide({ wins: fewest + i, draws }, band);
      if (decision === 'rejected') rejected += chance;
      return decision === 'open' && chance > 1e-18 ? chance : 0;
    });
    const first = chances.findIndex(Boolean);
    chances = first < 0 ? [] : chances.slice(first, chances.findLastIndex(Boolean) + 1);
    fewest += first;
  }
  return rejected;
}

describe('exact error rates', () => {
  const claims = [
    ['80 of 100', RICH_FIRST.claims[0]],
    ['80 of 200', FOUR.claims[3]],
    ['1 of 220', MANY.claims.at(-1)],
    ['1 of 2', SINGLE_TICKETS.claims[0]],
    ['a new process against its twin', DEFAULT_CLAIM],
  ];

  test.each(claims)('%s: the ends of the allowed range are all but never rejected', (_, { band }) => {
    for (const share of [band.allowed.low, band.allowed.high])
      expect(chanceOfRejection(band, share)).toBeLessThan(2 * FALSE_ALARM);
  });

  test.each([
    [0.77, RICH_FIRST.claims[0]],
    [0.83, RICH_FIRST.claims[0]],
    [0.37, FOUR.claims[3]],
    [0.43, FOUR.claims[3]],
    [0.07, FOUR.claims[0]],
    [0, MANY.claims.at(-1)],
  ])('a share of %f, three points off or starved, is caught', (share, { band }) => {
    expect(chanceOfRejection(band, share)).toBeGreaterThan(1 - 2 * MISS);
  });

  test.each([9, 11, 20])('a default of %i is told from 10', (tickets) => {
    const drawsOfThePair = Math.floor((MOST_DRAWS * 19) / 21);
    expect(chanceOfRejection(DEFAULT_CLAIM.band, tickets / (tickets + 10), drawsOfThePair)).toBeGreaterThan(
      1 - 2 * MISS,
    );
  });
});

test('all the tests of a grade together reject a correct kernel less than once in 10,000', () => {
  const claims = allScenes(RULES).flatMap((scene) => scene.claims).length;
  const sidesAndStarvation = 3;
  const finishBounds = 5;
  expect((claims * sidesAndStarvation + 1) * FALSE_ALARM + finishBounds * TAIL).toBeLessThan(1e-4);
});

test.each([1, 2, 10, 20, 25, 26, 100, 10_000])('with a default of %i every band is well formed', (defaultTickets) => {
  for (const inheritTickets of [false, true]) {
    for (const { script, claims } of allScenes({ defaultTickets, inheritTickets })) {
      expect(script.length).toBeLessThan(90);
      for (const { allowed, caught } of claims.map(({ band }) => band)) {
        expect(caught.low <= 0 || caught.low < allowed.low).toBe(true);
        expect(caught.high).toBeGreaterThan(allowed.high);
      }
    }
  }
});

describe('simulated schedulers', () => {
  function passes(scene, draw) {
    const wins = scene.workers.map(() => 0);
    for (let draws = 1; draws <= MOST_DRAWS; draws++) {
      wins[draw(scene.workers.map(({ tickets }) => tickets))]++;
      if (draws < scene.draws.least || draws % DRAWS_PER_LOOK !== 0) continue;
      const decisions = scene.claims.map(({ worker, band }) => decide({ wins: wins[worker], draws }, band));
      if (decisions.includes('rejected')) return false;
      if (!decisions.includes('open')) break;
    }
    return true;
  }

  const lottery = (random, adjust) => (tickets) => {
    const weights = adjust(tickets);
    let ticket = random.below(weights.reduce((a, b) => a + b));
    return weights.findIndex((weight) => {
      ticket -= weight;
      return ticket < 0;
    });
  };

  test.each([
    ['an exact draw', (tickets) => tickets, true],
    ['the extra value to the first', (tickets) => tickets.with(0, tickets[0] + 1), true],
    ['the extra value to the last', (tickets) => tickets.with(-1, tickets.at(-1) + 1), true],
    ['the last loses a ticket', (tickets) => tickets.with(-1, tickets.at(-1) - 1), false],
    ['five free tickets each', (tickets) => tickets.map((own) => own + 5), false],
  ])('%s', (_, adjust, expected) => {
    for (let seed = 0; seed < 10; seed++) {
      const draw = lottery(new Random(seed), adjust);
      expect([RICH_FIRST, FOUR, MANY, SINGLE_TICKETS].every((scene) => passes(scene, draw))).toBe(expected);
    }
  });
});

test('two counts differ only beyond chance', () => {
  expect(differ({ wins: 500, draws: 1000 }, { wins: 540, draws: 1000 })).toBe(false);
  expect(differ({ wins: 500, draws: 1000 }, { wins: 600, draws: 1000 })).toBe(true);
  expect(differ({ wins: 0, draws: 1000 }, { wins: 0, draws: 1000 })).toBe(false);
});
