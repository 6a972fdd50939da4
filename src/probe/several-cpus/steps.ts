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
  const forced = writes.steps.find(({ state, was }) => state === 'running' && was !== 'ready');
  const crashed = seen.machine.death && writes.ends[0];
  const to = forced?.time ?? writes.faultTime ?? end;
  const window = { from: Math.max(seen.start, to - LISTENED), to, hearsAll: true };
  const steps = forced || crashed ? listen(seen, info, names, window).steps : [];
  const cpu = (forced ?? crashed)?.cpu ?? 0;
  const slot = forced?.slot ?? lastStaleRead(steps, cpu)?.slot;
  return { steps: stepsThatMatter(steps, cpu, slot), runsUnready: forced !== undefined, ends: writes.ends };
}

/** A read of this CPU's, in the choice that it is making, of a state that another CPU then changed. */
function lastStaleRead(steps: Step[], cpu: number): Step | undefined {
  const sinceChoice = steps.slice(steps.findLastIndex((step) => step.cpu === cpu && step.kind === 'write') + 1);
  return sinceChoice.findLast(
    (write, index) =>
      write.kind === 'write' &&
      write.was === 'ready' &&
      sinceChoice.slice(0, index).some((it) => it.cpu === cpu && it.kind === 'read' && it.slot === write.slot),
  );
}

/** From the CPU's last sight of the process as runnable: its own steps, and the others' changes. */
function stepsThatMatter(all: Step[], cpu: number, slot: number | undefined): Step[] {
  const steps = all.filter((step) => step.slot === slot && (step.cpu === cpu || step.kind === 'write'));
  const taken = steps.findLastIndex((step) => step.cpu !== cpu && step.was === 'ready');
  const seenReady = steps
    .slice(0, Math.max(0, taken))
    .findLastIndex(({ cpu: by, kind }) => by === cpu && kind === 'read');
  return steps.slice(steps[seenReady]?.state === 'ready' ? seenReady : Math.max(0, taken));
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
