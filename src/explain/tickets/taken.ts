// A process that can never run again, because some other part of the kernel has taken its tickets away.

import type { ProbeRunner } from '../../probe/guest/probe-runner.js';
import { takenTickets } from '../../probe/watch/ticket-use.js';
import type { BareCause } from '../cause.js';

/** `run` repeats a probe that hung. */
export function explainTakenTickets(runner: ProbeRunner, run: () => void): BareCause | undefined {
  const write = takenTickets(runner, run);
  if (!write) return undefined;
  return {
    id: 'tickets-taken',
    summary: `${write.routines[0]} takes a process's tickets away, and it is later runnable without any, so it never runs again.`,
    evidence: `Process ${write.pid} went from ${write.before} tickets to ${write.after}.`,
    ...write.place,
  };
}
