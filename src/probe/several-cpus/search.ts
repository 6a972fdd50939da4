// Looks for a failure that needs several CPUs. The interleavings are fixed, so the grade's seed plays no part.
import type { Images } from '../../build/images.js';
import type { Course } from '../../course/open.js';
import type { Machine, MachineOptions } from '../../emulator/machine.js';
import { machineFor } from '../../emulator/machines.js';
import type { Failure } from '../../emulator/session.js';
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

export const CROWD = 'crowd';

export const INTERLEAVED_RUNS: Interleaved[] = [CROWD, CROWD, CROWD, CROWD, probeLine(STABLE_SCRIPT)].map(
  (line, index) => ({ name: `race-${index + 1}`, line, seed: index + 1 }),
);

/** As many as xv6's Makefile starts. */
const USUAL_CPUS = 3;
/** `kernelAtOnce` is fifteen ticks, which outlasts every sleep of these programs. */
const LIMITS: Limits = { total: 60, kernel: 1, kernelAtOnce: 0.15, programs: 1 };

export function interleavedRun(probe: string | undefined): Interleaved | undefined {
  return INTERLEAVED_RUNS.find(({ name }) => name === probe);
}

export function severalCpus({ cpus = 1 }: Pick<Course, 'cpus'>): Pick<MachineOptions, 'seed' | 'cpus'> {
  return { seed: 1, cpus: cpus > 1 ? cpus : USUAL_CPUS };
}

/** `alone` is the same kernel on one CPU. What fails there too is no race. */
export function searchForRace(images: Images, course: Course, alone: GuestShell): RaceSeen | undefined {
  const machine = machineFor(images, severalCpus(course));
  const shell = new GuestShell(machine, { kernel: images.kernel });
  const boot = shell.boot();
  if (boot.failure) return { run: INTERLEAVED_RUNS[0], failure: boot.failure, machine, start: 0 };
  shell.keepPrompt();
  const start = machine.now;
  for (const run of INTERLEAVED_RUNS) {
    const failure = runInterleaved(shell, run);
    if (failure) return runInterleaved(alone, run) ? undefined : { run, failure, machine, start };
  }
  return undefined;
}

/** A run that is only slow has not failed. */
export function runInterleaved(shell: GuestShell, run: Interleaved): Failure | undefined {
  shell.backToPrompt();
  beginInterleaving(shell.machine, run);
  let hasFinished = false;
  const outcome = shell.press(`${run.line}\n`, LIMITS, {
    onMark(_space: number, mark: number): void {
      hasFinished ||= mark === Mark.finished;
    },
  });
  return outcome.outOfTime || (hasFinished && !outcome.failure) ? undefined : probeFailure(outcome);
}

export function beginInterleaving(machine: Machine, { seed }: Interleaved): void {
  machine.interleave({ style: 'locks', seed });
}
