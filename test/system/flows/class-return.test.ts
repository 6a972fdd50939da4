// From each platform's download, through decisions, to its upload, which is read back by that platform's own rules.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { handIn, writeFiles } from '../../../bench/practice-class.js';
import { runClass } from '../../../src/class/run-class.js';
import { classText } from '../../../src/report/class-summary/terminal.js';
import { scratchFolder } from '../../helpers/cli.js';
import { csvRows } from '../../helpers/download.js';

/** It scores 0 at next to no cost. The decisions make the scores differ. */
const PDF = '%PDF-1.7';
const DECISIONS = 'student,set,comment\nStudent Alpha,87.5,<b>Très</b> bien\n';

async function graded(download, { roster, decisions = DECISIONS, folder = scratchFolder(), ...options } = {}) {
  const [from, out] = [scratchFolder(), join(folder, 'out')];
  writeFiles(from, download);
  writeFiles(folder, { 'out/decisions.csv': decisions, ...(roster && { 'roster.csv': roster }) });
  const flags = {
    course: 'practice',
    out,
    timeLimit: 600,
    roster: roster && join(folder, 'roster.csv'),
  };
  const { summary, counts } = await runClass(from, { ...flags, ...options }, { step() {}, graded() {} });
  const read = (name) => readFileSync(join(out, 'return', name));
  const zip = (name) =>
    Object.entries(unzipSync(read(name))).map(([path, bytes]) => [path, Buffer.from(bytes).toString()]);
  const files = existsSync(join(out, 'return')) ? readdirSync(join(out, 'return')) : [];
  const sheet = (name) => parse(read(name), { bom: true, columns: true });
  return { ...summary, counts, folder, out, files, sheet, zip, text: classText(summary, counts, 'out') };
}

/** What Sakai's Upload All would record for each id. */
function sakaiReads(members, delimiter, gradeColumn) {
  const read = {};
  expect(new Set(members.map(([path]) => path.split('/')[0])).size).toBe(1);
  for (const [path, text] of members) {
    if (path.endsWith('/grades.csv')) {
      const rows = parse(text, { delimiter, relax_column_count: true }).slice(3);
      for (const cells of rows) read[cells[1]] = { ...read[cells[1]], grade: cells[gradeColumn - 1] };
      continue;
    }
    expect(path.split('/').length).toBeGreaterThanOrEqual(3);
    const id = /\(([^()]*)\)$/.exec(path.split('/')[1])[1];
    read[id] = { ...read[id], [/comments|timestamp/.exec(path)?.[0] ?? path.split('/')[2]]: text };
  }
  return read;
}

test('Sakai', async () => {
  const download = {
    'Code comments/grades.csv': `"Code comments";"Points"\n""\n"Id";"Eid";"Nom";"Prénom";"note";"Date";"Retard"
"1";"aa1";"Alpha";"Student";"";"2025-03-14T12:00:00Z";""\n"2";"bb2";"Beta";"Student";"";"";""
"3";"cc3";"Gamma";"Student";"60";"";""\n"4";"dd4";"Delta";"Student";"";"2025-03-14T12:00:00Z";""\n`,
    'Code comments/Alpha, Student(aa1)/Fichiers remis/a.pdf': PDF,
    'Code comments/Alpha, Student(aa1)/comments.txt': '<p>Seen.</p><p>Final score: 1 / 100</p>',
    'Code comments/Alpha, Student(aa1)/Fichiers de correction/model.patch': handIn(2)['changes.diff'],
  };
  const { zip, text, handBack, rows } = await graded(download);
  expect(rows[0].report.score).toBe(0);
  expect(sakaiReads(zip('sakai-upload.zip'), ';', 5)).toEqual({
    aa1: {
      grade: '87,5',
      comments:
        '<p>Seen.</p><p>Final score: 87.5 / 100<br>Autograded: 0<br>+87.5: &#60;b&#62;Tr&#232;s&#60;/b&#62; bien</p>',
      'Fichiers de correction': expect.stringMatching(/Très.*87\.5 \/ 100.*What was handed in.*a\.pdf/s),
    },
    bb2: { grade: '0', comments: expect.stringContaining('Nothing was handed in') },
  });
  expect(handBack.leftOut.join('\n')).toMatch(/\(dd4\) may have handed in work.*\n.*\(cc3\) .* already has "60"/);
  expect(text).toMatch(/\nUpload out\/return\/sakai-upload.zip to Sakai: .*Upload All.*\n.*decimal-point.zip .*\n$/);
});

test("Sakai's groups get one grade, or none if their members' differ", async () => {
  const download = {
    'HW4/Red (g-1)/members.txt': 'Alpha, Student(aa1); Beta, Student(bb2)',
    'HW4/Red (g-1)/Submission attachment(s)/a.pdf': PDF,
    'HW4/Blue (g-2)/members.txt': 'Gamma, Student(cc3); Delta, Student(dd4)',
    'HW4/Blue (g-2)/Submission attachment(s)/a.pdf': PDF,
  };
  const { zip, handBack } = await graded(download, { decisions: 'student,set\naa1,70\nbb2,70\ncc3,60' });
  expect(sakaiReads(zip('sakai-upload.zip'), ',', 4)).toEqual({
    'g-1': {
      grade: '70',
      comments: expect.any(String),
      'Feedback Attachment(s)': expect.stringContaining('<h1>Red</h1>'),
    },
  });
  expect(handBack.leftOut).toEqual([expect.stringContaining('dd4'), expect.stringContaining('cc3')]);
});

test('Canvas', async () => {
  const download = {
    'alphastudent_11_900_a.pdf': PDF,
    'alphastudent_11_901_partner.txt': 'Student Beta',
    'gonestudent_19_905_a.pdf': PDF,
  };
  const roster = `Student,ID,SIS Login ID,Section,HW 3 (76),Homework 4 (77),Current Score\n    Points Possible,,,,100,100,(read only)
"Alpha, Student",11,aa1,A,50,,50\n"Beta, Student",12,bb2,B,50,,50\n"Gamma, Student",13,cc3,A,50,EX,50\n"Student, Test",99,t,A,,,\n`;
  const decisions = 'student,set,comment,partner\naa1,87.5,Bien,\nbb2,,,aa1';
  const { sheet, zip, handBack, out } = await graded(download, { roster, decisions });
  expect(sheet('canvas-grades.csv')).toEqual([
    { Student: 'Alpha, Student', ID: '11', Section: 'A', 'Homework 4 (77)': '87.5' },
    { Student: 'Beta, Student', ID: '12', Section: 'B', 'Homework 4 (77)': '87.5' },
  ]);
  expect(csvRows(out, 'canvas.csv')).toEqual(sheet('canvas-grades.csv'));
  expect(zip('canvas-feedback.zip')).toEqual([
    [
      'alphastudent_11_901_feedback.txt',
      expect.stringMatching(/^Alpha, Student\nFinal score: 87.5 .*Bien.*applies.*Autograded 0\/100/s),
    ],
  ]);
  expect(handBack.leftOut.join('\n')).toMatch(/\(13\) .*"EX".*\n.*\(19\) matches no/);
});

const WORKSHEET = `Identifier,Full name,Status,Group,Grade,Maximum Grade,Last modified (submission),Last modified (grade),Feedback comments
Participant 21,Student Alpha,Submitted,Red,,100.00,"Saturday, 15 March 2025, 12:30 AM",-,
Participant 22,Student Beta,Submitted,Red,,100.00,"Friday, 14 March 2025, 9:00 PM",-,<p>Seen.</p>
Participant 23,Student Gamma,No submission,Blue,55.00,100.00,-,"Friday, 14 March 2025, 9:00 PM",\n`;

test('Moodle', async () => {
  const download = {
    'Student Alpha_21_assignsubmission_file/a.pdf': PDF,
    'Student Beta_22_assignsubmission_file/a.pdf': PDF,
  };
  const bare = await graded(download);
  expect([bare.files, bare.text]).toEqual([[], expect.stringMatching(/download the grading worksheet.*--roster/)]);
  const { sheet, zip, rows } = await graded(download, { roster: WORKSHEET, folder: bare.folder, due: '2025-03-14' });
  expect(rows.map(({ minutesLate }) => minutesLate)).toEqual([31, 0, undefined]);
  expect(sheet('moodle-grades.csv')).toMatchObject([
    {
      Identifier: 'Participant 21',
      Grade: '87.5',
      'Last modified (grade)': '2037-12-31 00:00',
      'Feedback comments': expect.stringContaining('bien'),
    },
    { Identifier: 'Participant 22', Grade: '0', 'Feedback comments': expect.stringMatching(/^<p>Seen/) },
  ]);
  expect(zip('moodle-feedback.zip')).toEqual([
    ['Student Alpha_21_assignsubmission_file/report.html', expect.stringContaining('<h1>Student Alpha</h1>')],
    ['Student Beta_22_assignsubmission_file/report.html', expect.stringContaining('<h1>Student Beta</h1>')],
  ]);
});

test("Moodle in German, where a group's number is also a participant's", async () => {
  const roster = WORKSHEET.replace(
    /.*/,
    'ID,Vollständiger Name,Status,Gruppe,Bewertung,Bestwertung,Abgabe,Geändert,Feedback als Kommentar',
  )
    .replaceAll('Participant ', 'Teilnehmer/in')
    .replaceAll('100.00', '"100,00"');
  const { sheet, files, rows } = await graded({ 'Red_23_assignsubmission_file/a.pdf': PDF }, { roster });
  expect(rows.map(({ id, status, partners }) => [id, status, ...partners].join())).toEqual([
    '21,fail,Student Beta',
    '22,fail,Student Alpha',
    '23,no submission',
  ]);
  expect(sheet('moodle-grades.csv').map((row) => [row.ID, row.Bewertung, row['Feedback als Kommentar']])).toEqual([
    ['Teilnehmer/in21', '87.5', ''],
    ['Teilnehmer/in22', '0', '<p>Seen.</p>'],
  ]);
  expect(files).toEqual(['moodle-grades.csv']);
});

test('Brightspace', async () => {
  const download = {
    '202-9 - Student Alpha - Mar 14, 2025 926 PM/a.pdf': PDF,
    '202-9 - Student Alpha - Mar 16, 2025 900 AM/partner.txt': 'none',
    '303-9 - Student Twin - Mar 14, 2025 926 PM/a.pdf': PDF,
  };
  const roster = `OrgDefinedId,Last Name,First Name,HW3 Points Grade <Numeric MaxPoints:100>,HW4 Points Grade <Numeric MaxPoints:50>,End-of-Line Indicator
#101,Alpha,Student,1,,#\n#202,Twin,Student,2,,#\n#303,Twin,Student,3,,#\n`;
  const row = (id, grade) => ({ OrgDefinedId: id, 'HW4 Points Grade': grade, 'End-of-Line Indicator': '#' });
  const { sheet, zip, handBack, folder, rows } = await graded(download, { roster, due: '2025-03-14' });
  expect(rows[0]).toMatchObject({ submitted: '2025-03-14 21:26:00', late: 'no' });
  expect(sheet('brightspace-grades.csv')).toEqual([row('#101', '87.5')]);
  expect(zip('brightspace-feedback.zip').map(([path]) => path)).toEqual([
    '202-9 - Student Alpha - Mar 16, 2025 900 AM/report.html',
  ]);
  expect([handBack.leftOut.length, handBack.advice]).toEqual([3, [expect.stringContaining('out of 50')]]);

  const decisions = 'student,set,partner\nStudent Twin (303),40,\n"Twin, Student (202)",,Student Twin (303)';
  const claimed = await graded(download, { roster, decisions, folder });
  expect(claimed.sheet('brightspace-grades.csv')).toEqual([row('#101', '0'), row('#202', '40')]);
  expect(claimed.counts.graded).toBe(0);
});

test('Blackboard', async () => {
  const download = {
    'HW4_aa1_attempt_2025-03-14-09-00-00.txt': 'Name: Student Alpha (aa1)',
    'HW4_aa1_attempt_2025-03-14-09-00-00_a.pdf': PDF,
  };
  const headings = [
    'Last Name',
    'First Name',
    'Username',
    'Quiz [Total Pts: 10 Score] |76',
    'Scheduler [Total Pts: 100 Score] |77',
  ];
  const rows = [headings, ['Alpha', 'Student', 'aa1', '9', 'Needs Grading'], ['Beta', 'Student', 'bb2', '8', '']];
  const roster = Buffer.from(`\ufeff${rows.map((cells) => `"${cells.join('"\t"')}"`).join('\n')}`, 'utf16le');
  const unsure = await graded(download, { roster });
  expect([unsure.files, unsure.text]).toEqual([[], expect.stringMatching(/--assignment TITLE.*"Quiz", "Scheduler"/)]);
  const { sheet } = await graded(download, { roster, assignment: 'scheduler', folder: unsure.folder });
  expect(sheet('blackboard-grades.csv').reverse()).toEqual([
    { 'Last Name': 'Alpha', 'First Name': 'Student', Username: 'aa1', [headings[4]]: '87.5' },
    { 'Last Name': 'Beta', 'First Name': 'Student', Username: 'bb2', [headings[4]]: '0' },
  ]);
});

test('a new download withdraws the page of one who left, and flags a decision written before it', async () => {
  const { folder, out } = await graded({ 'a/a.pdf': PDF, 'b/a.pdf': PDF, 'c/a.pdf': PDF }, { decisions: '' });
  const { rows, warnings } = await graded(
    { 'a/a.pdf': `${PDF} again`, 'c/a.pdf': PDF },
    { decisions: 'student,set\na,5\nb,6\nc,7', folder },
  );
  expect(readdirSync(join(out, 'reports'))).toEqual(['a.html', 'c.html']);
  expect(rows.map(({ settled }) => settled)).toEqual([false, true]);
  expect(warnings).toEqual([expect.stringMatching(/Row 3 .* no longer applies/)]);
  expect(csvRows(out)[0]).toMatchObject({ score: '5', autograded: '0', adjustment: '5', late_penalty: '0' });
});

test("a group's members are a similar pair only with others", async () => {
  const work = handIn(2, 'truncated')['lottery.patch'];
  const folders = ['Red-Student Alpha_21', 'Red-Student Beta_22', 'Blue-Student Gamma_23'];
  const download = Object.fromEntries(folders.map((folder) => [`${folder}_assignsubmission_file_/a.patch`, work]));
  const { rows, similarity } = await graded(download);
  expect(rows.map(({ partners }) => partners)).toEqual([[], ['Student Beta'], ['Student Alpha']]);
  expect(similarity.pairs.map(({ sides }) => sides.map(({ name }) => name))).toEqual([
    ['Blue-Student Gamma', 'Student Alpha'],
    ['Blue-Student Gamma', 'Student Beta'],
  ]);
});

test('partner.txt is read from a hand-in that is refused, and is not shown on the page', async () => {
  const download = {
    'Student Alpha/a.zip': 'PK\x03\x04 cut short',
    'Student Alpha/partner.txt': 'Student Beta',
    'Student Beta/a.pdf': PDF,
  };
  const { rows, out } = await graded(download);
  expect(rows.map(({ partners }) => partners)).toEqual([['Student Beta'], ['Student Alpha']]);
  const page = readFileSync(join(out, rows[0].page), 'utf8');
  expect([page.includes('partner.txt'), page.includes('Beta')]).toEqual([true, false]);
});
