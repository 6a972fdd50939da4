import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { stripVTControlCharacters } from 'node:util';
import { expect, test } from 'vitest';
import { handIn, writeFiles } from '../../bench/practice-class.js';
import { COURSES } from '../../src/course/descriptions.js';
import { checksOf } from '../../src/course/rubric.js';
import { HW4, hw4, scratchFolder } from '../helpers/cli.js';
import { converse } from '../helpers/conversation.js';

const PATCH = '0001-Lottery.patch';
const PLAIN = { FORCE_COLOR: undefined, NO_COLOR: undefined, COLUMNS: undefined };

function folderWith(files) {
  const cwd = scratchFolder();
  writeFiles(cwd, files);
  return cwd;
}

test('--json repeats byte for byte, in another folder, time zone and language, and --html can be written twice', async () => {
  const page = join(scratchFolder(), 'new', 'report.html');
  const run = (env) => hw4(['grade', PATCH, '--json', '--html', page], { cwd: folderWith(handIn(0)), env });
  const first = await run({ TZ: 'UTC', LC_ALL: 'C' });
  const firstPage = readFileSync(page, 'utf8');
  const second = await run({ TZ: 'Asia/Kolkata', LC_ALL: 'de_DE.UTF-8' });
  expect([first.exitCode, second.exitCode]).toEqual([0, 0]);
  expect(second.stdout).toBe(first.stdout);
  expect(readFileSync(page, 'utf8')).toBe(firstPage);
  const report = JSON.parse(first.stdout);
  expect(report).toMatchObject({ schema: 1, verdict: 'pass', score: 100, maxScore: 100, course: { name: 'practice' } });
  expect(report.checks.map((check) => check.id)).toEqual(checksOf(COURSES.practice));
});

test("a failure ends with 1, and no escape code of a guest's or a file name's reaches the terminal", async () => {
  const cwd = folderWith({ 'work/\x1b[2J.txt': handIn(0, 'hostile-console')[PATCH] });
  const { exitCode, stdout, stderr } = await hw4(['grade', 'work'], { cwd, env: PLAIN });
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(/^FAIL {2}boots/m);
  expect(stdout).toContain('^[[2J.txt');
  expect(stdout).toContain('<script>');
  expect(stdout + stderr).not.toContain('\x1b');
  expect(stdout.split('\n').at(-1)).toMatch(/^FAIL {2}50\/100/);
});

test('colour adds nothing but colour, and NO_COLOR turns it off', async () => {
  const cwd = folderWith(handIn(0, 'pdf'));
  const run = async (env) => (await hw4(['grade', 'lottery.pdf'], { cwd, env: { ...PLAIN, ...env } })).stdout;
  const coloured = await run({ FORCE_COLOR: '1' });
  expect(coloured).toContain('\x1b[31m');
  expect(await run({ FORCE_COLOR: '1', NO_COLOR: '1' })).toBe(stripVTControlCharacters(coloured));
});

test.each([
  [['none.patch'], /no such file/],
  [['--html', PATCH, PATCH], /will not overwrite/],
  [['--watch', PATCH], /follows a workspace/],
  [['--watch'], /no workspace/],
])('grade %j is wrong usage, and leaves the patch alone', async (args, message) => {
  const cwd = folderWith({ [PATCH]: 'mine' });
  const stderr = expect.stringMatching(message);
  expect(await hw4(['grade', ...args], { cwd })).toMatchObject({ exitCode: 2, stdout: '', stderr });
  expect(readFileSync(join(cwd, PATCH), 'utf8')).toBe('mine');
});

test('a machine without tools ends with 3, and gives no grade', async () => {
  const options = { cwd: folderWith(handIn(0)), env: { PATH: scratchFolder() } };
  expect(await hw4(['grade', PATCH, '--json'], options)).toMatchObject({ exitCode: 3, stdout: '' });
});

test('--watch grades each save, outlives broken settings, and stops on Ctrl-C', async () => {
  const cwd = join(scratchFolder(), 'work');
  await hw4(['init', cwd]);
  const watch = converse(process.execPath, [HW4, 'grade', '--watch', '--html', 'report.html'], { cwd });
  await watch.sees(/FAIL {2}0\/100/);
  // As editors save: by renaming.
  writeFileSync(join(cwd, '.proc.c.new'), `#error first-save\n${readFileSync(join(cwd, 'proc.c'))}`);
  renameSync(join(cwd, '.proc.c.new'), join(cwd, 'proc.c'));
  await watch.sees(/first-save[\s\S]*FAIL {2}5\/100/);
  writeFileSync(join(cwd, 'hw4.config.json'), '{ "seed": ');
  await watch.sees(/hw4.config.json: line 1/);
  writeFileSync(join(cwd, 'hw4.config.json'), '{ "seed": 7 }');
  await watch.sees(/seed 7[\s\S]*FAIL {2}5\/100/);
  watch.child.kill('SIGINT');
  await watch.exited;
  expect(watch.child.signalCode).toBe('SIGINT');
  // Writing the page changes the folder too, and must not count as a save.
  expect(watch.output().match(/^Course practice/gm)).toHaveLength(3);
});
