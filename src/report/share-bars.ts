// Measured beside predicted, as bars for a terminal.
import type { LotterytestResult, ShareTable } from '../grade/result.js';
import { oneLine, type Screen, standardOutput, wrap } from './screen.js';
import { percent, sharesTitle } from './wording.js';

interface BarRow {
  label: string;
  /** The length of the bar and the place of its mark, from 0 to 1. */
  measured: number;
  expected: number;
  figures: string;
  wrong: boolean;
}

const LONGEST_BAR = 30;
const SHORTEST_BAR = 10;

export function shareBars(table: ShareTable, screen: Screen = standardOutput()): string[] {
  const rows = table.rows.map((row) => ({
    ...row,
    figures: `${percent(row.measured).padStart(6)}, expected ${percent(row.expected).padStart(5)}`,
    wrong: !row.withinChance,
  }));
  return [...wrap(sharesTitle(table), screen.width).map((line) => screen.paint.dim(line)), ...barRows(rows, screen)];
}

/** The last child ends when all the work is done, whatever the order, so a failure marks the first. */
export function finishBars({ finishes }: LotterytestResult, screen: Screen, failed: boolean = false): string[] {
  const longest = Math.max(...finishes.flatMap((finish) => [finish.seconds, finish.predictedSeconds]));
  const time = (seconds: number): string => `${seconds.toFixed(2).padStart(5)} s`;
  const rows = finishes.map(({ tickets, seconds, predictedSeconds }, place) => ({
    label: `${tickets} tickets`,
    measured: seconds / longest,
    expected: predictedSeconds / longest,
    figures: `${time(seconds)}, predicted ${time(predictedSeconds)}`,
    wrong: failed && place === 0,
  }));
  return barRows(rows, screen);
}

function barRows(rows: BarRow[], { paint, width }: Screen): string[] {
  const labelWidth = Math.max(...rows.map((row) => oneLine(row.label).length));
  const figuresWidth = Math.max(...rows.map((row) => row.figures.length));
  const room = width - labelWidth - figuresWidth - '   ! '.length;
  return rows.flatMap((row) => {
    const colour = row.wrong ? paint.red : paint.cyan;
    const label = oneLine(row.label);
    const figures = row.wrong ? paint.red(`${row.figures} !`) : row.figures;
    const cells = Math.min(LONGEST_BAR, room < SHORTEST_BAR ? width : room);
    const bar = barCells(row, cells).replace(/█+/g, (filled) => colour(filled));
    return room < SHORTEST_BAR ? [label, bar, figures] : [`${label.padEnd(labelWidth)}  ${bar} ${figures}`];
  });
}

/** Blocks up to what was measured, and a stroke in the last cell that the prediction would fill. */
function barCells({ measured, expected }: BarRow, cells: number): string {
  const filled = Math.round(measured * cells);
  const mark = Math.max(0, Math.round(expected * cells) - 1);
  return Array.from({ length: cells }, (_, cell) => (cell === mark ? '┃' : cell < filled ? '█' : '·')).join('');
}
