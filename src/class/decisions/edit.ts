// Changes some rows of decisions.csv. All other rows, the staff's own columns and the separator stay as they are.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { writeFileAtomic } from '../../support/files.js';
import { keyword, type Table, tableText } from '../sheets/table.js';
import { COLUMNS, type Column, columnOf, type DecisionFile } from './file.js';

/** All that is decided for one student or cause, as a person typed it. */
export interface FormValues extends Partial<Record<(typeof SINGLE)[number], string>> {
  /** `points` is the new points, or with a sign a change to them. An empty `check` is the total. */
  lines: { check: string; points: string; comment: string }[];
}

/** Columns that have one value for a student, whichever row holds it. */
export const SINGLE = ['due', 'submitted', 'attempt', 'partner', 'reviewed'] as const;

/** With the columns that a file written by hand may lack. */
export function headingsOf({ table, top }: DecisionFile): string[] {
  const headings = table.rows[top];
  return [...headings, ...COLUMNS.filter((column) => !headings.some((heading) => columnOf(heading) === column))];
}

/** The rows that say `verdict`, made from the `present` rows of that student or cause. */
export function rowsFor(file: DecisionFile, present: string[][], student: string, verdict: FormValues): string[][] {
  const headings = headingsOf(file);
  const at = (column: Column): number => headings.findIndex((heading) => columnOf(heading) === column);
  const rows = present.map((cells) => headings.map((_, index) => cells[index] ?? ''));
  const isFor = (cells: string[], check: string): boolean =>
    keyword(cells[at('check')]).replace(/^total$/, '') === keyword(check);
  const added = (check: string): string[] => {
    rows.push(headings.map((_, index) => (index === at('student') ? student : index === at('check') ? check : '')));
    return rows[rows.length - 1];
  };
  const unused = new Set(rows);
  for (const { check, points, comment } of verdict.lines) {
    const cells = [...unused].find((row) => isFor(row, check)) ?? added(check);
    unused.delete(cells);
    const isChange = /^[+\-−–]/.test(points.trim());
    // A spreadsheet that saves semicolons reads 7.5 as a date.
    const number = file.table.delimiter === ';' ? points.trim().replace('.', ',') : points.trim();
    cells[at('set')] = isChange ? '' : number;
    cells[at('add')] = isChange ? number.replace(/^\+\s*(?=.)/, '') : '';
    cells[at('comment')] = comment.trim();
  }
  for (const column of SINGLE) {
    const value = verdict[column]?.trim();
    if (value === undefined) continue;
    const holder = rows.find((cells) => cells[at(column)]) ?? rows.find((cells) => isFor(cells, '')) ?? added('');
    for (const cells of rows) cells[at(column)] = cells === holder ? value : '';
  }
  return rows.filter((cells) => cells.some((cell, index) => cell && index !== at('student') && index !== at('check')));
}

/** Puts `rows` where those at `indices` were, and any more at the end. */
export function replaced(file: DecisionFile, indices: number[], rows: string[][]): Table {
  const headings = headingsOf(file);
  const waiting = [...rows];
  const kept = file.table.rows.flatMap((cells, index) => {
    if (index <= file.top) return [index === file.top ? headings : cells];
    if (indices.includes(index)) return waiting.splice(0, 1);
    return [[...cells, ...Array<string>(Math.max(0, headings.length - cells.length)).fill('')]];
  });
  const end = kept.findLastIndex((cells) => cells.some(Boolean)) + 1;
  return { ...file.table, rows: [...kept.slice(0, end), ...waiting] };
}

/** Excel splits at tabs only in UTF-16. A link, as into a shared folder, stays a link. */
export function writeDecisions(path: string, table: Table): void {
  const content = Buffer.from(tableText(table), table.delimiter === '\t' ? 'utf16le' : 'utf8');
  if (existsSync(path)) writeFileAtomic(realpathSync(path), content, statSync(path).mode);
  else writeFileAtomic(path, content);
}
