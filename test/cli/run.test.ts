import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writeTree } from '../../src/course/tree.js';
import { replayCommand } from '../../src/grade/replay-command.js';
import { edited, replace, solved } from '../build/trees.js';
import { hw4, scratchFolder } from '../helpers/cli.js';

describe('in a folder that starts empty', () => {
  const cwd = scratchFolder();
  const run = (...words) => hw4(['run', ...words], { cwd });
  const json = async (...words) => JSON.parse((await hw4([...words, '--json'], { cwd })).stdout);

  test('clones, builds, prints the handout’s three lines and checks the ratio', async () => {
    const { stdout, exitCode } = await run();
    expect(stdout).toMatch(/^starting test at .*\nspin with 80 tickets ended .*\nspin with 20 tickets ended /m);
    expect(stdout).toMatch(/6\.\d\d s, predicted +6\.25 s\n.*predicted 10\.00 s\nPASS The finish ratio is 0\.6/);
    expect(exitCode).toBe(0);
  });

  test('types commands into ready images, and stops one that outlasts --limit', async () => {
    await hw4(['build', '--out', 'images'], { cwd });
    const { stdout, exitCode } = await run('--images', 'images', '--limit', '1', 'echo one', 'lotterytest', 'echo two');
    expect(stdout).toMatch(/^one\n.*FAIL No prompt came within 1 s.*raise --limit/ms);
    expect(stdout).not.toContain('two');
    expect(exitCode).toBe(1);
  });

  test('--tickets shows predicted beside measured times, for any split', async () => {
    const { verdict, lotterytest } = await json('run', '--tickets', '10,70,20');
    expect(verdict).toBe('pass');
    expect(lotterytest.finishes).toMatchObject([
      { tickets: 70, predictedSeconds: expect.closeTo(50 / 7, 2), seconds: expect.closeTo(7.14, 0) },
      { tickets: 20, predictedSeconds: expect.closeTo(12.5, 2) },
      { tickets: 10, predictedSeconds: expect.closeTo(15, 2), seconds: expect.closeTo(15, 1) },
    ]);
  });

  test('a broken scheduler fails, and the replay of a probe repeats the grade’s very draws', async () => {
    writeTree(join(cwd, 'practice'), edited(solved, { 'proc.c': replace(/break;.*/, '') }));
    const failed = await run();
    expect([failed.exitCode, failed.stdout]).toEqual([
      1,
      expect.stringContaining('FAIL The task with 80 tickets ended last.'),
    ]);

    const report = await json('grade', '--seed', '9');
    const check = report.checks.find(({ id }) => id === 'shares');
    const replay = await json(...replayCommand(report, check.probe).split(' ').slice(1));
    expect(report).toMatchObject({ seed: 9, settledSeed: 1 });
    expect(replay).toMatchObject({ verdict: 'fail', seed: 1, shares: check.shares, hint: check.hint });
    expect(replay.console).toContain('$ probe 80,20');
  });
});

test.each([
  [['--tickets', '70'], /Expected 2 to 12 numbers/],
  [['--tickets', '70,0'], /from 1 to 99999/],
  [['--tickets', '70,20', '10'], /without spaces/],
  [['--probe', 'nope'], /no probe named nope.*rich-first/s],
  [['--images', '.'], /xv6.img is missing/],
])('%j is wrong usage', async (words, message) => {
  const { stderr, exitCode } = await hw4(['run', ...words]);
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(message)]);
});

test('a replay names the default wherever the script holds it', () => {
  const report = { seed: 3, course: { name: 'xv6' }, settings: { defaultTickets: 10 } };
  expect(replayCommand(report, 'four', ['my work.patch'])).toBe(
    "hw4 run --probe four --course xv6 --seed 3 'my work.patch'",
  );
  expect(replayCommand(report, 'family')).toContain('--default-tickets 10');
});
