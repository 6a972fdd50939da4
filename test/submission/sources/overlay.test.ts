import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { fileOf, textOf } from '../../../src/course/tree.js';
import { applyHandIn } from '../../../src/submission/apply.js';
import { isFlagged } from '../../../src/submission/notes.js';
import { changedFiles, patches, practice, solved } from '../solution.js';
import { contentsOf, file, noteIds, rewrite } from '../student.js';

const renamed = (name, files = changedFiles) => files.map(({ path, content }) => file(name(path), content));
const whole = Object.entries(solved).map((entry) => file(...entry));
const stale = `${solved['proc.c']}// an older ticket\n`;
const dated = (files, modified) => files.map((handed) => ({ ...handed, modified }));

test.each([
  ['loose', changedFiles, ['source-files']],
  [
    'zipped, with a report',
    [file('a.zip', zipSync(Object.fromEntries(changedFiles.map((f) => [f.path, f.content])))), file('README', 'Hi\n')],
    ['unpacked', 'ignored-files', 'source-files'],
  ],
  ['with CRLF', rewrite(changedFiles, (text) => text.replaceAll('\n', '\r\n')), ['crlf', 'source-files']],
  ['in two folders', renamed((path) => `${path.endsWith('.h') ? 'include' : 'kernel'}/${path}`), ['source-files']],
  [
    "under Canvas's names",
    renamed((path) => `studenta_12_34_${path.replace(/\.|$/, '-1$&')}`),
    ['source-files', 'renamed-sources'],
  ],
  ['saved as text', renamed((path) => `${path.toLowerCase()}.txt`), ['source-files', 'renamed-sources']],
  ['with a file that came out empty', [...changedFiles, file('cat.c', '')], ['source-files', 'empty-sources']],
  ['beside an old version', [...changedFiles, file('proc_old.c', stale)], ['superseded', 'source-files']],
  [
    'after an earlier upload',
    [
      ...dated([file('b/proc.c', stale)], 1e12),
      ...dated(
        renamed((path) => `a/${path}`),
        2e12,
      ),
    ],
    ['superseded', 'source-files'],
  ],
  [
    'beside other homework',
    [...renamed((path) => `lottery/${path}`), file('hw5/proc.c', stale), file('shell/sh.c', 'int main;\n')],
    ['ignored-files', 'other-homework', 'source-files'],
  ],
  [
    'as the whole folder, beside a patch that is cut short',
    [...whole, ...rewrite(patches, (text) => text.slice(0, -200))],
    ['build-products', 'source-folder', 'sources-instead'],
  ],
])('the changed files %s give the solution', async (_, files, notes) => {
  const submission = await applyHandIn(practice, files);
  expect(submission.summary).toBeUndefined();
  expect(contentsOf(submission.tree)).toEqual(solved);
  expect(noteIds(submission)).toEqual(notes);
});

test('a copy that the Makefile builds is a new file', async () => {
  const makefile = `${solved.Makefile}UPROGS += _lotterytest2\n`;
  const copy = `${solved['lotterytest.c']}// more tickets\n`;
  const { tree } = await applyHandIn(practice, [file('Makefile', makefile), file('lotterytest2.c', copy)]);
  expect(contentsOf(tree)).toEqual({ ...contentsOf(practice.files), Makefile: makefile, 'lotterytest2.c': copy });
});

test.each([
  ['an excerpt', [file('proc.h', '  int tickets;\n')], /proc\.h lacks most of the course's proc\.h/],
  ['two versions', [file('a/proc.c', stale), file('b/proc.c', solved['proc.c'])], /a\/proc\.c and b\/proc\.c differ/],
])('refuses %s', async (_, files, summary) => {
  expect((await applyHandIn(practice, files)).summary).toMatch(summary);
});

test('patches win over the files beside them, and a difference is flagged', async () => {
  expect((await applyHandIn(practice, [...patches, ...changedFiles])).notes).toEqual([]);
  const { tree, notes } = await applyHandIn(practice, [...patches, file('proc.c', stale)]);
  expect(contentsOf(tree)).toEqual(solved);
  expect(notes.filter(isFlagged)).toMatchObject([{ id: 'sources-ignored' }]);
});

test('a file that the patch needs but lacks is taken from beside it', async () => {
  const patch = '--- /dev/null\n+++ b/draw.c\n@@ -0,0 +1 @@\n+#include "draw.h"\n';
  const files = [file('a.patch', patch), file('draw.h', 'int draw(void);\n'), file('unused.h', 'int no;\n')];
  const { tree, notes } = await applyHandIn(practice, files);
  expect([tree.has('draw.h'), tree.has('unused.h')]).toEqual([true, false]);
  expect(notes.find(({ id }) => id === 'ignored-files').summary).not.toContain('draw.h');
});

test('a source that the build writes is not taken from a built tree, and has one note', async () => {
  const course = { ...practice, files: new Map([...practice.files, ['.gitignore', fileOf('vectors.S\n')]]) };
  const rule = '--- a/Makefile\n+++ b/Makefile\n@@ -1 +1,2 @@\n+OBJS += vectors.o # lottery\n';
  const patch = file('a.patch', `${rule} ${textOf(course.files.get('Makefile')).split('\n')[0]}\n`);
  const built = whole.filter(({ path }) => path !== '.gitignore');
  const { tree, notes } = await applyHandIn(course, [patch, ...built, file('vectors.S', '# generated\n')]);
  expect(tree.has('vectors.S')).toBe(false);
  expect(notes.filter(({ summary }) => summary.includes('vectors.S'))).toMatchObject([{ id: 'build-products' }]);
});
