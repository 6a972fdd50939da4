// Runs one scene and counts who wins each draw. The workers spin for ever and the host stops the run, so a process
// that is starved cannot hold up the verdict.
import { type Count, type Decision, decide } from '../statistics/sequential.js';
import { type Lab, type Limits, type Outcome, TICK } from './lab.js';
import { Mark, probeFailure } from './marks.js';
import type { Claim, Scene } from './scenes.js';

export interface Observation extends Outcome {
  scene: Scene;
  /** For each draw, the worker that won it. */
  winners: number[];
  /** For each worker, the draws that it won. */
  wins: number[];
  /** Ticks that went to no worker. */
  lostTicks: number;
  /** When the first draws' winners ran. */
  turns: [start: number, end: number][];
  /** How many draws there had been when a worker changed its tickets. */
  changedAt?: number;
  /** How many draws carry the evidence of one independent draw. */
  streakiness: number;
}

const LIMITS: Limits = { total: 1500, kernel: 2, kernelAtOnce: 0.5, programs: 1 };
export const MOST_DRAWS = 60_000;
const MOST_STREAKY_DRAWS = 15_000;
export const DRAWS_PER_LOOK = 100;
const KEPT_TURNS = 500;
/** Fewer draws than this show nothing. */
const FEWEST_DRAWS = 200;

export function watchScene(lab: Lab, scene: Scene, streakiness: number = 1): Observation {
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
  let settled = false;

  const outcome = lab.run(sceneLine(scene), LIMITS, {
    done: () => settled,
    onMark(space: number, mark: number, worker: number): void {
      if (mark === Mark.spinning && worker in wins && workerIn.size < wins.length) workerIn.set(space, worker);
      if (mark === Mark.changed) seen.changedAt = seen.winners.length;
    },
    onUserSlice(space: number, start: number, end: number): void {
      const worker = workerIn.get(space);
      if (worker === undefined || settled) return;
      // A lost tick leaves a gap of one whole tick, give or take the kernel's own work.
      seen.lostTicks += Math.floor((start - (lastTurnEnd ?? start)) / TICK + 0.05);
      lastTurnEnd = end;
      wins[worker]++;
      if (seen.winners.push(worker) <= KEPT_TURNS) seen.turns.push([start, end]);
      settled = seen.winners.length % DRAWS_PER_LOOK === 0 && isSettled(seen);
      if (settled) lab.machine.pause();
    },
  });

  const sawEnough = settled || (outcome.outOfTime && seen.winners.length >= FEWEST_DRAWS);
  return { ...seen, ...outcome, failure: sawEnough ? undefined : probeFailure(outcome) };
}

export function sceneLine(scene: Scene): string {
  return `probe ${scene.script}`;
}

export function countOf({ winners, wins, lostTicks }: Observation, { worker, rival }: Omit<Claim, 'band'>): Count {
  if (worker === 'nobody') return { wins: lostTicks, draws: lostTicks + winners.length };
  return { wins: wins[worker], draws: rival === undefined ? winners.length : wins[worker] + wins[rival] };
}

/** The count as so many independent draws. */
export function evidenceOf(seen: Observation, claim: Omit<Claim, 'band'>): Count {
  const { wins, draws } = countOf(seen, claim);
  return { wins: wins / seen.streakiness, draws: draws / seen.streakiness };
}

export function decisionOn(seen: Observation, claim: Claim): Decision {
  return decide(evidenceOf(seen, claim), claim.band);
}

export function rejectedClaims(seen: Observation): Claim[] {
  return seen.scene.claims.filter((claim) => decisionOn(seen, claim) === 'rejected');
}

function isSettled(seen: Observation): boolean {
  const { claims, draws } = seen.scene;
  const count = seen.winners.length;
  if (count < draws.least) return false;
  if (count >= (seen.streakiness > 2 ? MOST_STREAKY_DRAWS : MOST_DRAWS)) return true;
  const decisions = claims.map((claim) => decisionOn(seen, claim));
  return decisions.includes('rejected') ? count >= draws.toExplain : !decisions.includes('open');
}
