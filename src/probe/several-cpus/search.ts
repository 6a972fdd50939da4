// Looks for a failure that needs several CPUs. The interleavings are fixed, so the grade's seed plays no part.
import type { Images } from '../../build/images.js';
import { isOwnLine, type Work } from '../../build/work.js';
import type { CourseDescription } from '../../course/descriptions.js';
import type { Symbols } from '../../emulator/debug-info/symbols.js';
import type { Interleaving, Machine, MachineOptions } from '../../emulator/machine.js';
import { machineFor } from '../../emulator/machines.js';
import type { Failure } from '../../emulator/session.js';
import { Hooks } from '../../inspect/hooks.js';
import { Mark, probeFailure } from '../guest/marks.js';
import { probeLine } from '../guest/probe-runner.js';
import { GuestShell, type Limits } from '../guest/shell.js';
import { STABLE_SCRIPT } from '../watch/system.js';

/** One program, run under one way for the CPUs to take turns. */
export interface Interleaved {
  /** The name of the probe that replays it. */
  name: string;
  line: string;
  seed: number;
}

export interface RaceSeen {
  run: Interleaved;
  failure: Failure;
  /** As the failure left it. */
  machine: Machine;
  /** When the program was typed. Zero if the kernel did not get that far. */
  start: number;
}

export interface SearchedKernel extends Work {
  images: Images;
  info: Symbols;
}

const CROWD = 'crowd';

export const INTERLEAVED_RUNS: Interleaved[] = [CROWD, CROWD, probeLine(STABLE_SCRIPT)].map((line, index) => ({
  name: `race-${index + 1}`,
  line,
  seed: index + 1,
}));

/** As many as xv6's Makefile starts. */
const USUAL_CPUS = 3;
const MOST_HOLD_POINTS = 600;
/** A line that runs more often than this, in so many switches, is in a loop over the table. */
const SAMPLE = { switches: 40, visits: 240 };
/** `kernelAtOnce` is fifteen ticks, which outlasts every sleep of these programs. */
const LIMITS: Limits = { total: 60, kernel: 1, kernelAtOnce: 0.15, programs: 1 };

export function interleavedRun(probe: string | undefined): Interleaved | undefined {
  return INTERLEAVED_RUNS.find(({ name }) => name === probe);
}

export function severalCpus({ cpus = 1 }: Pick<CourseDescription, 'cpus'>): Pick<MachineOptions, 'seed' | 'cpus'> {
  return { seed: 1, cpus: cpus > 1 ? cpus : USUAL_CPUS };
}

/** `alone` is the same kernel on one CPU. What fails there too is no race. */
export function searchForRace(kernel: SearchedKernel, alone: GuestShell): RaceSeen | undefined {
  const { shell, failure } = bootOnSeveral(kernel);
  const { machine } = shell;
  if (failure) return { run: INTERLEAVED_RUNS[0], failure, machine, start: 0 };
  const start = machine.now;
  const holdAt = holdPoints(kernel, shell);
  for (const run of INTERLEAVED_RUNS) {
    const failure = runInterleaved(shell, run.line, interleavingOf(run, holdAt));
    if (failure) return runInterleaved(alone, run.line) ? undefined : { run, failure, machine, start };
  }
  return undefined;
}

/** The very interleaving that the search uses for this run. */
export function interleavingFor(kernel: SearchedKernel, run: Interleaved): Interleaving {
  const { shell, failure } = bootOnSeveral(kernel);
  return interleavingOf(run, failure ? [] : holdPoints(kernel, shell));
}

/** A run that is only slow has not failed. */
export function runInterleaved(shell: GuestShell, line: string, interleaving?: Interleaving): Failure | undefined {
  shell.backToPrompt();
  if (interleaving) shell.machine.interleave(interleaving);
  let hasFinished = false;
  const outcome = shell.press(`${line}\n`, LIMITS, {
    onMark(_space: number, mark: number): void {
      hasFinished ||= mark === Mark.finished;
    },
  });
  return outcome.outOfTime || (hasFinished && !outcome.failure) ? undefined : probeFailure(outcome);
}

function bootOnSeveral({ images, course }: SearchedKernel): { shell: GuestShell; failure?: Failure } {
  const shell = new GuestShell(machineFor(images, severalCpus(course)), { kernel: images.kernel });
  const { failure } = shell.boot();
  shell.keepPrompt();
  return { shell, failure };
}

function interleavingOf({ seed }: Interleaved, holdAt: number[]): Interleaving {
  return { style: 'locks', seed, holdAt };
}

/**
 * The starts of the scheduler's lines and of the student's own, other than those that run for every slot of the table.
 * The gap between a choice and its use may be two instructions wide, and chance alone would seldom stop a CPU in it.
 */
function holdPoints(kernel: SearchedKernel, shell: GuestShell): number[] {
  const { info, course } = kernel;
  const { address = 0, size = 0 } = info.named(course.kernel.scheduler) ?? {};
  const starts = info.lines.ranges
    .filter((range) => (range.start >= address && range.start < address + size) || isOwnLine(kernel, range))
    .slice(0, MOST_HOLD_POINTS)
    .map(({ start }) => start);
  const hooks = new Hooks(shell.machine);
  const rare = new Set(starts);
  const unhooks = starts.map((start) => {
    let visits = 0;
    const unhook = hooks.at(start, () => ++visits > SAMPLE.visits && rare.delete(start) && unhook());
    return unhook;
  });
  let switches = 0;
  const count = (): void => void (++switches === SAMPLE.switches && shell.machine.pause());
  unhooks.push(hooks.at(info.named(course.kernel.switchTo)?.address ?? 0, count));
  shell.run(CROWD, LIMITS, { done: () => switches >= SAMPLE.switches });
  for (const unhook of unhooks) unhook();
  return [...rare];
}
