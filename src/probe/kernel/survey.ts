// A short look at a running kernel, which finds out where it keeps its tickets, whatever their name.
import type { Inspector } from '../../inspect/inspector.js';
import type { Column } from '../../inspect/process-table.js';
import type { ProbeRunner } from '../guest/probe-runner.js';
import { type Decision, startWorkers, WATCHED_TICKETS, watchDecisions } from '../watch/scheduler.js';
import {
  canHoldTickets,
  columnsOf,
  keyOf,
  newVariables,
  type TicketLocation,
  type WorkOnCourse,
} from './ticket-columns.js';

export interface Survey {
  location: TicketLocation;
  /** The scheduler reads the tickets of processes that it does not choose, as any lottery must. */
  readsTickets: boolean;
  /** The names of the other numbers that it reads for such processes. */
  alsoReads: string[];
  decisions: Decision[];
}

const DECISIONS = 5;

/** Undefined if the kernel cannot keep three processes running. */
export function survey(runner: ProbeRunner, inspector: Inspector, work: WorkOnCourse): Survey | undefined {
  const { table, memory } = inspector;
  const slots = startWorkers(runner, inspector);
  if (!slots) return undefined;
  const columns = columnsOf(inspector, work);
  const holdsCounts = (column: Column): boolean =>
    slots.every((slot, worker) => memory.read(table.cellOf(column, slot), column.type) === WATCHED_TICKETS[worker]);
  const stored = columns.filter(holdsCounts);
  const decisions = runner.help.scheduler
    ? []
    : watchDecisions(runner, inspector, { slots, columns, decisions: DECISIONS });
  // A generator's state may be an array too, which the scheduler reads at any index.
  const perProcess = columns.filter((column) => !column.isDoubtful || stored.includes(column));
  const read = perProcess.filter((column) => isReadForLosers(column, decisions));
  // What the scheduler reads matters most: a call that stores the count anywhere else has no effect.
  const score = (column: Column): number => 2 * Number(read.includes(column)) + Number(stored.includes(column));
  const tickets: Column | undefined = columns.filter(canHoldTickets).sort((a, b) => score(b) - score(a))[0];
  // With no known start, every member of a process is a column.
  const usuallyRead = [tickets?.name, 'state', 'pid', inspector.names.locks.schedulerLock];
  return {
    location: { column: tickets && keyOf(tickets), keptTotal: tickets && keptTotalOf(inspector, work, tickets) },
    readsTickets: read.includes(tickets),
    alsoReads: [...new Set(read.map(({ name }) => name))].filter(
      (name) => !usuallyRead.some((usual) => name === usual || name.startsWith(`${usual}.`)),
    ),
    decisions,
  };
}

// The last winner and the next one do not count, since a scheduler may keep statistics on them.
function isReadForLosers(column: Column, decisions: Decision[]): boolean {
  const winners = decisions.map((decision) => decision[decision.length - 1].slot);
  return decisions.some(
    (decision, index) =>
      index > 0 &&
      decision.some(({ slot, column: read }) => read === column && !winners.slice(index - 1, index + 1).includes(slot)),
  );
}

function keptTotalOf({ info, table, memory }: Inspector, work: WorkOnCourse, tickets: Column): string | undefined {
  const isTotal = (value: number = 0): boolean => value > 0 && table.statesSummingTo(value, tickets) !== undefined;
  return newVariables(info, work).find(
    ({ address = 0, type }) => type.kind === 'integer' && isTotal(memory.read(address, type)),
  )?.name;
}
