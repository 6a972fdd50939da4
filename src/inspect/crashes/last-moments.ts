// What led up to a crash. The run is repeated on a second machine, with listeners that the first did not pay for.
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Fault } from '../../emulator/processor.js';
import { INSTRUCTIONS_PER_SECOND } from '../../emulator/time.js';
import type { ProcessState } from '../process-table.js';
import type { Frame } from '../stack.js';
import { KernelView } from './kernel-view.js';
import { Locks } from './locks.js';
import { Replay } from './replay.js';
import { framesAt, onTrap } from './traps.js';

export interface LastMoments {
  /** The second machine, which has stopped just as the first did. */
  kernel: KernelView;
  locks: Locks;
  /** The kernel's own last fault from which it did not recover. */
  fault?: KernelFault;
  /** The last time that a process was set running, if it was not ready to. */
  forcedRun?: { frames: Frame[]; pid: number; was: ProcessState };
}

export interface KernelFault extends Fault {
  frames: Frame[];
  /** No process was running. */
  onSchedulerStack: boolean;
}

/** A misused lock stops the kernel by the next timer tick. This is three. */
const LISTENED = 0.03 * INSTRUCTIONS_PER_SECOND;

/** Undefined if the run does not repeat, because a debugger has changed the first machine. */
export function lastMoments({ machine, symbols, names }: KernelView): LastMoments | undefined {
  const replay = new Replay(machine);
  const again = replay.machine;
  const kernel = new KernelView(again, symbols, names);
  replay.runTo(machine.now - LISTENED);
  const moments: LastMoments = { kernel, locks: new Locks(kernel) };
  const unanswered = listenForFaults(kernel);
  listenForForcedRuns(moments);
  replay.runTo(machine.now);
  const isSame = again.now === machine.now && again.death?.address === machine.death?.address;
  return isSame ? { ...moments, fault: unanswered() } : undefined;
}

/** The lines of one function as they ran in the last moments, from yet another replay. */
export function lastLinesOf({ machine, symbols, names }: KernelView, address: number): Place[] {
  const replay = new Replay(machine);
  const { hooks } = new KernelView(replay.machine, symbols, names);
  replay.runTo(machine.now - LISTENED);
  const { address: low = 0, size = 0 } = symbols.codeAt(address) ?? {};
  const lines: Place[] = [];
  for (const { start, file, line } of symbols.lines.ranges.filter((it) => it.start >= low && it.start < low + size)) {
    hooks.at(start, () => lines.push({ file, line }));
  }
  replay.runTo(machine.now);
  return lines;
}

/** A kernel may handle a fault, as for lazy allocation, and one fault may set off others: the first of the last burst counts. */
function listenForFaults(kernel: KernelView): () => KernelFault | undefined {
  const { machine, hooks } = kernel;
  let fault: KernelFault | undefined;
  onTrap(machine, (trap) => {
    if (trap.inProgram || fault) return;
    const frames = framesAt(trap, machine, kernel.symbols);
    const noted = { ...trap, frames, onSchedulerStack: kernel.isOnSchedulerStack };
    fault = noted;
    // A handler that returns has the instruction tried again.
    const unhook = hooks.at(trap.pc, () => {
      if (fault === noted) fault = undefined;
      unhook();
    });
  });
  return () => fault;
}

function listenForForcedRuns(moments: LastMoments): void {
  const { kernel } = moments;
  const { table } = kernel;
  for (let slot = 0; table && slot < table.slots; slot++) {
    let was = table.stateOf(slot);
    kernel.hooks.onWrite(table.addressOf(slot, table.stateMember), table.stateMember.type.size, () => {
      const { state, pid } = table.process(slot);
      if (state === 'running' && was !== state) {
        const frames = kernel.stack();
        // The write is done, and the next instruction may belong to the next line.
        if (frames.length > 0) frames[0].place = kernel.symbols.placeOf(frames[0].address - 1);
        moments.forcedRun = was === 'ready' ? undefined : { frames, pid, was };
      }
      was = state;
    });
  }
}
