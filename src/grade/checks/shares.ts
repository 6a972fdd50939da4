import { FOUR, MANY, POOR_FIRST, RICH_FIRST, SINGLE_TICKETS } from '../probes/scenes.js';
import type { Trials } from '../probes/trials.js';
import { type Observation, rejectedClaims } from '../probes/watch-scene.js';
import type { Finding, ShareRow } from '../result.js';
import { sum } from '../statistics/finish-times.js';
import { causeOfWrongShares } from './diagnosis.js';
import { crashed, HANDOUT, hint, percent, shareTable, ticks } from './findings.js';

const SCENES = [RICH_FIRST, POOR_FIRST, FOUR, MANY, SINGLE_TICKETS];

export function checkShares(trials: Trials): Finding {
  const observations = SCENES.map((scene) => trials.scene(scene));
  for (const { failure, scene } of observations) if (failure) return crashed(failure, scene.name, HANDOUT.draw);
  const wrong = observations.filter((seen) => rejectedClaims(seen).length > 0);
  if (wrong.length === 0) {
    const draws = sum(observations.map(({ winners }) => winners.length));
    const summary = `Shares follow tickets with 2, 4 and ${MANY.workers.length} processes, over ${ticks(draws)}, and nobody starves.`;
    return { status: 'pass', summary, shares: shareTable(trials.scene(FOUR)) };
  }
  const seen = wrong.find((each) => shareTable(each).rows.some(isStarving)) ?? wrong[0];
  const cause = causeOfWrongShares(
    trials,
    wrong.map(({ scene }) => scene),
  );
  return {
    status: 'fail',
    summary: describeWrongShare(seen),
    hint: hint(cause, HANDOUT.draw),
    shares: shareTable(seen),
    probe: seen.scene.name,
  };
}

export function describeWrongShare(seen: Observation): string {
  const { title, draws, rows } = shareTable(seen);
  const error = ({ measured, expected }: ShareRow): number => Math.abs(measured - expected);
  const [worst] = rows.filter((row) => !row.withinChance).sort((a, b) => error(b) - error(a));
  const starving = rows.find(isStarving);
  if (starving) {
    return `${title}: a process with ${starving.label} starves. It never ran in ${ticks(draws)}; expected ${percent(starving.expected)} of them.`;
  }
  return `${title}: the process with ${worst.label} gets ${percent(worst.measured)} of the CPU; expected ${percent(worst.expected)}.`;
}

function isStarving({ measured, withinChance }: ShareRow): boolean {
  return measured === 0 && !withinChance;
}
