// Each process gets the CPU in proportion to its tickets, however many processes and tickets there are.
import { FIRST_PROCESS, mapWithFirstSlot } from '../../probe/scenes/first-slot.js';
import type { SceneResults } from '../../probe/scenes/scene-results.js';
import {
  BEFORE_EACH_FORK,
  CHANGED_TICKETS,
  everySlot,
  FOUR,
  familyScenes,
  LARGE,
  MANY,
  newProcessScenes,
  POOR_FIRST,
  RICH_FIRST,
  type Scene,
  SENSIBLE_LIMIT,
  SINGLE_TICKETS,
  SLEEPERS,
} from '../../probe/scenes/scenes.js';
import { valuesOf } from '../../probe/scenes/sweep.js';
import { countOf, type Observation } from '../../probe/scenes/watch-scene.js';
import { sum } from '../../probe/statistics/finish-times.js';
import { shareOf } from '../../probe/statistics/sequential.js';
import { failedBoot } from '../../probe/symptom.js';
import { grouped } from '../../support/text.js';
import { type Exam, failed, type KernelCheck, passed, type Verdict } from '../check.js';
import { shareTable, ticks } from '../findings.js';
import { type DrawFailure, type DrawTest, hasRightShares, helpsForDraw, judgeDraw } from '../readings/draw.js';
import { type TicketReading, ticketReading } from '../readings/tickets.js';
import type { Scales } from '../readings/weighing.js';

const ORDINARY = [RICH_FIRST, POOR_FIRST, FOUR, SINGLE_TICKETS, MANY];
const MOST_FREE_SLOTS = 100;

export const shares: KernelCheck = {
  needs: 'kernel',
  part: 'draw',
  requirement: 'draw',
  async judge(exam) {
    const reading = await exam.once(ticketReading);
    const limit = Math.min(
      Math.max(reading?.call.limit ?? 0, SENSIBLE_LIMIT),
      exam.kernel.subject.course.rules.mostTickets ?? Infinity,
    );
    const verdict = await judgeDraw(exam, {
      tests: (results) => [
        ...ORDINARY.map(hasRightShares),
        ...demandingScenes(results, limit).map(hasRightSharesUnlessIdling),
        ...scenesOfChange(results, reading).map(hasRightShares),
        firstSlotWins,
      ],
      pass: (results) => allRight([...ORDINARY, ...demandingScenes(results, limit)].map((scene) => results.of(scene))),
    });
    return verdict.status === 'pass' && verdict.help?.scheduler ? ((await stalledBoot(exam)) ?? verdict) : verdict;
  },
};

/** The scenes on which the shares were judged, for a check that measures tickets by the share that they earn. */
export async function scalesOf(exam: Exam): Promise<(Scales & { isRight: boolean }) | undefined> {
  const { status, help, symptoms: [symptom] = [] } = await exam.verdictOf(shares);
  const results = help && (await exam.kernel.scenesWith(help));
  const isUnfair = symptom?.kind === 'draw' && !symptom.wakesFirst && ORDINARY.slice(0, 3).includes(symptom.scene);
  return results && { results, isFair: !isUnfair, isRight: status === 'pass' };
}

/** Large counts, up to the `limit` that the call is known to store, and a full table. */
function demandingScenes({ runner, pattern }: SceneResults, limit: number): Scene[] {
  const allowed = LARGE.filter(({ workers }) => workers.every(({ tickets }) => tickets <= limit));
  // A process that got a turn for each of its tickets in a row would keep the CPU for longer than a scene lasts.
  const large =
    pattern.streakiness >= 2 ? [] : allowed.filter((_, index) => index === 0 || index === allowed.length - 1);
  if (!runner.inspector) return large;
  runner.shell.backToPrompt();
  const free = runner.inspector.table.slotsIn('free').length;
  return free > MANY.workers.length && free <= MOST_FREE_SLOTS ? [...large, everySlot(free - 1)] : large;
}

/**
 * Tickets that come from a second call, from the default or from a parent. A total that is kept between draws can miss
 * any of them. The draw answers for these scenes only if the table is right, and is all that the scheduler goes by.
 */
function scenesOfChange({ runner, rules }: SceneResults, reading: TicketReading | undefined): Scene[] {
  if (!reading?.isAllThatCounts) return [];
  const { births, wrong, execs } = reading.birth;
  const startsWithDefault = !rules.inheritTickets || births[0].parent.before === rules.defaultTickets;
  const inherits = births.every(({ tickets, parent }) => tickets === parent.before && parent.after === parent.before);
  const isRightFromBirth = !wrong && startsWithDefault && execs.every(({ before, after }) => before === after);
  return [
    CHANGED_TICKETS,
    ...(rules.inheritTickets && inherits && !runner.help.default ? [BEFORE_EACH_FORK] : []),
    ...(isRightFromBirth && !runner.help.default ? [newProcessScenes(rules).scene, familyScenes(rules).scene] : []),
  ];
}

// Among the many sleepers of a large scene, a kernel that idles on their tickets hardly gets on. `no-waste` charges that.
function hasRightSharesUnlessIdling(scene: Scene): DrawTest {
  return (results) => {
    const failure = hasRightShares(scene)(results);
    if (failure?.failure?.kind !== 'hang') return failure;
    const [among, plain] = [SLEEPERS, RICH_FIRST].map((each) =>
      shareOf(countOf(results.of(each), { worker: 'nobody' })),
    );
    return among > plain + 0.2 ? undefined : failure;
  };
}

// A kernel that keeps its own list of runnable processes does not notice the waking. Its range then does not grow.
function firstSlotWins(results: SceneResults): DrawFailure | undefined {
  const without = results.of(RICH_FIRST).map;
  const map = without && mapWithFirstSlot(results.runner);
  const tickets = results.runner.inspector?.table.ticketsOf(0) ?? 0;
  if (!map || tickets < 1 || map.values !== without.values + tickets || valuesOf(map, FIRST_PROCESS) > 0)
    return undefined;
  const summary = `The process in the first slot of the table is runnable and holds ${tickets} tickets. But in the draw that follows a turn, it wins none of the ${map.values} numbers.`;
  return { effect: 'shares', scene: RICH_FIRST, wakesFirst: true, summary };
}

// No scene has a worker in the first slots, or only one worker. The boot shows whether such a process is ever chosen.
async function stalledBoot(exam: Exam): Promise<Verdict | undefined> {
  const helps = await exam.once(helpsForDraw);
  const booted = await exam.kernel.bootedWith(helps[helps.length - 1]);
  const { halt, boot, inspector, lockRepairs } = booted ?? {};
  if (!booted || !boot?.failure || halt !== 'freeze' || !inspector || lockRepairs) return undefined;
  const { table, machine } = inspector;
  const isDeaf = machine.processor.isHalted && !machine.processor.takesInterrupts;
  if (table.slotsIn('ready').length === 0 || table.running !== undefined || isDeaf) return undefined;
  const summary = 'A runnable process is never chosen, so the system does not boot.';
  return failed(summary, { symptoms: [failedBoot(booted, boot.failure)] });
}

function allRight(all: Observation[]): Verdict {
  const observations = all.filter(({ isVoid, failure }) => !isVoid && !failure);
  const workers = observations.map(({ scene }) => scene.workers);
  const most = Math.max(1, ...workers.flat().map(({ tickets }) => tickets));
  const range = `2 to ${Math.max(2, ...workers.map(({ length }) => length))} processes and 1 to ${grouped(most)} tickets`;
  const basis = observations.every(({ map }) => map)
    ? 'for every number that can be drawn'
    : `over ${ticks(sum(observations.map(({ winners }) => winners.length)))}`;
  const shown = observations.find(({ scene }) => scene === FOUR);
  return passed(`Shares follow tickets with ${range}, ${basis}, and nobody starves.`, {
    shares: shown && shareTable(shown),
  });
}
