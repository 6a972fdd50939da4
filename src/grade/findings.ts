// The wording and the tables that several checks share.
import type { Failure } from '../emulator/session.js';
import { countOf, type Observation, rejectedClaims } from '../probe/scenes/watch-scene.js';
import { sum } from '../probe/statistics/finish-times.js';
import { shareOf } from '../probe/statistics/sequential.js';
import { grouped, plural } from '../support/text.js';
import type { Finding, ShareRow, ShareTable } from './result.js';

const MOST_ROWS = 12;

export function crashed({ summary, report: details }: Failure, probe?: string): Finding {
  return { status: 'fail', summary, details, probe };
}

/** Of many workers, those whose shares are wrong come first. */
export function shareTable(seen: Observation): ShareTable {
  const { title, workers } = seen.scene;
  const total = sum(workers.map(({ tickets }) => tickets));
  const wrong = rejectedClaims(seen).map(({ worker }) => worker);
  const rows = workers.map(({ label, tickets }, worker) => ({
    label,
    tickets,
    expected: rounded(tickets / total),
    measured: rounded(shareOf(countOf(seen, { worker }))),
    withinChance: !wrong.includes(worker),
  }));
  if (rows.length > MOST_ROWS) rows.sort((a, b) => Number(a.withinChance) - Number(b.withinChance));
  const basis = seen.map ? { draws: seen.map.values, exact: true } : { draws: seen.winners.length };
  return { title, ...basis, rows: rows.slice(0, MOST_ROWS) };
}

/** A summary that quotes a panic may lack its full stop. */
export function sentences(summaries: string[]): string {
  return summaries
    .map((summary, index) => (index + 1 < summaries.length ? summary.replace(/\.?$/, '.') : summary))
    .join(' ');
}

export function percent(fraction: number): string {
  return `${Number((fraction * 100).toFixed(1))}%`;
}

export function ticks(count: number): string {
  return `${grouped(count)} ticks`;
}

/** Four decimals are more than any measurement here supports, and keep the JSON readable. */
export function rounded(value: number): number {
  return Number(value.toFixed(4));
}

export function describeWrongShare(seen: Observation): string {
  const { title, draws, rows, exact } = shareTable(seen);
  const error = ({ measured, expected }: ShareRow): number => Math.abs(measured - expected);
  const [worst] = rows.toSorted((a, b) => Number(a.withinChance) - Number(b.withinChance) || error(b) - error(a));
  const starving = rows.find(({ measured, withinChance }) => measured === 0 && !withinChance);
  if (starving) {
    const never = exact
      ? `wins none of the ${grouped(draws)} numbers that can be drawn`
      : `never ran in ${ticks(draws)}`;
    return `${title}: a process with ${plural(starving.tickets, 'ticket')} starves. It ${never}; expected ${percent(starving.expected)} of them.`;
  }
  return `${title}: the process with ${plural(worst.tickets, 'ticket')} gets ${percent(worst.measured)} of the CPU; expected ${percent(worst.expected)}.`;
}
