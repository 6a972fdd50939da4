// What `hw4 calibrate` does not cover: it grades the labelled set, and holds each diagnosis to its words.
import { describe, expect, test } from 'vitest';
import { COURSES } from '../../src/course/descriptions.js';
import { checksOf } from '../../src/course/rubric.js';
import { DebugInfo } from '../../src/emulator/debug-info/debug-info.js';
import { INSTRUCTIONS_PER_SECOND } from '../../src/emulator/time.js';
import { ticketsField } from '../../src/grade/checks/tickets-field.js';
import { replayCommand } from '../../src/grade/replay-command.js';
import { shellFor } from '../../src/probe/guest/shell.js';
import { append, build, course, edited, replace, solved } from '../build/trees.js';
import { checkOf, gradeTree, idsWith, inSettickets } from './kernels.js';

describe('the solution', async () => {
  const points = { 'finish-ratio': 0.1, random: 0.2, uprogs: 0 };
  const { report, evidence } = await gradeTree(solved, { points });

  test('passes every check, for the points that the settings give', () => {
    expect(idsWith(report, 'pass')).toEqual(checksOf(COURSES.practice));
    expect(report).toMatchObject({ verdict: 'pass', score: 70.3, maxScore: 70.3, settings: { points } });
    expect(report.notes.map(({ id }) => id)).toEqual(['bundled-solution']);
  });

  test('has a timeline in which each task gets its five seconds, and never both at once', () => {
    const [race] = evidence.timelines;
    for (const { runs } of race.lanes) expect(runs.reduce((sum, [from, to]) => sum + to - from, 0)).toBeCloseTo(5, 1);
    const runs = race.lanes.flatMap((lane) => lane.runs).sort(([a], [b]) => a - b);
    expect(runs.filter(([from], index) => index > 0 && from < runs[index - 1][1])).toEqual([]);
    expect(race.lanes[0].runs.at(-1)[1]).toBeCloseTo(report.lotterytest.finishes[0].seconds, 1);
  });

  test('fails in a term that asks for inheritance, and is then graded on the settling seed', async () => {
    const other = (await gradeTree(solved, { inheritTickets: true, seed: 2 })).report;
    expect(idsWith(other, 'fail')).toEqual(['default-tickets']);
    expect(checkOf(other, 'default-tickets').hint).toContain("A child does not get its parent's tickets");
    expect(other).toMatchObject({ seed: 2, settledSeed: 1, lotterytest: report.lotterytest });
    expect(replayCommand(other, 'births')).toContain('--seed 1 ');
  });

  test('has other draws with another seed', async () => {
    const other = (await gradeTree(solved, { seed: 2 })).report;
    expect(other).toMatchObject({ verdict: 'pass', settledSeed: undefined });
    expect(other.lotterytest.ratio).not.toBe(report.lotterytest.ratio);
  });
});

test('work without settickets keeps the points that it has earned', async () => {
  const { report } = await gradeTree(edited(course.files, { 'proc.h': replace('int pid;', 'int pid, tickets;') }));
  expect(idsWith(report, 'pass')).toEqual(['applies', 'builds', 'boots', 'tickets-field', 'stable']);
  expect(idsWith(report, 'skip')).toEqual(['finish-ratio']);
  expect(report.causes.map(({ id }) => id).sort()).toEqual(['call-missing', 'no-default', 'no-draw']);
  expect(report).toMatchObject({ verdict: 'fail', score: 30 });
});

test('a field in a comment or under #if 0 is no field', async () => {
  const fake = replace('int pid;', 'int pid; // int tickets;\n#if 0\nint tickets;\n#endif');
  const { images } = await build(edited(course.files, { 'proc.h': fake }));
  expect(ticketsField.judge({ info: new DebugInfo(images.kernel), course })).toMatchObject({
    status: 'fail',
    summary: 'struct proc has no new field.',
  });
});

test.each([
  ['a panic', 'if (tickets == 20) { panic("twenty"); }', 'The kernel panicked: twenty'],
  ['a hang', 'while (tickets == 90) {}', 'without letting any program run'],
  ['endless printing', 'lock(); while (tickets == 90) { kprintf("ninety\\n"); } unlock();', 'went on printing'],
])('%s in the call fails `stable` too, costs no other part, and is not blamed on Ctrl-P', async (_, code, words) => {
  const { report } = await gradeTree(inSettickets(code));
  expect(idsWith(report, 'fail').filter((id) => id !== 'finish-ratio')).toEqual(['settickets', 'stable']);
  expect(idsWith(report, 'skip')).toEqual([]);
  expect(checkOf(report, 'settickets').summary).toContain(words);
  expect(checkOf(report, 'settickets').details).toContain('call_settickets');
  expect(report.notes.map(({ id }) => id)).toEqual(['bundled-solution', 'made-good']);
});

test('a kernel whose draws keep missing is given the time to boot', async () => {
  const misses = replace('int winner =', 'static int draws;\nint winner = draws++ < 1000 ? total :');
  const { images } = await build(edited(solved, { 'proc.c': misses }));
  const shell = shellFor(images, 1);
  expect(shell.boot().failure).toBeUndefined();
  expect(shell.machine.now).toBeGreaterThan(9 * INSTRUCTIONS_PER_SECOND);
});

test('a default that is one ticket off is caught and measured', async () => {
  const { report } = await gradeTree(edited(solved, { 'proc.h': replace('TICKETS 10', 'TICKETS 11') }));
  expect(idsWith(report, 'fail')).toEqual(['default-tickets']);
  expect(checkOf(report, 'default-tickets').summary).toContain('has 11 tickets, not 10');
});

test('an off-by-one that costs the last process a ticket is found exactly, with the value that goes astray', async () => {
  const { report, evidence } = await gradeTree(edited(solved, { 'proc.c': replace('winner >= 0', 'winner > 0') }));
  expect(idsWith(report, 'fail')).toEqual(['shares']);
  expect(checkOf(report, 'shares').shares).toMatchObject({
    exact: true,
    rows: [{ measured: 0.81 }, { measured: 0.19 }],
  });
  expect(report.causes).toMatchObject([{ id: 'wrong-winner', source: 'if (winner > 0) continue;' }]);
  expect(evidence.strip.actual).toEqual([
    { values: 81, holder: 0 },
    { values: 19, holder: 1 },
  ]);
});

test('any prototype and number for settickets, further calls and programs, and an edited test are all allowed', async () => {
  const tree = edited(solved, {
    'user.h': replace('int settickets(int tickets);', 'void settickets(unsigned);\nint gettickets(void);'),
    'syscall.h': replace('CALL_settickets 16', 'CALL_settickets 77\n#define CALL_gettickets 16'),
    'stubs.S': replace('STUB(settickets)', 'STUB(gettickets)\nSTUB(settickets)'),
    'syscall.c': replace('case CALL_fork:', 'case CALL_gettickets: return current->tickets;\ncase CALL_fork:'),
    'mine.c': '#include "user.h"\nint main(void) { return gettickets(); }\n',
    'lotterytest.c': append('int mine;'),
    Makefile: replace('_sh', '_mine _sh'),
  });
  const { report } = await gradeTree(tree, {}, { thorough: true });
  expect(report).toMatchObject({
    verdict: 'pass',
    notes: [{ id: 'bundled-solution' }, { id: 'left-out' }],
    settings: { thorough: true },
  });
  expect(checkOf(report, 'stable').summary).toContain('usertests passes');
});

test('--thorough finds what only usertests tries', async () => {
  const tree = edited(solved, {
    'syscall.c': replace(/case CALL_sbrk:.*/, 'case CALL_sbrk: return argument(0) < 0 ? -1 : call_sbrk();'),
  });
  const { report } = await gradeTree(tree, {}, { thorough: true });
  expect(idsWith(report, 'fail')).toEqual(['stable']);
  expect(checkOf(report, 'stable').probe).toBe('usertests');
});
