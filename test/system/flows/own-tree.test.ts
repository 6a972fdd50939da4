// A result is always about the sources that the user stands in, and says so.
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writeTree } from '../../../src/course/tree.js';
import { git } from '../../../src/support/git.js';
import { findWorkspace } from '../../../src/workspace/workspace.js';
import { course, edited, replace, solved } from '../../build/trees.js';
import { hw4, scratchFolder } from '../../helpers/cli.js';
import { commitAll } from '../../helpers/repository.js';

function folderOf(tree, folder = scratchFolder()) {
  mkdirSync(folder, { recursive: true });
  writeTree(folder, tree);
  return folder;
}

describe('a folder without .git whose kernel panics', () => {
  const tree = edited(course.files, { 'proc.c': replace('int turns = 0;', 'int turns = 0; panic("my own");') });
  const cwd = folderOf(tree);
  const unchosen = { cwd, env: { HW4_COURSE: undefined } };

  test('is what run and grade fail on, and its course is told from its files', async () => {
    const ran = await hw4(['run'], unchosen);
    expect([ran.exitCode, ran.stdout]).toEqual([1, expect.stringContaining('my own')]);
    expect(ran.stderr).toContain(`built from ${cwd}`);
    const report = JSON.parse((await hw4(['grade', '--json'], unchosen)).stdout);
    expect(report).toMatchObject({ verdict: 'fail', workspace: cwd, course: { name: 'practice' } });
    expect(report.checks.find(({ id }) => id === 'boots').status).toBe('fail');
  });

  test('gives no patches, and is left as it was', async () => {
    const { exitCode, stderr } = await hw4(['format-patch'], { cwd });
    expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/is not a git repository.*\n.*hw4 init/)]);
    expect(readdirSync(cwd).sort()).toEqual([...tree.keys()].sort());
  });

  test('is not graded as another course', async () => {
    await expect(findWorkspace(cwd, { course: 'xv6' })).rejects.toThrow('sources of the practice course, not of xv6');
  });
});

test.each([
  ['a few of the sources', 'proc.c', /holds some of a kernel's sources.*\n`hw4 grade \.`/],
  ['a few sources in kernel/', 'kernel/proc.c', /holds some of a kernel's sources/],
])('no solved workspace is made among %s', async (_, path, message) => {
  const cwd = folderOf(new Map([[path, course.files.get('proc.c')]]));
  const { exitCode, stderr } = await hw4(['run'], { cwd });
  expect([exitCode, stderr, readdirSync(cwd).length]).toEqual([2, expect.stringMatching(message), 1]);
});

test('a copy below is found, unless it is of another course or lies beside a workspace', async () => {
  const parent = scratchFolder();
  const copy = folderOf(course.files, join(parent, 'copy'));
  expect((await findWorkspace(parent)).folder).toBe(copy);
  expect(await findWorkspace(parent, { course: 'xv6' })).toBeUndefined();
  await commitAll(folderOf(course.files, join(parent, 'work')), 'hw4.unmodified');
  expect((await findWorkspace(parent)).folder).toBe(join(parent, 'work'));
});

describe('a course with a known commit, whose home is gone', async () => {
  const older = edited(course.files, { 'lotterytest.c': null, 'rand.h': null });
  const clone = folderOf(older);
  const earlier = await commitAll(clone, 'hw3.unmodified');
  const knownCommit = await commitAll(folderOf(course.files, clone));
  const description = join(scratchFolder(), 'course.json');
  writeFileSync(
    description,
    JSON.stringify({ version: 1, extends: 'practice', homes: ['/gone'], commit: knownCommit }),
  );
  const inFolder = (cwd, ...args) => hw4([...args, '--course', description], { cwd });

  test("a clone with another term's tag gives the course itself, and only the student's commits", async () => {
    await commitAll(folderOf(edited(course.files, { 'mine.h': 'int mine;\n' }), clone));
    const { stdout, stderr } = await inFolder(clone, 'format-patch', '--json', '-o', scratchFolder());
    expect(JSON.parse(stdout || '{}'), stderr).toMatchObject({ workspace: clone, course: { commit: knownCommit } });
    expect(JSON.parse(stdout).patches).toHaveLength(1);
  });

  test('on an earlier commit, it is told how to get to the homework', async () => {
    await git(['checkout', '--quiet', earlier], { cwd: clone });
    const { exitCode, stderr } = await inFolder(clone, 'grade');
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining(`checkout -b lottery ${knownCommit.slice(0, 10)}`)]);
  });

  test.each(['run', 'grade', 'format-patch'])('%s names a clone of the wrong history, tag or no tag', async (name) => {
    const wrong = folderOf(edited(older, { README: 'Begun anew.\n' }));
    await commitAll(wrong, name === 'grade' && 'hw4.unmodified');
    const { exitCode, stderr } = await inFolder(wrong, name);
    expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/wrong history.*\n`hw4 init DIR` gets the right/)]);
  });
});

test('from an empty folder, run, init, grade and format-patch each own up to the bundled solution', async () => {
  const cwd = scratchFolder();
  const results = [];
  for (const name of ['run', 'init', 'grade', 'format-patch']) results.push(await hw4([name], { cwd, all: true }));
  expect(results.map(({ exitCode }) => exitCode)).toEqual([0, 2, 0, 0]);
  const [ran, init, graded, handedIn] = results.map(({ all }) => all.replace(/\s+/g, ' '));
  for (const text of [ran, graded, handedIn]) {
    expect(text).toContain('the solution that ships with hw4');
    expect(text).toContain(join(cwd, 'practice'));
  }
  expect(init).toMatch(/holds the bundled solution.*Make an unsolved workspace/);
  expect(init).not.toContain('Work in it');

  const again = JSON.parse((await hw4(['run', '--json', 'echo'], { cwd })).stdout);
  const patch = JSON.parse((await hw4(['grade', '--json', results[3].stdout], { cwd })).stdout);
  for (const { notes } of [again, patch]) expect(notes.map(({ id }) => id)).toContain('bundled-solution');
});

test('build --out does not overwrite a file named kernel that no build wrote', async () => {
  const out = folderOf(new Map([['kernel', solved.get('README')]]));
  const { exitCode, stderr } = await hw4(['build', '--out', out], { cwd: folderOf(solved) });
  expect([exitCode, stderr, readdirSync(out)]).toEqual([2, expect.stringContaining('will not overwrite'), ['kernel']]);
});
