// Three questions about the tickets in a running kernel, each answered by one short run.
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Inspector, Write } from '../../inspect/inspector.js';
import type { ProbeRunner } from '../guest/probe-runner.js';
import type { Limits } from '../guest/shell.js';
import { startWorkers, watchDecisions } from './scheduler.js';

const LIMITS: Limits = { total: 10, kernel: 0.1, kernelAtOnce: 0.1, programs: 1 };
const TURNS = 12;
/** A draw that counts a sleeper with so many tickets misses about 50 times for each turn. */
const SLEEPER_TICKETS = 5000;
const MUCH_LONGER = 3;

/**
 * Whether sleeping processes are in the draw. If they are, giving one of them many tickets makes each turn take many
 * draws. The place is the first line that reads the sleeper's tickets.
 */
export function countsSleepers(runner: ProbeRunner, inspector: Inspector): { place?: Place } | undefined {
  const { table } = inspector;
  const slots = startWorkers(runner, inspector);
  const [sleeper] = table.slotsIn('blocked');
  if (!slots || !table.tickets || sleeper === undefined) return undefined;
  const usual = kernelTimeOfTurns(runner, TURNS);
  table.setTickets(sleeper, SLEEPER_TICKETS);
  if (kernelTimeOfTurns(runner, TURNS) < MUCH_LONGER * usual) return undefined;
  startWorkers(runner, inspector);
  const watching = { slots: [sleeper, ...slots], columns: [table.tickets], decisions: 1 };
  const [decision = []] = watchDecisions(runner, inspector, watching);
  return { place: decision.find(({ slot, column }) => slot === sleeper && column)?.place };
}

/** The first change to the tickets of a process that is only computing, and makes no call. */
export function unaskedChange(runner: ProbeRunner, inspector: Inspector): Write | undefined {
  const { tickets } = inspector.table;
  const slots = tickets && startWorkers(runner, inspector);
  if (!tickets || !slots) return undefined;
  let change: Write | undefined;
  const unhook = inspector.onWrites(tickets, (write) => {
    if (write.before !== write.after && slots.includes(write.slot)) change ??= write;
  });
  kernelTimeOfTurns(runner, 4 * TURNS, () => change !== undefined);
  unhook();
  return change;
}

/**
 * `run` repeats a probe that hung. This gives the write that left a runnable process with no tickets, if neither the
 * scheduler nor fork made it.
 */
export function takenTickets(
  { inspector, shell }: ProbeRunner,
  run: () => void,
): (Write & { pid: number }) | undefined {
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
    if (![names.scheduler, names.fork].some((name) => write.routines.includes(name))) return write;
  }
  return undefined;
}

function kernelTimeOfTurns(runner: ProbeRunner, count: number, isEnough?: () => boolean): number {
  const { machine } = runner.shell;
  const kernelTime = (): number => machine.now - machine.userTime - machine.idleTime;
  const start = kernelTime();
  let turns = 0;
  runner.resume(LIMITS, {
    done: () => turns >= count * runner.turnTicks || Boolean(isEnough?.()),
    onUserSlice(): void {
      if (++turns === count * runner.turnTicks) machine.pause();
    },
  });
  return kernelTime() - start;
}
