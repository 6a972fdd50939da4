import { describe, expect, test } from 'vitest';
import { explainFailure, lastWords } from '../../../src/build/diagnostics.js';
import { diskNotes } from '../../../src/build/disk-space.js';
import { ownLinesOf } from '../../../src/build/work.js';
import { XV6_SOURCE } from '../../../src/course/traits/conventions.js';
import { explainBuild } from '../../../src/explain/build/explain-build.js';
import { misroutedCalls, refusedCall } from '../../../src/explain/calls/dispatch.js';
import { diffTrees } from '../../../src/submission/tree-diff.js';
import { append, build, course, edited, replace, solved } from '../../build/trees.js';
import { HERE, placeMarked } from '../../explain/marked.js';

const workOf = (tree, conventions = {}) => ({
  course: { ...course, conventions: { ...course.conventions, ...conventions } },
  tree,
  ownLines: ownLinesOf(diffTrees(course.files, tree)),
});
const inKernel = (code) => ({ 'rand.c': append(`${code} ${HERE}`) });
const inProgram = (code) => ({ 'cat.c': append(`${code} ${HERE}`) });

// Each row: the edits to the solution, the cause's id, its words, and text on its line.
const CALLS = {
  'no stub': [{ 'stubs.S': replace('STUB(settickets)', '') }, 'call-no-stub', /no stub in stubs.S/, 'STUB(gettime)'],
  'no number': [
    { 'syscall.h': replace(/#define CALL_settickets.*/, '') },
    'call-no-number',
    /settickets has no number in syscall.h/,
    'define CALL_gettime',
  ],
  'no declaration': [
    { 'user.h': replace(/int settickets.*/, '') },
    'call-no-declaration',
    /no declaration in user.h/,
    'int gettime(',
  ],
  'a misspelt declaration': [
    { 'user.h': replace('settickets', 'setTickets') },
    'call-no-declaration',
    /has setTickets/,
    'setTickets',
  ],
  'another call with only two parts, and a name like an old one': [
    {
      'user.h': append('int getppid(void);'),
      'syscall.h': append('#define CALL_getppid 17'),
      ...inProgram('int f(void) { return getppid(); }'),
    },
    'call-no-stub',
    /getppid has no stub in stubs.S, no case in the switch in syscall.c and no handler call_getppid in syscall.c/,
    'STUB(settickets)',
  ],
  'a stub with the handler’s name': [
    { 'stubs.S': replace('(settickets)', '(call_settickets)') },
    'call-no-stub',
    /settickets has no stub.*has call_settickets/,
    'STUB(call_',
  ],
  'no handler': [
    { 'syscall.c': replace('static int call_settickets', 'static int call_unused') },
    'call-no-handler',
    /no handler call_settickets/,
    'case CALL_settickets',
  ],
  'a handler in another file, which nothing declares': [
    {
      'syscall.c': replace('static int call_settickets', 'static int call_unused'),
      'rand.c': append('int call_settickets(void) { return 0; }'),
    },
    'call-handler-undeclared',
    /defined at rand.c/,
    'case CALL_settickets',
  ],
  'a number that is taken': [
    { 'syscall.h': replace('CALL_settickets 16', 'CALL_settickets 15') },
    'call-number-taken',
    /settickets has the number 15, which gettime has/,
    'define CALL_settickets',
  ],
};

const OTHERS = {
  'a file that is not in OBJS': [
    { 'draw.c': 'int\ndraw(void)\n{\n  return 4;\n}\n', ...inKernel('int draw(void); int f(void) { return draw(); }') },
    'file-not-listed',
    /draw.c is never built.*draw.c:2/,
    'OBJS = ',
  ],
  'a static function of another file': [
    inKernel('int tickets_in_play(void); int f(void) { return tickets_in_play(); }'),
    'static-elsewhere',
    /only proc.c can use it/,
    'static int tickets_in_play',
  ],
  'a function that is only declared': [
    inKernel('int draw(void); int f(void) { return draw(); }'),
    'not-defined',
    /no file defines/,
  ],
  'two types for one name': [inKernel('char random_at_most(char *max);'), 'conflicting-types', /other types here/],
  '64-bit division': [inKernel('int f(long long a, int b) { return a % b; }'), 'division-64', /no 64-bit division/],
  'a name from a newer xv6': [inKernel('int f(void) { return myproc()->pid; }'), 'other-version', /`current`/],
  'a header in the wrong case': [inKernel('#include "Rand.h"'), 'no-header', /named rand.h, not Rand.h/],
  'a header of the C library': [inKernel('#include <stdlib.h>'), 'no-header', /no C library/],
  'a header that is left out': [inKernel('int f(void) { return proc_wait(); }'), 'header-not-included', /from proc.h/],
  'printf in the kernel': [inKernel('void f(void) { printf(1, "x"); }'), 'other-side', /programs' library/],
  'kprintf in a program': [inProgram('void f(void) { kprintf("x"); }'), 'other-side', /part of the kernel/],
  'a misspelt member': [
    { 'proc.c': append(`int f(void) { return current->ticket; } ${HERE}`) },
    'no-member',
    /It has tickets/,
  ],
  'exit with an argument': [inProgram('void f(void) { exit(0); }'), 'wrong-arguments', /declares exit\(void\)/],
  'a semicolon after a number': [
    { 'syscall.h': replace('settickets 16', `settickets 16; ${HERE}`) },
    'stray-semicolon',
    /part of CALL_settickets/,
  ],
  'a table without a comma': [
    { 'rand.c': append(`int one(void);\nint (*table[])(void) = {\n[1] one ${HERE}\n[2] one,\n};`) },
    'missing-comma',
    /no comma/,
  ],
  'a header that is included twice': [
    {
      'pair.h': 'struct pair { int a; };\nextern struct pair pairs[2];\n',
      ...inKernel('#include "pair.h"\n#include "pair.h"'),
    },
    'included-twice',
    /rand.c includes pair.h twice/,
  ],
  'a variable in a header': [{ 'rand.h': append(`int draws = 1; ${HERE}`) }, 'defined-twice', /defined in a header/],
  'a program without a source': [{ Makefile: replace('_sh', '_sh _Cat') }, 'no-source', /There is cat.c/, '_Cat'],
  'a syntax error, and what follows from it': [
    inKernel('int f(void) { int a = 1 return a + b; }'),
    'build-error',
    /expected/,
  ],
};

test.each(Object.entries({ ...CALLS, ...OTHERS }))('%s has one cause', async (_, [edits, id, words, mark]) => {
  const tree = edited(solved, edits);
  const { failure } = await build(tree, { programs: ['lotterytest'] });
  const causes = explainBuild(failure, workOf(tree));
  expect(causes).toMatchObject([{ id, ...placeMarked(tree, mark) }]);
  expect(`${causes[0].summary} ${causes[0].evidence}`).toMatch(words);
});

describe('a call that builds', () => {
  const misrouted = async (tree, calls) => {
    const { images } = await build(tree);
    return misroutedCalls(images.kernel, workOf(tree, { calls: { ...course.conventions.calls, ...calls } }));
  };
  const TABLE = { entry: { file: 'syscall.c', array: 'table' } };
  const withTable = (entries, more = {}) =>
    edited(solved, {
      'syscall.c': (text) =>
        `${text.replace(/.*case CALL_settickets.*\n/, '')}int (*table[])(void) = {\n[CALL_gettime] = call_gettime,\n${entries}};\n`,
      ...more,
    });

  test('is found to have no case in the switch', async () => {
    const tree = edited(solved, { 'syscall.c': replace('case CALL_settickets', '// case CALL_settickets') });
    expect(await misrouted(tree)).toMatchObject([
      { cause: { id: 'call-no-entry', ...placeMarked(tree, 'case CALL_gettime') }, isTested: true },
    ]);
  });

  test.each([
    ['no entry', withTable(''), 'call-no-entry', '[CALL_gettime]'],
    ['another handler', withTable('[CALL_settickets] = call_uptime,\n'), 'call-wrong-handler', '[CALL_settickets]'],
    [
      'a number that is taken',
      withTable('[CALL_settickets] = call_settickets,\n', { 'syscall.h': replace('settickets 16', 'settickets 15') }),
      'call-number-taken',
      'define CALL_settickets',
    ],
  ])('is found in a table to have %s', async (_, tree, id, mark) => {
    expect(await misrouted(tree, TABLE)).toMatchObject([{ cause: { id, ...placeMarked(tree, mark) } }]);
  });

  test('is named at its number when the kernel itself refuses it', () => {
    expect(refusedCall(16, workOf(solved))).toMatchObject({
      id: 'call-refused',
      ...placeMarked(solved, 'define CALL_settickets'),
    });
  });

  test('is left alone when it is right', async () => {
    expect(await misrouted(solved)).toEqual([]);
    expect(await misrouted(withTable('[16] = call_settickets,\n'), TABLE)).toEqual([]);
  });
});

// The practice course's disk has no such limits, so these go by what xv6's mkfs prints.
describe('a disk with limits', () => {
  const { disk } = XV6_SOURCE;
  const sized = (blocks) => edited(solved, { 'param.h': `\n#define FSSIZE ${blocks} // blocks\n` });
  const explain = (tree, diskFiles) => explainBuild({ errors: [], diskFiles }, workOf(tree, { disk }));
  const programs = Object.fromEntries(Array.from({ length: 10 }, (_, index) => [`_p${index}`, 93 * 512]));

  test('is full one block past its size, which the student may raise', () => {
    expect(explain(sized(1000), programs)).toEqual([]);
    expect(explain(sized(1000), { ...programs, README: 1 })).toMatchObject([
      { id: 'disk-full', summary: expect.stringContaining('FSSIZE of 1,000'), file: 'param.h', line: 2 },
    ]);
    expect(explain(sized(1001), { ...programs, README: 1 })).toEqual([]);
    expect(diskNotes(disk, [], sized(900), programs)).toMatchObject([{ id: 'disk-full' }]);
  });

  test('names the program that is too large', () => {
    expect(explain(sized(1000), { _sh: 71_680, _cat: 71_681 })).toMatchObject([
      { id: 'program-too-large', file: 'cat.c', evidence: expect.stringContaining('71,681') },
    ]);
  });

  test('says which of two names that share 14 characters runs', () => {
    const notes = diskNotes(disk, ['scheduler_test1', 'scheduler_tes', 'scheduler_test2'], solved);
    expect(notes).toEqual([
      { id: 'same-name', summary: expect.stringMatching(/scheduler_test2.*runs scheduler_test1/) },
    ]);
  });

  test('a failure in no known form is shown without the warnings before it', () => {
    const output = "sh.c: In function 'f':\nsh.c:5:1: warning: odd\n    5 | f()\n      | ^\nread: Success\n";
    expect([explainFailure(output, solved).log, lastWords(output)]).toEqual(['', 'read: Success']);
  });
});

test('a missing semicolon that -Werror would refuse is a note, though the next line gets the warning', async () => {
  const { notes } = await build(edited(solved, { 'cpu.h': replace('esp, ss;', 'esp, ss') }));
  expect(notes).toEqual([{ id: 'warnings', summary: expect.stringMatching(/-Werror: cpu.h:\d+: no semicolon/) }]);
});

test('a program without main is named', async () => {
  const tree = edited(solved, { 'mine.c': 'int mine;\n', Makefile: replace('_sh', '_sh _mine') });
  const { failure } = await build(tree, { programs: ['lotterytest'] });
  expect(explainBuild(failure, workOf(tree))).toMatchObject([{ id: 'no-main', file: 'mine.c' }]);
});
