import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { handIn, writeFiles } from '../../../bench/practice-class.js';
import { readOutsideWorks } from '../../../src/class/grading/compare-with.js';
import { findLeads } from '../../../src/class/similarity/leads.js';
import { passagesOf } from '../../../src/class/similarity/passages.js';
import { openCourse } from '../../../src/course/open.js';
import { writeTree } from '../../../src/course/tree.js';
import { pairLine, similarSection } from '../../../src/report/class-summary/similar-pairs.js';
import { applyHandIn } from '../../../src/submission/apply.js';
import { scratchFolder } from '../../helpers/cli.js';
import { disguise } from '../../helpers/disguise.js';

const course = await openCourse({ course: 'practice' });
const apply = (files) =>
  applyHandIn(
    course,
    Object.entries(files).map(([path, content]) => ({ path, content: Buffer.from(content) })),
  );

async function author(name, number, rewrite, kind = 'right') {
  const submission = await apply(handIn(number, kind, { rewrite }));
  return { name, slug: name, causes: [], passages: passagesOf(course.files, submission) };
}

const others = await Promise.all(Array.from({ length: 9 }, (_, number) => author(`s${number}`, number)));
const leads = async (...authors) => (await findLeads(course, [...others, ...authors])).pairs;
const names = (pairs) => pairs.map(({ sides }) => sides.map(({ name }) => name).join(' '));

const COMMENTS = [
  'loop over the tabel and add up evry ticket',
  'this is were the <b>winner</b> gets chosen at last',
  'we must not forget to start form the top again',
];
const commented = (comments) => (text) => text.replace('int fold_stats', `// ${comments.join('\n// ')}\n$&`);

describe('comments', () => {
  test('rare ones make a pair of different code, whatever their case and marks, and are shown', async () => {
    const shouted = (text) => text.replace('int fold_stats', `/* ${COMMENTS.join('.\n * ').toUpperCase()} */\n$&`);
    const pairs = await leads(await author('a', 20, commented(COMMENTS)), await author('b', 21, shouted));
    expect(pairs).toMatchObject([{ comments: COMMENTS }]);
    expect(pairs[0].similarity).toBeLessThan(0.5);
    expect(pairLine(pairs[0])).toMatch(/a and b, who share 3 rare comments$/);
    const shaded = pairs[0].sides[1].excerpts.flatMap(({ lines }) => lines.filter(({ shared }) => shared));
    expect(shaded.map(({ text }) => text).join()).toContain('EVRY TICKET');
    const page = similarSection({ threshold: 0.85, pairs, more: 0, near: [] }).source;
    expect(page).toContain('Both wrote <q>this is were the &#60;b&#62;winner');
  });

  test('two long ones are enough', async () => {
    const two = commented(COMMENTS.slice(0, 2));
    expect(names(await leads(await author('a', 20, two), await author('b', 21, two)))).toEqual(['a b']);
  });

  test("one alone does not, nor do the handout's, nor the bundled solution's in a class of two", async () => {
    const writing = (comments, count) =>
      Promise.all(Array.from({ length: count }, (_, index) => author(`c${index}`, 20 + index, commented(comments))));
    expect(await leads(...(await writing(COMMENTS.slice(0, 1), 2)))).toEqual([]);
    expect(await leads(...(await writing(COMMENTS, 5)))).toEqual([]);
    expect((await findLeads(course, others.slice(0, 2))).pairs).toEqual([]);
  });
});

describe('a shared fault', () => {
  const fault = { id: 'no-restart', summary: 'The scan goes on after a turn.' };
  const withFault = (work) => ({ ...work, causes: [fault] });
  const padding = 'tally = tally ? -p->pid / 3 : ~tally % 7; while (tally > 9 && !p->doomed) tally--; return tally;';
  const reworked = (text) => text.replace('return tally;', padding);

  test('lifts a pair that falls short, if it is rare', async () => {
    const [a, b] = [await author('a', 20), await author('b', 20, reworked)];
    expect(await leads(a, b)).toEqual([]);
    expect(await leads(withFault(a), withFault(b))).toMatchObject([
      { causes: [{ id: fault.id, summaries: [fault.summary] }] },
    ]);
    expect((await findLeads(course, [...others, a, b].map(withFault))).pairs).toEqual([]);
  });

  test('makes no pair of different code', async () => {
    expect(await leads(withFault(await author('a', 20)), withFault(await author('b', 21)))).toEqual([]);
  });
});

test('identical hand-ins with little code are a pair, and nothing below the threshold is shown as above it', async () => {
  const { tokens, tokenLines, ...passage } = others[0].passages.find(({ lines }) => lines.join().includes('tally'));
  const little = (name, text) => ({
    ...{ name, slug: name, causes: [{ id: 'rare', summary: 'A rare fault.' }] },
    passages: [
      { ...passage, lines: [text], tokens: tokens.slice(0, 20), tokenLines: tokenLines.slice(0, 20), comments: [] },
    ],
  });
  const { pairs, near } = await findLeads(course, [...others, little('a', 'x'), little('b', 'x'), little('c', 'y')]);
  expect(pairs.map(pairLine)).toEqual([expect.stringMatching(/^100% a and b/)]);
  expect(near.filter(({ similarity }) => similarity >= 0.85)).toEqual([]);
});

test('a copy that does not apply is still compared', async () => {
  const files = handIn(2, 'right', { rewrite: (text) => text.replaceAll('tally', 'acc') });
  const refused = await apply({ 'a.diff': files['changes.diff'].replace(/^ #include.*\n/gm, ' #include "other.h"\n') });
  expect(refused.applies).toBe(false);
  expect(names(await leads({ name: 'a', slug: 'a', passages: passagesOf(course.files, refused) }))).toEqual(['s2 a']);
});

describe('--compare-with', () => {
  const copy = (number) => handIn(number, 'right', { rewrite: disguise });
  const inFolder = (folder, files) =>
    Object.entries(files).map(([path, content]) => [`${folder}/${path}`, Buffer.from(content)]);
  const download = zipSync(Object.fromEntries([...inFolder('Student A', copy(3)), ...inFolder('Student B', copy(30))]));

  async function wholeTree(path) {
    const { tree } = await apply(copy(3));
    const more = Array.from(
      { length: 99 },
      (_, n) => `int f${n}(int a) { return a ${'+-*/%&|'[n % 7]} ${'-~!'[n % 3]}a ${'<>^*+'[n % 5]} 1; }`,
    );
    mkdirSync(path);
    writeTree(path, new Map(tree).set('other.c', { content: Buffer.from(more.join('\n')), executable: false }));
  }

  test.each([
    [
      'a folder of solutions',
      'old/Student A',
      (path) =>
        ['Student A', 'Student B'].map((name) => writeFiles(join(path, name), copy(name.endsWith('A') ? 3 : 30))),
    ],
    ['a download', 'old/Student A', (path) => writeFiles(join(path, '..'), { old: download })],
    ['one patch', 'old', (path) => writeFiles(join(path, '..'), { old: copy(3)['patch (1).txt'] })],
    ['a repository with much else in it', 'old', wholeTree],
  ])('finds the source in %s', async (_, name, write) => {
    const path = join(scratchFolder(), 'old');
    await write(path);
    const outside = await readOutsideWorks(course, [path]);
    const pairs = await leads(...outside, ...outside.map((work) => ({ ...work, name: 'again' })).slice(1));
    expect(names(pairs)).toEqual([`s3 ${name}`]);
    expect(pairs[0].sides[1].outside).toBe(true);
  });

  test('refuses a path with nothing to compare', async () => {
    await expect(readOutsideWorks(course, ['no such folder'])).rejects.toThrow(/no such file or folder/);
    await expect(readOutsideWorks(course, [scratchFolder()])).rejects.toThrow(/no code in it/);
  });
});
