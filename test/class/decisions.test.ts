import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { readWithDateOrder, yearFirst } from '../../src/class/decisions/date-order.js';
import { Draft, writeDecisions } from '../../src/class/decisions/edit.js';
import { readDecisions } from '../../src/class/decisions/file.js';
import { History } from '../../src/class/decisions/history.js';
import { parseDue } from '../../src/class/time.js';
import { scratchFolder } from '../helpers/cli.js';
import { attemptOf, decisionsIn, NOTHING, recordOf, settle } from './made-up.js';

const CLEAN = 'student,check,set,add,comment,due\naa1,shares,7.5,,"Très bien, merci",\nbb2,,,-2,,2025-03-16 23:59\n';
const SEMICOLONS =
  'student;check;set;add;comment;due\r\naa1;shares;7,5;;Très bien, merci;\r\nbb2;;;-2;;16.03.2025 23:59:00\r\n';
const said = (content) => decisionsIn(content).decisions.map(({ row, ...decision }) => decision);

test('reads points, comments and dates', () => {
  expect(said(CLEAN)).toEqual([
    { student: 'aa1', check: 'shares', set: 7.5, comment: 'Très bien, merci' },
    { student: 'bb2', add: -2, due: parseDue('2025-03-16') },
  ]);
});

test.each([
  ['semicolons and a decimal comma', SEMICOLONS],
  ['Windows-1252', Buffer.from(SEMICOLONS, 'latin1')],
  ['UTF-16 with tabs', Buffer.from(`\ufeff${SEMICOLONS.replaceAll(';', '\t')}`, 'utf16le')],
  ['a title, a hint for Excel and empty rows', `sep=,\nHomework 4\n\n${CLEAN.replace('\nbb2', '\n,,,\nbb2')},,\n`],
  ['old Mac line ends and separate accents', CLEAN.replaceAll('\n', '\r').normalize('NFD')],
  ['a minus sign and an American date', CLEAN.replace('-2', '−2.0').replace('2025-03-16 23:59', '3/16/25 11:59 PM')],
  ['an accountant and a serial date', CLEAN.replace('-2', '(2)').replace('2025-03-16 23:59', '45732')],
  [
    'other headings, order and columns',
    'Comments , DUE, Set, Add, notes, Check, Student\n"Très bien, merci", , 7.5, , me, shares, aa1\n, 2025-03-16, , -2, , , bb2',
  ],
])('the same with %s', (_, content) => {
  expect(said(content)).toEqual(said(CLEAN));
});

test.each(['1204', '1204.00', '1,204', '1.204', '1\xa0204'])('%j is line 1204', (line) => {
  expect(said(`student;file;line;comment\naa1;.\\kernel\\proc.c;${line};x`)).toMatchObject([
    { file: 'kernel/proc.c', line: 1204 },
  ]);
});

test.each([
  ['student,due\n\naa1,3/4/2025', /row 3: due is "3\/4\/2025", which could be 2025-04-03 or 2025-03-04/],
  ['student,due\naa1,friday', /row 2: .*not a date/],
  ['student;add\naa1;1,000', /row 2: .*thousands or decimals/],
  ['student,add\naa1,#VALUE!', /row 2: .*not a number/],
  ['student,add\naa1,10%', /not a number/],
  ['student,add\naa1,2,5', /row 2: .*more cells/],
  ['student,set,add\naa1,2,5', /both set and add/],
  ['student,set\naa1,-5', /use add/],
  ['student,add\n,5', /names no student/],
  ['student,points,comment\naa1,5,Good', /does not read a column "points"/],
  ['student,ad\naa1,5', /does not read a column "ad"/],
  ['student,add,Add\naa1,1,2', /two columns "add"/],
  ['name,add\naa1,5', /no heading "student"/],
  ['student,comment\naa1,"never closed\nbb2,x', /row 2: a quotation mark/],
  [Buffer.from('student,comment\naa1,\xd5\xee\xf0\xee\xf8\xee', 'latin1'), /line 2: .*not UTF-8/],
  ['PK\x03\x04', /workbook/],
  ['student,add\naa1,1\nzz9,1', /row 3: nobody in the class has the id or name "zz9"/],
  ['student,add\nStudent Twin,1', /could be 2 students. Write "t1" for .*"t2" for/],
  ['student,check,add\naa1,share,1', /no check "share". The checks are applies, /],
  ['student,set\naa1,1\nStudent AA1,2', /row 3: row 2 already gives "Student AA1" another set/],
  ['student,attempt\naa1,2', /no attempt 2/],
  ['student,partner\naa1,aa1', /their own partner/],
  ['student,line,comment\naa1,12,x', /a line but no file/],
  ['student,file,line,comment\naa1,proc.c,12-14,x', /number of one line/],
  ['student,file,line,comment\ncause:x,proc.c,12,x', /line is for one student/],
  ['student,comment,show partner\naa1,x,maybe', /yes or no/],
  ['student,due\ncause:x,2025-03-16', /due is for one student/],
])('refuses %j', (content, message) => {
  const twin = { name: 'Student Twin', attempts: [attemptOf()] };
  expect(() => settle(recordOf({ aa1: attemptOf(), t1: twin, t2: twin }), content)).toThrow(message);
});

test.each(['007', '7', '7.0', "'=Ångström, Étudiant", 'etudiant angstrom', 'E@example.invalid'])(
  '%j names the student',
  (text) => {
    const record = recordOf({
      '007': { name: '=Ångström, Étudiant', email: 'e@example.invalid', attempts: [attemptOf()] },
    });
    expect(settle(record, `student,add\n"${text}",-1`).scores).toEqual({ '007': 99 });
  },
);

describe('after a new download', () => {
  const content = 'student,add,due\na,-5,\nb,,2025-03-20';

  test('a decision on work that has changed holds the grade back until it is edited', () => {
    const folder = scratchFolder();
    expect(settle(recordOf({ a: attemptOf(), b: attemptOf() }), content, folder).row.a.settled).toBe(true);
    const changed = { attempts: [attemptOf()], fingerprint: 'second' };
    const { row, handBack } = settle(recordOf({ a: changed, b: changed }), content, folder);
    expect(row.a).toMatchObject({
      final: { score: 95 },
      settled: false,
      concerns: [expect.stringMatching(/changed.*row 2/)],
    });
    expect(row.b.concerns).toEqual([]);
    expect(handBack.leftOut).toEqual([
      expect.stringMatching(/\(a\) has a decision that was made on earlier work \(row 2/),
    ]);
    expect(settle(recordOf({ a: changed, b: changed }), content.replace('-5', '-4'), folder).row.a.concerns).toEqual(
      [],
    );
  });

  const after = (rows, before, now, added = '') => {
    const folder = scratchFolder();
    const content = `student,set,due,partner,reviewed\n${rows}\n`;
    const record = (works) =>
      recordOf(
        Object.fromEntries(
          [...'ab'].map((id, at) => [
            id,
            { attempts: [works[at] === '-' ? NOTHING : attemptOf()], fingerprint: works[at] },
          ]),
        ),
      );
    settle(record(before), content, folder);
    return settle(record(now), content + added, folder)
      .handBack.leftOut.map((reason) => /\((\w)\)/.exec(reason)[1])
      .join('');
  };

  // Each character is the work of one student, and "-" is none.
  test.each([
    ['an extension that was marked as done', 'a,,2025-03-20,,yes', '-1', '21', ''],
    ['a partner, when the only work changes', 'a,,,b,yes', '1-', '2-', ''],
    ['a partner who then hands in too', 'a,,,b', '1-', '12', 'a'],
    ["the author's points, which both get", 'a,20\nb,,,a', '1-', '2-', 'ab'],
    ["a partner's own points for the shared work", 'b,20\nb,,,a', '1-', '2-', 'b'],
  ])('who is held back by %s', (_, rows, before, now, held) => {
    expect(after(rows, before, now)).toBe(held);
  });

  test('a new row that marks the student as reviewed confirms their decisions', () => {
    expect(after('a,20', '11', '21')).toBe('a');
    expect(after('a,20', '11', '21', 'a,,,,yes')).toBe('');
  });

  test('a decision for someone who has left is kept, with a warning', () => {
    const folder = scratchFolder();
    settle(recordOf({ a: attemptOf(), b: attemptOf() }), content, folder);
    expect(settle(recordOf({ b: attemptOf() }), content, folder).warnings).toEqual([
      expect.stringMatching(/Row 2 .* kept/),
    ]);
  });
});

test("an edit keeps the other rows, the staff's columns and the separator, and writes no formula", () => {
  const file = decisionsIn('Term 1\nStudent;notes;add\naa1;me;1\nbb2;you;2,5\n');
  const lines = [
    { check: '', points: '+1.5', comment: '=1+1\n"see; below"' },
    { check: 'shares', points: '0', comment: '' },
    { check: 'random', points: '', comment: '' },
  ];
  const draft = new Draft(file);
  for (const [index, { check, points, comment }] of lines.entries()) {
    const row = index === 0 ? draft.rowOf(file.decisions[0]) : draft.add('aa1');
    draft.set(row, { check, comment });
    draft.setPoints(row, points);
  }
  draft.setPoints(draft.rowOf(file.decisions[1]), '+2.50');
  writeDecisions(file.path, draft.finish('A').table);
  expect(readFileSync(file.path, 'utf8')).toMatch(
    /^\ufeffTerm 1\r\nStudent;notes;add;check;set;.*\r\naa1;me;"1,5";;;"'=1\+1.*bb2;you;/s,
  );
  expect(readDecisions(file.path).decisions).toEqual([
    { row: 3, student: 'aa1', add: 1.5, comment: lines[0].comment, by: 'A' },
    { row: 4, student: 'bb2', add: 2.5 },
    { row: 5, student: 'aa1', check: 'shares', set: 0, by: 'A' },
  ]);
});

describe('a date that a spreadsheet has rewritten', () => {
  const read = (rows, seen = '') => {
    const folder = scratchFolder();
    settle(recordOf({ a: attemptOf(), b: attemptOf() }), `student,due\n${seen}`, folder);
    writeFileSync(join(folder, 'decisions.csv'), `student,due\n${rows}`);
    const history = Object.assign(new History(folder), { dateOrder: 'month-first' });
    return readWithDateOrder(join(folder, 'decisions.csv'), history).decisions[0].due;
  };

  test('is read in the order that was answered', () => {
    expect(read('a,4/2/2025', 'a,2025-04-02')).toEqual(parseDue('2025-04-02'));
  });

  test('is asked about again if another spreadsheet has saved the file', () => {
    expect(() => read('a,2/4/2025', 'a,2025-04-02')).toThrow(/could be/);
    expect(() => read('a,2/4/2025\nb,25/3/2025')).toThrow(/could be/);
  });

  test.each([
    ['4/2/2025', '2025-04-02'],
    ['4/2/25 0:00', '2025-04-02 00:00:00'],
    ['4/2/2025 11:59 PM', '2025-04-02 23:59:00'],
    ['2', '2'],
  ])('%s is repaired to %s', (text, repaired) => {
    expect(yearFirst(text, 'month-first')).toBe(repaired);
  });
});
