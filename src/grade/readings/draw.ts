// How the three checks of the draw are kept apart from the other parts. Each gets the least help under which it passes.
import type { Help, ProbeRunner } from '../../probe/guest/probe-runner.js';
import type { SceneResults } from '../../probe/scenes/scene-results.js';
import { type Scene, SEQUENCE } from '../../probe/scenes/scenes.js';
import { type Observation, rejectedClaims, watchDraws } from '../../probe/scenes/watch-scene.js';
import { type DrawFault, seenOn } from '../../probe/symptom.js';
import { watchStable } from '../../probe/watch/system.js';
import { takenTickets } from '../../probe/watch/ticket-use.js';
import { type Exam, failedWith, skipped, type Verdict } from '../check.js';
import { describeWrongShare, shareTable } from '../findings.js';
import type { Finding } from '../result.js';
import { baseHelp, needsHelp, ticketReading } from './tickets.js';

export type DrawFailure = DrawFault & Pick<Finding, 'summary' | 'shares' | 'details'>;

/** One thing that a right draw does. It runs only the scenes that it needs, so an experiment can repeat it alone. */
export type DrawTest = (results: SceneResults) => DrawFailure | undefined;

export interface DrawPlan {
  tests(results: SceneResults): DrawTest[];
  /** The verdict once all the tests have passed. */
  pass(results: SceneResults): Verdict;
}

/** From least to most. A call that cannot set the scenes is never made, and the default is given only if that helps. */
export async function helpsForDraw(exam: Exam): Promise<Help[]> {
  const [base, reading] = [await exam.once(baseHelp), await exam.once(ticketReading)];
  const help = { ...base, call: reading && needsHelp(reading.call) };
  return reading?.birth.mayStarve || base.skippedLine ? [help, { ...help, default: true }] : [help];
}

export async function judgeDraw(exam: Exam, plan: DrawPlan): Promise<Verdict> {
  if (exam.options.missingTest && !(await exam.once(ticketReading))) return skipped('settickets failed');
  const helps = await exam.once(helpsForDraw);
  const verdicts: Verdict[] = [];
  const passesWith = async (help: Help): Promise<boolean> => {
    const results = await exam.kernel.scenesWith(help);
    if (results) verdicts.push(await apartFromSystem(exam, results, plan));
    return verdicts.at(-1)?.status === 'pass';
  };
  const failureOf = (verdict?: Verdict) => verdict?.symptoms?.[0].failure;

  for (const help of helps) if (await passesWith(help)) return verdicts[verdicts.length - 1];
  // A kernel that does not boot may still draw rightly, once the course's scheduler has set the scene.
  if (verdicts.length === 0) await passesWith({ ...helps[0], scheduler: 'until-set' });
  const verdict = verdicts.find((each) => !failureOf(each)) ?? verdicts.at(-1);
  const mayBeLock = failureOf(verdict)?.kind === 'panic' && !verdict?.help?.locks;
  if (mayBeLock && (await passesWith({ ...verdict?.help, locks: true }))) return verdicts[verdicts.length - 1];
  return verdict ?? skipped('boots failed');
}

/** The scene must run, and each process must get its share. */
export function hasRightShares(scene: Scene): DrawTest {
  return (results) => {
    const seen = results.of(scene);
    if (seen.failure) return stuck(seen);
    if (rejectedClaims(seen).length === 0) return undefined;
    return { effect: 'shares', scene, summary: describeWrongShare(seen), shares: shareTable(seen) };
  };
}

export function stuck({ scene, failure }: Observation): DrawFailure {
  return { effect: 'stuck', scene, failure, summary: `${scene.title}: ${failure?.summary}`, details: failure?.report };
}

/** A scene that would stop under any scheduler has met a fault of the system, and shows nothing about the draw. */
async function apartFromSystem(exam: Exam, results: SceneResults, plan: DrawPlan): Promise<Verdict> {
  const { runner } = results;
  for (;;) {
    const verdict = runTests(results, plan);
    const symptom = verdict.symptoms?.[0];
    const scene = symptom?.kind === 'draw' && symptom.failure ? symptom.scene : undefined;
    if (!scene || runner.help.scheduler || !(await stopsAnyway(exam, runner, scene))) return verdict;
    if (scene === SEQUENCE) return skipped('the rest of the system cannot keep two processes running');
    results.seen.set(scene.name, { ...results.of(scene), failure: undefined, isVoid: true });
  }
}

function runTests(results: SceneResults, plan: DrawPlan): Verdict {
  const { runner } = results;
  for (const test of plan.tests(results)) {
    const found = test(results);
    if (!found) continue;
    const { shares, details, ...fault } = found;
    const where = seenOn(runner, runner.commandFor(fault.scene.script), (other) => test(other) !== undefined);
    const probe = fault.wakesFirst ? undefined : fault.scene.name;
    return failedWith({ kind: 'draw', ...fault, ...where }, { shares, details, probe });
  }
  return { ...plan.pass(results), help: runner.help };
}

async function stopsAnyway({ kernel }: Exam, runner: ProbeRunner, scene: Scene): Promise<boolean> {
  if (scene.startsWhenAllRun || !watchStable(runner).failure) return false;
  const stopsOn = (on: ProbeRunner): boolean => watchDraws(on, scene, 1, () => true).seen.failure !== undefined;
  const spare = await kernel.runnerWith({ ...runner.help, default: false, scheduler: 'always' });
  return (spare !== undefined && stopsOn(spare)) || takenTickets(runner, () => stopsOn(runner)) !== undefined;
}
