// Handouts whose calls differ from OSTEP's, on the practice kernel.
import { expect, test } from 'vitest';
import { solvedTree } from '../../../src/calibrate/calibrate.js';
import { openCourse } from '../../../src/course/open.js';
import { gradeSubmission } from '../../../src/grade/grade.js';
import { raceForGraph } from '../../../src/grade/graph.js';
import { buildWithProbe } from '../../../src/probe/guest/images.js';
import { ProbeRunner } from '../../../src/probe/guest/probe-runner.js';
import { shellFor } from '../../../src/probe/guest/shell.js';
import { submissionFromTree } from '../../../src/submission/apply.js';
import { edited, replace } from '../../build/trees.js';
import { checkOf, idsWith } from '../../grade/kernels.js';

const ostep = await openCourse({ course: 'practice-ostep' });
const solved = await solvedTree(ostep);
const settings = { seed: 1, defaultTickets: 1, inheritTickets: true, points: {} };
const grade = async (course, tree) =>
  (await gradeSubmission(course, submissionFromTree(course, tree), settings)).report;
const noteIds = (report) => report.notes.map(({ id }) => id).filter((id) => id !== 'bundled-solution');

const field = (name, offset, bytes = 4) => ({ name, offset, stride: 12, bytes });
const counted = {
  ...ostep,
  pstat: {
    bytes: 4 + 64 * 12,
    rows: 64,
    fields: {
      count: field('count', 0),
      ticks: field('turns', 4),
      pid: field('id', 8, 2),
      tickets: field('weight', 12),
    },
  },
};
const withCount = edited(solved, {
  'pstat.h': 'struct pstat { int count; struct { int turns; short id; int weight; } rows[64]; };\n',
  'proc.c': replace(
    /info->inuse\[slot\][\s\S]*?= p->turns;/,
    `if (slot == 0) info->count = 0;
     if (p->state == FREE) continue;
     info->rows[info->count].turns = p->turns, info->rows[info->count].id = p->pid;
     info->rows[info->count++].weight = p->tickets;`,
  ),
});

test('a structure with a count and an array of rows is read by the meanings of its fields', async () => {
  expect(await grade(counted, withCount)).toMatchObject({ score: 100 });
  const report = await grade(counted, edited(withCount, { 'proc.c': replace('weight = p->tickets', 'weight = 1') }));
  expect(checkOf(report, 'getpinfo')).toMatchObject({ status: 'fail', points: 15 });
});

const takingPid = (count, pid) =>
  edited(solved, {
    'syscall.c': (text) =>
      text
        .replace(
          'int tickets = argument(0);',
          `int tickets = argument(${count});\nif (argument(${pid}) != current->pid) return -1;`,
        )
        .replace('tickets > MAX_TICKETS', 'tickets > 50'),
  });

test.each([
  ['before', false, takingPid(1, 0), takingPid(0, 1)],
  ['after', true, takingPid(0, 1), takingPid(1, 0)],
])('a call may take a pid %s the count, and have a low limit', async (_, pidComesLast, right, swapped) => {
  const course = { ...ostep, setticketsTakesPid: true, pidComesLast, rules: { ...ostep.rules, ticketLimit: 50 } };
  const report = await grade(course, right);
  expect([report.score, noteIds(report)]).toEqual([100, []]);
  expect(idsWith(await grade(course, swapped), 'fail')).toEqual(['settickets']);
});

test('a course may leave bad pointers open', async () => {
  const tree = edited(solved, { 'syscall.c': replace('if (!info) return -1;', 'if (!info) return 0;') });
  expect(await grade({ ...ostep, rules: { ...ostep.rules, badPointers: 'any' } }, tree)).toMatchObject({ score: 100 });
});

test('with no getpinfo, the emulator counts the time slices for the graph', async () => {
  const course = { ...ostep, calls: { settickets: 'settickets' } };
  const shell = shellFor((await buildWithProbe(course, solved)).images, 1);
  shell.boot();
  const { finding, graph } = raceForGraph(new ProbeRunner(shell), [30, 10], { ...course, inheritTickets: true });
  expect(finding.status).toBe('pass');
  expect(graph.lines[0].points.at(-1)[1] / graph.ticks).toBeCloseTo(0.75, 1);
});

test.each([
  [
    'spent',
    { 'proc.c': replace('p->turns++;', 'p->turns++;\nif (p->tickets > 1) p->tickets--;') },
    'changes a process',
  ],
  [
    'boosted',
    {
      'proc.h': replace('int turns;', 'int turns, waited;'),
      'proc.c': (text) =>
        text
          .replace('p->turns = 0;', 'p->turns = p->waited = 0;')
          .replace('total += p->tickets;', 'total += p->tickets + 5 * ++p->waited;')
          .replace('winner -= p->tickets;', 'winner -= p->tickets + 5 * p->waited;')
          .replace('p->turns++;', 'p->turns++, p->waited = 0;'),
    },
    'also reads its waited',
  ],
])('tickets that are %s are said to be out of scope', async (_, edits, words) => {
  const { notes } = await grade(ostep, edited(solved, edits));
  expect(notes.find(({ id }) => id === 'other-rule').summary).toContain(words);
});

test("a generator's array is not taken for a number that each process has", async () => {
  const stir =
    'static uint pool[200];\nfor (int i = 0; i < 200; i++) random_state += pool[i]++ & 1;\nreturn random_state & 0xff;';
  const report = await grade(ostep, edited(solved, { 'proc.c': replace('return random_state;', stir) }));
  expect(idsWith(report, 'fail')).toContain('shares');
  expect(noteIds(report)).not.toContain('other-rule');
});
