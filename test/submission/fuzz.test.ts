import { gzipSync } from 'node:zlib';
import { createTwoFilesPatch } from 'diff';
import fc from 'fast-check';
import { zipSync } from 'fflate';
import { expect, test } from 'vitest';
import { fileOf, textOf } from '../../src/course/tree.js';
import { applyHandIn } from '../../src/submission/apply.js';
import { diffTrees } from '../../src/submission/tree-diff.js';
import { tarOf } from './packers.js';
import { classroom, contentsOf, file, folderWith, textIn } from './student.js';

const { course, student } = await classroom();
const series = student.patches();

const TOKENS = [
  '\n',
  '\r',
  '\0',
  '\xff',
  '\x1b[2J',
  '@@ -1 +1 @@\n',
  '@@ -0,0 +999999999 @@\n',
  '--- ',
  '+++ ',
  '../',
  '"',
  '\\',
  '/dev/null',
  '-- \n2.0\n',
  'diff --git ',
  'rename from proc.c\nrename to .git/x\n',
  'Content-Type: multipart/mixed; boundary=-\n',
  'PK\x01\x02',
  '\xff\xff\xff\xff',
];
const edits = fc.array(
  fc.record({
    at: fc.noBias(fc.nat(9999)),
    remove: fc.constantFrom(0, 1, 4, 40, 9999),
    insert: fc.oneof(fc.constantFrom('', ...TOKENS), fc.string({ maxLength: 2 })),
    overwrite: fc.boolean(),
  }),
  { minLength: 1, maxLength: 4 },
);

function mutate(original, changes) {
  return changes.reduce((text, { at, remove, insert, overwrite }) => {
    const position = Math.floor((at / 10_000) * text.length);
    return text.slice(0, position) + insert + text.slice(position + (overwrite ? insert.length : remove));
  }, original);
}

async function fuzz(original, check = () => {}) {
  const outcomes = new Set();
  const property = fc.asyncProperty(edits, async (changes) => {
    const submission = await applyHandIn(course, [file('upload', mutate(original, changes))]);
    outcomes.add(submission.applies);
    const words = submission.applies ? [] : [submission.summary, submission.hint];
    for (const text of [...words, ...submission.notes.map(({ summary }) => summary)]) {
      expect(text).toMatch(/^\P{Cc}{10,3000}$/u);
      expect(text).not.toMatch(/undefined|NaN|\[object/);
    }
    if (!submission.applies) return;
    for (const path of submission.tree.keys())
      expect(path).toMatch(/^(?!\.git\/|\.\.\/|-)[\p{L}\p{N}_.+-][\p{L}\p{N}_.+/-]*$/u);
    check(submission);
  });
  await fc.assert(property, {
    seed: Number(process.env.FUZZ_SEED ?? 5),
    numRuns: Number(process.env.FUZZ_RUNS ?? 150),
  });
  expect(outcomes).toContain(false);
}

test('a damaged mailbox gives a tree or a clear error', async () => {
  await fuzz(series.map(textIn).join(''));
  await fuzz(student.git('format-patch', '--stdout', '--attach', 'older'));
});

test('damage never moves a hunk with no context unnoticed', async () => {
  const expected = contentsOf(await student.tree());
  await fuzz(student.git('format-patch', '--stdout', '-U0', 'hw4.unmodified'), ({ tree, notes }) => {
    if (notes.length === 0) expect(textOf(tree.get('proc.c'))).toBe(expected['proc.c']);
  });
});

test('a damaged archive gives a tree or a clear error', async () => {
  const tar = tarOf(folderWith(series));
  const entries = Object.fromEntries(series.map(({ path, content }) => [path, [content, { mtime: '2020-01-01' }]]));
  for (const archive of [zipSync(entries), tar, gzipSync(tar)]) await fuzz(textIn({ content: archive }));
});

const lines = fc.array(fc.constantFrom('a', 'b', '', '- ', '-- x', '++ y', '@@ -1 +1 @@', '\\ z', 'From me'), {
  maxLength: 25,
});
const texts = fc.tuple(lines, fc.constantFrom('', '\n')).map(([list, end]) => list.join('\n') + end);

test("any diff from another implementation gives that diff's result", async () => {
  const property = fc.asyncProperty(texts, texts, fc.integer({ min: 1, max: 4 }), async (before, after, context) => {
    fc.pre(before !== after);
    const files = new Map([...course.files, ['any.c', fileOf(before)]]);
    const diff = createTwoFilesPatch('a/any.c', 'b/any.c', before, after, '', '', { context });
    const submission = await applyHandIn({ ...course, files }, [file('a.diff', diff)]);
    expect(submission.summary).toBeUndefined();
    expect(textOf(submission.tree.get('any.c'))).toBe(after);
  });
  await fc.assert(property, { seed: 6, numRuns: 400 });
});

test('diffTrees numbers the added lines as they stand in the new file', () => {
  const property = fc.property(texts, texts, (before, after) => {
    for (const diff of diffTrees(
      new Map([['a', fileOf(before)]]),
      new Map([
        ['a', fileOf(after)],
        ['b', fileOf(after)],
      ]),
    )) {
      const added = diff.hunks.flatMap((hunk) =>
        hunk.lines.filter((line) => line[0] === '+').map((line) => line.slice(1)),
      );
      expect(diff.addedLines.map((number) => after.split('\n')[number - 1])).toEqual(added);
      expect(diff.status).toBe(diff.path === 'a' ? 'modified' : 'added');
    }
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});
