// test/system/causes.test.ts and the labelled set have a case for each kind of fault.
import { expect, test } from 'vitest';
import { gradePage } from '../../src/report/html/grade-page.js';
import { terminalReport } from '../../src/report/terminal.js';
import { edited, replace, solved } from '../build/trees.js';
import { gradeTree } from '../grade/kernels.js';
import { placeMarked } from './marked.js';

test('a stall at boot is traced to its line, does not hide the next fault, and each fails its own checks', async () => {
  const tree = edited(solved, {
    'proc.c': (text) =>
      text
        .replace('READY) total += p->tickets;', 'RUNNING) total += p->tickets; /*sum*/')
        .replace('int winner =', 'if (total == 0) { unlock_and_halt(); continue; }\nint winner ='),
    'syscall.c': replace('current->tickets = tickets;', 'current->tickets += tickets; /*store*/'),
  });
  const steps = [];
  const grade = await gradeTree(tree, {}, { progress: (step) => steps.push(step) });
  const [sum, store, ...others] = grade.report.causes;
  expect(others).toEqual([]);
  expect(sum).toMatchObject({ id: 'total-miscounted', confirmed: true, ...placeMarked(tree, '/*sum*/') });
  expect(sum.checks).toEqual(expect.arrayContaining(['boots', 'shares']));
  expect(sum.checks).not.toContain('settickets');
  expect(store).toMatchObject({ id: 'call-stores-other', confirmed: true, ...placeMarked(tree, '/*store*/') });
  expect(store.checks).toContain('settickets');
  expect(store.checks).not.toContain('boots');
  expect(steps).toEqual(expect.arrayContaining(['Trying changes to the scheduler', 'Trying changes to settickets']));
  // The experiment put READY there, and the student is not told so.
  expect(`${sum.summary} ${sum.evidence}`).not.toContain('READY');

  const unconfirmed = { ...grade.report, causes: [sum, { ...store, confirmed: false }] };
  for (const text of [terminalReport(unconfirmed, []), String(gradePage({ ...grade, report: unconfirmed }, 'A grade'))])
    expect(text).toMatch(/Confirmed: .*Not confirmed by an experiment/s);
});
