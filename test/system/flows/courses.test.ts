import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { solvedTree } from '../../../src/calibrate/calibrate.js';
import { COURSES } from '../../../src/course/descriptions.js';
import { openCourse } from '../../../src/course/open.js';
import { fileOf, textOf, writeTree } from '../../../src/course/tree.js';
import { applyHandIn } from '../../../src/submission/apply.js';
import { readHandIn } from '../../../src/submission/files/read.js';
import { append, course, edited, replace, solved } from '../../build/trees.js';
import { hw4, scratchFolder } from '../../helpers/cli.js';
import { courseFile } from '../../helpers/course-file.js';
import { commitAll } from '../../helpers/repository.js';

const ostep = await openCourse({ course: 'practice-ostep' });
const ostepSolved = await solvedTree(ostep);

function folderOf(tree) {
  const folder = scratchFolder('tree');
  writeTree(folder, tree);
  return folder;
}

const handed = (tree) => [...tree].map(([path, { content }]) => ({ path: `work/${path}`, content }));
const noteIds = ({ notes }) => notes.map(({ id }) => id);

test('grades a course described in a file: another default, another name for the call, other points', async () => {
  const description = courseFile({
    name: 'cs101',
    rules: { defaultTickets: 25, badTickets: 'refuse' },
    calls: { settickets: 'setweight' },
    points: { shares: 40, 'tickets-field': null },
    handout: { call: 'See lab 3, part B.' },
  });
  const rename = (text) => text.replaceAll('settickets', 'setweight');
  const work = edited(solved, {
    ...Object.fromEntries(['stubs.S', 'syscall.h', 'user.h'].map((file) => [file, rename])),
    'syscall.c': (text) => rename(text).replace('tickets < 1', 'tickets < 0'),
    'proc.h': replace('DEFAULT_TICKETS 10', 'DEFAULT_TICKETS 25'),
  });
  const report = JSON.parse((await hw4(['grade', folderOf(work), '--course', description, '--json'])).stdout);
  expect(report).toMatchObject({ score: 115, maxScore: 120, course: { name: 'cs101', file: description } });
  expect(report.checks.filter(({ status }) => status !== 'pass')).toMatchObject([
    {
      id: 'settickets',
      summary: expect.stringMatching(/^setweight\(0\) returns 0/),
      hint: expect.stringContaining('lab 3'),
    },
  ]);
});

test("grades OSTEP's project, with each fault at its line", async () => {
  const work = edited(ostepSolved, {
    'proc.c': replace('child->tickets = current->tickets;', 'child->tickets = init->tickets;'),
    'syscall.c': replace('sizeof *info', 'sizeof info'),
  });
  const { stdout } = await hw4(['grade', folderOf(work), '--course', 'practice-ostep', '--json']);
  const { score, causes } = JSON.parse(stdout);
  const lineAt = ({ file, line }) => textOf(work.get(file)).split('\n')[line - 1].trim();
  expect(score).toBe(85);
  expect(causes.map((cause) => [cause.id, cause.checks, lineAt(cause)])).toEqual([
    ['inherits-other', ['inherit'], 'child->tickets = init->tickets;'],
    ['getpinfo-checks-too-little', ['getpinfo'], 'struct pstat *info = user_bytes(argument(0), sizeof info);'],
  ]);
});

describe('a course that cannot be graded gives no score', () => {
  test.each([
    ['lotterytest.c', null, 'has no lotterytest.c'],
    ['stubs.S', replace('STUB(uptime)\n', ''), "does not build the grader's test program"],
  ])('for want of something in %s', async (file, edit, words) => {
    const start = edited(course.files, { [file]: edit });
    const repo = folderOf(start);
    await commitAll(repo, 'hw4.unmodified');
    const work = folderOf(edited(start, { 'proc.h': append('#define TICKETS 10') }));
    const { exitCode, stdout, stderr } = await hw4(['grade', work, '--repo', repo]);
    expect([exitCode, stdout, stderr]).toEqual([2, '', expect.stringContaining(words)]);
  });
});

describe('work that began at an earlier commit', async () => {
  const repo = folderOf(ostep.files);
  const earlier = await commitAll(repo);
  for (const file of ['cat.c', 'proc.c'])
    writeFileSync(join(repo, file), `// Later.\n${textOf(ostep.files.get(file))}`);
  const commit = await commitAll(repo);
  const later = await openCourse({
    course: courseFile({ extends: 'practice-ostep', homes: [repo], commit, earlierStarts: true }),
  });

  test.each([
    ['a tree', async () => handed(ostepSolved)],
    ['a patch', () => readHandIn([ostep.solutionFolder])],
  ])('is laid over that commit, as %s', async (_, files) => {
    const submission = await applyHandIn(later, await files());
    expect([submission.start.commit, noteIds(submission)[0]]).toEqual([earlier, 'earlier-start']);
    expect(submission.tree.get('proc.c').content).toEqual(ostepSolved.get('proc.c').content);
  });

  test('is not suspected in a tree of the latest', async () => {
    const submission = await applyHandIn(later, handed(edited(later.files, { 'proc.h': append('int tickets;') })));
    expect([submission.applies, submission.start]).toEqual([true, undefined]);
  });
});

test('where the tree is the hand-in, an old patch in it is passed over', async () => {
  const [patch] = await readHandIn([ostep.solutionFolder]);
  const work = edited(ostepSolved, { 'proc.c': append('// Since the patch.') }).set('old.patch', fileOf(textOf(patch)));
  expect(textOf((await applyHandIn(ostep, handed(work))).tree.get('proc.c'))).toContain('Since the patch');
});

test.each([
  ['practice', 'practice-ostep'],
  ['practice-ostep', 'practice'],
  ['practice', 'xv6'],
  ['practice-ostep', 'ostep'],
  ['practice', 'practice'],
  ['practice-ostep', 'practice-ostep'],
])('on the course %s, work for %s is told where it belongs', async (chosen, own) => {
  const { notes } = await applyHandIn(
    await openCourse({ course: chosen }),
    await readHandIn([COURSES[own].solutionFolder]),
  );
  const told = notes.find(({ id }) => id === 'other-course')?.summary.match(/--course (\S+)\.$/)[1];
  expect(told).toBe(chosen === own ? undefined : own);
});

test("another course's work is not blamed for failing to apply", async () => {
  const { causes } = JSON.parse((await hw4(['grade', COURSES.ostep.solutionFolder, '--json'])).stdout);
  expect(causes).toMatchObject([{ id: 'other-course', checks: ['applies'] }]);
});
