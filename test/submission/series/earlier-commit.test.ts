import { expect, test } from 'vitest';
import { applyHandIn } from '../../../src/submission/apply.js';
import { isFlagged } from '../../../src/submission/notes.js';
import { course, refuses, teacher } from '../forms.js';
import { file, Student } from '../student.js';

const field = new Student(teacher)
  .insert('proc.h', 12, '  int tickets;')
  .insert('proc.c', 5, 'int total;')
  .commit('Field');
const onlyField = new Student(teacher).insert('proc.h', 12, '  int tickets;').commit('Field');
const draw = (from) => new Student(from).insert('proc.c', 80, '  sum += p->tickets;');
const last = (author) => author.commit('Draw').patches('-1');

test.each([
  ['uses the field', () => last(draw(onlyField)), /use the field `tickets`, but none of them adds it to proc\.h/],
  ['is a plain diff', () => [file('a.diff', draw(onlyField).git('diff'))], /use the field `tickets`/],
  [
    'starts from a changed file',
    () => last(new Student(field).insert('proc.c', 80, '  total++;')),
    /starts from a version of proc\.c that the course never had/,
  ],
  [
    'only lists the test',
    () => last(new Student(field).insert('Makefile', 3, '# lottery')),
    /no patch changes proc\.c/,
  ],
])('the last of two commits, which %s, is flagged', async (_, files, sign) => {
  const flagged = (await applyHandIn(course, files())).notes.filter(isFlagged);
  expect(flagged).toEqual([{ id: 'earlier-commit-missing', summary: expect.stringMatching(sign) }]);
  expect(flagged[0].summary).toMatch(/^An earlier commit seems to be missing/);
});

test.each([
  ['forgot the field', () => draw(teacher).write('lib/draw.h', '').commit('Draw\n\nAt last, très bien.\n').patches()],
  [
    'has not begun on the scheduler',
    () => new Student(teacher).insert('Makefile', 3, '# lottery').commit('A\n').patches(),
  ],
  [
    'keeps its tickets in a struct of its own',
    () => [file('a.diff', draw(teacher).insert('proc.c', 9, 'struct share { int tickets; };').git('diff'))],
  ],
])('a first commit that %s is not', async (_, files) => {
  expect(await applyHandIn(course, files())).toMatchObject({
    applies: true,
    notes: expect.toSatisfy((all) => !all.some(isFlagged)),
  });
});

refuses([
  [
    'the last of two commits, which changes a line of the first',
    () => last(new Student(field).edit('proc.c', (text) => text.replace('int total;', 'int tickets;'))),
    /an earlier commit is missing, or the patch was made on another starting point/,
  ],
]);
