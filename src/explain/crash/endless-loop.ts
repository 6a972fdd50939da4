// A kernel that is stuck in a loop of the student's. It is run on for a moment, to see which frame stays.
import { INSTRUCTIONS_PER_SECOND } from '../../emulator/time.js';
import type { KernelView } from '../../inspect/crashes/kernel-view.js';
import type { Frame } from '../../inspect/stack.js';
import type { BareCause } from '../cause.js';
import type { Blame } from './blame.js';

interface Sample {
  stacks: Frame[][];
  /** The frames of the first stack that did not return. */
  staying: Frame[];
  /** No interrupt was taken. */
  isDeaf: boolean;
}

const SAMPLES = 200;
/** A few timer ticks in all. */
const STRIDE = INSTRUCTIONS_PER_SECOND / 10_000;
/** The rest may fall in interrupt handlers. */
const NEARLY_ALL = 0.9 * SAMPLES;
const DEEPEST = 16;

export function endlessLoop(kernel: KernelView, blame: Blame): BareCause | undefined {
  if (kernel.machine.processor.isUser || kernel.machine.idle) return undefined;
  const { stacks = [], staying = [], isDeaf = false } = sampleIfStuck(kernel) ?? {};
  const sightings = ({ base, routine }: Frame): Frame[] =>
    stacks.flatMap((frames) => frames.find((frame) => frame.base === base && frame.routine === routine) ?? []);
  const looping = staying.find((frame) => sightings(frame).length >= NEARLY_ALL);
  // The scheduler is meant to go round for ever, as long as it lets interrupts in.
  if (!looping?.place || !blame.isEdited(looping) || (kernel.isOnSchedulerStack && !isDeaf)) return undefined;
  const { file } = looping.place;
  const seen = sightings(looping).flatMap(({ place }) => (place?.file === file ? [place.line] : []));
  // Lines above the function's start are those of a helper that the compiler has inlined.
  const start = kernel.info.routineAt(looping.address)?.place?.line ?? 0;
  const isInlined = seen.every((line) => line < start);
  const lines = isInlined ? seen : seen.filter((line) => line >= start);
  const [first, last] = [Math.min(...lines), Math.max(...lines)];
  const effect = isDeaf ? ', and interrupts are off, so nothing else can run' : '';
  return {
    id: 'kernel-loop',
    summary: `${looping.routine} never leaves ${isInlined ? 'a loop that keeps running this line' : 'the loop that this line is in'}${effect}.`,
    evidence: first < last && !isInlined ? `It goes round between lines ${first} and ${last}.` : undefined,
    file,
    line: first,
  };
}

/** Undefined if a program runs, or the kernel halts or prints. */
function sampleIfStuck(kernel: KernelView): Sample | undefined {
  const { machine, hooks } = kernel;
  const { userTime, idleTime, interruptsTaken } = machine;
  let hasPrinted = false;
  machine.onConsole = (): void => {
    hasPrinted = true;
  };
  const first = kernel.stack(DEEPEST);
  const staying = new Set(first);
  for (const [depth, caller] of first.slice(1).entries()) {
    const unhook = hooks.at(caller.address + 1, () => {
      staying.delete(first[depth]);
      unhook();
    });
  }
  const stacks = Array.from({ length: SAMPLES }, (_, sample) => {
    // Uneven steps cannot keep pace with the loop.
    machine.run(machine.now + STRIDE + sample);
    return kernel.stack(DEEPEST);
  });
  const isStuck = machine.userTime === userTime && machine.idleTime === idleTime && !hasPrinted;
  const isDeaf = machine.interruptsTaken === interruptsTaken;
  return isStuck ? { stacks, staying: [...staying], isDeaf } : undefined;
}
