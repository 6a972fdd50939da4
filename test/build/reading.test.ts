import { describe, expect, test } from 'vitest';
import { affectedBy, confineIncludes } from '../../src/build/includes.js';
import { layoutOf } from '../../src/build/layout/layout.js';
import { adaptTree } from '../../src/build/toolchain/adapt.js';
import { fileOf, textOf } from '../../src/course/tree.js';

const treeOf = (files) => new Map(Object.entries(files).map(([path, text]) => [path, fileOf(text)]));

describe('UPROGS', () => {
  test.each([
    ['tabs', 'UPROGS=\\\n\t_a\\\n\t_b\\\n\nall: x\n', ['_a', '_b']],
    ['spaces and CRLF', 'UPROGS=\\\r\n    _a\\\r\n  _b\r\n', ['_a', '_b']],
    ['appending', 'UPROGS = _a\nUPROGS += _b\nUPROGS := $(UPROGS) _c\n', ['_a', '_b', '_c']],
    ['a variable', 'UPROGS = _a $(MORE)\nMORE = _b\n', ['_a', '_b']],
    ['a comment, which runs on as in make', 'UPROGS=\\\n\t_a\\\n#\t_b\\\n\t_c\n', ['_a']],
    ['a recipe', 'UPROGS = _a\nall:\n\tUPROGS=_b\n', ['_a']],
    ['a loop of variables', 'A = $(UPROGS) $(UPROGS)\nUPROGS = _a $(A)\n', expect.arrayContaining(['_a'])],
  ])('is read with %s', (_, text, programs) => {
    expect(layoutOf(treeOf({ Makefile: text })).lists.programs).toEqual(programs);
  });
});

test('an edit affects whatever includes the file, however indirectly', () => {
  const tree = treeOf({ 'a.h': '', 'b.h': '#include "a.h"', 'b.S': '# include "b.h"', 'c.c': '#include "c.h"' });
  expect([...affectedBy(tree, ['a.h'])].sort()).toEqual(['a.h', 'b.S', 'b.h']);
});

test('ordinary includes are left as they are', () => {
  const text = '#include"a.h"\n#  include <stdarg.h> // x\n#include /* why */ "./b/c.h"\nint important, import;\n';
  expect(confineIncludes('x.c', text, new Map())).toBe(text);
});

test('adapting keeps line numbers and leaves C alone', () => {
  const adapted = adaptTree(
    treeOf({
      Makefile: 'F = -Wall -Werror -Werror=format\r\n\tcc -Werror\r\n',
      'k.ld': '.stab : {\n*(.stab);\nBYTE(0)\n}\n.mine : { BYTE(0) }\n',
      'a.c': '// -Werror BYTE(0)\r\n',
    }),
  );
  expect([...adapted.values()].map(textOf)).toEqual([
    'F = -Wall -Werror=format\n\tcc\n',
    '.stab : {\n*(.stab);\n\n}\n.mine : { BYTE(0) }\n',
    '// -Werror BYTE(0)\r\n',
  ]);
});
