// Turns what the probes saw into the timelines and the console text of a report.
import { INSTRUCTIONS_PER_SECOND } from '../emulator/time.js';
import { TICK } from '../probe/guest/shell.js';
import { FOUR, MANY } from '../probe/scenes/scenes.js';
import { type Observation, rejectedClaims } from '../probe/scenes/watch-scene.js';
import { predictedFinishes, sum } from '../probe/statistics/finish-times.js';
import type { RaceObservation } from '../probe/watch/race.js';
import { scalesOf } from './checks/shares.js';
import { rounded } from './findings.js';
import type { Judgement } from './judge-kernel.js';
import type { Evidence, Lane, TicketStrip, Timeline } from './result.js';

type Span = [number, number];

const MOST_RUNS_IN_LANE = 1000;

export async function collectEvidence({ exam, verdicts }: Judgement): Promise<Omit<Evidence, 'diff'>> {
  const results = (await scalesOf(exam))?.results;
  const race = verdicts['finish-ratio']?.race?.seen;
  const seen = [...(results?.seen.values() ?? [])];
  const failed = seen.filter((each) => each.failure ?? rejectedClaims(each).length > 0);
  const named = Object.values(verdicts).flatMap(({ probe }) => results?.seen.get(probe ?? '') ?? []);
  const shown = [...new Set([...named, ...failed.slice(0, 1), ...seen.filter(({ scene }) => scene === FOUR)])];
  const timelines = [race && raceTimeline(race), ...shown.filter(isSmall).map(sceneTimeline)];
  const later = [race?.console, seen.find(({ failure }) => failure)?.console].filter((text) => text !== undefined);
  return {
    timelines: timelines.filter((timeline) => timeline !== undefined),
    strip: shown.filter(isSmall).map(stripOf).find(Boolean),
    console: joinedConsoles(exam.kernel.plain.boot.console, later),
  };
}

// Each later run goes on from the first prompt, and so repeats it.
function joinedConsoles(boot: string, later: string[]): string {
  const withoutPrompt = (text: string): string => text.replace(/\$ $/, '');
  return later.length === 0
    ? boot
    : withoutPrompt(boot) + later.map((text) => `${withoutPrompt(text).trimEnd()}\n`).join('');
}

function isSmall({ scene }: Observation): boolean {
  return scene.workers.length <= MANY.workers.length;
}

function stripOf({ scene, map }: Observation): TicketStrip | undefined {
  const actual = map?.spans.map(({ from, to, holder }) => ({ values: to - from + 1, holder }));
  return actual && { title: scene.title, holders: scene.workers, actual };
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
