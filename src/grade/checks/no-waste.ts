// The scene of 80 against 20 again, now among processes that hold tickets but cannot run.
import { RICH_FIRST, SLEEPERS } from '../probes/scenes.js';
import type { Trials } from '../probes/trials.js';
import { countOf, evidenceOf, type Observation, rejectedClaims } from '../probes/watch-scene.js';
import type { Finding } from '../result.js';
import { differ, shareOf } from '../statistics/sequential.js';
import { crashed, HANDOUT, hint, percent, shareTable } from './findings.js';
import { describeWrongShare } from './shares.js';

const LOST = { worker: 'nobody' } as const;

export function checkNoWaste(trials: Trials): Finding {
  const seen = trials.scene(SLEEPERS);
  if (seen.failure) return crashed(seen.failure, SLEEPERS.name, HANDOUT.draw);
  const plain = trials.scene(RICH_FIRST);
  const rejected = rejectedClaims(seen);
  const idle = percent(shareOf(countOf(seen, LOST)));
  const failed = { status: 'fail', probe: SLEEPERS.name } as const;

  if (rejected.some(({ worker }) => worker === 'nobody')) {
    const summary = `The CPU is idle for ${idle} of the ticks while two processes are runnable; expected 1% at most.`;
    return { ...failed, summary, hint: hint(causeOfIdling(seen, plain), HANDOUT.draw) };
  }
  // Shares that are just as wrong without these processes are the fault of the draw, which `shares` has counted.
  const drawIsFair = rejectedClaims(plain).length === 0;
  const skewed = rejected.some((claim) => drawIsFair || differ(evidenceOf(seen, claim), evidenceOf(plain, claim)));
  if (!skewed) {
    return {
      status: 'pass',
      summary: `Sleeping and dead processes do not move the shares, and the CPU is idle for ${idle} of the ticks.`,
    };
  }
  const cause =
    'Processes that cannot run move the shares of those that can: the total and the walk count different processes.';
  return { ...failed, summary: describeWrongShare(seen), hint: hint(cause, HANDOUT.draw), shares: shareTable(seen) };
}

// In the plain scene nobody is dead, and only the shell and its like are asleep.
function causeOfIdling(seen: Observation, plain: Observation): string {
  const idling = 'and the CPU halts when nobody runnable holds the drawn ticket.';
  if (!differ(evidenceOf(seen, LOST), evidenceOf(plain, LOST))) {
    return `The total is larger than the tickets that the walk counts, ${idling}`;
  }
  const whose = shareOf(countOf(plain, LOST)) < 0.04 ? 'have exited' : 'are not runnable';
  return `The total includes the tickets of processes that ${whose}, ${idling}`;
}
