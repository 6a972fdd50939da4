import { describe, expect, test } from 'vitest';
import { admit } from '../../../src/build/graded/admit.js';
import { courseProducts } from '../../../src/build/graded/course-products.js';
import { additionsTo } from '../../../src/build/graded/header-additions.js';
import { staleSources } from '../../../src/build/graded/stale-sources.js';
import { findToolchain } from '../../../src/build/toolchain/find-toolchain.js';
import { append, build, course, edited, replace, sameImages, solved } from '../trees.js';

describe('an edit to a header', () => {
  const header = '#define A 1\nstruct proc {\n  int pid; // its id\n  char name[A];\n};\nint f(void);\n';
  const additions = (from, to) => additionsTo(header, header.replace(from, to));
  const nothing = { macros: [], declared: [] };

  test.each([
    ['comments, blanks and CRLF', /\n/g, ' /* ; */\r\n', nothing],
    ['a macro', /$/, '#define B(x) \\\n x', { ...nothing, macros: ['B'] }],
    ['a prototype', 'int f', 'struct s *g(char **, int n); int f', { ...nothing, declared: ['g'] }],
    ['an extern variable', /$/, 'extern int total;', { ...nothing, declared: ['total'] }],
    ['a last member', '};', 'long tickets, wins[2];};', { ...nothing, movedMembers: [] }],
    ['an earlier member', 'char', 'int tickets; char', { ...nothing, movedMembers: expect.arrayContaining(['name']) }],
  ])('only adds: %s', (_, from, to, expected) => expect(additions(from, to)).toEqual(expected));

  test.each([
    ['a changed macro', 'A 1', 'A 2'],
    ['a removed prototype', 'int f(void);', ''],
    ['a changed member', 'int pid', 'char pid'],
    ['swapped members', /(int pid;)(.*\n)(.*;)/, '$3$2$1'],
    ['a member with an attribute', '};', 'int t __attribute__((aligned(64)));};'],
    ['a packed structure', '};', '} __attribute__((packed));'],
    ['a directive among the members', 'char', '\n#pragma pack(1)\nchar'],
    ['a variable', /$/, 'int total;'],
    ['a function', /$/, 'static int g(void) { return 1; }'],
    ['an #undef', /$/, '#undef A'],
    ['an #include', /$/, '#include "other.h"'],
    ['an open comment', 'int f', '/* int f'],
    ['a comment that swallows the next line', 'its id', 'its id \\'],
  ])('does more: %s', (_, from, to) => expect(additions(from, to)).toBeUndefined());
});

describe('the objects that are kept', async () => {
  const { sizeProof } = await courseProducts(course, await findToolchain(), 2);
  const compiled = (edits) =>
    [...staleSources(course.files, admit(course, edited(course.files, edits), []), sizeProof)].filter(
      (path) => !path.endsWith('.h'),
    );
  const lastMember = (text) => text.replace(/(struct proc \{[^}]*)\}/, '$1 int tickets; }');

  test('are nearly all, after the homework’s edits', () => {
    expect(compiled({ 'user.h': append('int settickets(int);') })).toEqual(['lotterytest.c']);
    const afterNewMember = compiled({ 'proc.h': lastMember });
    expect(afterNewMember).toContain('proc.c');
    expect(afterNewMember).not.toContain('syscall.c');
    expect(compiled({ 'proc.h': append('#undef NOTHING') })).toContain('syscall.c');
  });

  test.each([
    ['a last member', 'proc.h', lastMember],
    ['a first member', 'proc.h', replace('struct proc {', 'struct proc { int tickets;')],
    ['a member in the middle', 'proc.h', replace('struct proc *parent;', 'int tickets; struct proc *parent;')],
    ['a macro for a name in use', 'user.h', append('#define wait getpid')],
  ])('give the same images as compiling everything: %s', async (_, path, edit) => {
    const tree = edited(course.files, { [path]: edit });
    const [short, full] = [await build(tree), await build(edited(tree, { [path]: append('#undef NOTHING') }))];
    expect(sameImages(short.images, full.images)).toBe(true);
  });

  test('do not hide a prototype in a header that assembly includes', async () => {
    expect((await build(edited(course.files, { 'syscall.h': append('int added(void);') }))).ok).toBe(false);
  });
});

describe('a build that follows an earlier save', () => {
  const save = (text) => edited(solved, { 'proc.c': append(text) });
  const withOtherFile = (tree) => edited(tree, { 'syscall.c': append('void unused(void) { int never; }') });
  // Another limit is another key in the cache.
  const fromTheStart = (tree) => build(tree, { limits: { wallSeconds: 179 } });

  test('gives the images of a build from the start, however many saves there were', async () => {
    const [first, second, third] = ['int one;', 'int two = 2;', 'int three(void) { return 3; }'].map(save);
    await build(first);
    await build(second, { previous: first });
    const [short, full] = [await build(third, { previous: second }), await fromTheStart(third)];
    expect(sameImages(short.images, full.images)).toBe(true);
  });

  test('keeps the warnings of a file that was not edited', async () => {
    const [first, second] = ['int four;', 'int five;'].map((text) => withOtherFile(save(text)));
    await build(first);
    const { notes } = await build(second, { previous: first });
    expect(notes).toMatchObject([{ id: 'warnings', summary: expect.stringContaining('syscall.c') }]);
  });
});
