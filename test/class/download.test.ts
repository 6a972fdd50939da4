import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { writeFiles } from '../../bench/practice-class.js';
import { readStudents } from '../../src/class/download/students.js';
import { handedFiles, listDownload } from '../../src/class/platforms/entries.js';
import { stampText } from '../../src/class/time.js';
import { scratchFolder } from '../helpers/cli.js';

const filesOf = (paths) => (Array.isArray(paths) ? Object.fromEntries(paths.map((path) => [path, 'x'])) : paths);

function asFolder(paths) {
  const folder = scratchFolder();
  for (const [path, content] of Object.entries(filesOf(paths))) {
    if (path.endsWith('/')) mkdirSync(join(folder, path), { recursive: true });
    else writeFiles(folder, { [path]: content });
  }
  return folder;
}

function asZip(paths) {
  const zip = join(scratchFolder(), 'download.zip');
  const members = Object.entries(filesOf(paths)).map(([path, text]) => [
    path,
    Buffer.from(path.endsWith('/') ? '' : text),
  ]);
  writeFileSync(zip, zipSync(Object.fromEntries(members)));
  return zip;
}

const downloadOf = (download, layout) => readStudents(listDownload(download), layout);

/** The student and their latest upload. */
function brief({ name, id, uploads }) {
  const { files = [], submitted, markedLate } = uploads.at(-1) ?? {};
  return [name, id, files.map((file) => file.name).join('+'), submitted && stampText(submitted), markedLate && 'late']
    .filter(Boolean)
    .join(' | ');
}

const SAKAI_SHEET = `"HW4","Points"\n""\n"Display ID","ID","Last Name","First Name","grade","Submission date","Late submission"
"sa1","sa1","A","Student","","2025-03-14T20:00:00Z","On time"
"eb_2","eb_2","B","Étudiant","","2025-03-15T09:00:00Z","Late"\n`;

const GRADESCOPE_METADATA = `---
submission_11:
  :submitters:
  - :name: Student A
    :sid: '007'
    :email: a@example.invalid
  - :name: "\\xC9tudiant B"
    :sid:
    :email: b@example.invalid
  :created_at: &1 2025-03-14 16:26:00.123456000 -07:00
  :score: 0.0
submission_12:
  :submitters:
  - :name: Student C
    :sid: 0042
  :created_at: *1
`;

const UUID = '9f1e2d3c-aaaa-bbbb-cccc-0123456789a';

const CASES = {
  Sakai: {
    layout: 'sakai',
    files: {
      'HW4/grades.csv': SAKAI_SHEET,
      'HW4/A, Student(sa1)/timestamp.txt': '20250314200102345',
      'HW4/A, Student(sa1)/comments.txt': '',
      'HW4/A, Student(sa1)/A, Student(sa1)_submissionText.html': '',
      'HW4/A, Student(sa1)/Submission attachment(s)/0001.patch': 'x',
      'HW4/A, Student(sa1)/Submission attachment(s)/comments.txt': 'x',
      'HW4/A, Student(sa1)/Feedback Attachment(s)/corrected.patch': 'x',
      'HW4/B, Étudiant(eb_2)/timestamp.txt': '2025-03-15T09:00:00.500Z',
      'HW4/B, Étudiant(eb_2)/Pièces jointes à la remise/a.patch': 'x',
      'HW4/C, Student (Jr)(sc3)/Submission attachment(s)/': '',
      'HW4/stray.patch': 'x',
    },
    students: [
      'A, Student | sa1 | 0001.patch+comments.txt | 2025-03-14 20:01:02 +00:00',
      'B, Étudiant | eb_2 | a.patch | 2025-03-15 09:00:00 +00:00 | late',
      'C, Student (Jr) | sc3',
    ],
    unassigned: ['HW4/stray.patch'],
  },
  'Sakai without folders': {
    layout: 'sakai',
    files: {
      'HW4/grades.csv': Buffer.from(`\ufeff${SAKAI_SHEET.replaceAll(',', ';')}`, 'utf16le'),
      'HW4/A, Student(sa1)_Submission attachment(s)_my_work.patch': 'x',
      'HW4/A, Student(sa1)_Feedback Attachment(s)corrected.patch': 'x',
      'HW4/A, Student(sa1)_comments.txt': '',
      'HW4/B, Étudiant(eb_2)_Submission attachment(s)_a (1)_b.patch': 'x',
    },
    students: [
      'A, Student | sa1 | my_work.patch | 2025-03-14 20:00:00 +00:00',
      'B, Étudiant | eb_2 | a (1)_b.patch | 2025-03-15 09:00:00 +00:00 | late',
    ],
  },
  'Sakai with a student who has no folder, and one who only entered text': {
    layout: 'sakai',
    files: { 'HW4/grades.csv': SAKAI_SHEET, 'HW4/A, Student(sa1)/A, Student(sa1)_submissionText.html': '<p>diff</p>' },
    students: ['A, Student | sa1 | submissionText.html | 2025-03-14 20:00:00 +00:00', 'B, Étudiant | eb_2'],
  },
  'Sakai, anonymous and translated': {
    layout: 'sakai',
    files: {
      [`HW4/${UUID}1 anónimo/timestamp.txt`]: '2025-03-14T20:00:00Z',
      [`HW4/${UUID}1 anónimo/Adjuntos del envío/a.patch`]: 'x',
      [`HW4/${UUID}1 anónimo/Adjuntos con comentarios/corrected.patch`]: 'x',
      'HW4/17 anonymous/Adjuntos del envío/b.patch': 'x',
    },
    students: ['17 anonymous | 17 | b.patch', `${UUID}1 anónimo | ${UUID}1 | a.patch | 2025-03-14 20:00:00 +00:00`],
  },
  'Sakai in a language whose word for feedback is unknown': {
    layout: 'sakai',
    files: [
      'HW4/A, Student(sa1)/Gönderi ekleri/a.patch',
      'HW4/A, Student(sa1)/Geribildirim ekleri/corrected.patch',
      'HW4/B, Student(sb2)/Gönderi ekleri/b.patch',
    ],
    students: ['A, Student | sa1 | a.patch', 'B, Student | sb2 | b.patch'],
  },
  "Sakai's groups": {
    layout: 'sakai',
    files: {
      'HW4/grades.csv': `HW4,Points\n""\nGroup,ID,Users,grade,Submission date,Late submission
Team 1,g-1,Student A; Étudiant B,,2025-03-15T09:00:00Z,Late\nTeam 2,g-2,Student C,,,Unknown\n`,
      'HW4/Team 1 (g-1)/members.txt': 'A, Student(sa1); B, &#201;tudiant(eb2)',
      'HW4/Team 1 (g-1)/Submission attachment(s)/a.patch': 'x',
    },
    students: [
      'A, Student | sa1 | a.patch | 2025-03-15 09:00:00 +00:00 | late',
      'B, Étudiant | eb2 | a.patch | 2025-03-15 09:00:00 +00:00 | late',
      'Student C',
    ],
  },
  'Brightspace in other languages': {
    layout: 'brightspace',
    files: [
      '101-9 - Student A - 30 september 2024 2126/old.patch',
      '101-9 - Student A - 1 oktober 2024 0905/new.patch',
      '102-9 - Student B - 3 août 2024 14 h 05/a.patch',
      '103-9 - Student C - 2024-10-01 오후 205/a.patch',
    ],
    students: [
      'Student A | 101 | new.patch | 2024-10-01 09:05:00',
      'Student B | 102 | a.patch | 2024-08-03 14:05:00',
      'Student C | 103 | a.patch | 2024-10-01 14:05:00',
    ],
  },
  "Moodle's older groups, its default group and its feedback": {
    layout: 'moodle',
    files: {
      'Team-1-Student A_21_assignsubmission_file_/a.patch': 'x',
      'Team-1-Anne-Marie B_22_assignsubmission_file_/a.patch': 'x',
      'Team-1-Student A_21_assignfeedback_file_/corrected.patch': 'y',
      'Team-2_3_assignsubmission_file/a.patch': 'x',
      'Default group_assignsubmission_file/d.patch': 'x',
    },
    students: [
      'Anne-Marie B | 22 | a.patch',
      'Default group | d.patch',
      'Student A | 21 | a.patch',
      'Team-2 | 3 | a.patch',
    ],
  },
  Brightspace: {
    layout: 'brightspace',
    files: [
      'index.html',
      '101-9 - Student A - Sep 24, 2024 926 PM/new.patch',
      '101-9 - Student A - Sep 24, 2024 1015 AM/old.patch',
      '101-9 - Student A - Sep 9, 2024 1159 PM/older.patch',
      '102-9 - Student B-C - Oct 1, 2024 1205 AM/a.patch',
      '103-9 - Student D - Oct 1, 2024 1205\u202fPM - a - b.patch',
    ],
    students: [
      'Student A | 101 | new.patch | 2024-09-24 21:26:00',
      'Student B-C | 102 | a.patch | 2024-10-01 00:05:00',
      'Student D | 103 | a - b.patch | 2024-10-01 12:05:00',
    ],
  },
  Canvas: {
    layout: 'canvas',
    files: [
      'astudent_11_900_lottery.patch',
      'astudent_11_1001_lottery-2.patch',
      'astudent_11_1002_partner-3.txt',
      'bstudent_LATE_12_903_part-1.patch',
      'bstudent_LATE_12_904_part-2.patch',
      'cstudent_13_905_hw_1_2_proc.c',
      'cstudent_13_906_hw_1_2_proc-9f1e2d3c-aaaa-bbbb-cccc-0123456789ab.c',
      'cstudent_13_908_Makefile-1',
      'dstudent_14_text.html',
      'estudent_LATE_15_link.html',
      'LATE_anon_x7Yz9_907_a.patch',
      'what is this.patch',
    ],
    students: [
      'anon x7Yz9 | x7Yz9 | a.patch | late',
      'astudent | 11 | lottery-2.patch+partner.txt+lottery.patch',
      'bstudent | 12 | part-1.patch+part-2.patch | late',
      'cstudent | 13 | hw_1_2_proc.c+Makefile',
      'dstudent | 14 | text.html',
      'estudent | 15 | link.html | late',
    ],
    unassigned: ['what is this.patch'],
  },
  Moodle: {
    layout: 'moodle',
    files: [
      'Student A_21_assignsubmission_file_/a.patch',
      'Student A_22_assignsubmission_file/b.patch',
      'Étudiant B_23_assignsubmission_file_hw_4_1_x.patch',
    ],
    students: ['Étudiant B | 23 | hw_4_1_x.patch', 'Student A | 21 | a.patch', 'Student A | 22 | b.patch'],
  },
  Blackboard: {
    layout: 'blackboard',
    files: {
      'HW_4_s_a_attempt_2025-03-14-09-00-00.txt': 'Name: Student A (s_a)\r\nAssignment: HW_4\r\n',
      'HW_4_s_a_attempt_2025-03-14-09-00-00_old.patch': 'x',
      'HW_4_s_a_attempt_2025-03-14-21-00-00_new.patch': 'x',
      'HW_4_s_a_attempt_2025-03-14-21-00-00_partner.txt': 'x',
      'HW_4_s_b_tentative_2025-03-15-01-02-03_a.patch': 'x',
    },
    students: [
      's_b | s_b | a.patch | 2025-03-15 01:02:03',
      'Student A | s_a | new.patch+partner.txt | 2025-03-14 21:00:00',
    ],
  },
  Gradescope: {
    layout: 'gradescope',
    files: {
      'assignment_5_export/submission_metadata.yml': GRADESCOPE_METADATA,
      'assignment_5_export/submission_11/hw4/a.patch': 'x',
      'assignment_5_export/submission_13/a.patch': 'x',
    },
    students: [
      'Étudiant B | b@example.invalid | hw4/a.patch | 2025-03-14 16:26:00 -07:00',
      'Student A | 007 | hw4/a.patch | 2025-03-14 16:26:00 -07:00',
      'Student C | 0042',
      'submission_13 | a.patch',
    ],
  },
  'plain folders and files, inside a wrapping folder': {
    layout: 'plain',
    files: [
      '__MACOSX/class/._a',
      'class/.DS_Store',
      'class/a/0001.patch',
      'class/a/.git/HEAD',
      'class/b.tar.gz',
      'class/c-0001-Draw.patch',
      'class/c-0002-Call.patch',
      'class/c_partner.txt',
      'class/d/',
      'class/e_1_2_x.patch',
      'class/0001-Lost.patch',
      'class/roster.csv',
    ],
    students: [
      'a | a/0001.patch',
      'b | b.tar.gz',
      'c | c-0001-Draw.patch+c-0002-Call.patch+c_partner.txt',
      'd',
      'e_1_2_x | e_1_2_x.patch',
    ],
    unassigned: ['class/0001-Lost.patch', 'class/roster.csv'],
  },
  'a class of one': {
    layout: 'plain',
    files: ['a/0001-Draw.patch', 'a/fix.patch', 'a/partner.txt'],
    students: ['a | a/0001-Draw.patch+a/fix.patch+a/partner.txt'],
  },
};

describe.each([
  ['folder', asFolder],
  ['zip', asZip],
])('as a %s', (_, pack) => {
  test.each(Object.entries(CASES))('%s', (_, { layout, files, students, unassigned = [] }) => {
    const download = downloadOf(pack(files));
    expect({ ...download, papers: undefined, students: download.students.map(brief) }).toEqual({
      layout,
      students,
      unassigned,
    });
  });
});

test.each(['Gradescope', "Sakai's groups", "Moodle's older groups, its default group and its feedback"])(
  "%s: a group's members know each other",
  (name) => {
    const [a, b, ...rest] = downloadOf(asZip(CASES[name].files)).students.filter(({ group }) => group.length > 0);
    expect([a.group, b.group, rest]).toEqual([[b.slug], [a.slug], []]);
  },
);

test.each([
  [['studenta_2025_03_hw4.patch', 'studentb_2025_03_hw4.patch']],
  [['studenta (late)/hw4.patch', 'studentb (late)/hw4.patch']],
  [
    {
      'submission_metadata.yml': ['a', 'b']
        .map((letter, index) => `submission_${index}:\n  :submitters:\n  - :name: student${letter}\n    :sid: n/a\n`)
        .join(''),
      'submission_0/hw4.patch': 'x',
      'submission_1/hw4.patch': 'x',
    },
  ],
])('two students who seem to share an id stay apart: %#', (paths) => {
  const { students } = downloadOf(asZip(paths));
  expect(students.map(({ name, uploads }) => `${name} ${uploads[0].files.length}`)).toEqual([
    'studenta 1',
    'studentb 1',
  ]);
});

test('a chosen layout overrides the recognised one', () => {
  expect(downloadOf(asZip(['a_1_2_x.patch']), 'plain').students.map(brief)).toEqual(['a_1_2_x | a_1_2_x.patch']);
});

test('names that differ only in case, accents or marks get files of their own, inside the folder', () => {
  const names = ['Étudiant', 'etudiant', 'ETUDIANT', '<..>', '..', 'con', '学生', 'x'.repeat(240)];
  const slugs = downloadOf(asZip(names.map((name) => `${name}/a.patch`))).students.map(({ slug }) => slug);
  expect(new Set(slugs).size).toBe(names.length);
  for (const slug of slugs) expect(slug).toMatch(/^(?!con$)[\p{Ll}\p{Lo}\d_-]{1,64}$/u);
});

test('links are not followed, and the output folder is no student', () => {
  const folder = asFolder(['a/a.patch', 'out/grades.csv', 'b/']);
  symlinkSync(join(folder, 'a/a.patch'), join(folder, 'b/b.patch'));
  const { students } = readStudents(listDownload(folder, [join(folder, 'out')]));
  expect(students.map(({ name }) => name)).toEqual(['a', 'b']);
  expect(handedFiles(students[1].uploads[0].files)).toMatchObject([{ refused: 'is a link', content: { length: 0 } }]);
});

test("one student's oversized file is refused unread", () => {
  const { students } = downloadOf(asZip({ 'a/a.patch': Buffer.alloc(33 * 2 ** 20), 'b/b.patch': 'x' }));
  expect(students.map(({ uploads }) => handedFiles(uploads[0].files)[0].refused)).toEqual([
    expect.stringMatching(/limit/),
    undefined,
  ]);
});

test('damaged metadata and a file that is no archive are usage errors', () => {
  const damaged = asZip({ 'submission_metadata.yml': 'a: [', 'submission_1/a.patch': 'x' });
  expect(() => downloadOf(damaged)).toThrow(/submission_metadata.yml cannot be read/);
  expect(() => downloadOf(join(asFolder(['a.patch']), 'a.patch'))).toThrow(/not a folder, a zip or a tar file/);
});
