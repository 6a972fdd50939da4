import { describe, expect, test } from 'vitest';
import { attemptOf, NOTHING, recordOf, reportOf, settle } from './made-up.js';

const HEADINGS = 'student,check,set,add,comment\n';
const TWENTY = { 'default-tickets': 'wrong-default' };
const LATE = { late: { percentPerDay: 10, graceMinutes: 15, maxDays: 2 } };

describe('points', () => {
  const record = recordOf({
    a: attemptOf(TWENTY),
    b: attemptOf({ ...TWENTY, shares: '' }),
    c: attemptOf(),
    d: NOTHING,
  });

  test.each([
    ['', [90, 50, 100, 0]],
    ['cause:wrong-default,default-tickets,7,', [97, 57, 100, 0]],
    ['a,default-tickets,,2\ncause:wrong-default,default-tickets,7,', [92, 57, 100, 0]],
    ['cause:wrong-default,,,5\na,,,-1\nb,,,,Only a comment', [89, 55, 100, 0]],
    ['b,,80,\nb,shares,,10\nb,,,1', [90, 81, 100, 0]],
    ['cause:wrong-default,,70,\ncause:fails-shares,,60,', [70, 60, 100, 0]],
    ['cause:fails-applies,,50,\nc,shares,,-100\na,,,-100\nd,,0.1,\nd,,,0.2', [0, 50, 60, 0.3]],
  ])('after %j they are %j', (rows, scores) => {
    const settled = settle(record, HEADINGS + rows);
    expect(Object.values(settled.scores)).toEqual(scores);
    for (const { final } of settled.rows) expect(final.autograded + final.adjustment).toBeCloseTo(final.score, 9);
  });

  test("the comment of a cause's decision goes with its points", () => {
    const { row } = settle(
      record,
      `${HEADINGS}cause:wrong-default,default-tickets,7,,For all\na,default-tickets,10,,For you`,
    );
    expect(row.a.final.adjustments).toEqual([{ check: 'default-tickets', points: 10, comment: 'For you' }]);
    expect(row.b.final.adjustments).toEqual([{ check: 'default-tickets', points: 7, comment: 'For all' }]);
  });

  test.each([
    ['shares,20,', [100, 75, 70, 70]],
    ['shares,30,', [100, 80, 80, 80]],
    ['shares,,20', [100, 90, 70, 70]],
    ['shares,,-10', [100, 75, 50, 50]],
  ])("a cause's %j never lowers a check that was passed, or earned in part", (points, scores) => {
    const withShares = (status, earned) => {
      const report = reportOf({ ...TWENTY, shares: '' });
      Object.assign(report.checks[2], { status, points: earned });
      if (status === 'pass') Object.assign(report.checks[1], { status, points: 10 });
      return attemptOf({}, undefined, {
        report: { ...report, score: report.checks.reduce((sum, check) => sum + check.points, 0) },
      });
    };
    const students = {
      a: withShares('pass', 40),
      b: withShares('fail', 25),
      c: withShares('fail', 0),
      d: withShares('skip', 0),
    };
    const settled = settle(recordOf(students), `${HEADINGS}cause:wrong-default,${points},Why`);
    expect(Object.values(settled.scores)).toEqual(scores);
    expect(settled.row.a.final.adjustments).toEqual([]);
  });

  test("points on lines add up, and replace neither a cause's points nor each other", () => {
    const rows = 'student,add,file,line\ncause:wrong-default,5\na,-1,proc.c,7\na,-2,proc.c,9';
    expect(settle(record, rows).scores.a).toBe(92);
  });

  test('a total for a cause that is below an autograded score is pointed out', () => {
    expect(settle(record, `${HEADINGS}cause:wrong-default,,70`).warnings).toEqual([
      expect.stringMatching(/less than the autograded score of 1 student/),
    ]);
  });

  test('the class is grouped by cause, and by check where no cause explains a failure', () => {
    expect(settle(record).causes).toMatchObject([
      { id: 'wrong-default', students: ['slug-a', 'slug-b'] },
      { id: 'fails-shares', students: ['slug-b'] },
    ]);
  });

  test('other weights change the scores, and what does not add up is pointed out', () => {
    const reweighted = { ...record, policy: { points: { 'default-tickets': 5 } } };
    const { scores, warnings } = settle(reweighted, `${HEADINGS}a,default-tickets,10,\ncause:typo,,,1`);
    expect(scores).toEqual({ a: 100, b: 50, c: 95, d: 0 });
    expect(warnings.join('\n')).toMatch(
      /add up to 95.*nobody has cause:typo.*10 points for default-tickets, which is worth 5/s,
    );
  });

  test('every zero is a concern, but for handing in nothing', () => {
    const { row } = settle(
      recordOf({ a: { ...NOTHING, files: ['a.pdf'] }, b: NOTHING, c: attemptOf({}, '2025-04-01') }, LATE),
    );
    expect([row.a.concerns, row.b.concerns, row.c.concerns]).toEqual([
      ['Autograded 0: It fails.'],
      [],
      [expect.stringMatching(/^Scores 0: .*past the limit of 2 days/)],
    ]);
  });

  test('a person can give the score that the machine could not', () => {
    const broken = recordOf({ a: { files: ['a.patch'], reason: 'It died.' }, b: attemptOf() });
    expect(settle(broken, `${HEADINGS}a,,,5`).row.a.final).toBeUndefined();
    expect(settle(broken, `${HEADINGS}a,,80,`).row.a).toMatchObject({ status: 'not graded', final: { score: 80 } });
  });
});

describe('lateness', () => {
  test.each([
    ['2025-03-14 23:59:59', '', 0],
    ['2025-03-15 00:14:59', '', 0],
    ['2025-03-15 00:15:00', '', 10],
    ['2025-03-15 23:59:59', '', 10],
    ['2025-03-16 00:00:00', '', 20],
    ['2025-03-17 00:00:00', '', 90],
    ['2025-03-17 00:00:00', '2025-03-17', 0],
    ['2025-03-17 12:00:00', '2025-03-16 23:59', 10],
  ])('handed in at %s, with the extension %j, it costs %i', (time, due, penalty) => {
    expect(settle(recordOf({ a: attemptOf(TWENTY, time) }, LATE), `student,due\na,${due}`).scores.a).toBe(90 - penalty);
  });

  test('without a policy nothing is taken off, and with one never more than there is', () => {
    const students = { a: attemptOf({}, '2025-03-16 12:00') };
    expect(settle(recordOf(students)).row.a).toMatchObject({ late: 'yes', final: { score: 100 } });
    expect(settle(recordOf(students, LATE), 'student,set\na,15').row.a.final).toMatchObject({
      score: 0,
      penalty: { points: 15 },
    });
  });

  test('a mark without a time costs one day and is flagged, until a person gives the time or an extension', () => {
    const record = recordOf({ a: attemptOf({}, '', { markedLate: true }) }, LATE);
    expect(settle(record).row.a).toMatchObject({ final: { score: 90 }, concerns: [expect.stringMatching(/one day/)] });
    expect(settle(record, 'student,submitted\na,2025-03-16 09:00').scores.a).toBe(80);
    expect(settle(record, 'student,due\na,2025-03-20').scores.a).toBe(100);
  });
});

describe('attempts', () => {
  test('the latest counts, a better one is pointed out, and a person can choose it by number or time', () => {
    const record = recordOf({ a: { attempts: [attemptOf(TWENTY), attemptOf({}, '2025-03-16 12:00')] } }, LATE);
    expect(settle(record).row.a).toMatchObject({
      final: { score: 80 },
      concerns: [expect.stringMatching(/Attempt 1 would score 90/)],
    });
    for (const attempt of ['1', '2025-03-14 12:00']) {
      expect(settle(record, `student,attempt\na,${attempt}`).row.a).toMatchObject({
        final: { score: 90 },
        late: 'no',
        concerns: [],
      });
    }
  });

  test('where their order cannot be read, the best counts and a person is asked', () => {
    const { row } = settle(recordOf({ a: { attempts: [attemptOf({}, ''), attemptOf(TWENTY, '')] } }));
    expect(row.a).toMatchObject({ final: { score: 100 }, concerns: [expect.stringMatching(/^Check which of the 2/)] });
  });
});

describe('partners', () => {
  const record = recordOf(
    {
      a: { attempts: [attemptOf(TWENTY, '2025-03-15 12:00')], partners: ['slug-b'], doubt: 'Not confirmed.' },
      b: { attempts: [NOTHING], partners: ['slug-a'] },
      c: attemptOf(),
    },
    LATE,
  );

  test('a claim alone shares nothing, and is put before a person', () => {
    expect(settle(record).row.b).toMatchObject({ final: { score: 0 }, concerns: [expect.stringMatching(/Confirm/)] });
  });

  test.each(['b,a', 'a,b', 'a,b\nb,a'])('%j shares the work, its adjustments and its lateness', (rows) => {
    const { scores, row } = settle(
      record,
      `student,partner,add,comment,show_partner\n${rows}\na,,3,Shared,yes\na,,2,Personal\na,,,Private`,
    );
    expect(scores).toEqual({ a: 85, b: 85, c: 100 });
    expect(row.b.final.adjustments).toEqual([{ points: 3, comment: 'Shared' }, { points: 2 }]);
    expect([row.a.concerns, row.b.concerns]).toEqual([[], []]);
  });

  test("a partner's own change adds to a total that was set for the author", () => {
    expect(settle(record, 'student,partner,set,add\nb,a\na,,70\nb,,,-5').scores).toMatchObject({ a: 60, b: 55 });
  });

  test('a partner can be corrected or denied, and two with work who name each other keep their own', () => {
    expect(settle(record, 'student,partner\nb,c').row).toMatchObject({
      a: { partners: [] },
      b: { final: { score: 100 } },
    });
    expect(settle(record, 'student,partner\nb,none').row.b).toMatchObject({ partners: [], concerns: [] });
    expect(settle(record, 'student,partner\na,c\nc,a').scores).toMatchObject({ a: 80, c: 100 });
  });
});

test('when much of a class has the same other default, the staff are told of the setting', () => {
  const report = reportOf(TWENTY, 'A new process gets 20 tickets, not 10.');
  const students = (count) =>
    Object.fromEntries([...'abcdefgh'].map((id, index) => [id, attemptOf({}, undefined, index < count && { report })]));
  expect(settle(recordOf(students(3))).warnings).toEqual([expect.stringMatching(/^3 of 8 .*--default-tickets 20/)]);
  expect(settle(recordOf(students(1))).warnings).toEqual([]);
});
