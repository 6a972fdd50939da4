// What the page's changes do to decisions.csv. test/system/review.test.ts makes them in a browser.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ReviewSession } from '../../src/class/review/session.js';
import { saveRecord } from '../../src/class/store/class-record.js';
import { scratchFolder } from '../helpers/cli.js';
import { attemptOf, recordOf } from './made-up.js';

function review(content, students = { a: attemptOf(), b: attemptOf() }) {
  const folder = scratchFolder();
  const path = join(folder, 'decisions.csv');
  writeFileSync(path, content);
  const open = (by = 'A') => {
    const session = new ReviewSession(folder, by);
    onTestFinished(() => session.writing);
    let visits = 0;
    const save = (subject, edit) => {
      session.refresh();
      return session.save({ subject, version: session.versionOf(subject), visit: `${visits++}`, ...edit });
    };
    const of = (id) => session.settlement.standings.get(`slug-${id}`);
    const comments = (id) => of(id).row.final.adjustments.flatMap(({ comment }) => comment ?? []);
    return { session, save, of, comments, score: (id) => of(id).row.final.score };
  };
  const regrade = (now) => saveRecord(folder, recordOf(now));
  regrade(students);
  return { ...open(), open, regrade, path };
}

const total = (points, comment = '', more = {}) => ({ verdict: { lines: [{ check: '', points, comment, ...more }] } });

test('points go into the row that the form showed, and not into an extension above it', async () => {
  const { save, score } = review('student,add,due\na,,2025-03-20\na,-5,');
  await save('slug-a', total('-6'));
  expect(score('a')).toBe(94);
});

test("clearing the points keeps the staff's own note, and marking as done keeps the name of who decided", async () => {
  const { save, score, of, path } = review('student,add,by,notes\na,-5,B,Asked in person\nb,-1,B,');
  await save('slug-a', total(''));
  await save('slug-b', { verdict: { lines: [], reviewed: 'yes' } });
  expect([score('a'), of('b').own[0].by]).toEqual([100, 'B']);
  expect(readFileSync(path, 'utf8')).toContain('Asked in person');
});

test('an extension, a new wording or a mark as done leaves a decision on earlier work held back', async () => {
  const { save, of, regrade, session } = review('student,set,comment\na,20,Send it');
  regrade({ a: { attempts: [attemptOf()], fingerprint: 'second' }, b: attemptOf() });
  const edits = [
    { verdict: { lines: [], due: '2025-03-20' } },
    { verdict: { lines: [], reviewed: 'yes' } },
    { reword: { from: { check: '', points: '20', comment: 'Send it' }, points: '25', comment: 'Send the patch' } },
  ];
  for (const edit of edits) {
    await save('slug-a', edit);
    expect(of('a').withheld).toMatch(/earlier work/);
  }
  await save('slug-a', { outdated: 'keep' });
  expect(of('a').withheld).toBeUndefined();
  await session.undo();
  expect(of('a').withheld).toMatch(/earlier work/);
  await save('slug-a', total('90'));
  expect(of('a').withheld).toBeUndefined();
});

test('a group gets the points, and a comment only while it is shown to them', async () => {
  const member = (other) => ({ attempts: [attemptOf()], group: [`slug-${other}`] });
  const { save, score, comments } = review('', { a: member('b'), b: member('a') });
  const line = { file: 'proc.c', line: 3, points: '-1', comment: 'Here' };
  await save('slug-a', { ...total('-5', 'Hello', { shared: true }), wholeGroup: true });
  await save('slug-a', { lineComment: { ...line, shared: true } });
  expect([score('b'), comments('b')]).toEqual([94, ['Hello', 'Here']]);
  await save('slug-a', { ...total('-5', 'Hello', { shared: false }), wholeGroup: true });
  await save('slug-a', { lineComment: { ...line, index: 0, shared: false } });
  expect([score('b'), comments('b'), comments('a')]).toEqual([95, [], ['Hello', 'Here']]);
});

test("undo outlasts a restart and a spreadsheet's save, and leaves another person's changes", async () => {
  const { save, open, path } = review('student,add\na,-1');
  await save('slug-a', total('-2.5', 'Why'));
  await open('B').save('slug-b', total('-3'));
  writeFileSync(path, 'by;comment;add;student\nB;;-3;b\nA;Why;-2,50;a\n');
  const { session, score } = open();
  expect(await session.undo()).toBe('slug-a');
  expect([score('a'), score('b')]).toEqual([99, 97]);
  await expect(session.undo()).rejects.toThrow('nothing to undo');
});
