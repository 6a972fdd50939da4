// Holds an answer of getpinfo against the process table and against who had the CPU. A row is found by its pid, so
// the rows may be packed. `ticks` may count turns or timer ticks, which differ only for a process that blocks.

import type { Answer, Known, Row } from '../../probe/watch/pinfo.js';
import type { Note } from '../../support/note.js';
import { plural } from '../../support/text.js';

export interface Mismatch {
  /** The array that is wrong. */
  array: 'inuse' | 'pid' | 'tickets' | 'ticks';
  /** The row in which it is, or in which the process should have been. */
  index: number;
  summary: string;
}

/** A worker blocks a few times, and the ticks at its start and its end may go either way. */
const TICKS_SLACK = { fewer: 4, more: 10 } as const;

export function mismatchesIn(answer: Answer, judgesTicks: boolean): Mismatch[] {
  const listing = wrongListing(answer);
  if (listing) return [listing];
  return [wrongTickets(answer), judgesTicks ? wrongTicks(answer) : undefined].filter((each) => each !== undefined);
}

export function rowOf({ rows }: Answer, pid: number): Row | undefined {
  return rows.find((row) => row.inuse !== 0 && row.pid === pid);
}

export function isRightCount(reported: number, { ticks }: Known): boolean {
  return reported >= ticks - TICKS_SLACK.fewer && reported <= ticks + TICKS_SLACK.more;
}

/** The first process is the probe's parent, whose many calls that block may each count as a turn. */
export function workersOf({ known }: Answer): Known[] {
  return known
    .slice(1)
    .filter(({ isGone }) => !isGone)
    .sort((a, b) => a.pid - b.pid);
}

/** `dirty` is an answer into memory that held -1. */
export function pinfoNotes(answer: Answer, dirty: Answer): Note[] {
  const isPacked = answer.table?.some(({ pid, slot }) => (rowOf(answer, pid)?.index ?? slot) !== slot);
  const unwritten = dirty.rows.filter(({ inuse }) => inuse === -1).length;
  const packed = 'getpinfo moves the processes up to the first rows, so row i is not always slot i of the table.';
  const stale = `getpinfo leaves inuse unwritten in ${plural(unwritten, 'row')}. A caller that does not clear the structure first sees processes that are not there.`;
  return [
    ...(isPacked ? [{ id: 'pinfo-packed', summary: packed }] : []),
    ...(unwritten > 0 ? [{ id: 'pinfo-unwritten', summary: stale }] : []),
  ];
}

function wrongListing(answer: Answer): Mismatch | undefined {
  const { rows, known, table } = answer;
  const living = table ?? known.filter(({ isGone }) => !isGone).map(({ pid }) => ({ pid, slot: 0 }));
  const odd = rows.find(({ inuse }) => inuse !== 0 && inuse !== 1);
  if (odd)
    return { array: 'inuse', index: odd.index, summary: `inuse[${odd.index}] is ${odd.inuse}; expected 1 or 0.` };
  const absent = living.find(({ pid }) => !rowOf(answer, pid));
  if (absent) {
    const isCountRight = rows.filter(({ inuse }) => inuse !== 0).length === living.length;
    const unmarked = isCountRight ? undefined : rows.find(({ pid }) => pid === absent.pid);
    const row = unmarked ?? rows[absent.slot] ?? rows[0];
    const { index, inuse, pid } = row;
    const summary = `The process with pid ${absent.pid} is not listed: row ${index} has inuse ${inuse} and pid ${pid}.`;
    return {
      array: isCountRight || !rows.some((each) => living.some((it) => it.pid === each.pid)) ? 'pid' : 'inuse',
      index,
      summary,
    };
  }
  const isNobody = (pid: number): boolean =>
    table ? !table.some((each) => each.pid === pid) : pid <= 0 || known.some((each) => each.pid === pid && each.isGone);
  const ghost = rows.find((row) => row.inuse === 1 && (isNobody(row.pid) || rowOf(answer, row.pid) !== row));
  const why = ghost && isNobody(ghost.pid) ? 'no such process exists' : 'that process is listed already';
  return (
    ghost && {
      array: 'inuse',
      index: ghost.index,
      summary: `Row ${ghost.index} is in use, with pid ${ghost.pid}, but ${why}.`,
    }
  );
}

// What the table holds is right even if settickets is wrong, and what was asked for even if the table has other units.
function wrongTickets(answer: Answer): Mismatch | undefined {
  for (const { pid, tickets: asked } of answer.known.filter(({ isGone }) => !isGone)) {
    const held = answer.table?.find((each) => each.pid === pid)?.tickets ?? asked;
    const row = rowOf(answer, pid);
    if (!row || row.tickets === held || row.tickets === asked) continue;
    const summary = `tickets[${row.index}] is ${row.tickets}, but the process with pid ${pid} has ${held}.`;
    return { array: 'tickets', index: row.index, summary };
  }
  return undefined;
}

function wrongTicks(answer: Answer): Mismatch | undefined {
  const workers = workersOf(answer);
  const rows = workers.map(({ pid }) => rowOf(answer, pid) as Row);
  const wrong = rows.find((row, worker) => !isRightCount(row.ticks, workers[worker]));
  const list = (each: { ticks: number }[]): string => each.map(({ ticks }) => ticks).join(', ');
  const summary = `Processes that ran for ${list(workers)} ticks are reported with ${list(rows)}.`;
  return wrong && { array: 'ticks', index: wrong.index, summary };
}
