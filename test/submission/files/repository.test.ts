import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { handedFiles, listDownload } from '../../../src/class/platforms/entries.js';
import { applyHandIn } from '../../../src/submission/apply.js';
import { readHandIn } from '../../../src/submission/files/read.js';
import { isFlagged } from '../../../src/submission/notes.js';
import { scratchFolder } from '../../helpers/cli.js';
import { accepts, course, expected, refuses, series, student, teacher } from '../forms.js';
import { tarOf } from '../packers.js';
import { contentsOf, file, noteIds, Student } from '../student.js';

const packed = (folder, options) => [file('a.tgz', tarOf(folder, { gzip: true, ...options }))];
const onlyGit = ({ folder }) => packed(folder, { filter: (path) => /^\.(\/\.git(\/|$)|$)/.test(path) });

/** The last commit's objects are loose, and the others are in a pack. */
function withLooseObjects() {
  const other = new Student(student);
  other.write('proc.h', 'half done').commit('Break it');
  return other.write('proc.h', student.read('proc.h')).commit('Mend it');
}

function leftOnTheStart(branch = 'refs/heads/hw4') {
  const other = new Student(student);
  const first = other.git('symbolic-ref', 'HEAD').trim();
  other.git('update-ref', branch, 'HEAD');
  other.git('checkout', '--quiet', 'hw4.unmodified');
  other.git('update-ref', '-d', first);
  return other;
}

function withPackedRefs() {
  const other = leftOnTheStart();
  other.git('pack-refs', '--all');
  return packed(other.folder);
}

accepts([
  ['an archive of only .git', () => onlyGit(withLooseObjects()), ['unpacked', 'git-repository']],
  ['an archive of what is inside .git', () => packed(join(student.folder, '.git')), ['unpacked', 'git-repository']],
  ['the folder .git', () => readHandIn([join(student.folder, '.git')]), ['git-repository']],
  ['a clone left on the starting commit', () => readHandIn([leftOnTheStart().folder]), ['not-checked-out']],
  ['an archive of one, with packed refs', withPackedRefs, ['unpacked', 'not-checked-out']],
  [
    'a fresh clone with the work on origin/hw4',
    () => readHandIn([leftOnTheStart('refs/remotes/origin/hw4').folder]),
    ['not-checked-out'],
  ],
  ['patches beside such a clone', async () => [...series, ...(await readHandIn([leftOnTheStart().folder]))], []],
]);

refuses([
  ["only the course's .git", () => onlyGit(teacher), /\.git is a git repository with only the course's own commits/],
  [
    'a clone with no work',
    () => packed(teacher.folder),
    /a\.tgz is the course's starting point with none of its files/,
  ],
  [
    "a clone whose only work is on someone else's remote branch",
    () => packed(leftOnTheStart('refs/remotes/origin/solution').folder),
    /is the course's starting point/,
  ],
]);

test('work that was not checked out is flagged, and partner.txt beside it is read', async () => {
  const { folder } = leftOnTheStart().write('partner.txt', 'Student A');
  const { notes, partner } = await applyHandIn(course, await readHandIn([folder]));
  expect(notes.filter(isFlagged)).toMatchObject([{ summary: expect.stringContaining('refs/heads/hw4') }]);
  expect(partner).toBe('Student A');
});

test('where the files show work, they are graded and the repository is not read', async () => {
  const other = new Student(student).write('proc.h', `${student.read('proc.h')}// Not committed.\n`);
  const files = await readHandIn([other.folder]);
  expect(files.filter(({ path }) => path.includes('/.git.'))).toEqual([]);
  expect(contentsOf((await applyHandIn(course, files)).tree)['proc.h']).toContain('Not committed');
});

test("a repository's settings, hooks and alternates have no effect", async () => {
  const other = new Student(student);
  const marker = join(scratchFolder(), 'ran');
  other.write('.git/info/attributes', '* diff=own filter=own\n');
  other.write('.git/config', `[core]\nfsmonitor = touch ${marker}\n[diff "own"]\ntextconv = touch ${marker}\n`);
  expect(contentsOf((await applyHandIn(course, onlyGit(other))).tree)).toEqual(expected);
  expect(existsSync(marker)).toBe(false);

  rmSync(join(other.folder, '.git/objects'), { recursive: true });
  other.write('.git/objects/info/alternates', join(student.folder, '.git/objects'));
  other.write(`.git/objects/00/${'0'.repeat(38)}`, 'no object');
  expect((await applyHandIn(course, onlyGit(other))).summary).toMatch(/lacks some of the files of HEAD/);
});

test("in a class's download, a student's clone is read in the same way", async () => {
  const download = scratchFolder();
  renameSync(leftOnTheStart().folder, join(download, 'Student A'));
  renameSync(join(new Student(student).folder, '.git'), join(download, '.git'));
  mkdirSync(join(download, 'Student B'));
  writeFileSync(join(download, 'Student B/report.pdf'), '%PDF');
  const entries = listDownload(download).filter(({ kind }) => kind === 'file');
  expect(entries.filter(({ path }) => !path.startsWith('Student '))).toEqual([]);
  const own = entries.filter(({ path }) => path.startsWith('Student A/'));
  const submission = await applyHandIn(course, handedFiles(own.map((entry) => ({ name: entry.path, entry }))));
  expect(contentsOf(submission.tree)).toEqual(expected);
  expect(noteIds(submission)).toEqual(['not-checked-out']);
});
