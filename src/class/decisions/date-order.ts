// Spreadsheets save 2025-04-02 as 4/2/2025 or as 2/4/2025, by their locale. The review asks once which it is. The answer
// is remembered, because the spreadsheet does the same at every save.
import { readDate } from '../sheets/dates.js';
import { stampText } from '../time.js';
import { AmbiguousDate, type Column, columnOf, type DateOrder, type DecisionFile, readDecisions } from './file.js';
import type { History } from './history.js';

export const DATE_COLUMNS: Column[] = ['due', 'submitted', 'attempt'];

/** Reads the file by the remembered order, unless the file shows that another spreadsheet has saved it since. */
export function readWithDateOrder(path: string, history: History): DecisionFile {
  try {
    return readDecisions(path);
  } catch (error) {
    const order = history.dateOrder;
    if (!(error instanceof AmbiguousDate) || !order) throw error;
    const file = readDecisions(path, order);
    const swapped = readDecisions(path, order === 'day-first' ? 'month-first' : 'day-first').decisions;
    const wasSeenSwapped = file.decisions.some(
      (decision, index) => history.madeOn(decision) === undefined && history.madeOn(swapped[index]) !== undefined,
    );
    if (wasSeenSwapped || datesIn(file).some((date) => (orderShownBy(date) ?? order) !== order)) throw error;
    return file;
  }
}

/** The date written year first, if it has two readings. Any other text stays as it is. */
export function yearFirst(text: string, order: DateOrder): string {
  const readings = readDate(text);
  if (readings.length < 2) return text;
  const written = stampText(readings[order === 'day-first' ? 0 : 1]);
  const hasTime = readDate(text, [23, 59, 0])[0].clock === readings[0].clock;
  return hasTime || !written.endsWith('00:00:00') ? written : written.slice(0, 10);
}

function datesIn({ table, top }: DecisionFile): string[] {
  const isDate = table.rows[top].map((heading) => DATE_COLUMNS.some((column) => column === columnOf(heading)));
  return table.rows.slice(top + 1).flatMap((cells) => cells.filter((_, column) => isDate[column]));
}

/** 25/3/2025 can only have the day first, and 3/25/2025 the month. */
function orderShownBy(date: string): DateOrder | undefined {
  const [first, second] = (/^(\d\d?)[/-](\d\d?)[/-]\d\d/.exec(date) ?? []).slice(1).map(Number);
  if (first > 12) return 'day-first';
  return second > 12 ? 'month-first' : undefined;
}
