// Sets a failed scene again, traces the scheduler in it, and asks each kind of cause whether the trace proves it.
import type { Work } from '../../build/work.js';
import { type TraceOptions, traceScheduler } from '../../inspect/draws/trace.js';
import type { Value } from '../../inspect/draws/values.js';
import type { Inspector, Write } from '../../inspect/inspector.js';
import type { Column } from '../../inspect/process-table.js';
import { Mark } from '../../probe/guest/marks.js';
import type { ProbeRunner } from '../../probe/guest/probe-runner.js';
import { TICK } from '../../probe/guest/shell.js';
import { wakeFirstProcess } from '../../probe/scenes/first-slot.js';
import { FOUR, POOR_FIRST, RICH_FIRST, type Scene, SEQUENCE } from '../../probe/scenes/scenes.js';
import { SCENE_LIMITS } from '../../probe/scenes/watch-scene.js';
import { sum } from '../../probe/statistics/finish-times.js';
import type { DrawFault as Fault, DrawEffect as Symptom } from '../../probe/symptom.js';
import type { BareCause } from '../cause.js';
import {
  firstSlotSkipped,
  needlessHalt,
  notMarkedRunning,
  overrun,
  slotsMissed,
  ticketsChanged,
} from './bookkeeping.js';
import { DrawCase, type DrawCause } from './case.js';
import { drawsCompared, NO_LOTTERY_CAUSES, predictableNumbers, reseeded, unevenNumbers } from './chance.js';
import { TOTAL_CAUSES } from './total.js';
import { drawEach, drawPerSlot, noRestart, severalTurns } from './turns.js';
import { WALK_CAUSES } from './walk.js';
import { wrongWinner } from './winner.js';

/**
 * The first stage in which anything is proved ends the search, since what follows takes it for granted that there is
 * no such fault. Within a stage, each list gives its first.
 */
const STAGES: DrawCause[][][] = [
  [[overrun, notMarkedRunning, ticketsChanged, ...NO_LOTTERY_CAUSES]],
  [
    [slotsMissed, firstSlotSkipped, ...TOTAL_CAUSES],
    WALK_CAUSES,
    [severalTurns, noRestart],
    [drawPerSlot, drawEach, drawsCompared],
    [reseeded],
    [needlessHalt],
  ],
  [[wrongWinner, unevenNumbers, predictableNumbers]],
];
const ROUNDS = 16;
const TICKS_AFTER_SETTING = 3;

export function explainDraw(runner: ProbeRunner, work: Work, fault: Fault): BareCause[] {
  // Four processes show more of a walk than two do.
  const isPlain = [RICH_FIRST, POOR_FIRST, SEQUENCE].includes(fault.scene) && !fault.wakesFirst;
  for (const scene of isPlain ? [FOUR, fault.scene] : [fault.scene]) {
    const seen = traceScene(runner, work, scene, { ...fault, symptom: fault.effect, rounds: ROUNDS });
    const causes = seen ? causesIn(seen, fault.effect) : [];
    if (causes.length > 0) return causes;
  }
  return [];
}

/** For a machine that hangs where it stands, as one that never reaches its prompt. */
export function explainStall(inspector: Inspector, work: Work): BareCause[] {
  const { tickets } = inspector.table;
  const trace = traceScheduler(inspector, {
    rounds: ROUNDS,
    columns: tickets ? [tickets] : [],
    follows: follower(inspector, work),
  });
  return inspector.table.slotsIn('ready').length > 0 ? causesIn(new DrawCase(inspector, trace), 'stuck') : [];
}

interface Tracing {
  rounds: number;
  symptom?: Symptom;
  wakesFirst?: boolean;
  columns?: Column[];
}

/** From the moment when the workers are let go, or from where the scene got stuck before that. */
export function traceScene(runner: ProbeRunner, work: Work, scene: Scene, tracing: Tracing): DrawCase | undefined {
  const { inspector, shell } = runner;
  const column = inspector?.table.tickets;
  if (!inspector || !column) return undefined;
  const { machine, hooks, table, info, names } = inspector;
  const script = scene.startsWhenAllRun ? scene.workers.map(({ tickets }) => tickets).join(',') : scene.script;
  const set = (): boolean => {
    let isSet = false;
    const onMark = (_space: number, mark: number): void => {
      isSet ||= mark === Mark.released;
      if (isSet) machine.pause();
    };
    runner.run(script, SCENE_LIMITS, { onMark, done: () => isSet });
    return isSet;
  };
  const isSet = set();
  if (machine.death) return undefined;

  const writes: Write[] = [];
  // Until the scene is set, its processes are still calling settickets.
  const unhooks =
    tracing.symptom && isSet ? [inspector.onWrites(column, (write) => writes.length < 100 && writes.push(write))] : [];
  if (tracing.wakesFirst) {
    const wake = (): void => (table.running === undefined ? wakeFirstProcess(runner) : undefined);
    unhooks.push(hooks.at(info.named(names.switchTo)?.address ?? 0, wake));
  }
  const trace = traceScheduler(inspector, {
    rounds: tracing.rounds,
    columns: tracing.columns ?? [column],
    follows: follower(inspector, work),
    dictate: tracing.symptom && tracing.symptom !== 'pattern' ? dictator(scene) : undefined,
  });
  for (const unhook of unhooks) unhook();
  return new DrawCase(inspector, trace, writes, (onStart) => {
    shell.backToPrompt();
    onStart();
    set();
    const end = machine.now + TICKS_AFTER_SETTING * TICK;
    while (machine.now < end && !machine.death) machine.run(end);
  });
}

function causesIn(seen: DrawCase, symptom: Symptom): BareCause[] {
  for (const stage of STAGES) {
    const causes = stage.flatMap((kinds) => firstProved(seen, kinds, symptom) ?? []);
    if (causes.length > 0) return causes.filter(({ id }, index) => causes.findIndex((it) => it.id === id) === index);
  }
  return [];
}

function firstProved(seen: DrawCase, kinds: DrawCause[], symptom: Symptom): BareCause | undefined {
  for (const { id, explains, prove } of kinds) {
    const proof = explains.includes(symptom) ? prove(seen) : undefined;
    if (proof) return { id, summary: proof.summary, ...proof.place, evidence: proof.evidence };
  }
  return undefined;
}

function follower({ info, names }: Inspector, { ownLines }: Work): TraceOptions['follows'] {
  const home = info.placeOf(info.named(names.scheduler)?.address ?? 0)?.file;
  const own = new Set([...ownLines.keys()].map((path) => path.slice(path.lastIndexOf('/') + 1)));
  return (file) => file === home || own.has(file);
}

/** The ends of the range and the boundaries between workers, where faults show, so that no seed has a say. */
function dictator({ workers }: Scene): TraceOptions['dictate'] {
  const tickets = workers.map((worker) => worker.tickets);
  const total = sum(tickets);
  const [first, last] = [tickets[0], tickets[tickets.length - 1]];
  const picks = [total - 1, first, -1, 0, total - last, first - 1, -1, first + 1, total - last - 1, last, last - 1];
  let count = 0;
  return (values: number, range: Value): number | undefined => {
    // A wide draw that is narrowed later is left alone.
    if (values < 1 || values > 8 * total + 1000 || (range.terms.length === 0 && values > 2 * total)) return undefined;
    const pick = count % 12 === 11 ? Math.floor(values / 2) : picks[count % 12];
    count++;
    return (pick + values) % values;
  };
}
