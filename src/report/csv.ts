import { stringify } from 'csv-stringify/sync';
import { oneLine } from './screen.js';

export type Cell = string | number | undefined;

/**
 * CSV for spreadsheets. The byte-order mark makes Excel read accents. Text that starts like a formula gains an
 * apostrophe, also after a semicolon, where an Excel that is set to that separator starts a new cell.
 */
export function csvText(rows: Cell[][]): string {
  const cast = { string: (text: string): string => oneLine(text).replace(/;(?=[\s"]*[=+\-@])/g, ";'") };
  return stringify(rows, { bom: true, record_delimiter: 'windows', escape_formulas: true, cast });
}
