import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writeTree } from '../../src/course/tree.js';
import { reportForStudent } from '../../src/grade/feedback.js';
import { gradescopeResults } from '../../src/report/gradescope.js';
import { gradePage } from '../../src/report/html/grade-page.js';
import { terminalReport } from '../../src/report/terminal.js';
import { edited, replace, solved } from '../build/trees.js';
import { hw4, scratchFolder } from '../helpers/cli.js';
import { gradeTree } from './kernels.js';

const tree = edited(solved, { 'proc.c': replace('winner -= p->tickets', 'winner -= 2 * p->tickets') });

describe('a grade with a cause', async () => {
  const grade = await gradeTree(tree);
  const { report } = grade;
  const [{ summary, line, source }] = report.causes;

  test('leads with it, and with its line, in every report', () => {
    expect(source).toBe('winner -= 2 * p->tickets;');
    const text = terminalReport(report, []);
    expect(text.indexOf(`proc.c:${line}: ${summary}`)).toBeLessThan(text.indexOf('applies'));
    expect(text.split(summary)).toHaveLength(2);
    expect(gradescopeResults(report, 1).output).toContain(source);
    const page = gradePage(grade, 'work', []);
    expect(page).toMatch(new RegExp(`<tr class="blamed"><td></td><td>${line}</td>`));
    expect(page).toContain('Should go to');
  });

  test('with feedback at `cause`, says what is wrong but not where', () => {
    const shown = reportForStudent(report, 'cause');
    expect(shown.causes).toEqual([
      { id: 'count-miscounted', summary, confirmed: true, checks: expect.any(Array), evidence: expect.any(String) },
    ]);
    expect(JSON.stringify(shown)).not.toMatch(/\.c\b|winner -=/);
  });

  test('with feedback at `result`, keeps only the points and what was measured', () => {
    const shown = reportForStudent(report, 'result');
    expect(shown).toMatchObject({ score: report.score, causes: [] });
    expect(JSON.stringify(shown)).not.toContain(summary);
  });

  test('`hw4 run` gives the same causes, as far as feedback allows', async () => {
    const cwd = join(scratchFolder(), 'work');
    await hw4(['init', cwd]);
    writeTree(cwd, tree);
    const causes = async () => JSON.parse((await hw4(['run', '--json'], { cwd })).stdout).causes;
    expect(await causes()).toEqual(report.causes);
    writeFileSync(join(cwd, 'hw4.config.json'), '{ "feedback": "result" }');
    expect(await causes()).toEqual([]);
  });
});
