import { expect, test } from 'vitest';
import { hasExtraValue, judgeTally, newTally } from '../../src/explain/see/draw.js';

const TICKETS = [1, 3, 2, 1];
const TERMS = { enforced: new Set(['shares', 'idle', 'pattern']) };

function generator(seed) {
  let count = seed * 100_000;
  return (below) => {
    let word = Math.imul(++count, 0x9e3779b9);
    word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
    word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
    return ((word ^ (word >>> 16)) >>> 0) % below;
  };
}

/** `holders` has a winner for each value of the draw, or nothing if the CPU then idles. */
function play(holders, next, turns = 400) {
  const tally = newTally([3, 4, 5, 6], TICKETS);
  while (tally.winners.length < turns) {
    const winner = holders[next(holders.length)];
    if (winner === undefined) {
      tally.idleTicks++;
      continue;
    }
    tally.wins[winner]++;
    tally.winners.push(winner);
    const violation = judgeTally(tally, TERMS);
    if (violation) return { rule: violation.rule, turns: tally.winners.length };
  }
  return { hasExtraValue: hasExtraValue(tally) };
}

const EXACT = [0, 1, 1, 1, 2, 2, 3];
const seeds = Array.from({ length: 40 }, (_, seed) => seed + 1);

test.each([
  ['an exact draw', EXACT],
  ['one more value for the first process', [0, ...EXACT]],
  ['one more value for the last', [...EXACT, 3]],
  ['one more value for nobody', [...EXACT, undefined]],
])('%s passes on every seed', (_, holders) => {
  for (const seed of seeds) expect(play(holders, generator(seed)).rule).toBeUndefined();
});

test('the extra value is told from an exact draw on most seeds', () => {
  const count = (holders) => seeds.filter((seed) => play(holders, generator(seed)).hasExtraValue).length;
  expect(count(EXACT)).toBeLessThan(3);
  expect(count([0, ...EXACT])).toBeGreaterThan(37);
});

test.each([
  ['the first process always wins', [0], 'shares', 12],
  ['a comparison that is off by one', [0, 0, 1, 1, 1, 2, 2], 'shares', 100],
  ['a total that is twice too large', [...EXACT, ...EXACT.map(() => undefined)], 'idle', 60],
])('%s is given up early', (_, holders, rule, mostTurns) => {
  for (const seed of seeds) {
    const seen = play(holders, generator(seed));
    expect(seen.rule).toBe(rule);
    expect(seen.turns).toBeLessThanOrEqual(mostTurns);
  }
});

test('taking the tickets in order has the right shares, and is a pattern', () => {
  let next = 0;
  expect(play(EXACT, (values) => next++ % values).rule).toBe('pattern');
});
