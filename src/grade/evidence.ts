// Turns what the probes saw into the timelines and the console text of a report.
import { INSTRUCTIONS_PER_SECOND } from '../emulator/time.js';
import type { Findings } from './behaviour.js';
import { rounded } from './checks/findings.js';
import { type Outcome, TICK } from './probes/lab.js';
import { FOUR } from './probes/scenes.js';
import type { Trials } from './probes/trials.js';
import type { RaceObservation } from './probes/watch-race.js';
import type { Observation } from './probes/watch-scene.js';
import type { Lane, Timeline } from './result.js';
import { predictedFinishes, sum } from './statistics/finish-times.js';

type Span = [number, number];

const MOST_RUNS_IN_LANE = 1000;

export function timelinesOf(trials: Trials, findings: Findings): Timeline[] {
  const failedProbes = Object.values(findings).flatMap(({ probe }) => probe ?? []);
  const scenes = [...new Set([...failedProbes, FOUR.name])].flatMap((name) => trials.scenes.get(name) ?? []);
  return [trials.race && raceTimeline(trials.race), ...scenes.map(sceneTimeline)].filter(
    (timeline) => timeline !== undefined,
  );
}

export function consoleOf(boot: Outcome, trials: Trials): string {
  const firstCrash = [...trials.scenes.values()].find(({ failure }) => failure);
  const later = [trials.race?.console, firstCrash?.console].filter((text) => text !== undefined);
  // Each later run goes on from the first prompt, which it therefore repeats.
  return [boot.console.replace(/\$ $/, ''), ...later.map((text) => `${text.replace(/\$ $/, '').trimEnd()}\n`)].join('');
}

function raceTimeline({ start, finishes }: RaceObservation): Timeline | undefined {
  if (!start || finishes.length === 0) return undefined;
  const length = sum(finishes.map(({ work }) => work)) / finishes.length / INSTRUCTIONS_PER_SECOND;
  const tickets = finishes.map((finish) => finish.tickets);
  const ends = predictedFinishes(tickets);
  const lanes = finishes.map(({ tickets: own, process }): Lane => {
    // When a richer task ends, this one has done its tickets' part of that task's work.
    const corners = tickets.flatMap((other, task): Span[] =>
      other >= own ? [[ends[task] * length, (own / other) * length]] : [],
    );
    const predicted = [[0, 0], ...corners.sort(([a], [b]) => a - b)].map(
      ([time, cpu]): Span => [rounded(time), rounded(cpu)],
    );
    return { label: `${own} tickets`, tickets: own, runs: inSeconds(process.runs, start.time), predicted };
  });
  const seconds = (Math.max(...finishes.map(({ time }) => time)) - start.time) / INSTRUCTIONS_PER_SECOND;
  return {
    title: 'lotterytest',
    probe: 'lotterytest',
    seconds: rounded(Math.max(seconds, ...ends.map((end) => end * length))),
    lanes,
  };
}

function sceneTimeline({ scene, turns, winners }: Observation): Timeline | undefined {
  if (turns.length === 0) return undefined;
  const origin = turns[0][0];
  const seconds = rounded((turns[turns.length - 1][1] - origin) / INSTRUCTIONS_PER_SECOND);
  const total = sum(scene.workers.map(({ tickets }) => tickets));
  const lanes = scene.workers.map(({ label, tickets }, worker): Lane => {
    const runs = inSeconds(
      turns.filter((_, draw) => winners[draw] === worker),
      origin,
    );
    return {
      label,
      tickets,
      runs,
      predicted: [
        [0, 0],
        [seconds, rounded((seconds * tickets) / total)],
      ],
    };
  });
  return { title: scene.title, probe: scene.name, seconds, lanes };
}

/** Joins the turns that only the scheduler's own work parts. */
function inSeconds(turns: Span[], origin: number): Span[] {
  const runs: Span[] = [];
  for (const [start, end] of turns.filter(([from]) => from >= origin)) {
    const last = runs.at(-1);
    if (last && start - last[1] < TICK / 100) last[1] = end;
    else runs.push([start, end]);
  }
  const seconds = (time: number): number => rounded((time - origin) / INSTRUCTIONS_PER_SECOND);
  return runs.slice(0, MOST_RUNS_IN_LANE).map(([start, end]) => [seconds(start), seconds(end)]);
}
