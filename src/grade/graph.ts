// The race that OSTEP's project asks for a graph of: what the student's own getpinfo reports as the workers run.
import type { Failure } from '../emulator/session.js';
import type { ProbeRunner } from '../probe/guest/probe-runner.js';
import { TICK } from '../probe/guest/shell.js';
import { sum } from '../probe/statistics/finish-times.js';
import { decide, shareBand } from '../probe/statistics/sequential.js';
import { type Answer, watchPinfo } from '../probe/watch/pinfo.js';
import { isRightCount, rowOf } from '../probe/watch/pinfo-faults.js';
import { crashed, percent, rounded, ticks } from './findings.js';
import type { Finding, ShareRow } from './result.js';

export interface Graph {
  /** The length of the race, in timer ticks. */
  ticks: number;
  lines: { tickets: number; pid: number; points: [tick: number, reported: number][] }[];
}

export interface GraphRace {
  finding: Finding;
  /** Absent if getpinfo did not list the workers. */
  graph?: Graph;
  failure?: Failure;
}

export const USUAL_RACE = [30, 20, 10];
const RACE_TICKS = 3000;
const MARGIN = 0.05;

export function raceForGraph(runner: ProbeRunner, tickets: number[]): GraphRace {
  const isEnough = (all: Answer[]): boolean =>
    all[all.length - 1].time - all[0].time >= RACE_TICKS * TICK || all[0].result !== 0;
  const { answers, failure } = watchPinfo(runner, tickets.join(','), { isEnough });
  if (failure) return { finding: crashed(failure), failure };
  const last = answers[answers.length - 1];
  const workers = last.known;
  const fail = (summary: string): Finding => ({ status: 'fail', summary });
  if (last.result !== 0) return { finding: fail(`getpinfo gives ${last.result}, so there is nothing to draw.`) };
  const unlisted = workers.find(({ pid }) => !rowOf(last, pid));
  if (unlisted) return { finding: fail(`getpinfo does not list the process with pid ${unlisted.pid}.`) };

  const reportedIn = (answer: Answer, pid: number): number => rowOf(answer, pid)?.ticks ?? 0;
  const tickOf = ({ known }: Answer): number => sum(known.map((worker) => worker.ticks));
  const lines = workers.map(({ tickets: own, pid }) => ({
    tickets: own,
    pid,
    points: answers.map((answer): [number, number] => [tickOf(answer), reportedIn(answer, pid)]),
  }));
  const graph = { ticks: tickOf(last), lines };
  const [reported, seen] = [workers.map(({ pid }) => reportedIn(last, pid)), workers.map((worker) => worker.ticks)];
  const cpus = runner.shell.machine.processors.length;
  if (cpus > 1) {
    const summary = `On ${cpus} CPUs, tickets ${tickets.join(':')} got ${reported.join(':')} time slices. A process can use only one CPU at a time, so shares are judged with --cpus 1.`;
    return { graph, finding: { status: 'pass', summary } };
  }
  if (!workers.every((worker, index) => isRightCount(reported[index], worker))) {
    return {
      graph,
      finding: fail(`getpinfo reports ${reported.join(':')} ticks, but the processes ran for ${seen.join(':')}.`),
    };
  }
  const rows = tickets.map(
    (own, index): ShareRow => ({
      label: `${own} tickets`,
      tickets: own,
      expected: rounded(own / sum(tickets)),
      measured: rounded(reported[index] / Math.max(1, sum(reported))),
      withinChance:
        decide({ wins: seen[index], draws: graph.ticks }, shareBand(own, sum(tickets), MARGIN)) !== 'rejected',
    }),
  );
  const shares = { title: `Tickets ${tickets.join(':')}, as getpinfo reports them`, draws: graph.ticks, rows };
  const wrong = rows.find(({ withinChance }) => !withinChance);
  const summary = wrong
    ? `The process with ${wrong.label} got ${percent(wrong.measured)} of ${ticks(graph.ticks)}; expected ${percent(wrong.expected)}.`
    : `Tickets ${tickets.join(':')} got ${reported.join(':')} time slices, which is within chance.`;
  return { graph, finding: { status: wrong ? 'fail' : 'pass', summary, shares } };
}
