import { describe, expect, test } from 'vitest';
import { applyHandIn } from '../../../src/submission/apply.js';
import { accepts, course, gives, refuses, student, teacher } from '../forms.js';
import { file, rewrite, Student } from '../student.js';

const noIds = (text) => text.replace(/^index .*\n/gm, '');

/** A patch made after `prepare`, which the course never had. */
function onOtherBase(prepare, work, ...flags) {
  const other = new Student(teacher);
  prepare(other).commit('Elsewhere');
  return work(other)
    .commit('Work')
    .patches('-1', ...flags);
}

function onOlderCommit() {
  const other = new Student(teacher);
  other.git('reset', '--quiet', '--hard', 'older');
  return other.insert('proc.c', 31, 'int tickets;').commit('Work').patches('-1');
}

accepts([
  ['the wrong ref', () => student.patches('older'), ['course-commits']],
  ['the wrong ref, from the root', () => student.patches('--root'), ['course-commits']],
  [
    'the wrong ref, with no blob ids',
    () => rewrite(student.patches('older'), (t) => t.replace(/^index .*\n/gm, '')),
    ['reordered', 'course-commits'],
  ],
  [
    'the wrong ref, in one diff',
    () => [file('a.diff', student.git('diff', 'older'))],
    ['no-mail-headers', 'course-commits'],
  ],
]);

refuses([
  [
    'an older commit of the course',
    onOlderCommit,
    /hunk 1 of proc\.c.*another starting point.*blob \w{7} from commit \w{7} "Start the course"/,
  ],
  [
    'an unknown starting point',
    () =>
      onOtherBase(
        (s) => s.insert('proc.c', 50, 'x'),
        (s) => s.insert('proc.c', 51, 'y'),
      ),
    /hunk 1 of proc\.c.*another starting point.*blob \w{7}; the course has \w{7}/,
  ],
  [
    'a file that the course lacks',
    () =>
      onOtherBase(
        (s) => s.write('vm.c', 'x\n'),
        (s) => s.write('vm.c', 'y\n'),
      ),
    /vm\.c.*not there.*another starting point/,
  ],
  [
    'no context, on another starting point',
    () =>
      onOtherBase(
        (s) => s.insert('proc.c', 1, 'x'),
        (s) => s.insert('proc.c', 50, 'y'),
        '-U0',
      ),
    /hunk 1 of proc\.c.*cannot be verified.*another starting point/,
  ],
  [
    'no context and no ids',
    () => rewrite(student.patches('-U0', 'hw4.unmodified'), noIds),
    /hunk 1 of Makefile.*cannot be verified/,
  ],
  [
    'a hunk that fits twice',
    () =>
      onOtherBase(
        (s) => s.edit('twice.c', (t) => t.slice(16)),
        (s) => s.insert('twice.c', 4, 'y'),
      ),
    /hunk 1 of twice\.c.*more than one place/,
  ],
  ["only the course's commits", () => teacher.patches('older'), /changes nothing.*course's own commits/],
]);

test('a change that is made, taken back and made again', async () => {
  const other = new Student(teacher).insert('proc.h', 9, 'int tickets;').commit('Make');
  other.git('revert', '--no-edit', 'HEAD');
  other.insert('proc.h', 9, 'int tickets;').commit('Again');
  expect(await gives(other.patches(), other)).toEqual([]);
  await gives([file('log.diff', other.git('log', '-p', 'hw4.unmodified..'))], other);
});

test('a new repository with everything in its first commit', async () => {
  const other = new Student(student);
  other.git('checkout', '--quiet', 'hw4.unmodified', '--', 'cat.c', 'kill.c');
  other.git('checkout', '--quiet', '--orphan', 'fresh');
  expect(await gives(other.commit('All').patches('--root'), other)).toEqual(['course-commits']);
});

test('another starting point, where each hunk has one place', async () => {
  const other = new Student(teacher).insert('proc.c', 1, '// theirs').commit('Elsewhere');
  const patches = other.insert('proc.c', 61, 'int tickets;').commit('Work').patches('-1');
  expect(await gives(patches, new Student(teacher).insert('proc.c', 60, 'int tickets;').commit('Work'))).toEqual([
    'earlier-commit-missing',
    'other-starting-point',
  ]);
});

describe('a series from a branch with a merge', () => {
  /** Each side makes two commits. A conflict is settled for ours. */
  function merged(ours, theirs) {
    const other = new Student(teacher);
    other.git('checkout', '--quiet', '-b', 'ours');
    ours(other).commit('Ours').insert('proc.h', 5, 'int tickets;').commit('Ours again');
    other.git('checkout', '--quiet', '-b', 'theirs', 'hw4.unmodified');
    theirs(other).commit('Theirs').insert('proc.c', 100, 'int later;').commit('Theirs again');
    other.git('checkout', '--quiet', 'ours');
    other.git('merge', '--quiet', '--no-edit', '-Xours', 'theirs');
    return other.insert('proc.c', 51, 'int last;').commit('After');
  }

  test('is merged again where the two sides come close', async () => {
    const other = merged(
      (s) => s.insert('proc.c', 50, 'int a;'),
      (s) => s.insert('proc.c', 51, 'int b;'),
    );
    expect(await gives(other.patches(), other)).toEqual(['merged-branches']);
  });

  test.each(['.gitignore', 'NOTES.md'])('applies though %s conflicts', async (path) => {
    const other = merged(
      (s) => s.write(path, 'ours\n'),
      (s) => s.write(path, 'theirs\n'),
    );
    expect(await gives(other.patches(), other)).toContain('unfit-documents');
  });

  test('is refused for a conflict in the code, which is called that', async () => {
    const other = merged(
      (s) => s.insert('proc.c', 50, 'int a;'),
      (s) => s.insert('proc.c', 50, 'int b;'),
    );
    const { summary, hint } = await applyHandIn(course, other.patches());
    expect(summary).toMatch(/0003-Theirs\.patch: .*proc\.c \(line 51\) conflicts.*0001-Ours\.patch.*the merge/);
    expect(hint).toContain('git diff');
  });
});
