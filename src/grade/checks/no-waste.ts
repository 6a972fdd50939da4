// The scene of 80 against 20 again, now among processes that hold tickets but cannot run.

import type { SceneResults } from '../../probe/scenes/scene-results.js';
import { POOR_FIRST, RICH_FIRST, SLEEPERS } from '../../probe/scenes/scenes.js';
import { countOf, type Observation, rejectedClaims } from '../../probe/scenes/watch-scene.js';
import { shareOf } from '../../probe/statistics/sequential.js';
import { type DrawFinding, failedIn, passed, percent, shareTable, stuckIn } from '../findings.js';
import { describeWrongShare } from './shares.js';

/** An exact share that is off by less than this, with sleepers or without, costs `shares` alone. */
const SLIGHT = 0.03;

export function checkNoWaste(results: SceneResults): DrawFinding {
  const seen = results.of(SLEEPERS);
  if (seen.failure) return stuckIn(seen, seen.failure);
  const rejected = rejectedClaims(seen);
  const idle = percent(shareOf(countOf(seen, { worker: 'nobody' })));
  const idles = rejected.some(({ worker }) => worker === 'nobody');
  const isSkewed = seen.map ? isFarOff(seen) : rejected.some(({ worker }) => worker !== 'nobody');
  if (idles) {
    const summary = `The CPU is idle for ${idle} of the ticks while two processes are runnable; expected 1% at most.`;
    return failedIn(SLEEPERS, 'idle', { summary });
  }
  if (isSkewed) return failedIn(SLEEPERS, 'shares', { summary: describeWrongShare(seen), shares: shareTable(seen) });
  // The test among sleepers is the blunter one, and would catch such a draw on some seeds only.
  const plain = [RICH_FIRST, POOR_FIRST].map((scene) => results.of(scene));
  const wrong = plain.find((each) => each.failure || (each.map ? isFarOff(each) : rejectedClaims(each).length > 0));
  if (!wrong)
    return passed(`Sleeping and dead processes do not move the shares, and the CPU is idle for ${idle} of the ticks.`);
  if (wrong.failure) return stuckIn(wrong, wrong.failure);
  const summary = `Shares are wrong even when only the shell and its like are asleep. ${describeWrongShare(wrong)}`;
  return failedIn(wrong.scene, 'shares', { summary });
}

function isFarOff(seen: Observation): boolean {
  return shareTable(seen).rows.some(({ measured, expected }) => Math.abs(measured - expected) > SLIGHT);
}
