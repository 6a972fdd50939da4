// No program can keep init ready, so no scene has a worker in the table's first slot. Here the emulator wakes init
// after every turn, which it takes as a wait that was over too early.
import type { Bench } from '../guest/probe-runner.js';
import { RICH_FIRST } from './scenes.js';
import { type DrawMap, sweep } from './sweep.js';
import { SCENE_LIMITS, watchDraws } from './watch-scene.js';

/** In the map, the holder after the scene's workers. */
export const FIRST_PROCESS = RICH_FIRST.workers.length;

export function wakeFirstProcess({ inspector }: Bench): void {
  if (inspector?.table.stateOf(0) === 'blocked') inspector.table.setState(0, 'ready');
}

/** Undefined unless the draw can be swept. */
export function mapWithFirstSlot(bench: Bench): DrawMap | undefined {
  const { seen, players } = watchDraws(bench, RICH_FIRST, 1, () => true);
  if (seen.failure) return undefined;
  return sweep(bench, SCENE_LIMITS, {
    ...players,
    afterTurn: () => wakeFirstProcess(bench),
    otherHolder: () => (bench.inspector?.table.stateOf(0) === 'ready' ? undefined : FIRST_PROCESS),
  }).map;
}
