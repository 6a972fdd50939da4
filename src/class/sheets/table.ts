// Tables as spreadsheets and platforms really save them: any separator, line end and Unicode encoding.
import { isUtf8 } from 'node:buffer';
import { existsSync, readFileSync, statSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { readable } from '../../submission/files/encoding.js';
import { messageOf, UsageError } from '../../support/errors.js';

export interface Table {
  /** Every record, empty ones too, so that a row's number is the one that a spreadsheet shows. Cells are trimmed. */
  rows: string[][];
  delimiter: string;
}

/** How much a row looks like the headings that the caller expects. */
export type HeadingScore = (cells: string[]) => number;

const DELIMITERS = ['\t', ';', ',', '|'];
const MOST_BYTES = 16 * 2 ** 20;
/** Exports and people put titles above the headings. */
const ROWS_ABOVE = 20;
const SAVE_AS = 'In the spreadsheet, save it as "CSV UTF-8".';

export function readTable(file: string, score: HeadingScore): Table {
  const stats = statSync(file, { throwIfNoEntry: false });
  if (!stats || stats.isDirectory()) {
    throw new UsageError(`${file}: there is no such file.`, 'Check the path and try again.');
  }
  if (stats.size > MOST_BYTES) throw new UsageError(`${file} is over the limit of 16 MB for a table.`, SAVE_AS);
  const text = decode(file, readFileSync(file));
  try {
    return parseTable(text, score);
  } catch (error) {
    const row = Number((error as { records?: number }).records) + 1;
    const problem = row ? `, row ${row}: a quotation mark is opened and never closed.` : `: ${messageOf(error)}`;
    throw new UsageError(file + problem, 'Correct the file and try again.');
  }
}

/** One of hw4's own tables, as an object for each row. Empty if there is no such file. */
export function readRecords(file: string): Record<string, string>[] {
  if (!existsSync(file)) return [];
  const [headings = [], ...rows] = readTable(file, (cells) => cells.length - 1).rows;
  return rows
    .filter((cells) => cells.some(Boolean))
    .map((cells) => Object.fromEntries(headings.map((heading, column) => [heading, unguarded(cells[column] ?? '')])));
}

/** The separator is the one that gives the best headings, or else the one that most rows have. */
export function parseTable(text: string, score: HeadingScore): Table {
  const lines = text.replace(/\r+\n?/g, '\n');
  const failures: unknown[] = [];
  const tables = DELIMITERS.flatMap((delimiter) => {
    try {
      const records: string[][] = parse(lines, {
        delimiter,
        relax_column_count: true,
        relax_quotes: true,
        ltrim: true,
      });
      const rows = records.map((cells) => cells.map((cell) => cell.replaceAll('\0', '').trim()));
      const fit = score(rows[headingRow(rows, score)] ?? []);
      return { rows, delimiter, fit, split: rows.filter((cells) => cells.length > 1).length };
    } catch (error) {
      failures.push(error);
      return [];
    }
  });
  const [best] = tables.sort((a, b) => b.fit - a.fit || b.split - a.split);
  if (!best || (failures.length > 0 && best.fit === 0 && best.split === 0)) throw failures[0];
  return { rows: best.rows, delimiter: best.split > 0 ? best.delimiter : ',' };
}

/** The index of the row that looks most like headings, or -1. */
export function headingRow(rows: string[][], score: HeadingScore): number {
  const scores = rows.slice(0, ROWS_ABOVE).map(score);
  const best = Math.max(0, ...scores);
  return best > 0 ? scores.indexOf(best) : -1;
}

/** A heading or a keyword without its case, spaces and marks. */
export function keyword(text: string): string {
  return text
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[^\p{L}\p{N}]/gu, '');
}

/** Cells keep their text and line breaks. One that a spreadsheet would run as a formula gains an apostrophe. */
export function tableText({ rows, delimiter }: Table, bom: boolean = true): string {
  const cast = { string: (cell: string): string => (/^[=@]|^[+-].*[\p{L}(|]/su.test(cell) ? `'${cell}` : cell) };
  // A lone empty cell is quoted, since some importers count records and pass over empty lines.
  const lines = rows.map((cells) =>
    stringify([cells], { delimiter, cast, quoted_match: /[\n;,]/, quoted_empty: cells.length === 1, eof: false }),
  );
  return `${bom ? '\ufeff' : ''}${lines.join('\r\n')}\r\n`;
}

/** Undoes the apostrophe that hw4's own tables put before a formula. */
export function unguarded(cell: string): string {
  return cell.replace(/(^|;)'(?=[\s"]*[=+\-@])/g, '$1');
}

function decode(file: string, bytes: Buffer): string {
  if (/^(PK\W|\xd0\xcf)/.test(bytes.toString('latin1', 0, 3))) {
    throw new UsageError(`${file} is a workbook, not a text table.`, SAVE_AS);
  }
  if (bytes[0] === 0xff || bytes[1] === 0) return new TextDecoder('utf-16le').decode(bytes);
  if (bytes[0] === 0xfe || bytes[0] === 0) return new TextDecoder('utf-16be').decode(bytes);
  if (isUtf8(bytes)) return new TextDecoder().decode(bytes);
  // A code page carries no name. Western text shows by its lone accented letters; any other would be a guess.
  const text = readable(bytes.toString('latin1'));
  const odd =
    /[^\0-\x7f]{3}|[^\0-\x7fÀ-ÖØ-öø-ÿŠšŒœ\xa0‘’“”–—…€°«»]|[ÂÃâ][^\0-\x7f]|\p{Ll}[À-Þ]|(?<![a-z])[À-ÿ]{2}(?![a-z])/u;
  const found = odd.exec(text);
  if (!found) return text;
  const line = text.slice(0, found.index).split(/\r\n?|\n/).length;
  throw new UsageError(`${file}, line ${line}: the text is not UTF-8, and its encoding cannot be told.`, SAVE_AS);
}
