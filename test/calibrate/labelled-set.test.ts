import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parsePatch } from 'diff';
import { describe, expect, test } from 'vitest';
import { chooseCases, solvedTree } from '../../src/calibrate/calibrate.js';
import { readLabelledSet, treeOfCase } from '../../src/calibrate/labelled-set.js';
import { COURSE_NAMES, COURSES } from '../../src/course/descriptions.js';
import { openCourse } from '../../src/course/open.js';
import { checksOf } from '../../src/course/rubric.js';
import { fileOf, textOf, treeDigest } from '../../src/course/tree.js';

describe.each([
  ['xv6', 8],
  ['ostep', 9],
  ['ostep-riscv', 9],
])('the %s solution', (course, count) => {
  const { solutionFolder } = COURSES[course];
  const xv6Patch = readFileSync(join(solutionFolder, readdirSync(solutionFolder)[0]), 'utf8');
  const files = xv6Patch.split(/^diff --git .*\n/m).slice(1);

  test('only inserts lines, with no context and no function names', () => {
    expect(files).toHaveLength(count);
    const lines = files.flatMap((file) => file.slice(file.indexOf('@@')).trimEnd().split('\n'));
    expect(lines.filter((line) => !/^(\+|@@ -\d+,0 \+[\d,]+ @@$)/.test(line))).toEqual([]);
  });

  test('names each file that it was made for by its full blob id', () => {
    for (const file of files) expect(file).toMatch(/^index [0-9a-f]{40}\.\.[0-9a-f]{40}\s/m);
  });

  test('holds all the text that the cases look for', () => {
    const insertedLines = new Map(
      parsePatch(xv6Patch).map(({ newFileName, hunks }) => [
        newFileName.replace('b/', ''),
        fileOf(hunks.flatMap(({ lines }) => lines.map((line) => `${line.slice(1)}\n`)).join('')),
      ]),
    );
    for (const labelled of readLabelledSet(course)) expect(() => treeOfCase(insertedLines, labelled)).not.toThrow();
  });
});

test.each(COURSE_NAMES)('the set for %s has correct cases, and a mutant for every check of a patch', (course) => {
  const set = readLabelledSet(course);
  expect(new Set(set.map(({ name }) => name)).size).toBe(set.length);
  expect(chooseCases(set, ['correct']).length).toBeGreaterThanOrEqual(8);
  expect(chooseCases(set, ['faulty']).length).toBeGreaterThanOrEqual(20);
  expect(checksOf(COURSES[course]).filter((id) => !set.some(({ fails }) => fails.includes(id)))).toEqual(['applies']);
  expect(set.filter(({ fails, either }) => either.length > 0 && fails.length === 0)).toEqual([]);
});

test.each(['practice', 'practice-ostep', 'practice-riscv'])(
  'every case for %s is a different kernel, or has other rules',
  async (course) => {
    const solved = await solvedTree(await openCourse({ course }));
    const set = readLabelledSet(course);
    expect(
      new Set(set.map((labelled) => treeDigest(treeOfCase(solved, labelled)) + JSON.stringify(labelled.settings))).size,
    ).toBe(set.length);
  },
);

describe('an edit', () => {
  const solved = new Map([['a.c', fileOf('one\ntwo\none\n')]]);
  const apply = (edit) => treeOfCase(solved, { name: 'sample', edits: [edit] });

  test.each([
    ['replaces every match, literally', { file: 'a.c', find: 'one', put: '$&' }, '$&\ntwo\n$&\n'],
    ['inserts after a line', { file: 'a.c', after: 2, put: 'new' }, 'one\ntwo\nnew\none\n'],
    ['writes a new file', { file: 'b.c', put: 'new' }, 'new\n'],
  ])('%s', (_, edit, expected) => {
    expect(textOf(apply(edit).get(edit.file))).toBe(expected);
    expect(textOf(solved.get('a.c'))).toBe('one\ntwo\none\n');
  });

  test('that finds nothing is an error, not the solution under another name', () => {
    expect(() => apply({ file: 'a.c', find: 'three', put: '' })).toThrow('the case sample looks for "three" in a.c');
  });
});
