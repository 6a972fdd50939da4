// Course platforms in miniature: each hands out a class, and reads an upload back by its own rules.
// A student is `{ id, name, files, late }`, with a number as id and "Last, First" as name.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { unzipSync } from 'fflate';

export const DUE = '2025-03-14 23:59';

const timeOf = ({ late }) => (late ? '2025-03-16T12:00:00Z' : '2025-03-13T12:00:00Z');
const firstLast = ({ name }) => name.split(', ').reverse().join(' ');
const lines = (...rows) => `${rows.flat().join('\n')}\n`;
const eachFile = (students, pathOf) =>
  Object.fromEntries(
    students.flatMap((student) =>
      Object.entries(student.files ?? {}).map(([file, content], index) => [pathOf(student, file, index), content]),
    ),
  );

function sheet(out, name) {
  return parse(readFileSync(join(out, 'return', name)), { bom: true, columns: true });
}

function members(out, name) {
  const path = join(out, 'return', name);
  const files = existsSync(path) ? unzipSync(readFileSync(path)) : {};
  return Object.entries(files).map(([member, bytes]) => [member, Buffer.from(bytes).toString()]);
}

/** `mark` is the decimal mark of the language. One grade with another stops the whole upload. */
function sakai({ mark, delimiter, headings, work, feedback, groupOf }) {
  const folderOf = (student) =>
    groupOf ? `Group ${groupOf(student)} (g${groupOf(student)})` : `${student.name}(${student.id})`;
  return {
    download(students) {
      const folders = [...new Set(students.map(folderOf))].map((folder) =>
        students.filter((each) => folderOf(each) === folder),
      );
      const row = ([student]) => {
        const who = groupOf
          ? [`Group ${groupOf(student)}`, `g${groupOf(student)}`, '']
          : [student.id, student.id, ...student.name.split(', ')];
        return [...who, '', student.files ? timeOf(student) : '', ''].join(delimiter);
      };
      const own = folders.flatMap((all) => [
        [`HW4/${folderOf(all[0])}/${feedback}/old.txt`, 'An earlier remark.'].filter(() => all === folders[0]),
        [`HW4/${folderOf(all[0])}/comments.txt`, ''],
        groupOf ? [`HW4/${folderOf(all[0])}/members.txt`, all.map(({ name, id }) => `${name}(${id})`).join('; ')] : [],
      ]);
      return {
        'HW4/grades.csv': lines(`HW4${delimiter}Points`, '""', headings.join(delimiter), folders.map(row)),
        ...Object.fromEntries(own.filter((entry) => entry.length > 0)),
        ...eachFile(
          folders.map(([first]) => first),
          (student, file) => `HW4/${folderOf(student)}/${work}/${file}`,
        ),
      };
    },
    groupOf,
    read(out, students, zip = 'sakai-upload.zip') {
      const files = members(out, zip);
      const rows = parse(files.find(([path]) => path === 'HW4/grades.csv')[1], { delimiter, relax_column_count: true });
      const got = {};
      for (const cells of rows.slice(3)) {
        const grade = cells[groupOf ? 3 : 4];
        if (!new RegExp(`^\\d+([${mark}]\\d\\d?)?$`).test(grade))
          throw new Error(`Sakai refuses the upload for ${grade}`);
        const texts = files.filter(([path]) => path.includes(`(${cells[1]})/`)).map(([, text]) => text);
        for (const { id } of students.filter((student) => folderOf(student).endsWith(`(${cells[1]})`))) {
          got[id] = { score: Number(grade.replace(',', '.')), feedback: texts.join('\n') };
        }
      }
      return got;
    },
  };
}

const ENGLISH = {
  mark: '.',
  delimiter: ',',
  headings: ['Display ID', 'ID', 'Last Name', 'First Name', 'grade', 'Submission date', 'Late submission'],
  work: 'Submission attachment(s)',
  feedback: 'Feedback Attachment(s)',
};

/** `read` gives `{ score, feedback }` for each id that the platform would record a grade for. */
export const PLATFORMS = {
  Sakai: sakai(ENGLISH),
  'Sakai in Spanish': sakai({
    mark: ',',
    delimiter: ';',
    headings: ['ID mostrado', 'ID', 'Apellidos', 'Nombre', 'nota', 'Fecha', 'Entrega tardía'],
    work: 'Adjuntos del envio',
    feedback: 'Adjuntos de comentarios',
  }),
  'Sakai with groups': sakai({
    ...ENGLISH,
    headings: ['Group', 'ID', 'Members', 'grade', 'Submission date', 'Late submission'],
    groupOf: ({ id }) => Math.floor(id / 2),
  }),
  Canvas: {
    download: (students) =>
      eachFile(students, ({ name, id, late }, file, index) => {
        const owner = `${name.toLowerCase().replace(/\P{L}/gu, '')}${late ? '_LATE' : ''}_${id}`;
        return file === 'link.html' ? `${owner}_link.html` : `${owner}_${id}9${index}_${file}`;
      }),
    roster: (students) =>
      lines(
        'Student,ID,Section,Homework 4 (77)',
        'Points Possible,,,100',
        students.map(({ name, id }) => `"${name}",${id},A,`),
      ),
    read(out) {
      const files = members(out, 'canvas-feedback.zip');
      const feedbackOf = (id) => files.find(([path]) => path.includes(`_${id}_${id}9`))?.[1] ?? '';
      return Object.fromEntries(
        sheet(out, 'canvas-grades.csv').map((row) => [
          row.ID,
          { score: Number(row['Homework 4 (77)']), feedback: feedbackOf(row.ID) },
        ]),
      );
    },
  },
  Moodle: {
    download: (students) =>
      eachFile(students, (student, file) => `${firstLast(student)}_${student.id}_assignsubmission_file/${file}`),
    roster: (students) =>
      lines(
        'Identifier,Full name,Grade,Maximum Grade,Last modified (submission),Last modified (grade),Feedback comments',
        students.map(
          (each) => `Participant ${each.id},${firstLast(each)},,100.00,${each.files ? timeOf(each) : '-'},-,`,
        ),
      ),
    /** As after an earlier upload: every student's grade record has just been changed. */
    read(out) {
      const files = members(out, 'moodle-feedback.zip');
      const taken = sheet(out, 'moodle-grades.csv').filter(
        (row) => Date.parse(row['Last modified (grade)']) >= Date.now() && row.Grade <= 100,
      );
      return Object.fromEntries(
        taken.map((row) => {
          const id = row.Identifier.split(' ')[1];
          const page = files.find(([path]) => path.includes(`_${id}_assign`))?.[1] ?? '';
          return [id, { score: Number(row.Grade), feedback: row['Feedback comments'] + page }];
        }),
      );
    },
  },
  Brightspace: {
    download: (students) =>
      eachFile(
        students,
        (each, file) => `7${each.id}-9 - ${firstLast(each)} - Mar ${each.late ? 16 : 13}, 2025 926 PM/${file}`,
      ),
    roster: (students) =>
      lines(
        'OrgDefinedId,Last Name,First Name,HW4 Points Grade <Numeric MaxPoints:100>,End-of-Line Indicator',
        students.map(({ id, name }) => `#${id},${name.replace(', ', ',')},,#`),
      ),
    read(out) {
      const files = members(out, 'brightspace-feedback.zip');
      return Object.fromEntries(
        sheet(out, 'brightspace-grades.csv').map((row) => {
          const id = row.OrgDefinedId.slice(1);
          const feedback = files.find(([path]) => path.startsWith(`7${id}-`))?.[1] ?? '';
          return [id, { score: Number(row['HW4 Points Grade']), feedback }];
        }),
      );
    },
  },
};

/** Every file that `hw4 class` writes for people, by its path. */
export function outputsOf(out) {
  const inFolder = (folder) => readdirSync(join(out, folder)).map((name) => `${folder}/${name}`);
  const paths = ['grades.csv', 'index.html', 'decisions.csv', ...inFolder('reports'), ...inFolder('return')];
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(out, path), 'latin1')]));
}
