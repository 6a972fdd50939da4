// The system as a whole still works. A kernel that crashes or freezes in ordinary use fails, whichever part is at fault.
// Two things are left to the draw's checks or the default's: a process that only starves, and a boot that fails for
// their fault, which `boots` has already charged.
import type { Help, ProbeRunner } from '../../probe/guest/probe-runner.js';
import { shellFor } from '../../probe/guest/shell.js';
import { LARGE } from '../../probe/scenes/scenes.js';
import { failedBoot, seenOn } from '../../probe/symptom.js';
import {
  type Halt,
  STABLE_SCRIPT,
  type SystemObservation,
  watchStable,
  watchUsertests,
} from '../../probe/watch/system.js';
import { type Exam, failed, failedWith, type KernelCheck, passed, type Verdict } from '../check.js';
import { helpsForDraw } from '../readings/draw.js';
import { raceOnSeveralCpus } from '../readings/several-cpus.js';
import { ticketReading } from '../readings/tickets.js';
import { faultOfBuild } from './builds.js';
import { getpinfo } from './getpinfo.js';
import { noWaste } from './no-waste.js';
import { random } from './random.js';
import { settickets } from './settickets.js';
import { shares } from './shares.js';

interface Attempt {
  verdict: Verdict;
  halt?: Halt;
  isAtBoot?: boolean;
  /** The scheduler had already chosen, so no wrong number of the draw's explains it. */
  hasCrashedInProcess?: boolean;
}

const WORKS = 'fork, wait, exec, pipes, kill, sleep and a full process table work';

export const stable: KernelCheck = {
  needs: 'kernel',
  part: 'system',
  requirement: 'system',
  async judge(exam) {
    const verdict = await withLeastHelp(exam);
    if (verdict.status === 'fail') return verdict;
    return (
      (await crashingCall(exam)) ??
      (await crashingPinfo(exam)) ??
      (await haltedScene(exam)) ??
      (await withCourseCpus(exam)) ??
      (await withUsertests(exam)) ??
      verdict
    );
  },
};

async function withLeastHelp(exam: Exam): Promise<Verdict> {
  const helps = await exam.once(helpsForDraw);
  const spare: Help[] = (await exam.failsAny(shares, random, noWaste)) ? [{ ...helps[0], scheduler: 'always' }] : [];
  const own = await attempt(exam, {});
  let last = own;
  for (const help of [...helps.filter((each) => Object.values(each).some(Boolean)), ...spare]) {
    const mayMend = help.scheduler ? !last?.hasCrashedInProcess : help.default || help.skippedLine;
    const mayBootWithIt = last?.isAtBoot && !help.locks && mayMend;
    if (last?.halt !== 'starvation' && !mayBootWithIt) continue;
    last = (await attempt(exam, help)) ?? last;
  }
  return (
    (last?.halt === 'starvation' || last?.isAtBoot ? own : last)?.verdict ?? failed('The system does not come up.')
  );
}

async function attempt({ kernel }: Exam, help: Help): Promise<Attempt | undefined> {
  const [booted, runner] = [await kernel.bootedWith(help), await kernel.runnerWith(help)];
  if (booted?.boot.failure) {
    const symptoms = [failedBoot(booted, booted.boot.failure)];
    const hasCrashedInProcess = booted.halt === 'crash' && booted.inspector?.table.running !== undefined;
    return {
      verdict: failed('The system does not come up.', { help, symptoms }),
      halt: booted.halt,
      isAtBoot: true,
      hasCrashedInProcess,
    };
  }
  if (!runner) return undefined;
  const seen = watchStable(runner);
  const summary = `${help.scheduler ? "With the course's round robin in place of this scheduler, " : ''}${WORKS}.`;
  return { verdict: faultIn(runner, seen) ?? passed(summary, { help }), halt: seen.halt };
}

function faultIn(runner: ProbeRunner, { failure, step }: SystemObservation): Verdict | undefined {
  if (!failure) return undefined;
  const summary = `While testing ${step}: ${failure.summary}`;
  const where = seenOn(
    runner,
    runner.commandFor(STABLE_SCRIPT),
    (other) => watchStable(other.runner).failure !== undefined,
  );
  return failedWith({ kind: 'system', failure, summary, ...where }, { probe: 'stable' });
}

/** A call that stops the kernel for an ordinary count. */
async function crashingCall(exam: Exam): Promise<Verdict | undefined> {
  const { call } = (await exam.once(ticketReading)) ?? {};
  const hasStopped = call?.failure && call.limit === 0 && call.halt !== undefined && call.halt !== 'starvation';
  if (!hasStopped) return undefined;
  const { symptoms } = await exam.verdictOf(settickets);
  return failed('A call of settickets with an ordinary count stops the kernel.', { symptoms });
}

async function crashingPinfo(exam: Exam): Promise<Verdict | undefined> {
  if (!exam.kernel.subject.course.calls.getpinfo) return undefined;
  const { symptoms = [] } = await exam.verdictOf(getpinfo);
  const crashes = symptoms.filter(({ kind, failure }) => kind === 'pinfo' && failure?.kind === 'panic');
  return crashes.length > 0
    ? failed('A call of getpinfo with a good pointer stops the kernel.', { symptoms: crashes })
    : undefined;
}

/** A crash or a freeze in a scene of the draw's. Large counts are not ordinary use, and cost `shares` alone. */
async function haltedScene(exam: Exam): Promise<Verdict | undefined> {
  const [least] = await exam.once(helpsForDraw);
  const results = await exam.kernel.scenesWith(least);
  const seen = [...(results?.seen.values() ?? [])].find(
    ({ scene, failure, halt }) =>
      failure && (halt === 'crash' || halt === 'freeze') && scene.check && !LARGE.includes(scene),
  );
  if (!results || !seen) return undefined;
  const { scene, failure, halt } = seen;
  const summary = `${scene.title}: the kernel ${halt === 'crash' ? 'crashes' : 'freezes'}.`;
  const where = seenOn(results.runner, results.runner.commandFor(scene.script), (other) =>
    Boolean(other.of(scene).failure),
  );
  return failedWith({ kind: 'draw', effect: 'stuck', scene, failure, summary, ...where }, { probe: scene.name });
}

/** A race costs points only where the course asks for several CPUs. */
async function withCourseCpus(exam: Exam): Promise<Verdict | undefined> {
  const { cpus = 1 } = exam.kernel.subject.course;
  const race = cpus > 1 ? await exam.once(raceOnSeveralCpus) : undefined;
  const summary = `The kernel fails on the ${cpus} CPUs that this course asks for. The note \`race\` shows how.`;
  return race && failed(summary, { probe: race.probe });
}

/** What `--thorough` adds. It boots a machine of its own. */
async function withUsertests({ kernel, options }: Exam): Promise<Verdict | undefined> {
  const build = await options.buildUsertests?.();
  const fault = build && faultOfBuild(build, 'usertests');
  if (!build?.ok || fault) return fault;
  const shell = shellFor(build.images, kernel.subject.seed);
  const failure = shell.boot().failure ?? watchUsertests(shell, kernel.subject.course).failure;
  if (!failure) return passed(`${WORKS}, and usertests passes.`);
  return failed(`While testing usertests: ${failure.summary}`, { details: failure.report, probe: 'usertests' });
}
