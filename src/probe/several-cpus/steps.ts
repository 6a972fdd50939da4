// What each CPU did on the way to a failure. The run is repeated with listeners on each process's state and lock.
import type { KernelNames } from '../../course/traits/kernel-names.js';
import type { DebugInfo } from '../../emulator/debug-info/debug-info.js';
import { Replay } from '../../inspect/crashes/replay.js';
import { Inspector } from '../../inspect/inspector.js';
import type { ProcessState } from '../../inspect/process-table.js';
import { callStack, type Frame, stackAtLastInstruction } from '../../inspect/stack.js';
import type { RaceSeen } from './search.js';

export interface Step {
  time: number;
  cpu: number;
  /** It reads or writes the process's state, or takes or releases the process's lock. */
  kind: 'read' | 'write' | 'take' | 'release';
  slot: number;
  pid: number;
  /** After the step, and before it. */
  state: ProcessState;
  was: ProcessState;
  frames: Frame[];
}

export interface RaceAccount {
  /** In order, and all about one process. None if no process is to blame, as in most deadlocks. */
  steps: Step[];
  /** The last step sets a process running that was not runnable. */
  runsUnready: boolean;
  /** Where the CPUs were at the end, those that were idle or in a program left out. The one that crashed comes first. */
  ends: { cpu: number; frames: Frame[] }[];
}

/** In instructions. Listening to reads is slow, and this is several of the longest turns that a CPU gets. */
const LISTENED = 1_000_000;
const FRAMES_KEPT = 10;

export function accountOf(seen: RaceSeen, info: DebugInfo, names: KernelNames): RaceAccount {
  const end = seen.machine.now;
  const writes = listen(seen, info, names, { from: seen.start, to: end, hearsAll: false });
  const forced = forcedRun(writes.steps);
  const crashed = seen.machine.death && writes.ends[0];
  const to = forced?.time ?? writes.faultTime ?? end;
  const window = { from: Math.max(seen.start, to - LISTENED), to, hearsAll: true };
  const steps = forced || crashed ? listen(seen, info, names, window).steps : [];
  const shown = forced ? stepsToForcedRun(steps, forced) : stepsToMiss(steps, crashed ? crashed.cpu : 0);
  return { steps: shown, runsUnready: forced !== undefined, ends: writes.ends };
}

/** The first time that a CPU ran a process that was not runnable. A sleeper comes second, since it may just sleep again. */
function forcedRun(writes: Step[]): Step | undefined {
  const lastWriter = new Map<number, number>();
  const forced = writes.filter(({ slot, cpu, state, was }) => {
    const isRepeated = was === 'running' && lastWriter.get(slot) === cpu;
    lastWriter.set(slot, cpu);
    return state === 'running' && was !== 'ready' && !isRepeated;
  });
  return forced.find(({ was }) => was !== 'blocked') ?? forced[0];
}

/** From the moment that another CPU took the process, or from the look before that, if this CPU did not look again. */
function stepsToForcedRun(all: Step[], { cpu, slot }: Step): Step[] {
  const steps = about(all, cpu, slot);
  const taken = Math.max(
    0,
    steps.findLastIndex((step) => step.cpu !== cpu && step.was === 'ready'),
  );
  const lastLook = steps.findLastIndex(({ kind }) => kind === 'read');
  return steps.slice(lastLook >= 0 ? Math.min(lastLook, taken) : taken);
}

/** A process that this CPU saw as runnable, and then as not, in the one choice that it was making. */
function stepsToMiss(all: Step[], cpu: number): Step[] {
  const choice = all.slice(all.findLastIndex((step) => step.cpu === cpu && step.kind === 'write') + 1);
  const stories = [...new Set(choice.map(({ slot }) => slot))].flatMap((slot) => {
    const steps = about(choice, cpu, slot).filter(({ kind }) => kind === 'read' || kind === 'write');
    const [before, last] = steps.filter(({ kind }) => kind === 'read').slice(-2);
    const isMissed = before?.state === 'ready' && last && last.state !== 'ready';
    return isMissed ? [steps.slice(steps.indexOf(before), steps.indexOf(last) + 1)] : [];
  });
  return stories.at(-1) ?? [];
}

/** One CPU's steps on a process, and the others' changes to it. */
function about(steps: Step[], cpu: number, slot: number): Step[] {
  return steps.filter((step) => step.slot === slot && (step.cpu === cpu || step.kind === 'write'));
}

function listen(
  { machine: original }: RaceSeen,
  info: DebugInfo,
  names: KernelNames,
  { from, to, hearsAll }: { from: number; to: number; hearsAll: boolean },
): Pick<RaceAccount, 'steps' | 'ends'> & { faultTime?: number } {
  const replay = new Replay(original);
  const { machine } = replay;
  replay.runTo(from);
  const inspector = Inspector.attach(machine, info, names);
  const steps = inspector ? recordSteps(inspector, hearsAll) : [];
  const running = (): number => machine.processors.indexOf(machine.processor);
  // The frames of a handler do not lead back to the instruction that faulted.
  let fault: { cpu: number; frames: Frame[]; time: number } | undefined;
  machine.onFault = ({ inProgram, time }): void => {
    if (!inProgram) fault ??= { cpu: running(), frames: callStack(machine, info, FRAMES_KEPT), time };
  };
  replay.runTo(to);
  const last = fault?.cpu ?? running();
  const ends = machine.processors.flatMap((processor, cpu) => {
    const frames = cpu === fault?.cpu ? fault.frames : callStack({ code: machine.code, processor }, info, FRAMES_KEPT);
    return cpu === last || !(processor.isUser || processor.isHalted) ? [{ cpu, frames }] : [];
  });
  return { steps, ends: ends.sort((a, b) => Number(b.cpu === last) - Number(a.cpu === last)), faultTime: fault?.time };
}

function recordSteps(inspector: Inspector, hearsAll: boolean): Step[] {
  const { machine, table, hooks, info, names } = inspector;
  const steps: Step[] = [];
  const states = Array.from({ length: table.slots }, (_, slot) => table.stateOf(slot));
  const record = (kind: Step['kind'], slot: number, frames: Frame[]): void => {
    const [was, state] = [states[slot], table.stateOf(slot)];
    const pid = table.read(slot, table.member('pid')) ?? 0;
    states[slot] = state;
    steps.push({
      time: machine.now,
      cpu: machine.processors.indexOf(machine.processor),
      kind,
      slot,
      pid,
      state,
      was,
      frames,
    });
  };
  const accessor = (): Frame[] => (hearsAll ? stackAtLastInstruction(machine, info, FRAMES_KEPT) : []);
  for (let slot = 0; slot < table.slots; slot++) {
    const [address, { size }] = [table.addressOf(slot, table.stateMember), table.stateMember.type];
    hooks.onWrite(address, size, () => record('write', slot, accessor()));
    // Most slots are free, and most reads are of those.
    if (hearsAll) hooks.onRead(address, size, () => states[slot] === 'free' || record('read', slot, accessor()));
  }
  for (const kind of hearsAll ? (['take', 'release'] as const) : []) {
    hooks.onCall(inspector.addressOf(names.locks[kind]) ?? 0, (call) => {
      const slot = table.slotAt(call.pointerArgument(0));
      if (slot === undefined || states[slot] === 'free') return undefined;
      const frames = callStack(machine, info, FRAMES_KEPT).slice(1);
      // A lock is held only once the call has returned.
      return kind === 'take' ? (): void => record(kind, slot, frames) : void record(kind, slot, frames);
    });
  }
  return steps;
}
