// Processes that hold tickets but cannot run neither leave the CPU idle nor move the shares.
import type { SceneResults } from '../../probe/scenes/scene-results.js';
import { POOR_FIRST, RICH_FIRST, type Scene, SLEEPERS } from '../../probe/scenes/scenes.js';
import { countOf, type Observation, rejectedClaims } from '../../probe/scenes/watch-scene.js';
import { shareOf } from '../../probe/statistics/sequential.js';
import { type KernelCheck, passed } from '../check.js';
import { describeWrongShare, percent, shareTable } from '../findings.js';
import { type DrawFailure, type DrawTest, judgeDraw, stuck } from '../readings/draw.js';

/** An exact share that is off by less than this, with sleepers or without, costs `shares` alone. */
const SLIGHT = 0.03;

export const noWaste: KernelCheck = {
  needs: 'kernel',
  part: 'draw',
  requirement: 'draw',
  judge: (exam) =>
    judgeDraw(exam, {
      // The test among sleepers is blunter than the plain ones, and would catch a skewed draw on some seeds only.
      tests: () => [amongSleepers, withoutSleepers(RICH_FIRST), withoutSleepers(POOR_FIRST)],
      pass(results) {
        const idle = idleShare(results.of(SLEEPERS));
        return passed(
          `Sleeping and dead processes do not move the shares, and the CPU is idle for ${idle} of the ticks.`,
        );
      },
    }),
};

function amongSleepers(results: SceneResults): DrawFailure | undefined {
  const seen = results.of(SLEEPERS);
  if (seen.failure) return stuck(seen);
  if (rejectedClaims(seen).some(({ worker }) => worker === 'nobody')) {
    const summary = `The CPU is idle for ${idleShare(seen)} of the ticks while two processes are runnable; expected 1% at most.`;
    return { effect: 'idle', scene: SLEEPERS, summary };
  }
  if (!isSkewed(seen)) return undefined;
  return { effect: 'shares', scene: SLEEPERS, summary: describeWrongShare(seen), shares: shareTable(seen) };
}

function withoutSleepers(scene: Scene): DrawTest {
  return (results) => {
    const seen = results.of(scene);
    if (seen.failure) return stuck(seen);
    if (!isSkewed(seen)) return undefined;
    const summary = `The shares are wrong even with no sleepers but init, the shell and the test's parent. ${describeWrongShare(seen)}`;
    return { effect: 'shares', scene, summary };
  };
}

function isSkewed(seen: Observation): boolean {
  if (!seen.map) return rejectedClaims(seen).length > 0;
  return shareTable(seen).rows.some(({ measured, expected }) => Math.abs(measured - expected) > SLIGHT);
}

function idleShare(seen: Observation): string {
  return percent(shareOf(countOf(seen, { worker: 'nobody' })));
}
