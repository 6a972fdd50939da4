// A check with several requirements earns a share for each that holds.
import { describe, expect, test } from 'vitest';
import { solvedTree } from '../../src/calibrate/calibrate.js';
import { reweighted } from '../../src/class/scores/points.js';
import { openCourse } from '../../src/course/open.js';
import { gradeSubmission } from '../../src/grade/grade.js';
import { gradescopeResults } from '../../src/report/gradescope.js';
import { gradePage } from '../../src/report/html/grade-page.js';
import { terminalReport } from '../../src/report/terminal.js';
import { submissionFromTree } from '../../src/submission/apply.js';
import { edited, replace } from '../build/trees.js';
import { checkOf } from './kernels.js';

describe('work that accepts 0 tickets and never counts a turn', async () => {
  const course = await openCourse({ course: 'practice-ostep' });
  const tree = edited(await solvedTree(course), {
    'syscall.c': replace('tickets < 1', 'tickets < 0'),
    'proc.c': replace('p->turns++;', ''),
  });
  const settings = { seed: 1, defaultTickets: 1, inheritTickets: true, points: { getpinfo: 10 } };
  const grade = await gradeSubmission(course, submissionFromTree(course, tree), settings);
  const { report } = grade;

  test('fails both checks, and keeps the shares that it has earned', () => {
    expect(checkOf(report, 'settickets')).toMatchObject({ status: 'fail', points: 5, maxPoints: 10 });
    expect(checkOf(report, 'getpinfo')).toMatchObject({ status: 'fail', points: 7.5, maxPoints: 10 });
    expect(checkOf(report, 'getpinfo').summary).toContain('for the list of processes, their tickets and refusing bad');
    expect(report).toMatchObject({ verdict: 'fail', score: 82.5, maxScore: 90 });
  });

  test('has those points in every report', () => {
    expect(terminalReport(report, [])).toMatch(/getpinfo.* 7\.5\/10/);
    expect(gradePage(grade, 'work', [])).toContain('<b>7.5</b>');
    const { score, tests } = gradescopeResults(report, 1);
    expect(tests.find(({ name }) => name === 'getpinfo')).toMatchObject({ status: 'failed', score: 7.5 });
    expect(tests.reduce((sum, each) => sum + each.score, 0)).toBe(score);
  });

  test('keeps the proportion when a class gives the check other points', () => {
    expect(checkOf(reweighted(report, { getpinfo: 40 }), 'getpinfo').points).toBe(30);
  });
});
