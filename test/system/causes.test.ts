// The kinds of fault that the labelled set has no case of, and C that is awkward to put switches in.
import { describe, expect, test } from 'vitest';
import { openCourse } from '../../src/course/open.js';
import { gradeSubmission } from '../../src/grade/grade.js';
import { applyHandIn, submissionFromTree } from '../../src/submission/apply.js';
import { readHandIn } from '../../src/submission/files/read.js';
import { edited, replace, solved } from '../build/trees.js';
import { HERE, placeMarked } from '../explain/marked.js';
import { gradeTree } from '../grade/kernels.js';

const STORE = 'current->tickets = tickets;';
const STEP = 'winner -= p->tickets;';
const DRAW = 'random_at_most(total - 1) : 0;';
const inProc = (from, to) => ({ 'proc.c': replace(from, `${to} ${HERE}`) });
const inCalls = (from, to) => ({ 'syscall.c': replace(from, `${to} ${HERE}`) });

function expectOne({ causes }, id, tree, within = 0) {
  const { file, line } = placeMarked(tree);
  expect(causes).toMatchObject([{ id, file, confirmed: true }]);
  expect(Math.abs(causes[0].line - line)).toBeLessThanOrEqual(within);
}

describe('a fault is confirmed at its line', () => {
  test.each([
    ['call-reads-other', inCalls('int tickets = argument(0);', 'int tickets = argument(1);'), 0],
    ['call-ends-caller', inCalls(STORE, `${STORE} proc_exit();`), 0],
    ['tickets-taken', inProc('  leave_cpu(BLOCKED);', 'current->tickets = 0; leave_cpu(BLOCKED);'), 0],
    ['uninitialised-total', inProc('int total = 0;', 'int total;'), 1],
    ['draws-compared', inProc(DRAW, 'random_at_most(total - 1) & random_at_most(total - 1) : 0;'), 0],
    ['count-not-summed', inProc(STEP, ''), 1],
    ['narrow-count', inProc('int winner = total > 0 ?', 'char winner = total > 0 ?'), 0],
    [
      'several-turns',
      inProc(
        '      give_turn(p);',
        'for (int i = 0; i < 3 && p->state == READY; i += 1 + (i > p->pid % 2)) give_turn(p);',
      ),
      0,
    ],
    [
      'unequal-turns',
      inProc(
        '  turn_is_over = 1;',
        'static int used; if (current && ++used < current->tickets % 7) return; used = 0; turn_is_over = 1;',
      ),
      0,
    ],
    [
      'not-marked-running',
      {
        'proc.c': (text) =>
          text
            .replace('p->state = RUNNING;', `p->state = BLOCKED; ${HERE}`)
            .replace('  turn_is_over = 1;', 'if (current && current->state != RUNNING) panic("tick");\n$&'),
      },
      0,
    ],
    ['kernel-stalls', inProc('      give_turn(p);', ''), 1],
  ])('%s', async (id, edits, within) => {
    const tree = edited(solved, edits);
    expectOne((await gradeTree(tree)).report, id, tree, within);
  });

  test.each([
    ['getpinfo-refuses', inCalls('if (!info) return -1;', 'if (info) return -1;')],
    ['getpinfo-wrong-result', inCalls('return 0;  // the whole structure is filled', 'return 1;')],
  ])('%s', async (id, edits) => {
    const { report, tree } = await gradeOn('practice-ostep', edits);
    expectOne(report, id, tree);
  });

  test('lock-held-too-long', async () => {
    const edits = {
      'kernel/syscall.c': replace(
        /^static \w+ call_settickets\(void\) \{/m,
        `static int call_settickets(void) {\nstatic struct lock own; lock(&own); give_way(); unlock(&own); ${HERE}`,
      ),
    };
    const { report, tree } = await gradeOn('practice-riscv', edits);
    expectOne(report, 'lock-held-too-long', tree);
  });
});

async function gradeOn(name, edits) {
  const course = await openCourse({ course: name });
  const tree = edited((await applyHandIn(course, await readHandIn([course.solutionFolder]))).tree, edits);
  const settings = { course: course.name, seed: 1, defaultTickets: 1, inheritTickets: true, points: {} };
  return { tree, ...(await gradeSubmission(course, submissionFromTree(course, tree), settings)) };
}

test('a null pointer in the kernel is named where it is followed', async () => {
  const store = `$&\n*(volatile int *)4 = 1; ${HERE}`;
  const edits = { 'kernel/syscall.c': (text) => text.replace(/^static \w+ call_settickets\(void\) \{/m, store) };
  const { report, tree } = await gradeOn('practice-riscv', edits);
  expect(report.causes).toMatchObject([{ id: 'kernel-null-pointer', ...placeMarked(tree) }]);
});

test('a lock that is taken where it should be released is confirmed', async () => {
  const tree = edited(solved, inProc('    if (turns == 0) unlock_and_halt();', 'if (turns == 0) lock();'));
  expect((await gradeTree(tree)).report.causes).toMatchObject([
    { id: 'lock-taken-twice', confirmed: true, ...placeMarked(tree) },
  ]);
});

test('a stub that makes another call is named without an experiment', async () => {
  const tree = edited(solved, {
    'stubs.S': replace('STUB(settickets)', `.globl settickets; settickets: jmp uptime ${HERE}`),
  });
  const { causes } = (await gradeTree(tree)).report;
  expect(causes).toMatchObject([{ id: 'call-wrong-stub', confirmed: false, ...placeMarked(tree) }]);
});

test('among labels, macros for loops, lines for the preprocessor and CRLF, and the same on every seed', async () => {
  const tree = edited(solved, {
    'proc.c': (text) =>
      `\xef\xbb\xbf#define EACH(p) for (struct proc *p = procs; p < procs + MAX_PROCS; p++)\n${text}`
        .replace(
          /for \(struct proc \*p = procs; p < procs \+ MAX_PROCS; p\+\+\) \{\n {4}if \(p->state == READY\) total/,
          'EACH(p) {\n    if (p->state == READY) total',
        )
        .replace(
          'break;  // the next draw starts from the top',
          '#ifdef TRACE\nkprintf("%d", no_such_name);\n#else\ngoto done;\n#endif',
        )
        .replace('    if (turns == 0) unlock_and_halt();', 'done:\n$&')
        .replace(STEP, `switch (p->pid) { case 0: break; default: winner += p->tickets; } ${HERE}`)
        .replaceAll('\n', '\r\n'),
  });
  const [first, second] = [(await gradeTree(tree)).report, (await gradeTree(tree, { seed: 7 })).report];
  expect(first.causes).toMatchObject([{ confirmed: true, ...placeMarked(tree) }]);
  expect(second.causes).toEqual(first.causes);
});

test('a fault that no experiment reaches is said to be unconfirmed, and blames no line', async () => {
  const tree = edited(solved, {
    'proc.h': (text) => `${text}#define PICK(p, winner) if (((winner) -= (p)->tickets * (p)->tickets) >= 0) continue\n`,
    'proc.c': replace(`${STEP}\n      if (winner >= 0) continue;`, 'PICK(p, winner);'),
  });
  const { causes } = (await gradeTree(tree)).report;
  expect(causes).toMatchObject([{ id: 'wrong-shares', confirmed: false, line: undefined }]);
});
