import { FIRST_PROCESS, mapWithFirstSlot } from '../../probe/scenes/first-slot.js';
import type { SceneResults } from '../../probe/scenes/scene-results.js';
import {
  everySlot,
  FOUR,
  LARGE,
  MANY,
  POOR_FIRST,
  RICH_FIRST,
  type Scene,
  SINGLE_TICKETS,
  SLEEPERS,
} from '../../probe/scenes/scenes.js';
import { valuesOf } from '../../probe/scenes/sweep.js';
import { countOf, type Observation, rejectedClaims } from '../../probe/scenes/watch-scene.js';
import { sum } from '../../probe/statistics/finish-times.js';
import { shareOf } from '../../probe/statistics/sequential.js';
import { grouped } from '../../support/text.js';
import { type DrawFinding, failedIn, passed, percent, shareTable, stuckIn, ticks } from '../findings.js';
import type { ShareRow } from '../result.js';

/** `limit` is the most tickets that the call is known to store. */
export function checkShares(results: SceneResults, limit: number): DrawFinding {
  const demanding = demandingScenes(results, limit);
  const scenes = [RICH_FIRST, POOR_FIRST, FOUR, SINGLE_TICKETS, MANY, ...demanding];
  for (const scene of scenes) {
    const seen = results.of(scene);
    // Among so many sleepers a kernel that idles on their tickets hardly gets on, and that is for `no-waste` to judge.
    if (demanding.includes(scene) && seen.failure?.kind === 'hang' && idlesOnSleepers(results)) continue;
    if (seen.failure) return stuckIn(seen, seen.failure);
    if (rejectedClaims(seen).length > 0) {
      return failedIn(scene, 'shares', { summary: describeWrongShare(seen), shares: shareTable(seen) });
    }
  }
  const observations = scenes.map((scene) => results.of(scene)).filter(({ isVoid, failure }) => !isVoid && !failure);
  const workers = observations.map(({ scene }) => scene.workers);
  const most = Math.max(...workers.flat().map(({ tickets }) => tickets));
  const range = `2 to ${Math.max(...workers.map(({ length }) => length))} processes and 1 to ${grouped(most)} tickets`;
  const isExact = observations.every(({ map }) => map);
  const basis = isExact
    ? 'for every value of the draw'
    : `over ${ticks(sum(observations.map((it) => it.winners.length)))}`;
  return (
    (isExact ? faultOfFirstSlot(results) : undefined) ??
    passed(`Shares follow tickets with ${range}, ${basis}, and nobody starves.`, shareTable(results.of(FOUR)))
  );
}

function demandingScenes({ runner, pattern }: SceneResults, limit: number): Scene[] {
  // One who is served all its tickets in a row would keep the CPU for longer than a scene lasts.
  const allowed = LARGE.filter(({ workers }) => workers.every(({ tickets }) => tickets <= limit));
  const large =
    pattern.streakiness >= 2 ? [] : allowed.filter((_, index) => index === 0 || index === allowed.length - 1);
  if (!runner.inspector) return large;
  runner.shell.backToPrompt();
  const free = runner.inspector.table.slotsIn('free').length;
  return free > MANY.workers.length && free <= 100 ? [...large, everySlot(free - 1)] : large;
}

function idlesOnSleepers(results: SceneResults): boolean {
  const [among, plain] = [SLEEPERS, RICH_FIRST].map((scene) =>
    shareOf(countOf(results.of(scene), { worker: 'nobody' })),
  );
  return among > plain + 0.2;
}

// A kernel that keeps its own account of who is ready does not notice the waking, and its range does not grow.
function faultOfFirstSlot(results: SceneResults): DrawFinding | undefined {
  const map = mapWithFirstSlot(results.runner);
  const tickets = results.runner.inspector?.table.ticketsOf(0) ?? 0;
  const without = results.of(RICH_FIRST).map?.values ?? 0;
  if (!map || tickets < 1 || map.values !== without + tickets || valuesOf(map, FIRST_PROCESS) > 0) return undefined;
  const summary = `The process in the first slot of the table is ready and holds ${tickets} tickets, but wins none of the ${map.values} values of the draw that follows a turn.`;
  return { finding: { status: 'fail', summary }, fault: { symptom: 'shares', scene: RICH_FIRST, wakesFirst: true } };
}

export function describeWrongShare(seen: Observation): string {
  const { title, draws, rows, exact } = shareTable(seen);
  const error = ({ measured, expected }: ShareRow): number => Math.abs(measured - expected);
  const [worst] = rows.toSorted((a, b) => Number(a.withinChance) - Number(b.withinChance) || error(b) - error(a));
  const starving = rows.find(({ measured, withinChance }) => measured === 0 && !withinChance);
  if (starving) {
    const never = exact ? `It wins none of the draw's ${grouped(draws)} values` : `It never ran in ${ticks(draws)}`;
    return `${title}: a process with ${starving.label} starves. ${never}; expected ${percent(starving.expected)} of them.`;
  }
  return `${title}: the process with ${worst.label} gets ${percent(worst.measured)} of the CPU; expected ${percent(worst.expected)}.`;
}
