// `--roster`: a platform's gradebook export, or a plain list of names, ids or addresses.
import { UsageError } from '../../support/errors.js';
import { readDate } from '../sheets/dates.js';
import { headingRow, keyword, readTable, unguarded } from '../sheets/table.js';
import type { Stamp } from '../time.js';

export type RosterKind = 'canvas' | 'moodle' | 'brightspace' | 'blackboard' | 'list';

export interface Roster {
  kind: RosterKind;
  headings: string[];
  members: Member[];
  /** Canvas's row of what each column is out of. */
  maxima?: string[];
}

export interface Member {
  /** Empty where the roster gives only ids. */
  name: string;
  /** One for each id column, empty or not, the platform's own key first. */
  ids: string[];
  email?: string;
  /** The member's row, to be filled in and handed back. */
  cells: string[];
  /** Moodle's worksheet gives what its download does not. */
  submitted?: Stamp;
}

const HEADINGS = {
  name: /^(student|students|name|names|fullname|studentname|sortname|nom|nombre|naam)$/,
  last: /^(lastname|last|surname|familyname|nachname|apellidos?|achternaam)$/,
  first: /^(firstname|first|givenname|vorname|prénom|voornaam)$/,
  id: /^((student|user|net|org(defined)?|sis(user|login)|display|login)?id|sid|eid|(id|student)number|login|user(name)?|identifier)$/,
  email: /^(e?mail|emailaddress)$/,
};
type Role = keyof typeof HEADINGS;

const SUMMARY = /^(totals?|sum|average|mean)$/;
const MOODLE_ID = /^\D+?(\d+)$/;
const EMAIL = /[^\s<>(),;]+@[^\s<>(),;]+/;

export function readRoster(file: string): Roster {
  const table = readTable(file, headingScore);
  const filled = table.rows.filter((cells) => cells.some(Boolean) && !/^(```|sep=)/.test(cells[0]));
  const maxima = filled.find((cells) => cells.map(keyword).includes('pointspossible'));
  const rows = filled.filter((cells) => cells !== maxima && !SUMMARY.test(keyword(cells.find(Boolean) ?? '')));
  const top = isWorksheet(rows) ? 0 : headingRow(rows, headingScore);
  const headings = rows[top] ?? [];
  const body = rows.slice(top + 1);
  const kind = isWorksheet(rows.slice(Math.max(0, top))) ? 'moodle' : kindOf(headings);
  const read = headings.filter(Boolean).length > 1 ? memberReader(kind, headings, body) : listedMember;
  const members = body.map(read).filter((member) => isStudent(member, kind));
  if (members.length > 0) return { kind, headings, members: withoutRepeats(members), maxima };
  throw new UsageError(
    `--roster ${file} lists nobody.`,
    "Give the platform's gradebook export, or a list with a name, id or email address on each line.",
  );
}

/** The column of Moodle's grades, in any language: the one before the maximum, which is the same in every row. */
export function worksheetGradeColumn(headings: string[], rows: string[][]): number {
  if (headings.map(keyword).includes('grade')) return headings.map(keyword).indexOf('grade');
  const isMaximum = (column: number): boolean =>
    rows.every((cells) => /^\d+[.,]\d+$/.test(cells[column]) && cells[column] === rows[0][column]);
  return Math.max(-1, headings.findLastIndex((_, column) => isMaximum(column)) - 1);
}

/** The column "Last modified (grade)" of Moodle's worksheet, in any language: the last one that holds times. */
export function worksheetModifiedColumn(headings: string[], rows: string[][]): number {
  const named = headings.map(keyword).indexOf('lastmodifiedgrade');
  if (named >= 0) return named;
  const submitted = submissionTimeColumn(headings, rows);
  const last = headings.findLastIndex((_, column) => rows.every((cells) => isWorksheetTime(cells[column])));
  return last > submitted ? last : -1;
}

/** Canvas's export also has rows about the columns, and its test student. */
function isStudent({ name, ids, email }: Member, kind: RosterKind): boolean {
  if (kind === 'canvas') return ids[0] !== '' && !/^(studenttest|teststudent)$/.test(keyword(name));
  return Boolean(name || email || ids.some(Boolean));
}

function headingScore(cells: string[]): number {
  const known = cells.filter((cell) => roleOf(cell) || /\|\d+$/.test(cell));
  // Beside other words, a lone "Student" may be part of a name, as in a list that has no headings.
  const others = cells.filter(
    (cell) => cell && !known.includes(cell) && !/^(section|group|team|class|role)$/i.test(cell),
  );
  return known.length === 1 && keyword(known[0]) === 'student' && others.length > 0 ? 0 : known.length;
}

function roleOf(heading: string): Role | undefined {
  return (Object.keys(HEADINGS) as Role[]).find((role) => HEADINGS[role].test(keyword(heading)));
}

/** Its headings are translated, but every row begins with the same word and a number: "Participant 21". */
function isWorksheet([headings, ...rows]: string[][]): boolean {
  if (rows.length === 0) return false;
  const has = (name: string): boolean => headings.map(keyword).includes(name);
  if (has('identifier') && has('grade')) return has('maximumgrade') || has('lastmodifiedgrade');
  const word = (cells: string[]): string => cells[0].replace(/\d+$/, '');
  const alike = rows.every((cells) => MOODLE_ID.test(cells[0]) && word(cells) === word(rows[0]));
  return (
    alike &&
    !MOODLE_ID.test(headings[0]) &&
    worksheetGradeColumn(headings, rows) > 0 &&
    submissionTimeColumn(headings, rows) > 0
  );
}

function kindOf(headings: string[]): RosterKind {
  const has = (...names: string[]): boolean => names.every((name) => headings.map(keyword).includes(name));
  if (has('id', 'section') && (has('student') || has('sisloginid'))) return 'canvas';
  if (has('orgdefinedid') || has('endoflineindicator')) return 'brightspace';
  return headings.some((heading) => /\|\d+$/.test(heading)) || has('username', 'lastaccess') ? 'blackboard' : 'list';
}

function memberReader(kind: RosterKind, headings: string[], rows: string[][]): (cells: string[]) => Member {
  const roles = headings.map(roleOf);
  // Where the headings are translated, the order is still the platform's.
  if (kind === 'blackboard' && !headings.map(keyword).includes('username')) roles.splice(0, 3, 'last', 'first', 'id');
  if (kind === 'moodle' && !headings.map(keyword).includes('identifier')) {
    roles.splice(0, 2, 'id', isAnonymous(rows) ? undefined : 'name');
  }
  const key = { canvas: 'id', moodle: 'identifier', blackboard: 'username', brightspace: 'username', list: '' }[kind];
  const idColumns = [...roles.keys()]
    .filter((column) => roles[column] === 'id')
    .sort((a, b) => Number(keyword(headings[b]) === key) - Number(keyword(headings[a]) === key));
  const timeColumn = kind === 'moodle' ? submissionTimeColumn(headings, rows) : -1;
  return (cells: string[]): Member => {
    const cell = (role: Role): string => unguarded(cells[roles.indexOf(role)] ?? '').replace(/\s+/g, ' ');
    const parts = [cell('last') || cell('name'), cell('first')].filter(Boolean);
    const ids = idColumns.map((column) => (cells[column] ?? '').replace(/^#|(?<=^\d+)[.,]0+$/g, ''));
    if (kind === 'moodle') ids[0] = MOODLE_ID.exec(ids[0])?.[1] ?? '';
    const times = readDate(cells[timeColumn] ?? '');
    return {
      name: roles.includes('name') && roles.includes('last') ? cell('name') : parts.join(', '),
      ids,
      email: [cell('email'), ...cells].find((text) => EMAIL.exec(text)?.[0] === text),
      cells,
      submitted: times.length === 1 ? times[0] : undefined,
    };
  };
}

/** An anonymous worksheet has the status, which repeats, where the names would be. */
function isAnonymous(rows: string[][]): boolean {
  return new Set(rows.map((cells) => cells[1])).size <= rows.length / 2;
}

function submissionTimeColumn(headings: string[], rows: string[][]): number {
  const named = headings.map(keyword).indexOf('lastmodifiedsubmission');
  if (named >= 0 || headings.map(keyword).includes('grade')) return named;
  // It is the first of the two dates after the grade.
  const grade = worksheetGradeColumn(headings, rows);
  return headings.findIndex((_, column) => column > grade && rows.every((cells) => isWorksheetTime(cells[column])));
}

function isWorksheetTime(cell: string = ''): boolean {
  return cell === '-' || (cell.includes(':') && readDate(cell).length > 0);
}

/** A line without headings, such as "Last, First", "aa100" or "First Last (aa100) <a@example.edu>". */
function listedMember(cells: string[]): Member {
  const line = cells.filter(Boolean).join(', ');
  const email = EMAIL.exec(line)?.[0];
  const parts = line
    .replace(EMAIL, '')
    .split(/[,()<>]/)
    .map((part) => part.replace(/\s+/g, ' ').trim())
    .filter(Boolean);
  const isId = (part: string): boolean => /^\S*\d\S*$/.test(part) || (parts.length === 1 && /^[a-z._-]+$/.test(part));
  return { name: parts.filter((part) => !isId(part)).join(', '), ids: parts.filter(isId), email, cells };
}

/** Someone in two sections is listed twice. Without an id or an address, two such rows may be namesakes. */
function withoutRepeats(members: Member[]): Member[] {
  const keyOf = ({ name, ids, email }: Member, index: number): string =>
    JSON.stringify(email || ids.some(Boolean) ? [name, ids, email] : index);
  return [...new Map(members.map((member, index) => [keyOf(member, index), member])).values()];
}
