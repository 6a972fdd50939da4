// Finds the line at which a kernel prints while its processes only compute.
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Inspector } from '../../inspect/inspector.js';
import { callStack } from '../../inspect/stack.js';
import type { ProbeRunner } from '../guest/probe-runner.js';
import type { Limits } from '../guest/shell.js';
import { startWorkers } from './scheduler.js';

const LIMITS: Limits = { total: 10, kernel: 0.1, kernelAtOnce: 0.1, programs: 1 };
const TURNS = 12;
const DEEPEST_CALL = 12;

/** The calls behind the first byte, innermost first. Undefined unless the kernel prints at nearly every turn. */
export function printsAtEachTurn(runner: ProbeRunner, inspector: Inspector): Place[] | undefined {
  const { machine, info } = inspector;
  if (!startWorkers(runner, inspector)) return undefined;
  const noisyTicks = new Set<number>();
  let ticks = 0;
  let places: Place[] | undefined;
  runner.resume(LIMITS, {
    done: () => ticks >= TURNS * runner.turnTicks,
    onUserSlice(): void {
      if (++ticks === TURNS * runner.turnTicks) machine.pause();
    },
    onConsole(): void {
      noisyTicks.add(ticks);
      places ??= callStack(machine, info, DEEPEST_CALL).flatMap(({ place }) => place ?? []);
    },
  });
  return noisyTicks.size >= TURNS - 2 ? places : undefined;
}
