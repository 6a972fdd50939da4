// Weighs processes that never call settickets against a twin that asks for the default.
import {
  type Claim,
  type DefaultScenes,
  FAMILY_WORKERS,
  familyScenes,
  familyTickets,
  newProcessScenes,
  type TicketRules,
} from '../probes/scenes.js';
import type { Trials } from '../probes/trials.js';
import { countOf, decisionOn, evidenceOf, type Observation, rejectedClaims } from '../probes/watch-scene.js';
import type { Finding } from '../result.js';
import { type Count, differ } from '../statistics/sequential.js';
import { crashed, HANDOUT, hint, shareTable, skipped } from './findings.js';

/** A process that had the wrong tickets, and how many it seemed to have. */
interface Fault {
  worker: number;
  tickets: number;
  /** False when the scheduler is too unfair for `tickets` to mean anything. */
  measurable: boolean;
}

type Explain = (fault: Fault, rules: TicketRules) => { who: string; cause?: string };

export function checkDefaultTickets(trials: Trials): Finding {
  const { defaultTickets, inheritTickets } = trials.rules;
  const children = inheritTickets ? "and a child has its parent's" : "whatever its parent or its slot's last owner had";
  return (
    faultIn(trials, newProcessScenes(trials.rules), explainNewProcess) ??
    faultIn(trials, familyScenes(trials.rules), explainFamily) ?? {
      status: 'pass',
      summary: `A new process has ${defaultTickets} tickets, ${children}.`,
    }
  );
}

// An unfair draw also makes twins differ. The control scene, where every process asks for its tickets, tells which it is.
function faultIn(trials: Trials, { scene, control }: DefaultScenes, explain: Explain): Finding | undefined {
  const seen = trials.scene(scene);
  if (seen.failure) return crashed(seen.failure, scene.name, HANDOUT.default);
  const doubted = scene.claims.filter((claim) => decisionOn(seen, claim) === 'rejected' || isBlind(seen, claim));
  if (doubted.length === 0) return undefined;
  const asked = trials.scene(control);
  if (asked.failure) return crashed(asked.failure, control.name, HANDOUT.draw);

  const isFair = (claim: Claim): boolean => decisionOn(asked, claim) === 'accepted';
  const claim = doubted.find((each) => isFair(each) || differ(evidenceOf(seen, each), evidenceOf(asked, each)));
  if (!claim) {
    const blind = doubted.some((each) => isBlind(asked, each) || isOneSided(countOf(asked, each)));
    return blind ? skipped('the scheduler starves processes, so their tickets cannot be measured') : undefined;
  }

  const worker = Number(claim.worker);
  const expected = scene.workers[worker].tickets;
  const tickets = apparentTickets(evidenceOf(seen, claim), trials.rules.defaultTickets, expected);
  const fault = { worker, tickets, measurable: rejectedClaims(asked).length === 0 && Number.isFinite(tickets) };
  const { who, cause } = explain(fault, trials.rules);
  return {
    status: 'fail',
    summary: `${who} ${behaviour(fault, expected)}.`,
    hint: hint(cause, HANDOUT.default),
    shares: shareTable(seen),
    probe: scene.name,
  };
}

function behaviour({ tickets, measurable }: Fault, expected: number): string {
  if (tickets === 0) return `behaves as if it had no tickets, not ${expected}`;
  if (measurable) return `behaves as if it had about ${tickets} tickets, not ${expected}`;
  return `gets another share of the CPU than it does after settickets(${expected})`;
}

function explainNewProcess({ tickets, measurable }: Fault): ReturnType<Explain> {
  const who = 'A new process';
  if (tickets === 0) return { who, cause: 'Nothing gives a process tickets when it is forked.' };
  return {
    who,
    cause: measurable
      ? `If this term's handout asks for ${tickets}, grade with --default-tickets ${tickets}.`
      : undefined,
  };
}

function explainFamily({ worker, tickets }: Fault, rules: TicketRules): ReturnType<Explain> {
  const { lastOwner, parent } = familyTickets(rules);
  const isNear = (other: number): boolean => tickets > other / 1.5 && tickets < other * 1.5;
  if (worker === FAMILY_WORKERS.slotHeir) {
    const cause = isNear(lastOwner) ? 'It keeps what the last process in its slot of the table left there.' : undefined;
    return { who: `A new process in a slot whose last owner had ${lastOwner} tickets`, cause };
  }
  const who = `The child of a process with ${parent} tickets`;
  if (rules.inheritTickets) {
    return {
      who,
      cause: isNear(rules.defaultTickets) ? "In this course a child inherits its parent's tickets." : undefined,
    };
  }
  const inherits = `It inherits its parent's tickets. If this term's handout asks for that, set "inheritTickets" in hw4.config.json.`;
  return { who, cause: isNear(parent) ? inherits : undefined };
}

/** The roundest number within three standard errors of the measurement. */
function apparentTickets({ wins, draws }: Count, twinTickets: number, expected: number): number {
  if (wins === 0 || wins === draws) return wins === 0 ? 0 : Infinity;
  const estimate = (twinTickets * wins) / (draws - wins);
  const error = 3 * estimate * Math.sqrt(1 / wins + 1 / (draws - wins));
  const candidates = [100, 10, 5].map((unit) => Math.round(estimate / unit) * unit);
  return candidates.find((round) => round !== expected && Math.abs(round - estimate) <= error) ?? Math.round(estimate);
}

/** Others took so much of the CPU that the pair had too few draws to compare. */
function isBlind(seen: Observation, claim: Claim): boolean {
  return countOf(seen, claim).draws < seen.winners.length / 50;
}

function isOneSided({ wins, draws }: Count): boolean {
  return wins === 0 || wins === draws;
}
