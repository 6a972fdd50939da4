import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { matchRoster } from '../../src/class/download/match-roster.js';
import { readRoster } from '../../src/class/people/roster.js';
import { scratchFolder } from '../helpers/cli.js';

function rosterOf(content) {
  const file = join(scratchFolder(), 'roster.csv');
  writeFileSync(file, content);
  return readRoster(file);
}

/** Each student as "name id", then "=" and the roster's row, "?" if unmatched, or "~" if they may own that work. */
function matched(layout, people, content) {
  const roster = rosterOf(content);
  const students = people.map(([name, id], index) => ({
    name,
    id,
    slug: `${index}`,
    uploads: [{}],
    group: [],
    doubts: [],
  }));
  const all = matchRoster({ layout, students }, roster);
  const mark = ({ unmatched, mayHaveWork, member }) =>
    unmatched ? '?' : mayHaveWork ? '~' : `=${roster.members.indexOf(member)}`;
  return Object.assign(
    all.map((student) => [student.name, student.id, mark(student)].filter(Boolean).join(' ')),
    { doubts: all.flatMap(({ doubts }) => doubts).join('\n') },
  );
}

test.each([
  ['names', 'Student Alpha\nÉtudiant Bêta\n'],
  ['last names first', 'Alpha, Student\r\nBêta, Étudiant'],
  ['last names first, under a heading', 'Name\nAlpha, Student\n"Beta, Etudiant"'],
  ['ids', 'aa1\nBB2'],
  ['addresses', 'Student Alpha <aa1@example.invalid>\nbb2@example.invalid'],
  [
    'a title and columns',
    'Class list\n\nEmail;Last name;First name\nx@example.invalid;Alpha;Student\n;Bêta;Étudiant\nTotal;;',
  ],
  ['UTF-16', Buffer.from('\ufeffNetID\tName\naa1\tS. Alpha\nbb2\tE. Beta\nbb2\tE. Beta', 'utf16le')],
])('a list of %s matches', (_, content) => {
  const people = [
    ['Alpha, Student', 'aa1'],
    ['Bêta, Étudiant', 'bb2'],
  ];
  expect([...matched('sakai', people, content)]).toEqual(['Alpha, Student aa1 =0', 'Bêta, Étudiant bb2 =1']);
});

test('namesakes are flagged with their ids, and neither gets the work or a zero', () => {
  const roster = 'OrgDefinedId,Last Name,First Name\n#101,Twin,Student\n#202,Twin,Student\n#303,Absent,Somebody';
  const found = matched('brightspace', [['Student Twin', '101']], roster);
  expect([...found]).toEqual([
    'Student Twin 101 ?',
    'Absent, Somebody 303 =2',
    'Twin, Student 101 ~',
    'Twin, Student 202 ~',
  ]);
  expect(found.doubts).toContain('Matches 2 people on the roster: Twin, Student (101) and Twin, Student (202).');
});

test('two hand-ins under one name on the roster are both flagged', () => {
  const people = ['1', '2'].map((id) => ['Student Twin', id]);
  expect([...matched('brightspace', people, 'Student Twin')]).toEqual([
    'Student Twin 1 ?',
    'Student Twin 2 ?',
    'Student Twin ~',
  ]);
});

test('a name that is only close is suggested, not taken', () => {
  const found = matched('plain', [['Stu Alpha']], 'name,id\nStudent Alpha,aa1\nStudent Beta,bb2');
  expect([...found]).toEqual(['Stu Alpha ?', 'Student Alpha aa1 ~', 'Student Beta bb2 =1']);
  expect(found.doubts).toContain('Matches nobody on the roster, but could be Student Alpha (aa1).');
});

test('an id settles namesakes, and one name under another id is somebody else', () => {
  const people = [
    ['Twin, Student', 'tt2'],
    ['Alpha, Student', 'aa9'],
  ];
  const found = matched('sakai', people, 'name,id\nStudent Twin,tt1\nStudent Twin,tt2\nStudent Alpha,aa1');
  expect([...found]).toEqual([
    'Twin, Student tt2 =1',
    'Alpha, Student aa9 ?',
    'Student Alpha aa1 ~',
    'Student Twin tt1 =0',
  ]);
});

test("a number that is equal by chance matches nobody, and Canvas's names come from its gradebook", () => {
  expect(matched('moodle', [['Team Red', '21']], 'name,id\nStudent Alpha,21')[0]).toBe('Team Red 21 ?');
  const gradebook =
    'Student,ID,SIS User ID,Section\n  Points Possible,,,\n"Beta, Student",12,11,A\n"Alpha, Student",11,12,A';
  expect([...matched('canvas', [['alphastudent', '11']], gradebook)]).toEqual([
    'Alpha, Student 11 =1',
    'Beta, Student 12 =0',
  ]);
});

test.each([
  ['李明', '李, 明'],
  ['liming', '李, 明'],
  ['11', '李, 明'],
  ['ok', 'O, K'],
  ['nickname', 'Alpha, Student'],
  ['aa100', 'Alpha, Student'],
])("on Canvas an id settles that %j is %j, and nobody else's zero waits", (name, listed) => {
  const gradebook = `Student,ID,SIS Login ID,Section\n"${listed}",11,aa100,A\n"Beta, Other",12,bb200,A`;
  expect([...matched('canvas', [[name, '11']], gradebook)]).toEqual([`${listed} 11 =0`, 'Beta, Other 12 =1']);
});

test("a group's name on Canvas holds back those without work, and tells them why", () => {
  const found = matched('canvas', [['projectgroup3', '11']], 'Student,ID,Section\n"李, 明",11,A\n"Beta, Other",12,A');
  expect([...found]).toEqual(['李, 明 11 =0', 'Beta, Other 12 ~']);
  expect(found.doubts).toContain('"projectgroup3", handed in by 李, 明 (11), looks like a group');
});

test.each(['', 'Name,ID\n'])('a roster of %j is refused', (content) => {
  expect(() => rosterOf(content)).toThrow(/lists nobody/);
});
