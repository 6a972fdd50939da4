// What was written against commit 6e65db2 keeps working. It stored settings with a late policy, a course's description,
// a workspace of that course with an uncommitted edit, and a graded Sakai class with decisions of every kind.
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import * as library from '../../../src/index.js';
import { packagePath } from '../../../src/support/package.js';
import { scratchFolder } from '../../helpers/cli.js';
import { csvRows } from '../../helpers/download.js';
import { startReview } from '../../helpers/review.js';
import { openRelease } from '../release.js';

const { released, cwd, answer } = openRelease('6e65db2', 'cs101');
const COURSE = { name: 'cs101', commit: '56843c5929e7386c135199dd6c575640407e2794' };

// The workspace names its course's description by the full path, in the made-up folder where the release ran.
const marker = join(cwd, 'cs101/.git/hw4/workspace.json');
writeFileSync(marker, readFileSync(marker, 'utf8').replace('/home/assistant/term', cwd));

const graded = join(cwd, 'graded');
const storedRows = csvRows(graded);
const storedDecisions = csvRows(graded, 'decisions.csv');
const storedUpload = uploadOf(graded);

function uploadOf(out) {
  const files = unzipSync(readFileSync(join(out, 'return/sakai-upload.zip')));
  return Object.fromEntries(Object.entries(files).map(([path, bytes]) => [path, Buffer.from(bytes).toString()]));
}

/** The same scores in the same columns, the same upload, and every decision kept. `free` columns may differ. */
function expectAsStored(out, free) {
  const rows = csvRows(out);
  expect(Object.keys(rows[0])).toEqual(expect.arrayContaining(Object.keys(storedRows[0])));
  const fixedCells = (row) => Object.fromEntries(Object.entries(row).filter(([column]) => !free.includes(column)));
  expect(rows).toMatchObject(storedRows.map(fixedCells));
  expect(csvRows(out, 'decisions.csv')).toMatchObject(storedDecisions);
  const upload = uploadOf(out);
  expect(Object.keys(upload)).toEqual(expect.arrayContaining(Object.keys(storedUpload)));
  expect(upload['hw4/grades.csv']).toBe(storedUpload['hw4/grades.csv']);
  expect(upload['hw4/A, Student(s1)/comments.txt']).toMatch(/The handout says 10\..*No commit messages\./s);
  expect(readFileSync(join(out, rows[0].report), 'utf8')).toContain('See lab 3, part B.');
}

test('the stored class opens for review on its own, with its causes, its work and its decisions', async () => {
  const out = join(scratchFolder(), 'graded');
  cpSync(graded, out, { recursive: true });
  const { url, child, exited } = await startReview(out);
  const page = await (await fetch(new URL(`/view${url.search}&at=a-student-s1`, url))).text();
  for (const words of ['A new process gets 20 tickets', 'DEFAULT_TICKETS', 'No commit messages.']) {
    expect(page).toContain(words);
  }
  child.kill('SIGINT');
  expect(await exited).toBe(0);
  expectAsStored(out, ['remarks']);
});

test('it is graded again in place, and its decisions and late policy give the same scores', async () => {
  const result = await answer('class', [
    'class',
    'download',
    '--out',
    'graded',
    '--due',
    '2025-03-14T23:59Z',
    '-j',
    '1',
  ]);
  expect(result.students[0].report).toMatchObject({
    course: COURSE,
    maxScore: 106,
    causes: [{ id: 'wrong-default', checks: ['default-tickets'] }],
  });
  // A decision sets the points of the failed check, so the autograder's own points for it are free to change.
  expectAsStored(graded, ['notes', 'remarks', 'autograded', 'adjustment']);
});

test('the workspace of the described course builds, and its images run', async () => {
  expect(await answer('build', ['build', '--out', 'images'])).toMatchObject({
    ok: true,
    workspace: join(cwd, 'cs101'),
  });
  const ran = await answer('run', ['run', '--images', 'images']);
  expect(ran).toMatchObject({ verdict: 'pass', seed: 1, lotterytest: { ratio: 0.6429, expectedRatio: 0.625 } });
});

test("its commit and its uncommitted edit are handed in, from the description's own tag", async () => {
  expect(await answer('format-patch', ['format-patch', '-m', 'Finish', '--partner', 'B', '-o', 'out'])).toMatchObject({
    course: COURSE,
    start: 'lab3.start',
    committed: ['proc.h'],
    patches: ['out/0001-Schedule-by-lottery.patch', 'out/0002-Finish.patch'],
  });
  expect(await answer('init', ['init', 'fresh'])).toMatchObject({ course: COURSE });
});

test("OSTEP's practice course keeps its starting point and its checks", async () => {
  const report = await answer('grade', ['grade', packagePath('patches/practice-ostep'), '--course', 'practice-ostep']);
  expect(report).toMatchObject({ verdict: 'pass', score: 96, maxScore: 96 });
  expect(report.course.commit).toBe('387766afbd6ff4df0e0b6245bbfe7a08e5a7f082');
});

test('doctor keeps its checks', async () => {
  const { checks } = await answer('doctor', ['doctor']);
  const ids = ['node', 'git', 'make', 'perl', 'host-compiler', 'i386-toolchain', 'cache', 'sandbox', 'course'];
  expect(checks.map(({ id }) => id)).toEqual(expect.arrayContaining(ids));
});

test('the library keeps its exports', () => {
  expect(Object.keys(library)).toEqual(expect.arrayContaining(released.exports));
});
