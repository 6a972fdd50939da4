// Faults around the draw: slots that are never looked at, arrays overrun, time idled away, a table that is spoiled.
import type { Round } from '../../inspect/draws/trace.js';
import { isTicketSum, ticketFactors } from '../../inspect/draws/values.js';
import { grouped } from '../../support/text.js';
import { type DrawCause, drawIn, readyIn, ticketsOf } from './case.js';

export const overrun: DrawCause = {
  id: 'array-overrun',
  explains: ['shares', 'idle', 'stuck', 'pattern'],
  prove(seen) {
    const { overrun: store } = seen.trace;
    if (!store) return undefined;
    const { name, type } = store.array;
    return {
      summary: `The scheduler writes past the end of ${name}.`,
      evidence: `It has room for ${grouped(type.count ?? 0)} entries, and the runnable processes hold ${grouped(ticketsOf(readyIn(seen.last)))} tickets.`,
      place: seen.at(store.pc),
    };
  },
};

export const slotsMissed: DrawCause = {
  id: 'slots-missed',
  explains: ['shares', 'idle', 'stuck'],
  prove(seen) {
    const visited = new Map<number, Set<number>>();
    for (const { pc, slot } of seen.rounds.flatMap(({ tableReads }) => tableReads)) {
      visited.set(pc, (visited.get(pc) ?? new Set<number>()).add(slot));
    }
    const ready = readyIn(seen.last).map(({ slot }) => slot);
    for (const loop of seen.trace.loops.filter(({ exhausted }) => exhausted).sort((a, b) => a.pc - b.pc)) {
      const slots = [...visited].flatMap(([pc, some]) => (seen.loopAround(pc) === loop ? [...some] : []));
      const missed = ready.find((slot) => !slots.includes(slot) && !seen.turns.some(({ turn }) => turn?.slot === slot));
      // A search ends at what it looks for, and need go no further.
      const last = Math.max(...slots);
      const isSearch =
        last === ready[0] || (seen.turns.length > 0 && seen.turns.every(({ turn }) => turn?.slot === last));
      if (new Set(slots).size < 4 || missed === undefined || (isSearch && missed > last)) continue;
      return {
        summary: 'A loop of the scheduler does not cover the whole process table.',
        evidence: `It looks at slots ${Math.min(...slots)} to ${last}, and never at slot ${missed}, whose process is runnable. The table has ${seen.inspector.table.slots}.`,
        place: seen.at(loop.pc),
      };
    }
    return undefined;
  },
};

export const firstSlotSkipped: DrawCause = {
  id: 'first-slot-skipped',
  explains: ['shares'],
  prove(seen) {
    const round = seen.rounds.find(({ processes: [first], draws, tests }) => {
      const walk = tests.filter((test) => drawIn(test) === draws[0] && isTicketSum(test.difference));
      const isReady = first?.slot === 0 && first.state === 'ready';
      return (
        isReady &&
        walk.length > 1 &&
        !walk.some(({ difference }) => ticketFactors(difference).has(0)) &&
        draws.length > 1
      );
    });
    if (!round) return undefined;
    return {
      summary: 'After a turn, the scheduler starts again from the second slot of the table, not from the first.',
      evidence: `The process in slot 0 was runnable with ${round.processes[0].tickets} tickets, and the draw was never held against it.`,
      place: seen.at(round.wentOnAt ?? round.draws[0].pc),
    };
  },
};

export const needlessHalt: DrawCause = {
  id: 'needless-halt',
  explains: ['idle', 'stuck'],
  prove(seen) {
    const isApartFromDraws = ({ halts, draws }: Round): boolean =>
      halts.length > 0 && halts.every((halt) => halt.draws === 0 || halt.draws === draws.length);
    const idle = seen.turns.filter(isApartFromDraws);
    if (idle.length < 2 || seen.draws.length === 0) return undefined;
    return {
      summary: 'The scheduler halts the CPU until the next tick although processes are runnable.',
      evidence: `It halted before ${idle.length} of ${seen.turns.length} turns, with ${readyIn(idle[0]).length} processes runnable and no draw that picked nobody.`,
      place: seen.at(idle[0].halts[0].pc),
    };
  },
};

export const ticketsChanged: DrawCause = {
  id: 'tickets-changed',
  explains: ['shares', 'pattern', 'stuck', 'idle'],
  prove({ writes }) {
    const write = writes.find(({ before, after }) => before !== after);
    return (
      write && {
        summary: "A process's tickets change although it has not called settickets.",
        evidence: `Those of slot ${write.slot} went from ${write.before} to ${write.after}.`,
        place: write.place,
      }
    );
  },
};

export const notMarkedRunning: DrawCause = {
  id: 'not-marked-running',
  explains: ['shares', 'pattern', 'stuck', 'idle'],
  prove(seen) {
    const turn = seen.turns.find((round) => round.turn?.slot === undefined)?.turn;
    const { running } = seen.inspector.names.states;
    return (
      turn && { summary: `The scheduler switches to a process whose state is not ${running}.`, place: seen.at(turn.pc) }
    );
  },
};
