// What a failed check saw. explain/ starts from these, and uses `persists` to test whether an experiment removed one.
import type { CheckId } from '../course/rubric.js';
import type { Failure } from '../emulator/session.js';
import type { ProbeRunner } from './guest/probe-runner.js';
import type { Booted, KernelUnderTest } from './kernel/kernel-under-test.js';
import type { SceneResults } from './scenes/scene-results.js';
import type { Scene } from './scenes/scenes.js';
import type { Answer } from './watch/pinfo.js';
import type { Mismatch, Pointer } from './watch/pinfo-faults.js';
import type { ResultSeen } from './watch/results.js';
import type { BirthSeen, CallSeen, ExecSeen } from './watch/tickets.js';

/** A wrong draw shares the CPU unfairly, leaves it idle, can be predicted, or stops the system. */
export type DrawEffect = 'shares' | 'idle' | 'pattern' | 'stuck';

export interface DrawFault {
  effect: DrawEffect;
  scene: Scene;
  failure?: Failure;
  /** It shows only while the emulator keeps the first process runnable. */
  wakesFirst?: boolean;
}

/** `failure` is the crash or the hang, if the run ended in one. */
export type Sighting = { failure?: Failure } & (
  | { kind: 'boot'; booted: Booted }
  /** A probe of the system as a whole, or lotterytest. */
  | { kind: 'system' | 'race' }
  | ({ kind: 'draw' } & DrawFault)
  /** The last of `calls` is the wrong one. There are none if only the shares showed the fault. */
  | { kind: 'call'; calls: CallSeen[] }
  | { kind: 'result'; count: number; seen: ResultSeen }
  /** Without `wrong`, only the shares showed the fault. */
  | { kind: 'birth' | 'inherit'; births: BirthSeen[]; wrong?: BirthSeen }
  | { kind: 'first-process'; tickets: number }
  | { kind: 'exec'; seen: ExecSeen }
  /** getpinfo with a good pointer: the call as a whole, or one array of its answer. */
  | { kind: 'pinfo'; answer?: Answer; mismatch?: Mismatch }
  | { kind: 'pointer'; pointer: Pointer; result?: number }
);

/** A sighting, with the means to look for it again. */
export type Repeatable = Sighting & {
  summary: string;
  /** Where it was seen, with the help that was given. A failed boot has none. */
  runner?: ProbeRunner;
  /** What was typed at the shell. */
  command?: string;
  /** Repeats that one run on another kernel, with the same help. It persists in a kernel that does not boot. */
  persists(other: KernelUnderTest): Promise<boolean>;
};

export type Symptom = Repeatable & { check: CheckId };

/** The part of a symptom that says where it was seen. `shows` looks for it in another kernel's scenes. */
export function seenOn(
  runner: ProbeRunner,
  command: string,
  shows: (results: SceneResults) => boolean,
): Pick<Repeatable, 'runner' | 'command' | 'persists'> {
  const persists = async (other: KernelUnderTest): Promise<boolean> => {
    const results = await other.scenesWith(runner.help);
    return !results || shows(results);
  };
  return { runner, command, persists };
}

export function failedBoot(booted: Booted, failure: Failure): Repeatable {
  const persists = async (other: KernelUnderTest): Promise<boolean> => other.plain.boot.failure !== undefined;
  return { kind: 'boot', booted, failure, summary: failure.summary, persists };
}
