// The autograder zip, run on a copy of Gradescope's folders with no network.
import { chmodSync, cpSync, existsSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { unzipSync } from 'fflate';
import { afterAll, expect, test } from 'vitest';
import { handIn, writeFiles } from '../../bench/practice-class.js';
import { packagePath } from '../../src/support/package.js';
import { hw4, scratchFolder } from '../helpers/cli.js';

const cwd = scratchFolder();
writeFiles(cwd, { 'hw4.config.json': '{ "points": { "shares": 25 }, "late": { "percentPerDay": 5 } }' });
await hw4(['gradescope', '--visibility', 'after_due_date'], { cwd, reject: true });
const zip = join(cwd, 'autograder.zip');

// Not in the tests' own scratch folder, which an unprivileged user cannot enter.
const top = mkdtempSync(join(tmpdir(), 'hw4-autograder-'));
afterAll(() => rmSync(top, { recursive: true }));
chmodSync(top, 0o755);
const source = join(top, 'source');
await execa('python3', ['-m', 'zipfile', '-e', zip, source]);
cpSync(join(source, 'run_autograder'), join(top, 'run_autograder'));
// Where setup.sh puts Node. This one also tells who ran it, and with how much memory.
writeFiles(source, {
  'node/bin/node': `#!/bin/sh\nexec '${process.execPath}' --require '${source}/meter.cjs' "$@"\n`,
  'meter.cjs': "process.on('exit', () => console.error('meter', process.getuid(), process.resourceUsage().maxRSS));",
});
await execa('chmod', ['-R', 'a+rx', source]);

async function autograde(files) {
  rmSync(join(top, 'submission'), { recursive: true, force: true });
  mkdirSync(join(top, 'submission'));
  writeFiles(join(top, 'submission'), files);
  const offline = process.getuid() === 0 ? ['--net'] : ['--net', '--map-current-user'];
  const run = await execa('unshare', [...offline, 'bash', join(top, 'run_autograder')], { reject: false });
  const file = join(top, 'results', 'results.json');
  return { ...run, results: existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined };
}

test('the zip holds no line of a solution, no mutant, and of the course only its starting point', async () => {
  const members = Object.entries(unzipSync(readFileSync(zip)));
  expect(members.map(([path]) => path).filter((path) => /^hw4\/(patches|fixtures|docs|src)/.test(path))).toEqual([]);
  const git = async (...args) => (await execa('git', ['--git-dir', join(source, 'course.git'), ...args])).stdout;
  expect(await git('for-each-ref', '--format=%(refname)')).toBe('refs/tags/hw4.unmodified');
  const own = members.map(([, bytes]) => Buffer.from(bytes));
  const everything = [await git('cat-file', '--batch-all-objects', '--batch'), ...own].join('\n');
  const patches = readdirSync(packagePath('patches'), { recursive: true }).filter((path) => path.endsWith('.patch'));
  const added = patches.flatMap((path) => readFileSync(packagePath('patches', path), 'utf8').match(/(?<=^\+ *)\w.*/gm));
  // The handout gives the call's declaration, and the probes need it.
  const telling = added.filter((line) => /ticket|winner/i.test(line) && !/^int (set)?tickets\b/.test(line));
  expect(telling.length).toBeGreaterThan(15);
  expect(telling.filter((line) => everything.includes(line))).toEqual([]);
});

test.each([
  ['good', handIn(0), 110, []],
  ['broken', { ...handIn(0, 'syntax-error'), 'hw4.config.json': '{ "points": { "applies": 900 } }' }, 10, ['proc.c']],
  ['empty', {}, 0, []],
])(
  "the %s submission gets valid results by the zip's settings, unprivileged and within 768 MB",
  async (_, files, score, words) => {
    const { exitCode, stderr, results } = await autograde(files);
    expect(exitCode, stderr).toBe(0);
    expect(results).toMatchObject({ score, output_format: 'text', visibility: 'after_due_date' });
    expect(results.tests).toHaveLength(12);
    expect(results.tests.reduce((sum, check) => sum + check.score, 0)).toBe(score);
    for (const word of words) expect(JSON.stringify(results.tests)).toContain(word);
    const [user, kilobytes] = /meter (\d+) (\d+)/.exec(stderr).slice(1).map(Number);
    expect(user).not.toBe(0);
    // The rest is for the compiler.
    expect(kilobytes / 1024).toBeLessThan(512);
  },
);

test("late work loses what the policy says, by Gradescope's due date", async () => {
  const metadata = {
    created_at: '2025-03-15T01:00:00.5-07:00',
    assignment: { due_date: '2025-03-14T23:59:00.000000-07:00' },
  };
  writeFiles(top, { 'submission_metadata.json': JSON.stringify(metadata) });
  const { results } = await autograde(handIn(0, 'syntax-error'));
  expect(results).toMatchObject({ score: 4.5, output: expect.stringContaining('1 hour 1 minute late') });
  expect(results.tests.at(-1)).toMatchObject({ name: 'late penalty', score: -5.5, visibility: 'after_due_date' });
});

test("the autograder's own fault leaves no score, not even an earlier one", async () => {
  writeFiles(top, { 'results/results.json': '{ "score": 1 }' });
  rmSync(join(source, 'course.git', 'objects'), { recursive: true });
  const stderr = expect.stringContaining('Not graded');
  expect(await autograde(handIn(0))).toMatchObject({ exitCode: 3, results: undefined, stderr });
});
