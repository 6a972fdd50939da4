import { expect, test } from 'vitest';
import { applyHandIn } from '../../../src/submission/apply.js';
import {
  accepts,
  course,
  cutBefore,
  expected,
  gitDiff,
  gives,
  refuses,
  second,
  series,
  student,
  teacher,
} from '../forms.js';
import { contentsOf, file, noteIds, rewrite, Student, textIn } from '../student.js';

accepts([
  ['no final newline', () => rewrite(series, (text) => text.trimEnd()), ['no-final-newline']],
  [
    'no final newline in a diff',
    () => rewrite(gitDiff(), (text) => text.trimEnd()),
    ['no-mail-headers', 'no-final-newline'],
  ],
  ['trailing blanks stripped', () => rewrite(series, (text) => text.replace(/ +$/gm, '')), ['whitespace']],
  [
    'blanks added to context lines',
    () => rewrite(series, (text) => text.replace(/^ .*[;{}]$/gm, '$& \t')),
    ['whitespace'],
  ],
  ['a blank after every line', () => rewrite(series, (text) => text.replace(/.$/gm, '$& ')), ['margins']],
  ['a blank after every line with text', () => rewrite(series, (text) => text.replace(/\S.*/g, '$& ')), ['margins']],
  ['every line indented', () => rewrite(series, (text) => text.replace(/^(?=.)/gm, '    ')), ['margins']],
  ['every line quoted in a reply', () => rewrite(series, (text) => text.replace(/.*\n/g, '> $&')), ['margins']],
  ['a blank line after every line', () => rewrite(series, (text) => text.replaceAll('\n', '\n\n')), ['double-spacing']],
  [
    'no-break spaces from a web page',
    () => rewrite(series, (text) => text.replace(/^ | (?= )/gm, '\xc2\xa0')),
    ['no-break-spaces'],
  ],
  [
    'no-break spaces inside a context line',
    () => rewrite(series, (text) => text.replace('The course says', 'The\xc2\xa0course\xc2\xa0says')),
    ['whitespace'],
  ],
  ['blank context lines deleted', () => rewrite(series, (text) => text.replace(/^ \n/gm, '')), ['blank-lines']],
  ['every blank line deleted', () => rewrite(series, (text) => text.replace(/^ ?\n/gm, '')), ['blank-lines']],
]);

refuses([
  [
    'a line added by hand',
    () => second((t) => t.replace('+  int winner;', '$&\n+  int more;')),
    /0002-.*hunk 1 of proc\.c.*edited by hand/,
  ],
  [
    'a line added by hand at the end of a file',
    () => rewrite(series, (t) => t.replace('+}\n', '$&+more\n')),
    /0001-.*hunk 1 of draw\.c.*edited by hand/,
  ],
  [
    'a line removed by hand',
    () => second((t) => t.replace('+  // second hunk\n', '')),
    /hunk 2 of proc\.c.*edited by hand/,
  ],
  [
    'context changed by hand',
    () => second((t) => t.replace('The course says', 'I say')),
    /hunk 1 of proc\.c.*edited by hand/,
  ],
  ['a wrapped line', () => second((t) => t.replace('la loterie', 'la\nloterie')), /hunk 1 of proc\.c.*wrapped/],
  ['a lost file header', () => second((t) => t.replace('--- a/proc.c\n', '')), /proc\.c.*edited by hand/],
  ['a cut inside a hunk', () => second(cutBefore('+  // second')), /0002-.*hunk 2 of proc\.c.*truncated/],
  [
    'a cut in the last context lines',
    () => second((t) => t.slice(0, t.indexOf('second hunk') + 12)),
    /hunk 2 of proc\.c.*truncated/,
  ],
  ['a cut between hunks', () => second(cutBefore('@@ -')), /after hunk 1 of proc\.c.*truncated/],
  [
    'a cut between files',
    () => second(cutBefore('diff --git')),
    /after hunk 1 of draw\.c, without the changes to proc\.c.*truncated/,
  ],
  ['a cut in a file header', () => second(cutBefore('+++ b')), /proc\.c.*truncated/],
  ['a cut in the mail headers', () => second(cutBefore('Subject')), /0002-.*truncated/],
  [
    'a cut inside the last added line',
    () => [file('a.diff', student.git('diff', 'HEAD~3', 'HEAD~2', '--', 'draw.c').slice(0, -2))],
    /hunk 1 of draw\.c.*truncated/,
  ],
]);

test('an edit that keeps the patch well formed is applied and noted', async () => {
  const submission = await applyHandIn(
    course,
    rewrite(series, (text) => text.replace('int tickets', 'long tickets')),
  );
  expect(contentsOf(submission.tree)['proc.h']).toBe(expected['proc.h'].replace('int tickets', 'long tickets'));
  expect(noteIds(submission)).toEqual(['edited-patch']);
});

test('a patch that has lost any of its text never applies', async () => {
  const whole = textIn(new Student(teacher).insert('proc.c', 9, 'int tickets;').commit('One').patches()[0]);
  for (let length = 0; length < cutBefore('\n-- \n')(whole).trimEnd().length; length++) {
    const submission = await applyHandIn(course, [file('a.patch', whole.slice(0, length))]);
    expect(submission.applies, whole.slice(0, length)).toBe(false);
  }
});

test('the blob id says on which side of a deleted blank line the new lines go', async () => {
  const other = new Student(teacher);
  let blanks = 0;
  const addBeside = () => (blanks++ > 4 ? '\n\n' : blanks % 2 === 0 ? '\n\nint tickets;\n' : '\nint more;\n\n');
  other.edit('proc.h', (text) => text.replace(/\n\n/g, addBeside)).commit('Work');
  expect(blanks).toBeGreaterThan(2);
  const patches = rewrite(other.patches('-U9', '-1'), (text) => text.replace(/^ \n/gm, ''));
  expect(await gives(patches, other)).toEqual(['blank-lines']);
});

test('a refused hand-in still shows its files and its changes', async () => {
  const { details, diff } = await applyHandIn(
    course,
    second((text) => text.replace('+  int winner;', '$&\n+  int more;')),
  );
  expect(details).toMatch(/^Handed in:\n {2}0001-Add-tickets\.patch \(\d+ bytes\)\n/);
  const added = diff
    .filter(({ path }) => path === 'proc.c')
    .flatMap(({ hunks }) => hunks.flatMap(({ lines }) => lines));
  expect(added).toEqual(expect.arrayContaining(['+  int more;', '+  // tirage à la loterie', '+  long winner;']));
});

refuses([
  ['a word diff', () => gitDiff('--word-diff'), /^work\.diff: it was written with `--word-diff`/],
  ['a word diff for scripts', () => gitDiff('--word-diff=porcelain'), /written with `--word-diff=porcelain`/],
  ['a word diff in colour', () => gitDiff('--color-words'), /written with `--color-words`/],
  ['a summary', () => gitDiff('--stat'), /only a summary of changes/],
  ['a list of files', () => gitDiff('--name-status'), /only a list of changed files/],
]);
