// Judges the draw: `shares`, `random` and `no-waste`, on a kernel whose call and default have been made good.

import { explainDraw } from '../../explain/draw/explain-draw.js';
import { explainFailure } from '../../explain/failure.js';
import { explainTakenTickets } from '../../explain/tickets/taken.js';
import type { Help, ProbeRunner } from '../../probe/guest/probe-runner.js';
import type { SceneResults } from '../../probe/scenes/scene-results.js';
import { FOUR, POOR_FIRST, RICH_FIRST, type Scene, SEQUENCE } from '../../probe/scenes/scenes.js';
import { watchDraws } from '../../probe/scenes/watch-scene.js';
import { watchStable } from '../../probe/watch/system.js';
import { checkNoWaste } from '../checks/no-waste.js';
import { checkRandom } from '../checks/random.js';
import { checkShares } from '../checks/shares.js';
import { type DrawFinding, skipped } from '../findings.js';
import type { BareCause } from '../result.js';
import type { Benches, Subject } from './benches/benches.js';
import type { Sheet } from './sheet.js';

const CHECKS = ['shares', 'random', 'no-waste'] as const;
/** What is left to say when a trace shows nothing deeper. */
const SHALLOW = ['wrong-winner', 'uneven-draw', 'predictable-draw'];

export interface DrawVerdict {
  results: SceneResults;
  findings: Record<(typeof CHECKS)[number], DrawFinding>;
  isRight: boolean;
  /** Some scene hung or crashed. */
  isStuck: boolean;
  /** Two or four processes with ordinary counts get wrong shares. */
  isUnfair: boolean;
}

/** The least help under which the draw is right, or else under which its scenes at least run. */
export async function bestDraw(benches: Benches, helps: Help[], limit: number): Promise<DrawVerdict | undefined> {
  const verdicts: DrawVerdict[] = [];
  for (const help of helps) {
    const results = await benches.with(help);
    if (results) verdicts.push(await judgeApartFromSystem(benches, results, limit));
    if (verdicts.at(-1)?.isRight) return verdicts.at(-1);
  }
  if (verdicts.length > 0) return verdicts.find(({ isStuck }) => !isStuck) ?? verdicts.at(-1);
  const spare = await benches.with({ ...helps[0], scheduler: 'until-set' });
  return spare && judgeDraw(spare, limit);
}

/** A scene that would stop under any scheduler has met a fault of the system, and shows nothing of the draw. */
async function judgeApartFromSystem(benches: Benches, results: SceneResults, limit: number): Promise<DrawVerdict> {
  const verdict = judgeDraw(results, limit);
  const { runner } = results;
  if (!verdict.isStuck || !watchStable(runner).failure) return verdict;
  const spare = await benches.with({ call: runner.help.call, scheduler: 'always' });
  const stops = (on: ProbeRunner, scene: Scene): boolean =>
    watchDraws(on, scene, 1, () => true).seen.failure !== undefined;
  const spoilt = [...results.seen.values()].filter(({ scene, failure }) => {
    if (!failure || scene.startsWhenAllRun) return false;
    return (spare && stops(spare.runner, scene)) || explainTakenTickets(runner, () => stops(runner, scene));
  });
  if (spoilt.length === 0) return verdict;
  if (spoilt.some(({ scene }) => scene === SEQUENCE)) {
    const unjudged = { finding: skipped('the rest of the system cannot keep two processes running') };
    return { ...verdict, findings: { shares: unjudged, random: unjudged, 'no-waste': unjudged } };
  }
  for (const seen of spoilt) results.seen.set(seen.scene.name, { ...seen, failure: undefined, isVoid: true });
  return judgeDraw(results, limit);
}

export function judgeDraw(results: SceneResults, limit: number): DrawVerdict {
  const findings = {
    shares: checkShares(results, limit),
    random: checkRandom(results),
    'no-waste': checkNoWaste(results),
  };
  const faults = Object.values(findings).flatMap(({ fault }) => fault ?? []);
  const { fault } = findings.shares;
  return {
    results,
    findings,
    isRight: faults.length === 0,
    isStuck: faults.some(({ symptom }) => symptom === 'stuck'),
    isUnfair: fault !== undefined && !fault.wakesFirst && [RICH_FIRST, POOR_FIRST, FOUR].includes(fault.scene),
  };
}

/** With a `subject`, also looks for the causes. */
export function recordDraw(sheet: Sheet, { results, findings, isUnfair }: DrawVerdict, subject?: Subject): void {
  const { runner } = results;
  for (const check of CHECKS) sheet.record(check, findings[check].finding, runner);
  const failures = CHECKS.flatMap((check) => {
    const { fault } = findings[check];
    return fault && subject ? [{ check, fault, causes: explainFault(runner, subject, fault) }] : [];
  });
  // What makes the shares wrong in one scene does so in the others, though their traces may not show it.
  const ofShares = failures.filter(({ fault }) => fault.symptom !== 'idle').flatMap(({ causes }) => causes);
  const deeper = ofShares.filter(({ id }) => !SHALLOW.includes(id));
  // A total that is meant to hold the sleepers too is bound to part from the runnable tickets, at no line's fault.
  const tooWide = failures.flatMap(({ causes }) => causes).find(({ id }) => id === 'counts-non-runnable');
  for (const { check, fault, causes } of failures) {
    const isShallow = fault.symptom !== 'pattern' && causes.every(({ id }) => SHALLOW.includes(id));
    for (const cause of isShallow && deeper.length > 0 ? deeper : causes) {
      // Numbers that are both uneven and predictable are one fault.
      const twin = sheet.causesOf('shares').find(({ id, line }) => SHALLOW.includes(id) && line === cause.line);
      const isFarReaching = isUnfair || fault.symptom === 'idle' || check === 'random';
      sheet.blame((cause.id === 'stale-total' && tooWide) || twin || cause, check, isFarReaching);
    }
  }
}

function explainFault(runner: ProbeRunner, subject: Subject, fault: NonNullable<DrawFinding['fault']>): BareCause[] {
  const ofDraw = explainDraw(runner, subject, fault);
  // A crash cuts the trace short, and that alone makes it look as if the draw had no winner.
  const isShallow = ofDraw.every(({ id }) => SHALLOW.includes(id));
  const ofCrash = isShallow && fault.failure ? explainFailure(runner, subject, fault.failure) : [];
  return ofCrash.length > 0 ? ofCrash : ofDraw;
}
