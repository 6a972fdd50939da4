// What was written against commit 2495b72 keeps working. It stored settings, a workspace with an uncommitted edit, and
// a class with its output.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { packagePath } from '../../../src/support/package.js';
import { hw4 } from '../../helpers/cli.js';
import { csvRows } from '../../helpers/download.js';
import { openRelease } from '../release.js';

const { released, cwd, answer } = openRelease('2495b72', 'work');

test('the stored workspace builds, and its images run', async () => {
  const built = await answer('build', ['build', '--out', 'images']);
  expect(built).toMatchObject({ ok: true, workspace: join(cwd, 'work'), images: join(cwd, 'images') });
  const ran = await answer('run', ['run', '--images', 'images', '--seed', '7']);
  expect(ran).toMatchObject({ verdict: 'pass', seed: 7, lotterytest: { ratio: 0.6317, expectedRatio: 0.625 } });
});

test('it is graded by the stored settings', async () => {
  const report = await answer('grade', ['grade']);
  expect(report).toMatchObject({ verdict: 'pass', score: 101, maxScore: 101, seed: 7, course: released.course });
  expect(report.checks.map(({ id, points }) => [id, points])).toEqual(Object.entries(released.points));
});

test('its commit and its uncommitted edit are both handed in', async () => {
  expect(await answer('format-patch', ['format-patch', '-m', 'Finish', '--partner', 'B', '-o', 'out'])).toMatchObject({
    committed: ['proc.h'],
    patches: ['out/0001-Schedule-by-lottery.patch', 'out/0002-Finish.patch'],
    partnerFile: 'out/partner.txt',
  });
  expect(await answer('init', ['init', 'fresh'])).toMatchObject({ course: released.course });
});

test('work that fails gives 1, and a path that is not there gives 2', async () => {
  const report = await answer('failed grade', ['grade', 'download/Student B', '--course', 'practice'], 1);
  expect(report).toMatchObject({ verdict: 'fail', score: 0 });
  expect((await hw4(['grade', 'absent.patch'], { cwd })).exitCode).toBe(2);
});

test('the stored class is graded again in place, to the same scores in the same columns', async () => {
  const before = csvRows(join(cwd, 'graded'));
  await answer('class', ['class', 'download', '--out', 'graded', '-j', '1']);
  const after = csvRows(join(cwd, 'graded'));
  expect(Object.keys(after[0])).toEqual(expect.arrayContaining(Object.keys(before[0])));
  expect(after).toMatchObject(before.map(({ notes, remarks, ...cells }) => cells));
  for (const { report } of after) expect(existsSync(join(cwd, 'graded', report))).toBe(true);
});

test('a program can use the exports', async () => {
  const program = `
    import * as hw4 from '${pathToFileURL(packagePath('dist/index.js'))}';
    const { verdict, seed } = await hw4.grade('download/Student B', { course: 'practice', seed: 3 });
    const error = await hw4.grade('absent.patch').catch((thrown) => thrown);
    const { lines } = hw4.boot('images', { seed: 2 }).run('echo hello', { limitSeconds: 5 });
    const refused = [error instanceof hw4.UsageError, error instanceof hw4.Hw4Error, error.exitCode, typeof error.nextStep];
    console.log(JSON.stringify({ names: Object.keys(hw4), verdict, seed, refused, lines }));`;
  const { stdout } = await execa(process.execPath, ['--input-type=module', '--eval', program], { cwd });
  expect(JSON.parse(stdout)).toMatchObject({
    names: expect.arrayContaining(released.exports),
    verdict: 'fail',
    seed: 3,
    refused: [true, true, 2, 'string'],
    lines: [{ text: 'hello', seconds: expect.any(Number) }],
  });
});
