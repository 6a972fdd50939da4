// No program can keep init runnable, so no scene has a worker in the table's first slot. Here the emulator wakes init
// after every turn. That is harmless: init finds that no child has ended, and goes back to sleep.
import type { ProbeRunner } from '../guest/probe-runner.js';
import { RICH_FIRST } from './scenes.js';
import { type DrawMap, sweep } from './sweep.js';
import { SCENE_LIMITS, watchDraws } from './watch-scene.js';

/** How the map names init: by the number after those of the scene's workers. */
export const FIRST_PROCESS = RICH_FIRST.workers.length;

export function wakeFirstProcess({ inspector }: ProbeRunner): void {
  if (inspector?.table.stateOf(0) === 'blocked') inspector.table.setState(0, 'ready');
}

/** Undefined unless the draw can be swept. */
export function mapWithFirstSlot(runner: ProbeRunner): DrawMap | undefined {
  const { seen, players } = watchDraws(runner, RICH_FIRST, 1, () => true);
  if (seen.failure) return undefined;
  return sweep(runner, SCENE_LIMITS, {
    ...players,
    afterTurn: () => wakeFirstProcess(runner),
    otherHolder: () => (runner.inspector?.table.stateOf(0) === 'ready' ? undefined : FIRST_PROCESS),
  }).map;
}
