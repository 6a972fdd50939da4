import { expect, test } from 'vitest';
import { openCourse } from '../../../src/course/open.js';
import { fileOf, textOf } from '../../../src/course/tree.js';
import { applyHandIn } from '../../../src/submission/apply.js';
import { inFolders, inParts, solved, unsolved } from '../../helpers/layouts.js';

const [ostep, nyu] = [await openCourse({ course: 'practice-ostep' }), await openCourse({ course: 'practice' })];
const handed = (tree, root) => [...tree].map(([path, { content }]) => ({ path: root + path, content }));
const renamed = (tree, names) => new Map([...tree].map(([path, file]) => [names[path] ?? path, file]));
const ids = ({ notes }) => notes.map(({ id }) => id);
const asXv6 = renamed(solved, { 'stubs.S': 'swtch.S', 'ports.h': 'x86.h', 'boot.S': 'bootasm.S' });

test('of several trees in subfolders, the lottery is graded as it stands, with its line ends repaired', async () => {
  const windows = new Map(
    [...inParts(solved)].map(([path, file]) => [path, fileOf(textOf(file).replaceAll('\n', '\r\n'))]),
  );
  const files = [
    ...handed(inParts(unsolved), 'repo/p1/xv6/'),
    ...handed(windows, 'repo/p2/xv6/'),
    { path: 'repo/Makefile', content: Buffer.from('all:\n') },
  ];
  const submission = await applyHandIn(ostep, files);
  expect(ids(submission)).toEqual(['other-kernel', 'unknown-start', 'crlf']);
  expect(textOf(submission.tree.get('core/proc.c'))).toBe(textOf(solved.get('proc.c')));
  expect(submission.start).toMatchObject({
    unknownStart: 'foreign',
    conventions: { calls: { stub: { file: 'apps/stubs.S' } } },
  });
  const presumed = textOf(submission.start.files.get('core/proc.c'));
  const kept = ['void scheduler(', 'next_random(void)', 'int proc_fork(', 'int proc_kill('].map((it) =>
    presumed.includes(it),
  );
  expect([kept, submission.start.files.has('core/disk.c')]).toEqual([[false, false, false, true], true]);
});

test('a tree that grew from the course is laid over it, also where the course has folders', async () => {
  const course = { ...ostep, files: inFolders(unsolved) };
  const changed = [...inFolders(solved)].filter(([path, file]) => textOf(file) !== textOf(course.files.get(path)));
  const loose = changed.map(([path, { content }]) => ({ path: `mine/${path.split('/').at(-1)}`, content }));
  for (const files of [handed(inFolders(solved), 'a/b/'), handed(changed, 'mine/'), loose]) {
    const { start, tree } = await applyHandIn(course, files);
    expect([start, ...changed.map(([path]) => textOf(tree.get(path)))]).toEqual([
      undefined,
      ...changed.map(([, file]) => textOf(file)),
    ]);
  }
});

test.each([
  ['xv6 for ARM', new Map(solved).set('Makefile', fileOf('CC = arm-none-eabi-gcc\n'))],
  ['xv6 for x86-64', new Map(asXv6).set('entry64.S', fileOf(''))],
  [
    'xv6 in Rust',
    new Map(
      [...solved].map(([path, file]) => [path === 'Makefile' ? 'Cargo.toml' : path.replace(/\.c$/, '.rs'), file]),
    ),
  ],
  ['a kind of xv6 that hw4 does not know', renamed(solved, { 'stubs.S': 'calls.S' })],
])('%s is named, and gets no grade', async (title, tree) => {
  await expect(applyHandIn(ostep, handed(tree, 'os/'))).rejects.toMatchObject({
    exitCode: 2,
    message: `os is ${title}, which hw4 cannot grade.`,
  });
});

test('a course that takes only its own code says what the work is instead', async () => {
  expect(await applyHandIn(nyu, handed(asXv6, 'os/'))).toMatchObject({
    applies: false,
    summary: expect.stringMatching(/^os is MIT's xv6 for x86, but the course practice is on/),
  });
  const patch =
    '--- a/kernel/proc.c\n+++ b/kernel/proc.c\n@@ -1,2 +1,3 @@\n struct cpu cpus[NCPU];\n+int tickets;\n struct proc *initproc;\n';
  expect((await applyHandIn(nyu, [{ path: 'a.patch', content: Buffer.from(patch) }])).summary).toMatch(
    /an xv6 that has a kernel\/ folder/,
  );
});

test('a few files of another kernel are named for what they are', async () => {
  const files = [{ path: 'os/kernel/proc.c', content: Buffer.from('#include "riscv.h"\nint tickets;\n') }];
  expect((await applyHandIn(ostep, files)).summary).toMatch(
    /^os\/kernel\/proc.c is from MIT's xv6 for RISC-V, and the hand-in holds only a part/,
  );
});

test('with a known start too, only the tree that is most plainly the lottery is graded', async () => {
  const stride = new Map(unsolved).set('proc.c', fileOf(`${textOf(unsolved.get('proc.c'))}int tickets;\n`));
  const submission = await applyHandIn(ostep, [...handed(stride, 'os/a/'), ...handed(solved, 'os/b/')]);
  expect(textOf(submission.tree.get('proc.c'))).toBe(textOf(solved.get('proc.c')));
  expect(submission.notes[0]).toEqual({ id: 'other-trees', summary: expect.stringMatching(/not graded: os\/a\.$/) });
});

test('of two lotteries that nothing tells apart, one is graded and the other is named', async () => {
  const other = new Map(solved).set('proc.c', fileOf(`${textOf(solved.get('proc.c'))}int more;\n`));
  const submission = await applyHandIn(ostep, [...handed(solved, 'os/ours/'), ...handed(other, 'os/theirs/')]);
  expect([submission.applies, submission.notes[0].summary]).toEqual([
    true,
    expect.stringMatching(/not graded: os\/theirs\.$/),
  ]);
});
