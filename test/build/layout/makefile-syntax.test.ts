import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { layoutOf } from '../../../src/build/layout/layout.js';
import { fileOf, textOf } from '../../../src/course/tree.js';
import { scratchFolder } from '../../helpers/cli.js';
import { course } from '../trees.js';

const read = (text) => layoutOf(new Map([['Makefile', fileOf(text)]]));
const RULE = 'all: $(UPROGS)\n\tcat $^\n';

test.each([
  ['a dropped backslash', `UPROGS=\\\n\t_a\n\t_b\\\n\n${RULE}`, 'no-backslash', 2],
  ['a dropped backslash before spaces', `UPROGS=\\\n  _a\n  _b\n${RULE}`, 'no-backslash', 2],
  ['a blank after a backslash', `UPROGS=\\\n\t_a\\ \n\t_b\n${RULE}`, 'text-after-backslash', 2],
  ['a blank after the last backslash', `UPROGS=\\\r\n\t_a\\\r\n\t_b\\ \r\n\r\n${RULE}`, 'text-after-backslash', 3],
  ['an entry below the empty line', `UPROGS=\\\n\t_a\\\n\n\t_b\\\n\n${RULE}`, 'gap-in-list', 3],
])('%s is found at its line, and the list is read as it was meant', (_, text, kind, line) => {
  expect(read(text)).toMatchObject({
    slip: { kind, line, list: 'UPROGS' },
    lists: { programs: ['_a', '_b'] },
  });
});

test.each([
  [`UPROGS=\\\n\t_a\\\n${RULE}`, 'list-runs-on', 2],
  ['all: a\n    cat a\n', 'spaces-for-tab', 2],
  ['A = 1\n<<<<<<< HEAD\nB = 2\n', 'no-statement', 2],
])('%j stops make', (text, kind, line) => {
  expect(read(text).slip).toMatchObject({ kind, line });
});

test.each([
  'ifdef NEVER\nnonsense\n\tmore\nendif\n',
  'define RECIPE\n\tcat a\nplain words\nendef\n',
  'all: a\nifdef X\n\tcat a\nendif\n\n# why\n\tcat b\n',
  '$(info hello)\nexport A\n\tB = 1\n-include *.d\nvpath %.c src\n',
])('nothing is claimed of %j', (text) => {
  expect(read(text).slip).toBeUndefined();
});

test('make agrees about every line of the practice Makefile that loses its backslash or its tab', () => {
  const lines = textOf(course.files.get('Makefile')).split('\n');
  const variants = lines.flatMap((line, index) =>
    // Of a command with a colon, or of variables alone, only make can tell that it is no rule.
    [line.replace(/\\$/, ''), line.replace(/^\t(?!.*:|[$()A-Z ]*$)/, '  ')]
      .filter((other) => other !== line)
      .map((other) => lines.with(index, other).join('\n')),
  );
  const cwd = scratchFolder();
  const refused = variants.map((input) =>
    /\*\*\*/.test(spawnSync('make', ['-nrf', '-', 'clean'], { cwd, input }).stderr),
  );
  expect(variants.map((text) => read(text).slip !== undefined)).toEqual(refused);
  expect(new Set(refused).size).toBe(2);
});
