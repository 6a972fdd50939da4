import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/support/package.js';

/** Each imports only from those before it. */
const ORDER = [
  'time',
  'sheets',
  'people',
  'platforms',
  'download',
  'similarity',
  'store',
  'grading',
  'decisions',
  'scores',
  'publish',
  'review',
  'gradescope',
  'run-class',
];

const roomOf = (path) => path.split('/')[0].replace(/\.[jt]s$/, '');
const files = readdirSync(packagePath('src/class'), { recursive: true }).filter((file) => file.endsWith('.ts'));

test('every room of class/ has a place in the order', () => {
  expect(new Set(files.map(roomOf))).toEqual(new Set(ORDER));
});

test('no room imports from a later one', () => {
  const againstOrder = files.flatMap((file) =>
    [...readFileSync(packagePath('src/class', file), 'utf8').matchAll(/(?:from |import\()'(\.[^']*)'/g)]
      .map(([, imported]) => join(dirname(file), imported))
      .filter((imported) => ORDER.indexOf(roomOf(imported)) > ORDER.indexOf(roomOf(file)))
      .map((imported) => `${file} imports ${imported}`),
  );
  expect(againstOrder).toEqual([]);
});
