// Why the kernel killed a program. A fault that the kernel handles, as for lazy allocation, kills nobody.
import type { Work } from '../../build/work.js';
import type { DebugInfo } from '../../emulator/debug-info/debug-info.js';
import { PAGE_MASK, PAGE_SIZE } from '../../emulator/memory/layout.js';
import type { Fault } from '../../emulator/processor.js';
import type { KernelView } from '../../inspect/crashes/kernel-view.js';
import { Replay } from '../../inspect/crashes/replay.js';
import { framesAt, onTrap } from '../../inspect/crashes/traps.js';
import { type Disk, programInfo } from '../../inspect/disk.js';
import { Hooks } from '../../inspect/hooks.js';
import { type Frame, stackAtLastInstruction } from '../../inspect/stack.js';
import type { BareCause } from '../cause.js';
import { Blame, hex, sentences, within } from '../crash/blame.js';
import { faultInWords } from '../crash/faults.js';
import { overflowInWords } from '../crash/overflow.js';

/** A program that is about to end, with its memory still in place. */
interface Victim {
  name: string;
  trap: Fault;
  info: DebugInfo;
  kernel: KernelView;
  blame: Blame;
}

/** A push or a call writes this far below the stack pointer. */
const BELOW_STACK_POINTER = 32;
const NEAR_NULL = 256;
const MOST_STACK_PAGES = 4096;

export function onKilled(
  kernel: KernelView,
  disk: Disk,
  work: Work | undefined,
  listener: (cause: BareCause) => void,
): void {
  const { machine, names } = kernel;
  let last: { trap: Fault; userTime: number } | undefined;
  let explained: { place: string; input?: object } | undefined;
  const programs = new Map<string, DebugInfo | undefined>();
  const ending = (): void => {
    const { trap, userTime } = last ?? {};
    const slot = trap && userTime === machine.userTime ? kernel.table?.running : undefined;
    const name = slot === undefined ? undefined : kernel.table?.process(slot).name;
    if (!trap || !name || name === names.selfTest) return;
    // A command's children may die by the hundred at one place, and an explanation can take a replay.
    const death = { place: `${name} ${trap.number} ${trap.pc}`, input: machine.lastIntervention };
    if (death.place === explained?.place && death.input === explained.input) return;
    explained = death;
    if (!programs.has(name)) {
      const file = disk.read(name);
      programs.set(name, file && programInfo(file));
    }
    const info = programs.get(name);
    if (!info) return;
    listener(explainDeath({ name, trap, info, kernel, blame: new Blame(info, work) }));
  };
  onTrap(machine, (trap) => {
    if (!trap.inProgram) return;
    if (!last) {
      kernel.onCall(names.exit, ending);
      // A run sees new breakpoints only when it resumes.
      machine.pause();
    }
    last = { trap, userTime: machine.userTime };
  });
}

function explainDeath(victim: Victim): BareCause {
  const returned = returnedFromMain(victim);
  if (returned) return returned;
  const frames = framesAt(victim.trap, victim.kernel.machine, victim.info);
  return outOfStack(victim, frames) ?? overwroteCode(victim) ?? faulted(victim, frames);
}

/** Then all that is left on the stack is what exec put there: argc, and argv pointing just above itself. */
function returnedFromMain({ name, trap, info, kernel }: Victim): BareCause | undefined {
  const main = info.named('main');
  const argv = trap.stackPointer + kernel.memory.pointer.size;
  const isAtStart = kernel.memory.read(argv) === argv + kernel.memory.pointer.size;
  if (!main || !trap.hasReturned || !isAtStart || info.covers(trap.pc)) return undefined;
  const places = info.lines.ranges.filter(({ start }) => start >= main.address && start < main.address + main.size);
  const file = info.placeOf(main.address)?.file;
  const line = Math.max(...places.filter((place) => place.file === file).map((place) => place.line));
  return {
    id: 'program-main-returns',
    summary: `${name} returns from main without calling exit(), and here main has nothing to return to.`,
    ...(file && { file, line }),
  };
}

/** The stack has run out if a page that the program may not use lies between main's frame and the stack pointer. */
function outOfStack({ name, trap, info, kernel }: Victim, frames: Frame[]): BareCause | undefined {
  const depth = frames.findIndex(({ routine }) => routine === 'main');
  if (depth < 0) return undefined;
  const { processor } = kernel.machine;
  const top = (frames[depth].base | PAGE_MASK) + 1;
  let pages = 0;
  while (pages < MOST_STACK_PAGES && processor.isOpenToPrograms(top - (pages + 1) * PAGE_SIZE)) pages++;
  const below = trap.stackPointer - trap.address;
  const isPush = trap.kind === 'memory' && below >= 0 && below <= BELOW_STACK_POINTER;
  const used = (top - (isPush ? trap.address : trap.stackPointer)) >>> 0;
  if (pages === 0 || used <= pages * PAGE_SIZE) return undefined;
  const overflow = { frames: frames.slice(0, depth + 1), stackBytes: pages * PAGE_SIZE };
  return { id: 'program-stack-overflow', ...overflowInWords(overflow, info, `the stack of ${name}`) };
}

/** xv6 puts a program's code at address 0, and lets it write there. A replay finds the write. */
function overwroteCode({ name, info, kernel, blame }: Victim): BareCause | undefined {
  const { machine } = kernel;
  const { address: start = 0, bytes = new Uint8Array() } = info.sections.get('.text') ?? {};
  const offset = bytes.findIndex((byte, index) => byte !== machine.processor.peek(start + index, 1));
  if (offset < 0) return undefined;
  const replay = new Replay(machine);
  let frames: Frame[] = [];
  new Hooks(replay.machine).onWrite(start + offset, 1, () => {
    const { isUser, addressSpace } = replay.machine.processor;
    if (isUser && addressSpace === machine.addressSpace) frames = stackAtLastInstruction(replay.machine, info);
  });
  replay.runTo(machine.now);
  const frame = blame.own(frames) ?? frames.find(({ place }) => place?.file === `${name}.c`);
  const isNull = start + offset < NEAR_NULL;
  return (
    frame && {
      id: isNull ? 'program-null-pointer' : 'program-wild-pointer',
      summary: `${name} writes through a ${isNull ? 'null' : 'wild'} pointer, in ${frame.routine}.`,
      evidence: `Its own code lies at that address, ${hex(start + offset)}, so it goes wrong only later.`,
      ...frame.place,
    }
  );
}

function faulted({ name, trap, info, blame }: Victim, frames: Frame[]): BareCause {
  const { kind, deed, evidence } = faultInWords(trap, info.covers(trap.pc));
  const frame = blame.own(frames) ?? frames.find(({ place }) => place?.file === `${name}.c`) ?? frames[0];
  const inCallee = frame !== frames[0] && `It happens ${within(frames[0])}, which this line calls.`;
  return {
    id: `program-${kind}`,
    summary: `${name} ${deed}${frame ? `, in ${frame.routine}` : ''}.`,
    evidence: sentences(inCallee, evidence),
    ...(frame?.place ?? { file: info.placeOf(info.named('main')?.address ?? -1)?.file }),
  };
}
