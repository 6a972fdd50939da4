import { expect, test } from 'vitest';
import { SEQUENCE } from '../../../src/probe/scenes/scenes.js';
import { isPredictable, streakiness, turnLength } from '../../../src/probe/statistics/independence.js';
import { Random } from '../../helpers/random.js';

const [OWN, OTHER] = SEQUENCE.workers.map(({ tickets }) => tickets);
const TOTAL = OWN + OTHER;
const sequence = (draw) => Array.from({ length: SEQUENCE.draws.least }, (_, index) => draw(index));

function congruential(random, pick) {
  let state = random.below(2 ** 31);
  return () => {
    state = (Math.imul(state, 1103515245) + 12345) & 0x7fffffff;
    return pick(state);
  };
}

function deck(random) {
  let [own, left] = [0, 0];
  return () => {
    if (left === 0) [own, left] = [OWN, TOTAL];
    const won = random.below(left--) < own;
    own -= Number(won);
    return won;
  };
}

function held(random, ticks) {
  let won = false;
  return (index) => {
    if (index % ticks === 0) won = random.below(TOTAL) < OWN;
    return won;
  };
}

function repeating(random, period) {
  const cycle = Array.from({ length: period }, () => random.below(TOTAL) < OWN);
  return (index) => cycle[index % period];
}

test.each([
  ['a fair draw', false, (random) => () => random.below(TOTAL) < OWN],
  ['independent draws with quite another share', false, (random) => () => random.below(10) < 2],
  ['a raw congruential generator modulo the total', false, (random) => congruential(random, (n) => n % TOTAL < OWN)],
  ['the same modulo total + 1', false, (random) => congruential(random, (n) => n % (TOTAL + 1) <= OWN)],
  ['round robin', true, () => (index) => index % 2 === 0],
  ['weighted round robin', true, () => (index) => index % TOTAL < OWN],
  ['stride scheduling', true, () => (index) => (index * OWN) % TOTAL < OWN],
  ['tickets dealt from a shuffled deck', true, deck],
  ['one draw for every two ticks', true, (random) => held(random, 2)],
  ['a generator seeded from the clock for each draw', true, (random) => held(random, 100)],
  ['a generator with a period of 1,000', true, (random) => repeating(random, 1000)],
])('%s: predictable is %s', (_, expected, scheduler) => {
  for (let seed = 0; seed < 25; seed++) {
    expect(isPredictable(sequence(scheduler(new Random(seed))), OWN / TOTAL), `seed ${seed}`).toBe(expected);
  }
});

test('streakiness is about how many ticks one draw holds for', () => {
  expect(streakiness(sequence(held(new Random(1), 1)))).toBeCloseTo(1, 1);
  expect(streakiness(sequence(held(new Random(1), 5))) / 5).toBeCloseTo(1, 0);
  expect(streakiness(sequence(() => true))).toBe(1);
});

test.each([
  [1, 1],
  [4, 4],
  [20, 20],
  [100, 1],
])('winners that run for %i ticks have turns of %i', (ticks, length) => {
  const random = new Random(ticks);
  const draws = sequence(() => Number(random.below(TOTAL) < OWN));
  expect(turnLength(sequence((tick) => draws[Math.floor((tick + 3) / ticks)]))).toBe(length);
});
