// Reads decisions.csv, the staff's own file. A value that could mean two things is an error that names its row.
import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { UsageError } from '../../support/errors.js';
import { shellQuote } from '../../support/text.js';
import { readDate } from '../sheets/dates.js';
import { headingRow, keyword, readTable, type Table, unguarded } from '../sheets/table.js';
import { type Stamp, stampText, throughItsMinute } from '../time.js';

export const DECISIONS = 'decisions.csv';
export const COLUMNS = [
  'student',
  'check',
  'set',
  'add',
  'comment',
  'due',
  'attempt',
  'partner',
  'submitted',
  'reviewed',
  'file',
  'line',
  'show_partner',
  'confirmed_score',
  'by',
] as const;
export type Column = (typeof COLUMNS)[number];

/** How a date such as 4/2/2025 is read. */
export type DateOrder = 'day-first' | 'month-first';

export interface Decision {
  /** As a spreadsheet numbers it. */
  row: number;
  student: string;
  check?: string;
  set?: number;
  add?: number;
  comment?: string;
  due?: Stamp;
  /** Its number, or its time. */
  attempt?: number | Stamp;
  partner?: string;
  /** When the work came in, where the download does not say. */
  submitted?: Stamp;
  /** A person has looked, and the grade stands. */
  reviewed?: boolean;
  /** Where the comment stands in the student's patched tree. Both are given, or neither. */
  file?: string;
  line?: number;
  /** Whoever shares this student's grade reads the comment too. */
  showPartner?: boolean;
  /** A person has seen that this is the final score, and means it. */
  confirmedScore?: number;
  /** Who decided. Students never see it. */
  by?: string;
}

export interface DecisionFile {
  path: string;
  table: Table;
  /** The index of the row of headings. */
  top: number;
  decisions: Decision[];
  dateOrder?: DateOrder;
}

export class DecisionError extends UsageError {
  constructor(
    path: string,
    row: number,
    readonly problem: string,
    nextStep: string = 'Correct that row. docs/class-reference.md describes each column.',
  ) {
    super(`${path}, row ${row}: ${problem}`, nextStep);
  }
}

/** A date such as 4/2/2025, which is how a spreadsheet saves 2025-04-02 however it was typed. */
export class AmbiguousDate extends DecisionError {
  constructor(
    path: string,
    row: number,
    problem: string,
    readonly date: TwoReadings,
  ) {
    const review = `hw4 review ${shellQuote(dirname(path))}`;
    super(path, row, problem, `Run \`${review}\`. It asks which is meant, and remembers that for later saves.`);
  }
}

interface TwoReadings {
  text: string;
  readings: Record<DateOrder, Stamp>;
}

/** Headings under which people would write points. Ignoring such a column would drop their decisions. */
const MEANT_AS_POINTS = /^(points?|score|grade|marks?|adjust(ment)?|bonus|penalty|extension|deadline|duedate)$/;
const BY_KEYWORD = new Map(COLUMNS.map((column) => [keyword(column), column]));
const END_OF_DAY = [23, 59, 59];
const MOST_POINTS = 100_000;

export function readDecisions(path: string, dateOrder?: DateOrder): DecisionFile {
  const table = existsSync(path) ? readTable(path, headingScore) : undefined;
  const isBlank = !table?.rows.some((cells) => cells.some(Boolean));
  return parseDecisions(path, table && !isBlank ? table : { rows: [[...COLUMNS]], delimiter: ',' }, dateOrder);
}

export function parseDecisions(path: string, table: Table, dateOrder?: DateOrder): DecisionFile {
  const top = headingRow(table.rows, headingScore);
  if (top < 0)
    throw new DecisionError(path, 1, `there is no heading "student". The columns are ${COLUMNS.join(', ')}.`);
  const headings = table.rows[top];
  const repeated = COLUMNS.find((column) => headings.filter((heading) => columnOf(heading) === column).length > 1);
  if (repeated) throw new DecisionError(path, top + 1, `there are two columns "${repeated}".`);
  const decisions = table.rows.flatMap((cells, index) => {
    if (index <= top || !cells.some(Boolean) || cells[0].startsWith('```')) return [];
    try {
      return { row: index + 1, ...decisionOf(headings, cells, dateOrder) };
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      if (error.cause) throw new AmbiguousDate(path, index + 1, error.message, error.cause as TwoReadings);
      throw new DecisionError(path, index + 1, error.message);
    }
  });
  return { path, table, top, decisions, dateOrder };
}

export function columnOf(heading: string): Column | undefined {
  return BY_KEYWORD.get(keyword(heading).replace(/s$/, ''));
}

export function changesPoints({ set, add }: Decision): boolean {
  return set !== undefined || add !== undefined;
}

/** Whether two rows say the same, wherever they stand and however their numbers and dates are spelled. */
export function saySame(a: Omit<Decision, 'row'>, b: Omit<Decision, 'row'>): boolean {
  const [left, right] = [a, b].map((decision) => JSON.stringify({ ...decision, row: undefined }));
  return left === right;
}

function headingScore(cells: string[]): number {
  const columns = cells.flatMap((cell) => columnOf(cell) ?? []);
  return columns.includes('student') ? columns.length : 0;
}

/** Throws a RangeError that says what is wrong with the row. */
export function decisionOf(headings: string[], cells: string[], order?: DateOrder): Omit<Decision, 'row'> {
  const columns = headings.map(columnOf);
  const text = (column: Column): string | undefined => unguarded(cells[columns.indexOf(column)] ?? '') || undefined;
  const value = <T>(column: Column, read: (text: string) => T): T | undefined => {
    const written = text(column);
    try {
      return written === undefined ? undefined : read(written.normalize('NFKC'));
    } catch (error) {
      throw error instanceof RangeError
        ? new RangeError(`${column} is "${written?.slice(0, 40)}", ${error.message}`, { cause: error.cause })
        : error;
    }
  };
  const spills = cells.slice(headings.length).some(Boolean) || /^\d+$/.test(text('comment') ?? '');
  if (cells.length > headings.length && spills) {
    throw new RangeError(
      'it has more cells than there are headings. A text or a number with a comma needs quotation marks.',
    );
  }
  const student = text('student');
  if (!student) throw new RangeError('it names no student.');
  const line = value('line', lineOf);
  const file = line === undefined ? undefined : text('file')?.replaceAll('\\', '/').replace(/^\.\//, '');
  if (line !== undefined && !file) throw new RangeError('it has a line but no file. Name the file, such as proc.c.');
  const decision = {
    set: value('set', pointsOf),
    add: value('add', pointsOf),
    comment: text('comment')?.normalize('NFC').replaceAll('\xa0', ' '),
    due: value('due', (written) => throughItsMinute(timeOf(written, END_OF_DAY, order))),
    attempt: value('attempt', (written) => attemptOf(written, order)),
    partner: text('partner'),
    submitted: value('submitted', (written) => timeOf(written, [0, 0, 0], order)),
    reviewed: value('reviewed', (written) => !/^(no?|false|0)$/i.test(written)) || undefined,
    confirmedScore: value('confirmed_score', pointsOf),
  };
  const unknown = headings.filter((_, index) => cells[index] && !columns[index]);
  const decidesNothing = Object.values(decision).every((cell) => cell === undefined);
  const stray = unknown.find((heading) => decidesNothing || MEANT_AS_POINTS.test(keyword(heading)));
  if (stray !== undefined)
    throw new RangeError(`hw4 does not read a column "${stray}". It reads ${COLUMNS.join(', ')}.`);
  if (decision.set !== undefined && decision.add !== undefined) {
    throw new RangeError('it has both set and add. Give the new points or a change to them.');
  }
  if ((decision.set ?? 0) < 0) throw new RangeError(`set is ${decision.set}. To take points off, use add.`);
  const showPartner = value('show_partner', isYes) || undefined;
  return { student, check: text('check'), ...decision, file, line, showPartner, by: text('by') };
}

/** Only a clear yes shows a comment to someone else. */
function isYes(text: string): boolean {
  if (/^(y|yes|true|1|x)$/i.test(text)) return true;
  if (/^(no?|false|0|-)$/i.test(text)) return false;
  throw new RangeError('but should be yes or no.');
}

function lineOf(text: string): number {
  // A spreadsheet may format it as 1,204 or as 12.00.
  const digits = text.replace(/[.,' ](?=\d{3}(\D|$))/g, '');
  if (/^0*[1-9]\d{0,6}([.,]0{1,2})?$/.test(digits)) return Number.parseInt(digits, 10);
  throw new RangeError('but should be the number of one line.');
}

function pointsOf(written: string): number {
  const text = written
    .replace(/[−–]/, '-')
    .replace(/^\((.*)\)$|^([\d.,]+)-$/, '-$1$2')
    .replace(/^([+-]) /, '$1');
  if (/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text)) throw new RangeError('where the comma could mark thousands or decimals.');
  const points = /^[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/i.test(text) ? Number(text.replace(',', '.')) : Number.NaN;
  if (Math.abs(points) <= MOST_POINTS) return points;
  throw new RangeError('which is not a number of points.');
}

function attemptOf(text: string, order?: DateOrder): number | Stamp {
  if (/^[1-9]\d{0,2}([.,]0+)?$/.test(text)) return Number.parseInt(text, 10);
  if (readDate(text).length > 0) return timeOf(text, [0, 0, 0], order);
  throw new RangeError('but should be the number of an upload, counted from 1, or its time.');
}

function timeOf(text: string, omitted: number[], order?: DateOrder): Stamp {
  const [time, other] = readDate(text, omitted);
  if (!time)
    throw new RangeError('which is not a date that hw4 can read. Write it year first, such as 2025-03-14 23:59.');
  if (!other) return time;
  const cause: TwoReadings = { text, readings: { 'day-first': time, 'month-first': other } };
  if (order) return cause.readings[order];
  throw new RangeError(`which could be ${stampText(time).slice(0, 10)} or ${stampText(other).slice(0, 10)}.`, {
    cause,
  });
}
