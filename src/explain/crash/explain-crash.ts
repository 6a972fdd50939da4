// From a kernel that has stopped to the student's line.
import { isOwnLine, type Work } from '../../build/work.js';
import { Symbols } from '../../emulator/debug-info/symbols.js';
import { PAGE_SIZE } from '../../emulator/memory/layout.js';
import type { Failure } from '../../emulator/stop-report.js';
import { KernelView } from '../../inspect/crashes/kernel-view.js';
import { lastMoments } from '../../inspect/crashes/last-moments.js';
import { diskSizePlace } from '../build/makefile.js';
import type { BareCause } from '../cause.js';
import { Blame, hex, sentences, within } from './blame.js';
import { endlessLoop } from './endless-loop.js';
import { faultInWords } from './faults.js';
import { type Crash, leavesCpuWrongly, lockNotHeld, lockNotReleased, lockTakenTwice } from './locks.js';

/** The first that fits explains the crash. */
const RULES: ((crash: Crash) => BareCause | undefined)[] = [
  ranUnreadyProcess,
  choseNoProcess,
  followsUserPointer,
  processorFault,
  diskFull,
  lockNotReleased,
  lockTakenTwice,
  lockNotHeld,
  leavesCpuWrongly,
];

const FIRST_ARGUMENT = 8;

/** It works on a machine of its own, so the one that failed may have moved on, and is left alone. */
export function explainCrash(failure: Failure, work?: Work): BareCause | undefined {
  const { kind, moment } = failure;
  if (!moment || kind === 'flood' || kind === 'shutdown') return undefined;
  const machine = moment.machine.another();
  machine.rollback(moment.checkpoint);
  const kernel = new KernelView(machine, new Symbols(machine.kernelFile), work?.course.kernel);
  const blame = new Blame(kernel.symbols, work);
  const frames = kernel.stack();
  if (kind === 'hang' && !frames.some(({ routine }) => routine === kernel.names.panic))
    return endlessLoop(kernel, blame);
  const moments = lastMoments(kernel);
  const crash = moments && { ...moments, frames, blame };
  const cause = crash && RULES.reduce<BareCause | undefined>((found, rule) => found ?? rule(crash), undefined);
  return cause ?? plainPanic(failure, kernel, blame);
}

function ranUnreadyProcess({ forcedRun, blame, kernel }: Crash): BareCause | undefined {
  const frame = forcedRun && blame.ownOrFirst(forcedRun.frames);
  if (!forcedRun || !frame) return undefined;
  const { states } = kernel.names;
  const { was, pid } = forcedRun;
  return {
    id: 'runs-unready',
    summary: `${frame.routine} runs a process that is not ${states.ready}.`,
    evidence:
      was === 'free'
        ? `The slot was ${states.free}.`
        : `Process ${pid} was ${was === 'new' ? 'still being made' : states[was]}.`,
    ...frame.place,
  };
}

/** The scheduler has handed a function a slot that holds nothing to run, and the kernel stopped in there. */
function choseNoProcess({ frames: atEnd, fault, kernel }: Crash): BareCause | undefined {
  const { table, names, memory } = kernel;
  const frames = fault?.frames ?? atEnd;
  const depth = frames.findIndex(({ routine }) => routine === names.scheduler);
  const callee = frames[depth - 1];
  const argument = callee && !callee.isEntry ? memory.read(callee.base + FIRST_ARGUMENT) : undefined;
  if (!table || argument === undefined) return undefined;
  const slot = (argument - table.address) / table.type.size;
  const isEmpty = Number.isInteger(slot) && slot >= 0 && slot < table.slots && table.stateOf(slot) === 'free';
  if (slot !== table.slots && !isEmpty) return undefined;
  const chosen = isEmpty
    ? `slot ${slot}, which is ${names.states.free}`
    : 'a pointer just past the end of the process table';
  return {
    id: 'runs-unready',
    summary: `${names.scheduler} gives ${callee.routine} ${chosen}.`,
    ...frames[depth].place,
  };
}

/** Where the kernel has an address space of its own, a program's pointer leads nowhere in it. */
function followsUserPointer({ fault, blame, kernel }: Crash): BareCause | undefined {
  if (fault?.kind !== 'memory' || fault.onSchedulerStack || fault.address < PAGE_SIZE) return undefined;
  const frame = blame.ownOrFirst(fault.frames);
  if (!blame.work?.course.conventions.copyOut || !kernel.machine.processor.isOpenToPrograms(fault.address))
    return undefined;
  return {
    id: 'kernel-user-pointer',
    summary: `The kernel ${fault.isWrite ? 'writes' : 'reads'} through a program's pointer${frame ? `, in ${frame.routine}` : ''}.`,
    evidence: `Address ${hex(fault.address)} is in the calling program's memory. The kernel runs in another address space, where it is not mapped.`,
    ...frame?.place,
  };
}

function processorFault({ fault, blame, kernel }: Crash): BareCause | undefined {
  if (!fault) return undefined;
  const isInCode = kernel.symbols.covers(fault.pc);
  const { kind, deed, evidence } = faultInWords(fault, isInCode);
  const frame = blame.ownOrFirst(fault.frames);
  const [innermost] = fault.frames;
  const { runningProcess } = blame.work?.course.conventions ?? {};
  const hasNoProcess = kind === 'null-pointer' && fault.onSchedulerStack && runningProcess;
  return {
    id: `kernel-${kind}`,
    summary: `The kernel ${deed}${frame ? `, in ${frame.routine}` : ''}.`,
    evidence: sentences(
      frame !== innermost && `It happens ${within(innermost)}, which this line calls.`,
      evidence,
      hasNoProcess && `While the scheduler chooses, no process is running, so \`${runningProcess}\` is null too.`,
    ),
    ...frame?.place,
  };
}

function diskFull({ frames, kernel, blame: { work } }: Crash): BareCause | undefined {
  const { takeBlock, panic } = kernel.names;
  const size = work?.course.conventions.disk?.size;
  if (frames[0]?.routine !== panic || !takeBlock || frames[1]?.routine !== takeBlock) return undefined;
  return {
    id: 'disk-full',
    summary: `The disk is full: a write needs a block, and none${size ? ` of the ${size.macro} blocks` : ''} is free.`,
    evidence: 'The programs in UPROGS take their share of them.',
    ...(work && size && diskSizePlace(work.tree, size)),
  };
}

/** The kernel's own words say what is wrong. This adds where, if the student's code led there. */
function plainPanic({ kind, summary }: Failure, kernel: KernelView, blame: Blame): BareCause | undefined {
  const [, panicker, ...callers] = kernel.stack();
  const frame = kind === 'panic' && panicker ? blame.own([panicker, ...callers]) : undefined;
  if (!frame || !isOwnLine(blame.work, frame.place)) return undefined;
  const evidence = frame === panicker ? undefined : `It panics ${within(panicker)}, which this line calls.`;
  return { id: 'kernel-panic', summary: summary.replace(/\.?$/, '.'), evidence, ...frame.place };
}
