// One call of settickets in a run of its own: a caller that is left with no tickets never runs again.
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Failure } from '../../emulator/session.js';
import { Mark, probeFailure } from '../guest/marks.js';
import type { ProbeRunner } from '../guest/probe-runner.js';
import type { Limits } from '../guest/shell.js';

export interface ResultSeen {
  result?: number;
  /** The caller's tickets, and the line that last wrote them, if the table can be read. */
  before?: number;
  after?: number;
  writtenAt?: Place;
  failure?: Failure;
}

export const RESULT_COUNTS = [1, 0, -3];
const LIMITS: Limits = { total: 30, kernel: 1, kernelAtOnce: 0.5, programs: 1 };

export function resultProbe(count: number): string {
  return `result-of-${count < 0 ? 'minus-' : ''}${Math.abs(count)}`;
}

// The sleep puts both calls between two ticks.
export function resultScript(count: number): string {
  return `s,p7,p${count}`;
}

export function watchResults(runner: ProbeRunner, count: number): ResultSeen {
  const { inspector, shell } = runner;
  const tickets = (): number | undefined => inspector?.table.ticketsOf(inspector.table.running ?? 0);
  const seen: ResultSeen = {};
  let calls = 0;
  const column = inspector?.table.tickets;
  const unhook = column && inspector.onWrites(column, ({ place }) => Object.assign(seen, { writtenAt: place }));
  const outcome = runner.run(resultScript(count), LIMITS, {
    done: () => seen.result !== undefined,
    onMark(_space: number, mark: number, value: number): void {
      if (mark === Mark.asking && ++calls === 2) seen.before = tickets();
      if (mark !== Mark.asked || calls !== 2) return;
      Object.assign(seen, { result: value, after: tickets() });
      shell.machine.pause();
    },
  });
  unhook?.();
  return seen.result === undefined ? { ...seen, failure: probeFailure(outcome) } : seen;
}
