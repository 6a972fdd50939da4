import { utimesSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { applyHandIn } from '../../../src/submission/apply.js';
import { readHandIn } from '../../../src/submission/files/read.js';
import { isFlagged } from '../../../src/submission/notes.js';
import {
  accepts,
  after,
  course,
  crlf,
  gitDiff,
  gives,
  inFolder,
  mailbox,
  named,
  refuses,
  series,
  student,
  teacher,
} from '../forms.js';
import { tarOf } from '../packers.js';
import { patches, practice, solved } from '../solution.js';
import { contentsOf, file, folderWith, noteIds, rewrite, Student, textIn } from '../student.js';

function homework3(name = 'Add a system call') {
  const other = new Student(teacher);
  other.insert('proc.h', 12, '  int traced;').commit(name);
  return other.patches();
}

function twoSteps() {
  const other = new Student(teacher).insert('proc.c', 9, 'int tickets;').commit('One');
  return other.insert('proc.c', 90, 'int more;').commit('Two').patches();
}

accepts([
  ['renamed files', () => named(['patch (2).txt', 'patch.txt', 'patch (1).txt']), ['renamed-patch']],
  ['names that are like a write-up', () => named(['notes.txt', 'hw4.txt', 'report.txt']), ['renamed-patch']],
  [
    "Canvas's names",
    () => named(series.map(({ path }, i) => `studenta_LATE_12_${9 - i}_${path.replace('.patch', '-1.patch')}`)),
    [],
  ],
  ['a part twice', () => [...series, file('copy.patch', series[1].content)], ['duplicate']],
  [
    'a part twice, once with CRLF',
    () => [...series, file(`${series[1].path}.txt`, crlf(textIn(series[1])))],
    ['duplicate'],
  ],
  [
    'a part twice, once truncated',
    () => [...series, file('copy.patch', series[1].content.subarray(0, 700))],
    ['unusable-version'],
  ],
  [
    'a stale first part',
    () => [...series, ...named(['0001-Old.patch'], student.patches('-1', 'HEAD~2'))],
    ['duplicate'],
  ],
  ['a series and its whole diff', () => [...series, ...gitDiff()], ['duplicate']],
  ['a cover letter', () => student.patches('--cover-letter', 'hw4.unmodified'), ['cover-letter']],
  ['a cover letter with an interdiff', () => mailbox('--cover-letter', '--interdiff=HEAD~2'), ['cover-letter']],
  [
    'a second version',
    () => [
      ...rewrite(series, (t) => t.replace('int tickets', 'char tickets')),
      ...student.patches('-v2', 'hw4.unmodified'),
    ],
    ['superseded'],
  ],
  ['an empty commit', () => after(() => {}, '--allow-empty'), ['empty-commit']],
  ['another homework beside it', () => [...series, ...homework3()], ['other-homework']],
  [
    'another homework in its own folder',
    () => [...inFolder('hw4', series), ...inFolder('hw3', homework3())],
    ['other-homework'],
  ],
  ['a diff made backwards', () => gitDiff('-R'), ['no-mail-headers', 'turned-round']],
  [
    'a diff from the work to the tag',
    () => [file('a.diff', student.git('diff', 'HEAD', 'hw4.unmodified'))],
    ['no-mail-headers', 'turned-round'],
  ],
]);

refuses([
  ['no first part', () => series.slice(1), /0002-.*hunk 1 of draw\.c.*missing part.*part 1 of 3/],
  ['no middle part', () => [series[0], series[2]], /0003-.*hunk 1 of proc\.c.*missing part.*part 2 of 3/],
  ['no last part', () => series.slice(0, 2), /missing part: part 3 of 3/],
  ['no first part, though the rest would fit', () => twoSteps().slice(1), /missing part: part 1 of 2/],
  [
    'no first part and no headers',
    () => rewrite(twoSteps().slice(1), (t) => t.slice(t.indexOf('---'))),
    /missing part: part 1 /,
  ],
  [
    'only the last part, which takes back a line of the first',
    () =>
      new Student(teacher)
        .insert('proc.c', 9, 'int tickets;')
        .commit('One')
        .write('proc.c', teacher.read('proc.c'))
        .commit('Two')
        .patches()
        .slice(1),
    /missing part: part 1 of 2/,
  ],
  [
    'only the last part, in a file of its own',
    () =>
      new Student(teacher)
        .insert('proc.h', 9, 'int tickets;')
        .commit('One')
        .insert('proc.c', 9, 'int more;')
        .commit('Two')
        .patches()
        .slice(1),
    /missing part: part 1 of 2/,
  ],
]);

test('an empty commit, which a mailbox leaves out', async () => {
  const other = new Student(student).commit('Nothing', '--allow-empty').write('new.h', '').commit('An empty file');
  const mbox = file('a.patch', other.git('format-patch', '--stdout', 'hw4.unmodified'));
  expect(await gives([mbox], other)).toEqual(['parts-absent']);
});

test.each([['2/2'], ['8/8']])(
  'a whole solution numbered %s is taken to follow commits of the course',
  async (number) => {
    const submission = await applyHandIn(
      practice,
      rewrite(patches, (text) => text.replace('[PATCH]', `[PATCH ${number}]`)),
    );
    expect(contentsOf(submission.tree)).toEqual(solved);
    expect(noteIds(submission)).toEqual(['parts-absent']);
  },
);

describe('of two versions', () => {
  const first = new Student(teacher).insert('proc.h', 12, 'int tickets;').insert('proc.c', 50, 'int a;').commit('Work');
  const amended = new Student(first).edit('proc.c', (t) => t.replace('int a;', 'int b;')).commit('Work', '--amend');
  const [older, newer] = [first, amended].map((author) => author.patches()[0].content);
  const diffOf = (author) => author.git('diff', 'hw4.unmodified');

  test.each([
    ['X.patch', 'X (1).patch'],
    ['X (9).patch', 'X (10).patch'],
    ['0001-Work.patch', '0001-Work-1.patch'],
    ['X_old.patch', 'X.patch'],
    ['X_fixed.patch', 'X FINAL.patch'],
    ['v1/X.patch', 'v2/X.patch'],
    ['studenta_1_800_X.patch', 'studenta_1_900_X-0e1f8a52-77c4-4d0b-9a3e-5b6c7d8e9f01.patch'],
  ])('%s gives way to %s', async (earlier, later) => {
    expect(await gives([file(earlier, older), file(later, newer)], amended)).toEqual(['superseded']);
    expect(await gives([file(earlier, diffOf(amended)), file(later, diffOf(first))], first)).toContain('superseded');
  });

  test.each(['X_fixed.patch', 'A.patch'])('the one edited by hand is the later, as %s', async (name) => {
    const edited = rewrite([file(name, older)], (text) => text.replace('int a;', 'int b;'));
    expect(await gives([file('X.patch', older), ...edited], amended)).toEqual(['superseded', 'edited-patch']);
  });

  test('the later commit wins, over a whole series', async () => {
    expect(await gives([...series, file('a.patch', newer)], amended)).toEqual(['superseded']);
  });

  test('an amended last part replaces only that part', async () => {
    const other = new Student(student)
      .edit('proc.c', (t) => t.replace('long winner', 'char winner'))
      .commit('Tidy up', '--amend');
    const part = file('0003-Tidy-up (1).patch', other.patches()[2].content);
    expect(await gives([...series, part], other)).toEqual(['superseded']);
  });

  test('the times of the files decide where nothing else does', async () => {
    const folder = folderWith([file('b.diff', diffOf(first)), file('a.diff', diffOf(amended))]);
    const refused = await applyHandIn(course, await readHandIn([folder]));
    expect(refused.summary).toMatch(/a\.diff and .*b\.diff are two versions of the work/);
    utimesSync(join(folder, 'b.diff'), 1e9, 1e9);
    const zipped = zipSync({
      'a.diff': [Buffer.from(diffOf(amended), 'latin1'), { mtime: 2e12 }],
      'b.diff': [Buffer.from(diffOf(first), 'latin1'), { mtime: 1e12 }],
    });
    for (const files of [await readHandIn([folder]), [file('a.tar', tarOf(folder))], [file('a.zip', zipped)]]) {
      expect(await gives(files, amended)).toContain('superseded');
    }
  });

  test('the earlier is graded, and flagged, if the later does not apply', async () => {
    const { notes } = await applyHandIn(course, [file('X.patch', older), file('X (1).patch', newer.subarray(0, -60))]);
    expect(notes.filter(isFlagged)).toMatchObject([{ id: 'unusable-version', summary: /X \(1\)\.patch.*truncated/ }]);
  });

  test('many that nothing tells apart are refused at the limit', async () => {
    const versions = [...'abcdefghijklmnopqrstuvwxyz'].map((name) =>
      file(
        `${name}q.diff`,
        diffOf(first)
          .replace('int a;', `int ${name};`)
          .replace(/^index .*\n/gm, ''),
      ),
    );
    expect((await applyHandIn(course, versions)).summary).toMatch(/limit of 20 versions/);
  });

  test('diffs of different places are parts, not versions', async () => {
    const rest = new Student(teacher).insert('proc.c', 90, 'int more_tickets;');
    const both = new Student(first).insert('proc.c', 91, 'int more_tickets;').commit('Both');
    await gives([file('X.diff', diffOf(first)), file('X (1).diff', diffOf(rest))], both);
  });
});
