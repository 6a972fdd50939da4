import { expect, test } from 'vitest';
import { INSTRUCTIONS_PER_SECOND as SECOND } from '../../src/emulator/time.js';
import { judgeRace } from '../../src/grade/race.js';

const NOON = 12 * 3600;

function task(tickets, seconds, changes = {}, startClock = NOON) {
  const [time, work] = [seconds * SECOND, 5 * SECOND];
  const clock = (startClock + Math.floor(seconds)) % 86_400;
  return { tickets, time, clock, work, workEnd: time, process: { work, runs: [[0, 1]] }, ...changes };
}

function judge(finishes, clock = NOON, console = '') {
  return judgeRace({ start: { time: 0, clock }, finishes, console }, { defaultTickets: 10, tickets: [80, 20] });
}

const [rich, poor] = [task(80, 6.25), task(20, 10)];

test.each([5.8, 6.25, 6.8])('an end at %f s of 10 is within chance', (seconds) => {
  const { finding, result } = judge([task(80, seconds), poor]);
  expect(finding.status).toBe('pass');
  expect(result.ratio).toBeCloseTo(seconds / 10);
  expect(result.finishes.map(({ predictedSeconds }) => predictedSeconds)).toEqual([6.25, 10]);
});

test('the clock may pass midnight', () => {
  const late = 86_400 - 3;
  expect(judge([task(80, 6.25, {}, late), task(20, 10, {}, late)], late).finding.status).toBe('pass');
});

test.each([
  ['priority', [task(80, 5), poor], /had the CPU to itself/],
  ['round robin', [task(80, 9.99), poor], /Round robin gives 1.0/],
  ['the wrong order', [task(20, 6.25), task(80, 10)], /fewer tickets finished first/],
  ['a ratio with no known cause', [task(80, 7.5), poor], /lottery gives 0.5\d+ to 0.6\d+\./],
  ['a lost task', [rich], /got lines for 80 tickets/],
  ['a line before the work is done', [{ ...rich, work: 3 * SECOND }, poor], /computed for 3.00 s/],
  ['one process that prints both lines', [rich, { ...poor, process: rich.process }], /One process printed/],
  ['a clock that lies', [{ ...rich, clock: NOON + 3 }, poor], /took 3 s, but it took 6.25 s/],
  ['a line that is held back', [task(80, 9.99), task(20, 16, { workEnd: 10 * SECOND })], /ratio is 0.99/],
])('%s fails', (_, finishes, words) => {
  const { status, summary, hint } = judge(finishes).finding;
  expect([status, `${summary} ${hint}`]).toEqual(['fail', expect.stringMatching(words)]);
});

test('a line on the console that no task wrote is a forgery', () => {
  const { summary } = judge([], NOON, 'spin with 80 tickets ended at 12 hours 0 minutes 6 seconds').finding;
  expect(summary).toContain('no task wrote');
});

test('a ratio just beyond its bound is printed with the decimals that show it', () => {
  const { low } = judge([rich, poor]).result.accepted;
  const { status, summary } = judge([task(80, 10 * low - 0.001), poor]).finding;
  const [ratio, , bound] = summary.match(/0\.\d+/g).map(Number);
  expect([status, ratio < bound]).toEqual(['fail', true]);
});
