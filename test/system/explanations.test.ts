// A beginner's faults, made in a solved workspace and met through the commands.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { writeTree } from '../../src/course/tree.js';
import { append, edited, replace, solved } from '../build/trees.js';
import { HERE, placeMarked } from '../explain/marked.js';
import { hw4, scratchFolder } from '../helpers/cli.js';

const cwd = scratchFolder();
let added = [];

function edit(edits) {
  const tree = edited(solved, edits);
  for (const path of added) rmSync(join(cwd, path));
  added = [...tree.keys()].filter((path) => !solved.has(path));
  writeTree(cwd, tree);
  return tree;
}

const json = async (...words) => JSON.parse((await hw4([...words, '--json'], { cwd })).stdout);
const wordsOf = ({ summary, evidence }) => `${summary} ${evidence}`;
const STORE = 'current->tickets = tickets;';
const inCall = (code, before = '') => ({
  'syscall.c': (text) =>
    text.replace(STORE, `${STORE}\n${code}\n`).replace('static int call_settickets', `${before}\n$&`),
});
const inScheduler = (code) => ({ 'proc.c': replace('int winner', `${code}\nint winner`) });
const asEcho = (source) => ({ 'echo.c': `#include "user.h"\n${source}\n` });

beforeAll(() => hw4(['init', '.'], { cwd }));

const CRASHES = {
  'a division by zero': [
    inScheduler(`turns = 0 * turns + 100 % total; ${HERE}`),
    'kernel-divide-by-zero',
    /in scheduler/,
  ],
  'a wild pointer in a library function': [
    inCall(`memset((void *)0x90000000, 0, 4); ${HERE}`),
    'kernel-wild-pointer',
    /in memset.*write to address 0x90000000/,
  ],
  'a wild jump': [inCall(`((void (*)(void))0x90000000)(); ${HERE}`), 'kernel-wild-jump', /jumps to 0x90000000/],
  'a return address that is overwritten': [
    inCall('smash();', `void smash(void) { char b[4]; memset(b, 0x41, 40); } ${HERE}`),
    'kernel-return-overwritten',
    /overwritten its own return address/,
  ],
  'an invalid instruction': [inCall(`__builtin_trap(); ${HERE}`), 'kernel-bad-instruction', /invalid instruction/],
  'another fault': [inCall(`asm volatile("mov %0, %%ds" : : "r"(0x1234)); ${HERE}`), 'kernel-fault', /trap 13/],
  'a lock kept on one path': [
    inCall(`lock(); ${HERE}\nif (tickets == 20) return 0;\nunlock();`),
    'lock-not-released',
    /call_settickets takes the lock here, and returns/,
  ],
  'a lock kept round the loop': [
    {
      'proc.c': replace(
        'lock();\n    int total = tickets_in_play();',
        `lock();\nint total = tickets_in_play();\nif (total == 0) continue; ${HERE}`,
      ),
    },
    'lock-not-released',
    /without having released the lock.*was taken in scheduler/,
  ],
  'a lock taken twice': [
    inCall(`lock();\nclock_sleep(1); ${HERE}\nunlock();`, '#include "turns.h"'),
    'lock-taken-twice',
    /taken in call_settickets/,
  ],
  'a lock that is not held': [inCall(`unlock(); ${HERE}`), 'lock-not-held', /not held/],
  'a large array': [
    inCall(`int pool[2000]; ${HERE}\nmemset(pool, 0, sizeof pool);`),
    'kernel-stack-overflow',
    /call_settickets has a frame of 8,0\d\d bytes.*holds 4,096.*pool takes 8,000/,
  ],
  'an array that leaves too little for a call': [
    inCall(`char pool[3800]; ${HERE}\npool[0] = 0;\nkprintf("%s%d", pool, tickets);`),
    'kernel-stack-overflow',
    /pool takes 3,800/,
  ],
  'an array in the scheduler, sized as it runs': [
    inScheduler(`int pool[1000 * total + 1]; ${HERE}\nmemset(pool, 1, sizeof pool);`),
    'kernel-stack-overflow',
    /scheduler has a frame.*holds 16,384/,
  ],
  recursion: [
    inCall('depth(1000);', `int depth(int n) {\nreturn n ? depth(n - 1) + 1 : 0; ${HERE}\n}`),
    'kernel-stack-overflow',
    /recursion of depth/,
  ],
  'a slot past the table': [
    inScheduler(`if (total == 0) give_turn(procs + MAX_PROCS); ${HERE}`),
    'runs-unready',
    /just past the end/,
  ],
  'an endless loop': [
    inCall(`while (tickets) current->tickets++; ${HERE}`),
    'kernel-loop',
    /call_settickets never leaves/,
  ],
  'a panic in the course’s code': [inCall(`wake_all(0); ${HERE}`), 'kernel-panic', /wake_all: the lock is not held/],
};

describe('a kernel that crashes', () => {
  test.each(Object.entries(CRASHES))('%s', async (_, [edits, id, words]) => {
    const tree = edit(edits);
    const { causes } = await json('run', '--limit', '1', 'lotterytest');
    expect(causes).toMatchObject([{ id, ...placeMarked(tree) }]);
    expect(wordsOf(causes[0])).toMatch(words);
  });
});

describe('one fault has one cause', () => {
  const brief = (causes) => causes.map(({ id, file, line, summary }) => ({ id, file, line, summary }));
  const failedIn = ({ checks }) => checks.filter(({ status }) => status !== 'pass').map(({ id }) => id);

  test.each([
    ['a lock that is kept', inCall('lock();')],
    ['an overflow', CRASHES['a large array'][0]],
    ['a call without its case', { 'syscall.c': replace('case CALL_settickets', '//') }],
  ])('in run, shell and grade, and costs only its own part: %s', async (_, edits) => {
    edit(edits);
    const [run, grade] = [await json('run'), await json('grade')];
    expect([brief(run.causes), failedIn(grade)]).toEqual([
      brief(grade.causes),
      expect.arrayContaining(['settickets', 'finish-ratio']),
    ]);
    expect(failedIn(grade).filter((id) => !['settickets', 'finish-ratio', 'stable'].includes(id))).toEqual([]);
    const [{ file, line, summary }, ...others] = grade.causes;
    const { stderr } = await hw4(['shell', '--fast'], { cwd, input: 'lotterytest\n' });
    expect([stderr, others]).toEqual([expect.stringContaining(`Cause: ${file}:${line}: ${summary}`), []]);
  });

  test('in build, run and grade: a backslash dropped from UPROGS, which costs only uprogs', async () => {
    const tree = edit({ Makefile: replace('_init\\', '_init') });
    const [build, run, grade] = [await json('build'), await json('run'), await json('grade')];
    expect(grade.causes).toMatchObject([{ id: 'makefile-syntax', ...placeMarked(tree, '\t_init') }]);
    expect([brief(build.causes), brief(run.causes)]).toEqual([brief(grade.causes), brief(grade.causes)]);
    expect(failedIn(grade)).toEqual(['uprogs']);
  });

  test('which is a note if it fails no check', async () => {
    edit({ 'syscall.h': append('#define CALL_mine 17'), 'stubs.S': replace('STUB(fork)', 'STUB(fork)\nSTUB(mine)') });
    const { score, causes, notes } = await json('grade');
    expect([score, causes, notes.map(({ id }) => id)]).toEqual([100, [], expect.arrayContaining(['call-no-entry'])]);
  });
});

describe('a program that is killed', () => {
  const KILLED = {
    null: [`*(int *)8 = 1;`, 'program-null-pointer', /echo follows a null pointer, in main.*write to address 0x8/],
    wild: [`strlen((char *)0x70000000);`, 'program-wild-pointer', /in strlen \(lib.c/],
    zero: [`argc /= argc - 2;`, 'program-divide-by-zero', /echo divides by zero/],
    jump: [`((void (*)(void))0x70000000)();`, 'program-wild-jump', /jumps to 0x70000000/],
    trap: [`__builtin_trap();`, 'program-bad-instruction', /invalid instruction/],
    halt: [`asm volatile("hlt");`, 'program-fault', /trap 13/],
    deep: [`deep(0);`, 'program-stack-overflow', /recursion of deep overflows the stack of echo, which holds 8,192/],
    big: [`big();`, 'program-stack-overflow', /big has a frame of 40,0\d\d bytes/],
    smash: [`smash();`, 'program-return-overwritten', /in smash/],
    code: ['memset(deep, 0xff, 8), deep(0);', 'program-wild-pointer', /writes through.*own code/],
    main: [`return 0;`, 'program-main-returns', /returns from main without calling exit/],
  };
  const source = [
    'int deep(int n) { return n < 0 ? 0 : deep(n + 1) + 1; } /*deep*/',
    'void big(void) {\nint a[10000]; /*big*/\nmemset(a, 0, sizeof a);\n}',
    'void smash(void) { char b[4]; memset(b, 0x41, 40); } /*smash*/',
    'int main(int argc, char **argv) {',
    ...Object.entries(KILLED).map(
      ([name, [code]]) =>
        `if (!strcmp(argv[1], "${name}")) ${code} ${/null|wild|zero|code|jump|trap|halt/.test(name) ? `/*${name}*/` : ''}`,
    ),
    'exit();\n} /*main*/',
  ];
  // As in xv6, main has nothing to return to.
  const edits = {
    ...asEcho(source.join('\n')),
    'stubs.S': replace('call main', 'push $-1; jmp main'),
    'sh.c': replace(/return 0;\n}\n$/, 'exit();\n}\n'),
  };

  test('gets its name, line and reason, and the exit status stays', async () => {
    const tree = edit(edits);
    const { causes, verdict } = await json('run', ...Object.keys(KILLED).map((name) => `echo ${name}`));
    expect(verdict).toBe('pass');
    expect(causes).toMatchObject(
      Object.entries(KILLED).map(([name, [, id]]) => ({ id, ...placeMarked(tree, `/*${name}*/`) })),
    );
    expect(causes.map(wordsOf)).toEqual(Object.values(KILLED).map(([, , words]) => expect.stringMatching(words)));
  });

  test('is explained right under the kernel’s message, from ready images too', async () => {
    await hw4(['build', '--out', '.git/images'], { cwd });
    const { stdout } = await hw4(['run', '--images', '.git/images', 'echo zero'], { cwd });
    expect(stdout).toMatch(/killed by fault 0.*\nCause: echo.c:\d+: echo divides by zero/);
  });
});

test('"exec failed" says whether UPROGS is why', async () => {
  const tree = edit({ 'hello.c': 'int main(void) { return 0; }\n' });
  expect((await json('run', 'hello', 'lottertest', 'README')).causes).toMatchObject([
    { id: 'program-not-listed', ...placeMarked(tree, 'UPROGS=') },
    { id: 'no-such-program', evidence: 'It has lotterytest.' },
    { id: 'exec-refused', summary: 'README is on the disk, but is not a program.' },
  ]);
});

test('correct work gets no explanation, though usertests has programs killed', async () => {
  edit({ 'rand.c': append('int depth(int n) { char a[600]; return n ? depth(n - 1) : a[0]; }') });
  const { causes, console } = await json('run', 'usertests', 'lotterytest');
  expect([causes, console]).toEqual([[], expect.stringMatching(/killed by fault.*ALL TESTS PASSED/s)]);
});
