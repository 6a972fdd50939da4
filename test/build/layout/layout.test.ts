import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { findFlagOff } from '../../../src/build/flag-off.js';
import { admit } from '../../../src/build/graded/admit.js';
import { kernelSources, layoutOf } from '../../../src/build/layout/layout.js';
import { readMakefiles } from '../../../src/build/layout/read-makefiles.js';
import { withoutProducts } from '../../../src/build/products.js';
import { fileOf, textOf } from '../../../src/course/tree.js';
import { behindFlag, folderWith, inFolders, inParts, solved } from '../../helpers/layouts.js';
import { append, course, edited } from '../trees.js';

const treeOf = (files) => new Map(Object.entries(files).map(([path, text]) => [path, fileOf(text)]));

test('lists and products are found under any names', () => {
  expect(layoutOf(inParts(solved))).toMatchObject({
    makefiles: ['Makefile', 'core/part.mk', 'apps/part.mk'],
    names: { kernel: 'PARTS', library: 'SHARED', programs: 'APPS' },
    program: { entry: 'apps/%', source: 'apps/%.c', object: 'apps/%.o', product: 'apps/bin/%' },
    products: { boot: 'boot.img', fs: 'files.img', kernel: 'core/os.elf' },
    hostTools: [{ product: 'tools/mkfs', source: 'tools/mkfs.c' }],
    refusesWarnings: true,
  });
  expect(layoutOf(inFolders(solved)).program).toEqual({
    entry: 'user/_%',
    source: 'user/%.c',
    object: 'user/%.o',
    product: 'user/_%',
  });
  expect(kernelSources(inFolders(solved))).toEqual(expect.arrayContaining(['kernel/proc.c', 'kernel/entry.S']));
});

test.each([
  'B = 1\nA := $(B) $B\nB = 2\nA += $(B)',
  'A ?= 1\nA ?= 2\nGIVEN = 3\nA += $(GIVEN)\noverride GIVEN += 4\nA += $(GIVEN)',
  'ifeq ($(GIVEN),no)\nA = 1\nelse ifeq "$(GIVEN)" "yes"\nifndef B\nA = 2\nelse\nA = 3\nendif\nelse\nA = 4\nendif',
  'ifdef B\nifndef C\nA = 1\nelse\nA = 2\nendif\nendif\nifneq ($(strip $(B) ), )\nA += 3\nendif',
  'B = a.c d/b.c e.S\nA = $(B:.c=.o) $(B:%.c=x/%) $(notdir $(basename $(B))) $(addsuffix .d,$(filter-out %.S,$(B)))',
  'A = $(foreach n,a b,_$n) $(subst a,bb,banana) $(sort b a b) $(if $(B),1,2) $(findstring es,$(GIVEN)) $(wildcard d/*.c *.h)',
  'define B\nA = 1\nendef\n-include d/more.mk none.mk\nall:\n\tA=3\nA += 4',
])('variables are read as make reads them: %j', (text) => {
  const tree = treeOf({ Makefile: `${text}\n`, 'd/b.c': '', 'd/a.c': '', 'd/e/f.c': '', 'd/more.mk': 'A = 2\n' });
  const input = 'shown:\n\t@echo $(A)\n';
  const { stdout } = spawnSync('make', ['-s', '-f', 'Makefile', '-f', '-', 'GIVEN=yes', 'shown'], {
    cwd: folderWith(tree),
    input,
  });
  const value = readMakefiles(tree, { GIVEN: 'yes' }).variables.expand('$(A)');
  expect(value.trim().split(/\s+/)).toEqual(stdout.toString().trim().split(/\s+/));
});

test('a makefile that grows without end is read in bounded space, and no path leads out of the tree', () => {
  const doubling = Array.from({ length: 60 }, (_, n) => `V${n + 1} = $(V${n}) $(V${n})\nW := $(W) $(W) x`).join('\n');
  const tree = treeOf({
    Makefile: `V0 = x\nP = ../_init ../_sh\nfs.img: mkfs ../README\n\tx\n/k: proc.o\n\tx\n${doubling}\nOBJS = $(V60)\n`,
  });
  const { program, products, diskFiles } = layoutOf(tree);
  expect([program.entry, products.kernel, diskFiles]).toEqual(['_%', 'kernel', []]);
});

test('what a build makes is never taken from a tree', () => {
  const products = {
    'core/os.elf': 'old',
    'core/proc.o': 'old',
    'core/sector': 'old',
    'apps/bin/sh': 'old',
    'tools/mkfs': 'old',
    _sh: 'a\0',
  };
  const tree = inParts(solved);
  expect([...withoutProducts(new Map([...tree, ...treeOf(products)]), layoutOf(tree)).keys()]).toEqual([
    ...tree.keys(),
  ]);
});

describe("of a student's Makefile", () => {
  const definesOf = (line, make = {}) =>
    admit({ ...course, make }, edited(course.files, { Makefile: append(line) }), []).layout.defines;

  test.each([
    ['CFLAGS += -DLOTTERY -D LEVEL=2', {}, ['LOTTERY', 'LEVEL=2']],
    ['S = RR\nCFLAGS += -D$(S)', { S: 'LBS' }, ['LBS']],
    ['ifdef NEVER\nCFLAGS += -DA\nendif\n# CFLAGS += -DB', {}, []],
    ['CFLAGS += -DA=$(shell id) -DB=`id` -DC;id -D"D" -DE=/etc/passwd', {}, []],
  ])('only plain -D flags are taken: %j', (line, make, defines) => expect(definesOf(line, make)).toEqual(defines));

  test('a script of stubs gives its names, and none of its code', () => {
    const stub = { file: 'stubs.pl', macro: 'entry' };
    const files = edited(course.files, { 'stubs.pl': 'sub entry { print shift }\nentry("fork");\nentry("old");\n' });
    const scripted = {
      ...course,
      files,
      conventions: { ...course.conventions, calls: { ...course.conventions.calls, stub } },
    };
    const theirs = edited(files, {
      'stubs.pl': 'system("id");\nentry("fork"); entry(\'two\');\r\n# entry("no");\nentry("a`id`");\nentry("last")',
    });
    const script = textOf(admit(scripted, theirs, []).tree.get('stubs.pl'));
    expect(script.split('\n').filter(Boolean)).toEqual([
      'sub entry { print shift }',
      'entry("fork");',
      'entry("two");',
      'entry("last");',
    ]);
  });
});

test('a lottery behind a flag is found, with the variable that turns it on', () => {
  const tree = inParts(behindFlag(solved));
  expect(findFlagOff(tree, {}, 'scheduler')).toMatchObject({
    file: 'core/proc.c',
    summary: expect.stringMatching(/flag BY_LOT, which is off.*--make POLICY=DRAW\.$/),
  });
  expect(findFlagOff(tree, { POLICY: 'DRAW' }, 'scheduler')).toBeUndefined();
  expect(findFlagOff(solved, {}, 'scheduler')).toBeUndefined();
});
