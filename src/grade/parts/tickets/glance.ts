// A short look at the scheduler of any kernel that boots: which numbers it takes for tickets, and what is worth a note.

import { type DrawCase, keptTotalIn } from '../../../explain/draw/case.js';
import { traceScene } from '../../../explain/draw/explain-draw.js';
import { harmlessExcess } from '../../../explain/draw/total.js';
import { termsOf, ticketFactors, type Value } from '../../../inspect/draws/values.js';
import { RICH_FIRST } from '../../../probe/scenes/scenes.js';
import type { Note } from '../../../support/note.js';
import type { Benches } from '../benches/benches.js';

export interface Glance {
  /** The scheduler reads the column that is taken to hold the tickets. */
  readsTickets: boolean;
  unlockedTable?: Note;
  /** Holds only if the draw passes its checks. */
  harmlessExcess?: Note;
}

const ROUNDS = 2;

/** Tells `benches` where the tickets and their total are. */
export async function glanceAtScheduler(benches: Benches): Promise<Glance> {
  const runner = (await benches.with({}))?.runner;
  const columns = runner?.inspector && benches.columnsOf(runner.inspector);
  const seen = runner && traceScene(runner, benches.subject, RICH_FIRST, { rounds: ROUNDS, columns });
  if (!seen) return { readsTickets: false };
  const columnsIn = (value: Value): string[] => termsOf(value, 'tickets').map(({ source }) => source.column.name);
  const total = seen.draws.map(({ draw }) => draw.range).findLast((range) => ticketFactors(range).size > 1);
  const [counted, ...others] = new Set(total && columnsIn(total));
  const kept = seen.draws.map(({ draw, round }) => keptTotalIn(draw.range, round)).findLast(Boolean);
  const keptTotal = kept && seen.inspector.variableAt(kept.address, kept.pc, kept.ebp);
  benches.useForTickets({ column: others.length === 0 ? counted : undefined, total: keptTotal?.name });
  const read = seen.rounds.flatMap(({ ticketReads }) => ticketReads);
  const excess = harmlessExcess(seen);
  return {
    readsTickets: read.some(({ name }) => name === seen.inspector.table.tickets?.name),
    unlockedTable: unlockedTableNote(seen),
    harmlessExcess: excess && {
      id: 'total-too-large',
      summary: `${excess.summary} ${excess.evidence} The shares are right, since such a draw is made again.`,
    },
  };
}

function unlockedTableNote(seen: DrawCase): Note | undefined {
  const read = seen.rounds.flatMap(({ tableReads }) => tableReads).find(({ interruptible }) => interruptible);
  return (
    read && {
      id: 'unlocked-table',
      summary: `${seen.lineOf(read.pc)} reads the process table without its lock. An interrupt or another CPU can change it meanwhile.`,
    }
  );
}
