// Measures the tickets of processes that never call settickets, by their share beside a twin that asks for the default.
// That needs nothing of the kernel's memory.
import type { SceneResults } from '../../probe/scenes/scene-results.js';
import {
  type Claim,
  type DefaultScenes,
  execScenes,
  FAMILY_WORKERS,
  familyScenes,
  familyTickets,
  newProcessScenes,
} from '../../probe/scenes/scenes.js';
import { countOf, evidenceOf, rejectedClaims } from '../../probe/scenes/watch-scene.js';
import { type Count, differ } from '../../probe/statistics/sequential.js';
import { seenOn } from '../../probe/symptom.js';
import { plural } from '../../support/text.js';
import { failedWith, skipped, type Verdict } from '../check.js';
import { shareTable } from '../findings.js';

/** The scenes of a draw that runs. An unfair draw can make any twins differ, so it needs a control for each scene. */
export interface Scales {
  results: SceneResults;
  isFair: boolean;
}

/** Undefined if a new process has the default, before exec and after it. */
export function weighNewProcess(scales: Scales): Verdict | undefined {
  const { rules } = scales.results;
  return (
    weigh(scales, 'birth', newProcessScenes(rules), () => 'A new process') ??
    (scales.isFair ? weigh(scales, 'birth', execScenes(rules), () => 'After exec, a new process') : undefined)
  );
}

/** Undefined if neither a slot's last owner nor a parent makes a difference that the rules do not ask for. */
export function weighFamily(scales: Scales, kind: 'birth' | 'inherit'): Verdict | undefined {
  const { rules } = scales.results;
  const { lastOwner, parent } = familyTickets(rules);
  return weigh(scales, kind, familyScenes(rules), (worker) =>
    worker === FAMILY_WORKERS.slotHeir
      ? `A new process in a slot whose last owner had ${lastOwner} tickets`
      : `The child of a process with ${parent} tickets`,
  );
}

function weigh(
  { results, isFair }: Scales,
  kind: 'birth' | 'inherit',
  scenes: DefaultScenes,
  who: (worker: number) => string,
): Verdict | undefined {
  const { scene, control } = scenes;
  const { runner } = results;
  const seen = results.of(scene);
  const shows = (other: SceneResults): boolean => weigh({ results: other, isFair }, kind, scenes, who) !== undefined;
  const symptom = { kind, births: [], ...seenOn(runner, runner.commandFor(scene.script), shows) };
  const { failure } = seen;
  if (failure) return failedWith({ ...symptom, failure, summary: failure.summary }, { probe: scene.name });

  let claim: Claim | undefined = rejectedClaims(seen)[0];
  if (!isFair) {
    const asked = results.of(control);
    claim = scene.claims.find((each) => !asked.failure && differ(evidenceOf(seen, each), evidenceOf(asked, each)));
    if (!claim && (asked.failure || scene.claims.some((each) => isOneSided(countOf(asked, each))))) {
      return skipped('the scheduler starves processes, so their tickets cannot be measured');
    }
  }
  if (!claim) return undefined;
  const worker = Number(claim.worker);
  const expected = scene.workers[worker].tickets;
  const tickets = apparentTickets(evidenceOf(seen, claim), results.rules.defaultTickets, expected);
  let behaviour = `gets a different share of the CPU than it does after settickets(${expected})`;
  if (tickets === 0) behaviour = `behaves as if it had no tickets, not ${expected}`;
  else if (isFair && Number.isFinite(tickets) && tickets !== expected) {
    behaviour = `behaves as if it had about ${plural(tickets, 'ticket')}, not ${expected}`;
  }
  const summary = `${who(worker)} ${behaviour}.`;
  return failedWith({ ...symptom, summary }, { shares: shareTable(seen), probe: scene.name });
}

/** The roundest number within three standard errors of the measurement. */
function apparentTickets({ wins, draws }: Count, twinTickets: number, expected: number): number {
  if (wins === 0 || wins === draws) return wins === 0 ? 0 : Infinity;
  const estimate = (twinTickets * wins) / (draws - wins);
  const error = 3 * estimate * Math.sqrt(1 / wins + 1 / (draws - wins));
  const candidates = [100, 10, 5].map((unit) => Math.round(estimate / unit) * unit);
  return candidates.find((round) => round !== expected && Math.abs(round - estimate) <= error) ?? Math.round(estimate);
}

function isOneSided({ wins, draws }: Count): boolean {
  return wins === 0 || wins === draws;
}
