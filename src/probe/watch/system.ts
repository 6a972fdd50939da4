// Runs the tests of the system as a whole.
import type { Course } from '../../course/open.js';
import { pathOfName, textOf } from '../../course/tree.js';
import type { Failure } from '../../emulator/session.js';
import type { Inspector } from '../../inspect/inspector.js';
import type { Processor } from '../../support/tools.js';
import { Mark, probeFailure, SLEEP_TICKS, STEPS } from '../guest/marks.js';
import type { ProbeRunner } from '../guest/probe-runner.js';
import { type GuestShell, type Limits, type Outcome, TICK } from '../guest/shell.js';
import { byWriter } from '../guest/writers.js';

/**
 * How a run came to a halt. In a `freeze` no program runs. In `starvation` the kernel works, but a process never gets its
 * turn: others have the CPU, or the runnable ones hold no tickets.
 */
export type Halt = 'crash' | 'freeze' | 'starvation';

export interface SystemObservation extends Outcome {
  halt?: Halt;
  /** What was being tested when the run ended. */
  step: string;
}

export const STABLE_SCRIPT = 'stable';

const ALL_PASSED = 'ALL TESTS PASSED';
const LIMITS: Limits = { total: 600, kernel: 5, kernelAtOnce: 0.5, programs: 1 };
// usertests has processes that all sleep for seconds, during which some correct kernels spin.
const USERTESTS_LIMITS: Record<Processor, Limits> = {
  x86: { total: 600, kernel: 90, kernelAtOnce: 15, programs: 30 },
  // It has far more tests there, and every wake-up takes the lock of each process.
  riscv: { total: 6000, kernel: 900, kernelAtOnce: 15, programs: 300 },
};

export function watchStable(runner: ProbeRunner): SystemObservation {
  const { shell } = runner;
  let step = 'the start of a program';
  let stepStart = 0;
  let sleptTicks = Infinity;
  let finished = false;
  const outcome = runner.run(STABLE_SCRIPT, LIMITS, {
    onMark(_space: number, mark: number, value: number): void {
      if (mark !== Mark.step && mark !== Mark.finished) return;
      if (step === 'sleep') sleptTicks = (shell.machine.now - stepStart) / TICK;
      finished ||= mark === Mark.finished;
      step = finished ? 'the return to the shell' : (STEPS[value] ?? step);
      stepStart = shell.machine.now;
    },
  });
  if (outcome.failure || !finished)
    return { ...outcome, step, failure: probeFailure(outcome), halt: haltOf(outcome, runner.inspector) };
  // The first tick may come at once, and the last a moment before the mark.
  if (sleptTicks >= SLEEP_TICKS - 1.5) return { ...outcome, step };
  const summary = `sleep(${SLEEP_TICKS}) returned after ${sleptTicks.toFixed(1)} ticks.`;
  return { ...outcome, step: 'sleep', failure: wrongResult(summary, outcome) };
}

/** Since 2022, xv6 for RISC-V can leave out the tests that take minutes. None of them is about scheduling. */
export function usertestsLine({ files }: Course): string {
  const source = textOf(files.get(pathOfName(files, 'usertests.c') ?? ''));
  return source.includes('"-q"') ? 'usertests -q' : 'usertests';
}

export function watchUsertests(shell: GuestShell, course: Course): SystemObservation {
  let passed = false;
  const outcome = shell.run(usertestsLine(course), USERTESTS_LIMITS[course.family.machine], {
    onConsole: byWriter(shell.machine, (text) => {
      passed ||= text.endsWith(ALL_PASSED);
    }),
  });
  const failure = outcome.failure ?? (passed ? undefined : wrongResult(`It ended without "${ALL_PASSED}".`, outcome));
  return { ...outcome, step: 'usertests', failure };
}

/** The machine must still be as the run left it. */
export function haltOf({ failure, outOfTime }: Outcome, inspector?: Inspector): Halt | undefined {
  if (!failure) return undefined;
  if (outOfTime) return 'starvation';
  if (failure.kind !== 'hang' || inspector?.machine.death) return 'crash';
  const wanting = inspector?.table.processes().filter(({ state }) => state === 'ready' || state === 'running') ?? [];
  const hasNoTickets = wanting.every(({ state, tickets = 1 }) => state === 'ready' && tickets < 1);
  return wanting.length > 0 && hasNoTickets ? 'starvation' : 'freeze';
}

function wrongResult(summary: string, { console }: Outcome): Failure {
  return { kind: 'hang', summary, report: `${summary}\n${console}` };
}
