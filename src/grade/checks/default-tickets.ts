// Weighs processes that never call settickets against a twin that asks for the default.

import type { SceneResults } from '../../probe/scenes/scene-results.js';
import {
  type Claim,
  type DefaultScenes,
  FAMILY_WORKERS,
  familyScenes,
  familyTickets,
  newProcessScenes,
  type TicketRules,
} from '../../probe/scenes/scenes.js';
import { countOf, evidenceOf, rejectedClaims } from '../../probe/scenes/watch-scene.js';
import { type Count, differ } from '../../probe/statistics/sequential.js';
import { plural } from '../../support/text.js';
import { crashed, shareTable, skipped } from '../findings.js';
import type { Finding } from '../result.js';

/** `drawIsFair` spares the control scenes, which tell a wrong default from a draw that makes any twins differ. */
export function checkDefaultTickets(results: SceneResults, drawIsFair: boolean): Finding {
  const { rules } = results;
  const { lastOwner, parent } = familyTickets(rules);
  const inFamily = (worker: number): string =>
    worker === FAMILY_WORKERS.slotHeir
      ? `A new process in a slot whose last owner had ${lastOwner} tickets`
      : `The child of a process with ${parent} tickets`;
  return (
    faultIn(results, newProcessScenes(rules), drawIsFair, () => 'A new process') ??
    faultIn(results, familyScenes(rules), drawIsFair, inFamily) ??
    rightDefault(rules)
  );
}

export function rightDefault({ defaultTickets, inheritTickets }: TicketRules): Finding {
  const children = inheritTickets ? "and a child has its parent's" : "whatever its parent or its slot's last owner had";
  return { status: 'pass', summary: `A new process has ${plural(defaultTickets, 'ticket')}, ${children}.` };
}

function faultIn(
  results: SceneResults,
  { scene, control }: DefaultScenes,
  drawIsFair: boolean,
  who: (worker: number) => string,
): Finding | undefined {
  const seen = results.of(scene);
  if (seen.failure) return crashed(seen.failure, scene.name);
  const doubted = drawIsFair ? rejectedClaims(seen) : scene.claims;
  let claim: Claim | undefined = doubted[0];
  if (!drawIsFair) {
    const asked = results.of(control);
    claim = doubted.find((each) => !asked.failure && differ(evidenceOf(seen, each), evidenceOf(asked, each)));
    if (!claim && (asked.failure || doubted.some((each) => isOneSided(countOf(asked, each))))) {
      return skipped('the scheduler starves processes, so their tickets cannot be measured');
    }
  }
  if (!claim) return undefined;
  const worker = Number(claim.worker);
  const expected = scene.workers[worker].tickets;
  const tickets = apparentTickets(evidenceOf(seen, claim), results.rules.defaultTickets, expected);
  let behaviour = `gets another share of the CPU than it does after settickets(${expected})`;
  if (tickets === 0) behaviour = `behaves as if it had no tickets, not ${expected}`;
  else if (drawIsFair && Number.isFinite(tickets) && tickets !== expected) {
    behaviour = `behaves as if it had about ${plural(tickets, 'ticket')}, not ${expected}`;
  }
  return { status: 'fail', summary: `${who(worker)} ${behaviour}.`, shares: shareTable(seen), probe: scene.name };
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
