// A process that can never run again, because some other part of the kernel has taken its tickets away.

import type { Write } from '../../inspect/inspector.js';
import type { ProbeRunner } from '../../probe/guest/probe-runner.js';
import type { BareCause } from '../cause.js';

/** `run` repeats a probe that hung. */
export function explainTakenTickets({ inspector, shell }: ProbeRunner, run: () => void): BareCause | undefined {
  if (!inspector?.table.tickets) return undefined;
  const { table, names } = inspector;
  const lastWrites = new Map<number, Write & { pid: number }>();
  shell.backToPrompt();
  const unhook = inspector.onWrites(inspector.table.tickets, (write) => {
    if (table.stateOf(write.slot) === 'free') lastWrites.delete(write.slot);
    else lastWrites.set(write.slot, { ...write, pid: table.process(write.slot).pid });
  });
  run();
  unhook();
  for (const { slot, pid, tickets = 0, state } of table.processes()) {
    const write = lastWrites.get(slot);
    if (state !== 'ready' || tickets > 0 || write?.pid !== pid || write.before < 1) continue;
    if ([names.scheduler, names.fork].some((name) => write.routines.includes(name))) continue;
    return {
      id: 'tickets-taken',
      summary: `${write.routines[0]} takes a process's tickets away, and it is later runnable without any, so it never runs again.`,
      evidence: `Process ${pid} went from ${write.before} tickets to ${write.after}.`,
      ...write.place,
    };
  }
  return undefined;
}
