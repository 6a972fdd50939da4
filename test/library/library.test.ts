import { expect, test } from 'vitest';
import { boot, grade, SubmissionError, UsageError } from '../../src/index.js';
import { packagePath } from '../../src/support/package.js';
import { hw4, scratchFolder } from '../helpers/cli.js';
import { practiceImages } from '../helpers/practice-images.js';

test('grade gives what the command prints', async () => {
  const solution = packagePath('patches', 'practice');
  const report = await grade(solution, { course: 'practice', seed: 7 });
  expect(report.verdict).toBe('pass');
  expect(report).toEqual(JSON.parse((await hw4(['grade', solution, '--seed', '7', '--json'])).stdout));
});

test('work that fails is a result', async () => {
  const { verdict, checks } = await grade([packagePath('LICENSE')], { course: 'practice' });
  expect([verdict, checks[0].id, checks[0].status]).toEqual(['fail', 'applies', 'fail']);
});

test.each([
  ['no such file', {}, /no such file or folder/],
  [[], {}, /paths is \[\]/],
  ['.', { course: 'linux' }, /course is 'linux'/],
  ['.', { seed: 1.5 }, /seed is 1\.5/],
])('grade(%j, %j) is wrong usage', async (paths, options, message) => {
  const error = await grade(paths, { course: 'practice', ...options }).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toMatch(message);
});

test("a booted machine gives each command's own lines, in virtual time", () => {
  const machine = boot(practiceImages().folder);
  expect(machine.run('echo one two').lines.map(({ text }) => text)).toEqual(['one two']);
  const [rested] = machine.run('nap').lines;
  expect(rested.seconds).toBeCloseTo(1, 1);
  expect(machine.seconds).toBeGreaterThan(rested.seconds);

  expect(machine.run('spin', { limitSeconds: 0.1 }).failure.kind).toBe('hang');
  expect(() => machine.run('echo')).toThrow(UsageError);
});

test('images that do not boot give the report', () => {
  expect(() => boot({ boot: new Uint8Array(512).fill(0xf4), fs: new Uint8Array(512) })).toThrow(SubmissionError);
  expect(() => boot(scratchFolder())).toThrow(/xv6\.img is missing/);
});
