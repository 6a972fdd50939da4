// Changes some rows of decisions.csv. All other rows, the staff's own columns and the separator stay as they are.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { writeFileAtomic } from '../../support/files.js';
import { type Table, tableText } from '../sheets/table.js';
import { COLUMNS, type Column, columnOf, type Decision, type DecisionFile, decisionOf, saySame } from './file.js';

/** A row's cells, one for each of the draft's headings. */
export type Row = string[];

/** A row that was added has no `before`, and one that was removed has no `after`. */
export interface RowEdit {
  before?: Row;
  after?: Row;
}

/** A row that has only these says nothing. */
const LABELS: (Column | undefined)[] = ['student', 'check', 'file', 'line', 'show_partner', 'by'];

/** A copy of decisions.csv to make changes in. */
export class Draft {
  /** The file's own, and then the columns that it lacks. */
  readonly headings: string[];
  private readonly columns: (Column | undefined)[];
  private readonly rows: Row[];
  /** Each row that was changed, with its cells before that. */
  private readonly touched = new Map<Row, Row | undefined>();

  constructor(private readonly file: DecisionFile) {
    const { table, top } = file;
    const own = table.rows[top];
    this.headings = [...own, ...COLUMNS.filter((column) => !own.some((heading) => columnOf(heading) === column))];
    this.columns = this.headings.map(columnOf);
    const padded = (cells: string[]): Row => this.headings.map((_, index) => cells[index] ?? '');
    const rows = table.rows.map((cells, index) =>
      index < top ? cells : index === top ? this.headings : padded(cells),
    );
    this.rows = rows.slice(0, rows.findLastIndex((cells) => cells.some(Boolean)) + 1);
  }

  rowOf({ row }: Decision): Row {
    return this.rows[row - 1];
  }

  add(student: string): Row {
    const row = this.columns.map((column) => (column === 'student' ? student : ''));
    this.rows.push(row);
    this.touched.set(row, undefined);
    return row;
  }

  get(row: Row, column: Column): string {
    return row[this.columns.indexOf(column)];
  }

  set(row: Row, cells: Partial<Record<Column, string>>): void {
    this.touch(row);
    for (const [column, text] of Object.entries(cells)) {
      if (text === undefined) continue;
      // A spreadsheet that saves semicolons reads 7.5 as a date.
      const needsComma = this.file.table.delimiter === ';' && ['set', 'add', 'confirmed_score'].includes(column);
      row[this.columns.indexOf(column as Column)] = needsComma ? text.trim().replace('.', ',') : text.trim();
    }
  }

  /** `points` is the new points, or with a sign a change to them. */
  setPoints(row: Row, points: string): void {
    const isChange = hasSign(points);
    this.set(row, { set: isChange ? '' : points, add: isChange ? points.replace(/^\s*\+\s*(?=.)/, '') : '' });
  }

  /** Puts back all cells of a row, the staff's own too. Without `cells` the row is removed. */
  replace(row: Row, cells: Row = []): void {
    this.touch(row);
    for (const index of row.keys()) row[index] = cells[index] ?? '';
  }

  /** What a row says, or nothing if it has a bad value. */
  read(row: Row): Omit<Decision, 'row'> | undefined {
    try {
      return decisionOf(this.headings, row, this.file.dateOrder);
    } catch (error) {
      if (error instanceof RangeError) return undefined;
      throw error;
    }
  }

  /** With `by`, each row whose meaning has changed gets that name, and every other row keeps its spelling. */
  finish(by?: string): { table: Table; edits: RowEdit[] } {
    const edits: RowEdit[] = [];
    const removed = new Set<Row>();
    for (const [row, before] of this.touched) {
      const said = this.columns.filter((column, index) => row[index] && (!column || !LABELS.includes(column)));
      if (said.length === 0) removed.add(row);
      // The staff's own note must not be lost, and a row with nothing else would be refused.
      else if (said.every((column) => !column)) this.set(row, { reviewed: 'yes' });
      if (by !== undefined && !removed.has(row)) this.sign(row, before, by);
      const after = removed.has(row) ? undefined : row;
      if (JSON.stringify(before) !== JSON.stringify(after)) edits.push({ before, after });
    }
    return { table: { ...this.file.table, rows: this.rows.filter((row) => !removed.has(row)) }, edits };
  }

  private touch(row: Row): void {
    if (!this.touched.has(row)) this.touched.set(row, [...row]);
  }

  /** Marking someone else's decision as reviewed does not make it one's own. */
  private sign(row: Row, before: Row | undefined, by: string): void {
    const [was, is] = [before && this.read(before), this.read(row)];
    if (was && is && saySame(was, is)) this.replace(row, before);
    else if (!(was?.by && is && saySame({ ...was, reviewed: is.reviewed }, is))) this.set(row, { by });
  }
}

export function hasSign(points: string): boolean {
  return /^\s*[+\-−–]/.test(points);
}

/** Excel splits at tabs only in UTF-16. A link, as into a shared folder, stays a link. */
export function writeDecisions(path: string, table: Table): void {
  const content = Buffer.from(tableText(table), table.delimiter === '\t' ? 'utf16le' : 'utf8');
  if (existsSync(path)) writeFileAtomic(realpathSync(path), content, statSync(path).mode);
  else writeFileAtomic(path, content);
}
