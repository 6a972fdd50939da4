import { expect, test } from 'vitest';
import { handIn } from '../../../bench/practice-class.js';
import { THRESHOLD } from '../../../src/class/similarity/clues.js';
import { compareWorks } from '../../../src/class/similarity/pairs.js';
import { addedPassages } from '../../../src/class/similarity/passages.js';
import { openCourse } from '../../../src/course/open.js';
import { fileOf, textOf } from '../../../src/course/tree.js';
import { applyHandIn } from '../../../src/submission/apply.js';
import { disguise } from '../../helpers/disguise.js';

const course = await openCourse({ course: 'practice' });
const students = await Promise.all(Array.from({ length: 12 }, (_, number) => work(`s${number}`, number)));

async function work(name, number, rewrite) {
  const files = Object.entries(handIn(number, 'right', { rewrite }));
  const { tree } = await applyHandIn(
    course,
    files.map(([path, content]) => ({ path, content: Buffer.from(content) })),
  );
  return { name, passages: addedPassages(course.files, tree) };
}

const leads = (works) =>
  compareWorks(works)
    .pairs.filter((pair) => pair.similarity >= THRESHOLD)
    .map(({ left, right }) => `${left.name} ${right.name}`);

test('code that everybody has makes no pair', () => {
  expect(leads(students)).toEqual([]);
});

test('a renamed, reformatted and recommented copy is the only pair, and scores as an exact one', async () => {
  const copy = await work('copy', 3, disguise);
  const { pairs, sharedLines } = compareWorks([...students, copy]);
  expect(leads([...students, copy])).toEqual(['s3 copy']);
  expect(pairs[0].similarity).toBeCloseTo(1, 6);
  const marked = sharedLines(copy, students[3]).flatMap((lines, index) => {
    const { firstLine, lines: text } = copy.passages[index];
    return [...lines].map((line) => text[line - firstLine]);
  });
  expect(marked.join('\n')).toContain('return acc;');
  expect(marked.join('\n')).not.toContain('lucky -=');
});

test('a ring of copies that is most of the class is not taken for boilerplate', () => {
  const ring = Array.from({ length: 7 }, (_, index) => ({ ...students[0], name: `ring${index}` }));
  expect(leads([...students.slice(1, 6), ...ring])).toHaveLength((7 * 6) / 2);
});

test('reformatting the starting code adds nothing', () => {
  const reformatted = new Map(course.files).set('proc.c', fileOf(disguise(textOf(course.files.get('proc.c')))));
  expect(addedPassages(course.files, reformatted)).toEqual([]);
});

test('a huge source file keeps only a bounded part', () => {
  const tree = new Map(course.files).set('big.c', fileOf('int a = b + 1;\n'.repeat(100_000)));
  expect(JSON.stringify(addedPassages(course.files, tree)).length).toBeLessThan(200_000);
});

test('in a class of two, a copy is a pair, and work that shares only the obvious solution is not', async () => {
  expect(leads([students[3], await work('copy', 3, disguise)])).toEqual(['s3 copy']);
  students.forEach((student, index) => {
    for (const other of students.slice(index + 1)) expect(leads([student, other])).toEqual([]);
  });
});
