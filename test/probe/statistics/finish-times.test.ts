import { expect, test } from 'vitest';
import { acceptedFinishes, lossesBefore, predictedFinishes } from '../../../src/probe/statistics/finish-times.js';
import { Random } from '../../helpers/random.js';

const LENGTH = 500;
const race = (tickets, more = {}) => ({
  tickets,
  length: LENGTH,
  headStarts: tickets.map(() => 0),
  lostTicks: 0,
  defaultTickets: 10,
  ...more,
});

/** `extra` says who gets the draw's one extra value. */
function simulate(tickets, extra, random) {
  const left = tickets.map(() => LENGTH);
  const ends = [];
  let [now, lostTicks] = [0, 0];
  for (let running = [...tickets.keys()]; running.length > 0; ) {
    now++;
    const total = running.reduce((sum, task) => sum + tickets[task], 0);
    let ticket = random.below(extra === 'none' ? total : total + 1);
    const holder = running.find((task) => {
      ticket -= tickets[task];
      return ticket < 0;
    });
    const winner = holder ?? { first: running[0], last: running.at(-1) }[extra];
    if (winner === undefined) lostTicks++;
    else if (--left[winner] === 0) {
      ends[winner] = now;
      running = running.filter((task) => task !== winner);
    }
  }
  return { fractions: ends.map((end) => end / now), lostTicks };
}

test('predicts the handout: 6.25 s and 10 s for tasks of 5 s', () => {
  expect(predictedFinishes([80, 20]).map((lengths) => lengths * 5)).toEqual([6.25, 10]);
  expect(predictedFinishes([50, 25, 25])).toEqual([2, 3, 3]);
});

test('the negative binomial agrees with the geometric distribution', () => {
  // More than k losses before the first win has the chance 2^-(k+1).
  expect(lossesBefore(1, 0.5, 1e-3, 100)).toEqual({ low: 0, high: 9 });
  expect(lossesBefore(500, 0.001, 1e-3, 100)).toEqual({ low: 100, high: 100 });
});

test('lotterytest may end within about four and a half standard deviations of 0.625', () => {
  const [{ low, high }] = acceptedFinishes(race([80, 20]));
  expect((0.625 - low) / 0.0125).toBeCloseTo(4.4, 0);
  expect((high - 0.625) / 0.0125).toBeCloseTo(5.4, 0);
});

test('no head start excuses strict priority, and no idling excuses round robin', () => {
  expect(acceptedFinishes(race([80, 20], { headStarts: [LENGTH, 0] }))[0].low).toBeGreaterThan(0.52);
  expect(acceptedFinishes(race([80, 20], { lostTicks: 1e6 }))[0].high).toBeLessThan(0.75);
});

test.each([[[80, 20]], [[70, 20, 10]], [[1, 1]], [[3, 1, 2, 1000]]])(
  'simulated races of %j stay in range',
  (tickets) => {
    const random = new Random(7);
    for (const extra of ['none', 'first', 'last', 'nobody']) {
      for (let run = 0; run < 250; run++) {
        const { fractions, lostTicks } = simulate(tickets, extra, random);
        const accepted = acceptedFinishes(race(tickets, { lostTicks }));
        expect(
          fractions.filter((fraction, task) => fraction < accepted[task].low || fraction > accepted[task].high),
        ).toEqual([]);
      }
    }
  },
);
