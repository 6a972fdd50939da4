// The race that OSTEP's project asks for a graph of: what the student's own getpinfo reports as the workers run.
import type { CourseDescription } from '../course/descriptions.js';
import type { Failure } from '../emulator/session.js';
import type { ProbeRunner } from '../probe/guest/probe-runner.js';
import { TICK } from '../probe/guest/shell.js';
import { BEFORE_EACH_FORK, SEQUENCE, split } from '../probe/scenes/scenes.js';
import { DRAWS_PER_LOOK, rejectedClaims, watchDraws, watchScene } from '../probe/scenes/watch-scene.js';
import { sum } from '../probe/statistics/finish-times.js';
import { turnLength } from '../probe/statistics/independence.js';
import { decide, shareBand } from '../probe/statistics/sequential.js';
import { type Answer, watchPinfo } from '../probe/watch/pinfo.js';
import { isRightCount, rowOf } from '../probe/watch/pinfo-faults.js';
import { crashed, describeWrongShare, percent, rounded, shareTable, ticks } from './findings.js';
import type { Finding, ShareRow } from './result.js';

export interface Graph {
  /** The length of the race, in timer ticks. */
  ticks: number;
  lines: { tickets: number; pid?: number; points: [tick: number, reported: number][] }[];
}

export interface GraphRace {
  finding: Finding;
  /** Absent if getpinfo did not list the workers. */
  graph?: Graph;
  failure?: Failure;
}

type Homework = Pick<CourseDescription, 'calls' | 'pstat'> & { inheritTickets: boolean };

export const USUAL_RACE = [30, 20, 10];
const RACE_TICKS = 3000;
const MARGIN = 0.05;
const TICKS_TO_MEASURE_TURNS = 400;

export function raceForGraph(runner: ProbeRunner, tickets: number[], homework: Homework): GraphRace {
  const { calls, pstat, inheritTickets } = homework;
  const reportsTicks = calls.getpinfo && (!pstat || pstat.fields.ticks);
  const run = (): GraphRace => (reportsTicks ? reportedRace(runner, tickets, homework) : watchedRace(runner, tickets));
  runner.shell.keepPrompt();
  let race = run();
  const cpus = runner.shell.machine.processors.length;
  if (cpus > 1 && race.graph) {
    const slices = race.graph.lines.map(({ points }) => points.at(-1)?.[1] ?? 0);
    const summary = `On ${cpus} CPUs, tickets ${tickets.join(':')} got ${slices.join(':')} time slices. A process can use only one CPU at a time, so shares are judged with --cpus 1.`;
    return { graph: race.graph, finding: { status: 'pass', summary } };
  }
  if (race.graph && race.finding.status === 'fail') {
    // The figures may only look wrong because a turn lasts several ticks.
    const { seen } = watchDraws(runner, SEQUENCE, 1, ({ winners }) => winners.length >= TICKS_TO_MEASURE_TURNS);
    runner.turnTicks = turnLength(seen.winners);
    if (runner.turnTicks > 1) race = run();
  }
  return race.finding.status === 'pass' && inheritTickets ? { ...race, ...inheritedRace(runner) } : race;
}

function reportedRace(runner: ProbeRunner, tickets: number[], { pstat: layout }: Homework): GraphRace {
  const { turnTicks } = runner;
  const isEnough = (all: Answer[]): boolean =>
    all[all.length - 1].time - all[0].time >= RACE_TICKS * TICK || all[0].result !== 0;
  const { answers, failure } = watchPinfo(runner, tickets.join(','), { isEnough, layout });
  if (failure) return { finding: crashed(failure), failure };
  const last = answers[answers.length - 1];
  const workers = last.known;
  if (last.result !== 0) return { finding: failed(`getpinfo returns ${last.result}, so there is nothing to draw.`) };
  const unlisted = workers.find(({ pid }) => !rowOf(last, pid));
  if (unlisted) return { finding: failed(`getpinfo does not list the process with pid ${unlisted.pid}.`) };

  const reportedIn = (answer: Answer, pid: number): number => rowOf(answer, pid)?.ticks ?? 0;
  const tickOf = ({ known }: Answer): number => sum(known.map((worker) => worker.ticks));
  const lines = workers.map(({ tickets: own, pid }) => ({
    tickets: own,
    pid,
    points: answers.map((answer): [number, number] => [tickOf(answer), reportedIn(answer, pid)]),
  }));
  const graph = { ticks: tickOf(last), lines };
  const [reported, seen] = [workers.map(({ pid }) => reportedIn(last, pid)), workers.map((worker) => worker.ticks)];
  if (!workers.every((worker, index) => isRightCount(reported[index], worker, turnTicks))) {
    const summary = `getpinfo reports ${reported.join(':')} ticks, but the processes ran for ${seen.join(':')}.`;
    return { graph, finding: failed(summary) };
  }
  const rows = tickets.map((own, index): ShareRow => {
    const count = { wins: seen[index] / turnTicks, draws: graph.ticks / turnTicks };
    return {
      label: `${own} tickets`,
      tickets: own,
      expected: rounded(own / sum(tickets)),
      measured: rounded(reported[index] / Math.max(1, sum(reported))),
      withinChance: decide(count, shareBand(own, sum(tickets), MARGIN)) !== 'rejected',
    };
  });
  const shares = { title: `Tickets ${tickets.join(':')}, as getpinfo reports them`, draws: graph.ticks, rows };
  const wrong = rows.find(({ withinChance }) => !withinChance);
  const summary = wrong
    ? `The process with ${wrong.label} got ${percent(wrong.measured)} of ${ticks(graph.ticks)}; expected ${percent(wrong.expected)}.`
    : withinChance(tickets, reported);
  return { graph, finding: { status: wrong ? 'fail' : 'pass', summary, shares } };
}

/** For a course with no call that reports ticks, the emulator counts them. */
function watchedRace(runner: ProbeRunner, tickets: number[]): GraphRace {
  const scene = split('race', tickets, MARGIN);
  const { seen } = watchDraws(runner, scene, 1, ({ winners }) => winners.length >= RACE_TICKS);
  const { failure, winners, wins } = seen;
  if (failure) return { finding: crashed(failure), failure };
  const looks = Array.from(
    { length: Math.floor(winners.length / DRAWS_PER_LOOK) + 1 },
    (_, look) => look * DRAWS_PER_LOOK,
  );
  const lines = tickets.map((own, worker) => ({
    tickets: own,
    points: looks.map((draws): [number, number] => [
      draws,
      winners.slice(0, draws).filter((won) => won === worker).length,
    ]),
  }));
  const isRight = rejectedClaims(seen).length === 0;
  const summary = isRight ? withinChance(tickets, wins) : describeWrongShare(seen);
  return {
    graph: { ticks: winners.length, lines },
    finding: { status: isRight ? 'pass' : 'fail', summary, shares: shareTable(seen) },
  };
}

/** A student's own test often sets the tickets in the parent, and must not fail where `hw4 run` passes. */
function inheritedRace(runner: ProbeRunner): GraphRace | undefined {
  const seen = watchScene(runner, BEFORE_EACH_FORK);
  const { failure } = seen;
  if (failure) return { finding: { ...crashed(failure), summary: `${seen.scene.title}: ${failure.summary}` }, failure };
  const isRight = rejectedClaims(seen).length === 0;
  return isRight ? undefined : { finding: { ...failed(describeWrongShare(seen)), shares: shareTable(seen) } };
}

function withinChance(tickets: number[], slices: number[]): string {
  return `Tickets ${tickets.join(':')} got ${slices.join(':')} time slices, which is within chance.`;
}

function failed(summary: string): Finding {
  return { status: 'fail', summary };
}
