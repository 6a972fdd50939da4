// Finds who wins each value of the draw, by dictating what the course's generator gives. That settles shares with no
// statistics, for any scheduler that makes one draw a turn and whose choice depends on that draw alone.
import type { ProbeRunner } from '../guest/probe-runner.js';
import type { Limits, Observer, Outcome } from '../guest/shell.js';

/** Who wins a value: a worker, by its index. With `nobody` the CPU idles, and with `again` the scheduler draws again. */
export type Holder = number | 'nobody' | 'again';

/** The values from `from` to `to`, both included. */
export interface Span {
  from: number;
  to: number;
  holder: Holder;
}

export interface DrawMap {
  values: number;
  spans: Span[];
}

export interface Players {
  /** Keeps `workerIn` up to date. */
  onMark: Observer['onMark'];
  workerIn(space: number): number | undefined;
  /** Called as each worker's turn ends. */
  afterTurn?(): void;
  /** The holder of a draw after which no worker ran, if it is some other process. */
  otherHolder?(): number | undefined;
}

/** Up to this many values are each tried. Of more, the boundaries are searched for. */
const TRIED_WHOLE = 256;
const GRID = 64;
const SPOT_CHECKS = 32;
const MOST_SPANS = 140;
/** The draws that follow a miss are not dictated, so a kernel could keep missing for ever. */
const MOST_DRAWS = 12_000;

/** Each sweep stops at the generator and where it returns to. A machine that knows so from the start compiles less. */
export function expectSweeps({ inspector, generator }: ProbeRunner): void {
  if (!inspector || generator === undefined) return;
  const { hooks, machine } = inspector;
  const unhook = hooks.at(generator, () => {
    machine.debug.expectedBreakpoints.add(generator).add(machine.processor.call.returnAddress);
    unhook();
  });
}

/** The scene must be running. There is no map if the scheduler is of another kind. */
export function sweep(runner: ProbeRunner, limits: Limits, players: Players): Outcome & { map?: DrawMap } {
  const { inspector, generator = 0, shell } = runner;
  const { machine } = shell;
  const winners = new Set<number>();
  let search: Search | undefined;
  let trial: { idleTime: number } | undefined;
  let [values, draws] = [0, 0];
  let ending: { map?: DrawMap } | undefined;
  const end = (map?: DrawMap): undefined => {
    ending ??= { map };
    machine.pause();
  };

  const conclude = ({ idleTime }: { idleTime: number }): Holder =>
    [...winners][0] ?? players.otherHolder?.() ?? (machine.idleTime > idleTime ? 'nobody' : 'again');

  const unhook = inspector?.hooks.onCall(generator, (call) => {
    const followsTurn = winners.size > 0;
    if (ending || (!search && !followsTurn)) return undefined;
    values ||= call.argument(0) + 1;
    const isOurs = followsTurn || !players.otherHolder;
    if (values < 1 || (isOurs && call.argument(0) + 1 !== values) || ++draws > MOST_DRAWS) return end();
    if (trial && winners.size > 1) return end();
    search ??= new Search(values);
    if (trial) search.record(conclude(trial));
    trial = undefined;
    winners.clear();
    if (search.value === undefined) return end(search.map);
    if (!followsTurn) return undefined;
    const { value } = search;
    trial = { idleTime: machine.idleTime };
    // The generator still runs, so the kernel cannot tell this draw from any other.
    return (): void => machine.intervene(({ processor }) => (processor.result = value));
  });

  let turnsWithoutDraw = 0;
  const outcome = runner.resume(limits, {
    done: () => ending !== undefined,
    onMark: players.onMark,
    onUserSlice(space: number): void {
      const worker = players.workerIn(space);
      if (worker === undefined) return;
      turnsWithoutDraw = winners.size === 0 ? 0 : turnsWithoutDraw + 1;
      if (turnsWithoutDraw > 8 + runner.turnTicks) end();
      winners.add(worker);
      players.afterTurn?.();
    },
  });
  unhook?.();
  return { ...outcome, map: ending?.map };
}

export function valuesOf({ spans }: DrawMap, holder: Holder): number {
  return spans.reduce((sum, span) => sum + (span.holder === holder ? span.to - span.from + 1 : 0), 0);
}

/** Says which value to try next, until it has a map or knows that there is none. */
class Search {
  value: number | undefined;
  map: DrawMap | undefined;
  private readonly steps: Generator<number, DrawMap | undefined, Holder>;

  constructor(values: number) {
    this.steps = explore(values);
    this.record('again');
  }

  record(holder: Holder): void {
    const next = this.steps.next(holder);
    [this.value, this.map] = next.done ? [undefined, next.value] : [next.value, undefined];
  }
}

function* explore(values: number): Generator<number, DrawMap | undefined, Holder> {
  const count = values <= TRIED_WHOLE ? values : GRID;
  const points: [value: number, holder: Holder][] = [];
  for (let index = 0; index < count; index++) {
    const value = Math.round((index * (values - 1)) / Math.max(1, count - 1));
    points.push([value, yield value]);
  }
  const spans: Span[] = [{ from: 0, to: 0, holder: points[0][1] }];
  for (let index = 1; index < points.length; ) {
    const [last, [value, holder]] = [spans[spans.length - 1], points[index]];
    if (holder === last.holder) last.to = value;
    else if (value === last.to + 1) spans.push({ from: value, to: value, holder });
    else {
      const middle = Math.floor((last.to + value) / 2);
      points.splice(index, 0, [middle, yield middle]);
      continue;
    }
    // If one worker holds two stretches, the kernel takes a remainder of the value, and the search may miss stretches.
    const isFolded = count < values && spans.filter((span) => span.holder === holder).length > 1;
    if (spans.length > MOST_SPANS || (isFolded && typeof holder === 'number')) return undefined;
    index++;
  }
  // In another order, so that a choice that also depends on the last winner gives itself away.
  for (let check = 1; check <= SPOT_CHECKS; check++) {
    const value = Math.floor(((check * 0.618_034) % 1) * values);
    if ((yield value) !== spans.find(({ to }) => value <= to)?.holder) return undefined;
  }
  return { values, spans };
}
