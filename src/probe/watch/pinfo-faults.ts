// Holds an answer of getpinfo against the process table, and against who had the CPU. A row is found by its pid, so the
// rows may be packed.
import type { Answer, Known, Row } from './pinfo.js';

export interface Mismatch {
  /** The array that is wrong. */
  array: 'inuse' | 'pid' | 'tickets' | 'ticks';
  /** The row in which it is wrong, or in which the process should have been. */
  index: number;
  summary: string;
}

export interface Pointer {
  /** As probes/pinfo.c calls it. */
  name: 'kernel' | 'beyond' | 'wrap' | 'straddle' | 'edge' | 'null';
  words: string;
  wanted: number;
}

/** Each group is one run, which stops at its first wrong result. */
export const POINTER_GROUPS: Record<string, Pointer[]> = {
  'pinfo-bad': [
    { name: 'kernel', words: 'a pointer into the kernel', wanted: -1 },
    { name: 'beyond', words: "a pointer beyond the caller's memory", wanted: -1 },
    { name: 'wrap', words: 'a pointer to the last 4 bytes of the address space', wanted: -1 },
    { name: 'straddle', words: "a structure whose last 4 bytes lie beyond the caller's memory", wanted: -1 },
    { name: 'edge', words: "a structure in the last bytes of the caller's memory", wanted: 0 },
  ],
  'pinfo-null': [{ name: 'null', words: 'a null pointer', wanted: -1 }],
};

/** A worker blocks a few times, and the ticks at its start and its end may be counted or not. */
const TICKS_SLACK = { fewer: 4, more: 10 } as const;

export function rowOf({ rows }: Answer, pid: number): Row | undefined {
  return rows.find((row) => row.inuse !== 0 && row.pid === pid);
}

/** `ticks` may count timer ticks or turns. */
export function isRightCount(reported: number, { ticks }: Known, turnTicks: number = 1): boolean {
  return [ticks, ticks / turnTicks].some(
    (ran) => reported >= ran - TICKS_SLACK.fewer && reported <= ran + TICKS_SLACK.more,
  );
}

/** It leaves out the probe's parent, whose many blocking calls may each count as a turn. */
export function workersOf({ known }: Answer): Known[] {
  return known
    .slice(1)
    .filter(({ isGone }) => !isGone)
    .sort((a, b) => a.pid - b.pid);
}

/** Whether each process has one row that is in use, and no other row is in use. */
export function wrongListing(answer: Answer): Mismatch | undefined {
  const { rows, known, table } = answer;
  const living = table ?? known.filter(({ isGone }) => !isGone).map(({ pid }) => ({ pid, slot: 0 }));
  const odd = rows.find(({ inuse }) => inuse !== 0 && inuse !== 1);
  if (odd) {
    return { array: 'inuse', index: odd.index, summary: `inuse[${odd.index}] is ${odd.inuse}; expected 1 or 0.` };
  }
  const absent = living.find(({ pid }) => !rowOf(answer, pid));
  if (absent) {
    const isCountRight = rows.filter(({ inuse }) => inuse !== 0).length === living.length;
    const unmarked = isCountRight ? undefined : rows.find(({ pid }) => pid === absent.pid);
    const { index, inuse, pid } = unmarked ?? rows[absent.slot] ?? rows[0];
    const summary = `The process with pid ${absent.pid} is not listed: row ${index} has inuse ${inuse} and pid ${pid}.`;
    const hasSomePid = rows.some((row) => living.some((process) => process.pid === row.pid));
    return { array: isCountRight || !hasSomePid ? 'pid' : 'inuse', index, summary };
  }
  const isNobody = (pid: number): boolean =>
    table ? !table.some((each) => each.pid === pid) : pid <= 0 || known.some((each) => each.pid === pid && each.isGone);
  const ghost = rows.find((row) => row.inuse === 1 && (isNobody(row.pid) || rowOf(answer, row.pid) !== row));
  if (!ghost) return undefined;
  const why = isNobody(ghost.pid) ? 'no such process exists' : 'that process is listed already';
  return {
    array: 'inuse',
    index: ghost.index,
    summary: `Row ${ghost.index} is in use, with pid ${ghost.pid}, but ${why}.`,
  };
}

// A row may hold what the table holds, even if settickets is wrong; or what was asked for, if the table has other units.
export function wrongTickets(answer: Answer): Mismatch | undefined {
  return inBestReading(answer, (find) => {
    for (const { pid, tickets: asked } of answer.known.filter(({ isGone }) => !isGone)) {
      const held = answer.table?.find((each) => each.pid === pid)?.tickets ?? asked;
      const row = find(pid);
      if (!row) return unlisted('tickets', pid);
      if (row.tickets === held || row.tickets === asked) continue;
      const summary = `tickets[${row.index}] is ${row.tickets}, but the process with pid ${pid} has ${held}.`;
      return { array: 'tickets', index: row.index, summary };
    }
    return undefined;
  });
}

export function wrongTicks(answer: Answer, turnTicks: number): Mismatch | undefined {
  const workers = workersOf(answer);
  const list = (all: { ticks: number }[]): string => all.map(({ ticks }) => ticks).join(', ');
  return inBestReading(answer, (find) => {
    const absent = workers.find(({ pid }) => !find(pid));
    if (absent) return unlisted('ticks', absent.pid);
    const rows = workers.flatMap(({ pid }) => find(pid) ?? []);
    const wrong = rows.find((row, worker) => !isRightCount(row.ticks, workers[worker], turnTicks));
    const summary = `Processes that ran for ${list(workers)} ticks are reported with ${list(rows)}.`;
    return wrong && { array: 'ticks', index: wrong.index, summary };
  });
}

type RowFinder = (pid: number) => Row | undefined;

/** When the pids or `inuse` are wrong, the other arrays may still be right: by slot, or packed in the table's order. */
function inBestReading(answer: Answer, judge: (find: RowFinder) => Mismatch | undefined): Mismatch | undefined {
  const { rows, table = [] } = answer;
  if (!wrongListing(answer)) return judge((pid) => rowOf(answer, pid));
  const finders: RowFinder[] = [
    (pid) => rows[table.find((process) => process.pid === pid)?.slot ?? -1],
    (pid) => rows.find((row) => row.pid === pid),
    (pid) => rows[table.findIndex((process) => process.pid === pid)],
  ];
  const mismatches = finders.map(judge);
  return mismatches.includes(undefined) ? undefined : mismatches[0];
}

function unlisted(array: Mismatch['array'], pid: number): Mismatch {
  return { array, index: 0, summary: `No row gives the ${array} of the process with pid ${pid}.` };
}
