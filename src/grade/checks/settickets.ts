// The call as behaviour shows it: it must move the caller's share, and move it again. How far is for `shares` to judge.

import type { SceneResults } from '../../probe/scenes/scene-results.js';
import { POOR_FIRST, RICH_FIRST, SECOND_CALL } from '../../probe/scenes/scenes.js';
import { countOf, type Observation } from '../../probe/scenes/watch-scene.js';
import { shareOf } from '../../probe/statistics/sequential.js';
import { crashed, percent, shareTable } from '../findings.js';
import type { Finding } from '../result.js';

/** A correct kernel moves the share by 0.5 or more; one that ignores the call, by nothing. */
const LEAST_CHANGE = 0.125;

export function checkSettickets(results: SceneResults): Finding {
  return faultOfFirstCall(results) ?? checkSecondCall(results.of(SECOND_CALL));
}

/** Compares one slot of the table with itself, so that any favour shown to a slot cancels out. */
export function faultOfFirstCall(results: SceneResults): Finding | undefined {
  const [rich, poor] = [results.of(RICH_FIRST), results.of(POOR_FIRST)];
  for (const { failure, scene } of [rich, poor]) if (failure) return crashed(failure, scene.name);
  const [high, low] = [rich, poor].map((seen) => shareOf(countOf(seen, { worker: 0 })));
  if (high - low >= LEAST_CHANGE) return undefined;
  return {
    status: 'fail',
    summary: `A process gets ${percent(high)} of the CPU after settickets(80) and ${percent(low)} after settickets(20); expected 80% and 20%.`,
    shares: shareTable(rich),
    probe: rich.scene.name,
  };
}

function checkSecondCall({ failure, winners, changedAt, scene }: Observation): Finding {
  if (failure) return crashed(failure, scene.name);
  const shareIn = (draws: number[]): number =>
    shareOf({ wins: draws.filter((won) => won === 0).length, draws: draws.length });
  const before = shareIn(winners.slice(0, changedAt));
  const failed = { status: 'fail', probe: scene.name } as const;
  if (changedAt === undefined) {
    const summary = `With 90 tickets against 30 a process gets ${percent(before)} of the CPU, too little to reach its second call.`;
    return { ...failed, summary };
  }
  const after = shareIn(winners.slice(changedAt));
  const change = `from ${percent(before)} to ${percent(after)}`;
  if (before - after >= LEAST_CHANGE) {
    return { status: 'pass', summary: `The call sets the caller's share, and a second call moves it ${change}.` };
  }
  return {
    ...failed,
    summary: `A second call, from 90 tickets to 10, moves the caller's share ${change}; expected from 75% to 25%.`,
  };
}
