// Runs one scene and counts who wins each draw. The workers spin for ever and the host stops the run, so a process
// that is starved cannot hold up the verdict.

import { Mark, probeFailure } from '../guest/marks.js';
import type { ProbeRunner } from '../guest/probe-runner.js';
import { type Limits, type Observer, type Outcome, TICK } from '../guest/shell.js';
import { sum } from '../statistics/finish-times.js';
import { type Count, type Decision, decide, shareOf } from '../statistics/sequential.js';
import { type Halt, haltOf } from '../watch/system.js';
import type { Claim, Scene } from './scenes.js';
import { type DrawMap, type Players, sweep, valuesOf } from './sweep.js';

export interface Observation extends Outcome {
  scene: Scene;
  /** For each draw, the worker that won it. */
  winners: number[];
  /** For each worker, the draws that it won. */
  wins: number[];
  /** The time that went to no worker, in turns. */
  lostTicks: number;
  /** When the first draws' winners ran. */
  turns: [start: number, end: number][];
  /** How many draws there had been when a worker changed its tickets. */
  changedAt?: number;
  /** How many draws carry the evidence of one independent draw. */
  streakiness: number;
  /** Who wins each value of the draw. With it, claims are settled exactly. */
  map?: DrawMap;
  /** The scene could not be set as it should, for a reason other than the draw, and so shows nothing. */
  isVoid?: boolean;
  halt?: Halt;
}

export const SCENE_LIMITS: Limits = { total: 1500, kernel: 2, kernelAtOnce: 0.5, programs: 1 };
export const MOST_DRAWS = 60_000;
const MOST_STREAKY_DRAWS = 15_000;
export const DRAWS_PER_LOOK = 100;
const KEPT_TURNS = 500;
/** Fewer draws than this show nothing. */
const FEWEST_DRAWS = 200;
/** A worker with 300 tickets among 100,000 waits this long with a chance below 1 in 10^10. */
const LONGEST_START = 8000;
/** So many draws are left to chance before a sweep. Its map must agree with them. */
const DRAWS_BEFORE_SWEEP = 300;
/** A draw that is scaled down from a wide range rounds. */
const ROUNDING = 0.001;

/** Tries for an exact map if `exactly`, and leaves the scene running. */
export function watchScene(
  runner: ProbeRunner,
  scene: Scene,
  streakiness: number = 1,
  exactly: boolean = false,
): Observation {
  if (!exactly) return watchDraws(runner, scene, streakiness, isSettled).seen;
  const { seen, players } = watchDraws(
    runner,
    scene,
    streakiness,
    ({ winners }) => winners.length >= DRAWS_BEFORE_SWEEP,
  );
  if (seen.failure || seen.isVoid) return seen;
  const { map, failure, outOfTime } = sweep(runner, SCENE_LIMITS, players);
  // A crash on a dictated value counts, since the generator could have given that value by itself.
  if (failure && failure.kind !== 'hang' && !outOfTime) return { ...seen, failure, halt: 'crash' };
  return map && agrees(seen, map) ? { ...seen, map } : watchScene(runner, scene, streakiness);
}

export function watchDraws(
  runner: ProbeRunner,
  scene: Scene,
  streakiness: number,
  isEnough: (seen: Observation) => boolean,
): { seen: Observation; players: Players } {
  const wins = scene.workers.map(() => 0);
  const seen: Observation = {
    scene,
    winners: [],
    wins,
    lostTicks: 0,
    turns: [],
    streakiness,
    outOfTime: false,
    console: '',
  };
  const workerIn = new Map<number, number>();
  let lastTurnEnd: number | undefined;
  let [turnsWaited, ticks] = [0, 0];
  let settled = false;

  const onMark: Observer['onMark'] = (space: number, mark: number, value: number): void => {
    if (mark === Mark.spinning && value in wins && workerIn.size < wins.length) workerIn.set(space, value);
    if (mark === Mark.changed) seen.changedAt = seen.winners.length;
    if (mark === Mark.released && value !== wins.length) seen.isVoid = settled = true;
  };
  const outcome = runner.run(scene.script, SCENE_LIMITS, {
    done: () => settled,
    onMark,
    onUserSlice(space: number, start: number, end: number): void {
      const worker = workerIn.get(space);
      if (worker === undefined || settled) return;
      if (scene.startsWhenAllRun && workerIn.size < wins.length && turnsWaited++ < LONGEST_START * runner.turnTicks)
        return;
      // A lost tick leaves a gap of one whole tick, give or take the kernel's own work.
      seen.lostTicks += Math.floor((start - (lastTurnEnd ?? start)) / TICK + 0.05) / runner.turnTicks;
      lastTurnEnd = end;
      if (ticks++ % runner.turnTicks !== 0) return;
      wins[worker]++;
      if (seen.winners.push(worker) <= KEPT_TURNS) seen.turns.push([start, end + (runner.turnTicks - 1) * TICK]);
      settled = seen.winners.length % DRAWS_PER_LOOK === 0 && isEnough(seen);
      if (settled) runner.shell.machine.pause();
    },
  });

  const sawEnough = settled || (outcome.outOfTime && seen.winners.length >= FEWEST_DRAWS);
  const ending = sawEnough
    ? { failure: undefined }
    : { failure: probeFailure(outcome), halt: haltOf(outcome, runner.inspector) };
  return {
    seen: { ...seen, ...outcome, ...ending },
    players: { onMark, workerIn: (space) => workerIn.get(space) },
  };
}

/** Values of the draw where there is a map, and otherwise ticks. */
export function countOf(seen: Observation, { worker, rival }: Omit<Claim, 'band'>): Count {
  const { map } = seen;
  const wins = map ? seen.wins.map((_, each) => valuesOf(map, each)) : seen.wins;
  const lost = map ? valuesOf(map, 'nobody') : seen.lostTicks;
  if (worker === 'nobody') return { wins: lost, draws: lost + sum(wins) };
  return { wins: wins[worker], draws: rival === undefined ? sum(wins) : wins[worker] + wins[rival] };
}

/** The count as so many independent draws. */
export function evidenceOf(seen: Observation, claim: Omit<Claim, 'band'>): Count {
  const { wins, draws } = countOf({ ...seen, map: undefined }, claim);
  return { wins: wins / seen.streakiness, draws: draws / seen.streakiness };
}

export function decisionOn(seen: Observation, claim: Claim): Decision {
  if (seen.isVoid) return 'accepted';
  if (!seen.map) return decide(evidenceOf(seen, claim), claim.band);
  const share = shareOf(countOf(seen, claim));
  const { low, high } = claim.band.allowed;
  return share >= low - ROUNDING && share <= high + ROUNDING && (share > 0 || low === 0) ? 'accepted' : 'rejected';
}

export function rejectedClaims(seen: Observation): Claim[] {
  return seen.scene.claims.filter((claim) => decisionOn(seen, claim) === 'rejected');
}

/** Whether the draws that were left to chance fit the map. If not, the scene is judged by statistics instead. */
function agrees(seen: Observation, map: DrawMap): boolean {
  return [...seen.wins.keys(), 'nobody' as const].every((worker) => {
    const chance = shareOf(countOf({ ...seen, map }, { worker }));
    const { wins, draws } = countOf(seen, { worker });
    return Math.abs(wins - draws * chance) <= 5 * Math.sqrt(draws * chance * (1 - chance)) + 3;
  });
}

function isSettled(seen: Observation): boolean {
  const { claims, draws } = seen.scene;
  const count = seen.winners.length;
  if (count < draws.least) return false;
  if (count >= (seen.streakiness > 2 ? MOST_STREAKY_DRAWS : MOST_DRAWS)) return true;
  const decisions = claims.map((claim) => decisionOn(seen, claim));
  return decisions.includes('rejected') ? count >= draws.toExplain : !decisions.includes('open');
}
