// Crashes that a lock explains: it was kept, taken twice, or missing.

import type { KernelView } from '../../inspect/crashes/kernel-view.js';
import { type LastMoments, lastLinesOf } from '../../inspect/crashes/last-moments.js';
import type { LockUse } from '../../inspect/crashes/locks.js';
import type { Frame } from '../../inspect/stack.js';
import type { BareCause } from '../cause.js';
import { type Blame, sentences, within } from './blame.js';

/** The second machine at its end, and its stack there. */
export interface Crash extends LastMoments {
  frames: Frame[];
  blame: Blame;
}

export function lockNotReleased(crash: Crash): BareCause | undefined {
  const { locks, blame, kernel } = crash;
  const ranProgram = ({ userTime }: LockUse): boolean => kernel.machine.userTime > userTime;
  // The student's code may be on its way to releasing what a helper of theirs took.
  const wasLeft = ({ frames: [taker], onSchedulerStack }: LockUse): boolean =>
    taker !== undefined &&
    onSchedulerStack === kernel.isOnSchedulerStack &&
    blame.isEdited(taker) &&
    !isStillRunning(taker, crash) &&
    !blame.own(crash.frames.filter(({ routine }) => routine !== kernel.names.scheduler));
  const kept = locks.held.find((use) => ranProgram(use) || wasLeft(use));
  const taker = kept && blame.ownOrFirst(kept.frames);
  if (!kept || !taker) return undefined;
  const again = locks.misuse?.lock === kept.lock ? locks.misuse.frames[0] : undefined;
  return {
    id: 'lock-not-released',
    summary: `${taker.routine} takes ${locks.nameOf(kept.lock)} here, and returns without releasing it.`,
    evidence: again && `The kernel stopped when the lock was next needed, ${within(again)}.`,
    ...taker.place,
  };
}

export function lockTakenTwice({ locks, blame, kernel }: Crash): BareCause | undefined {
  const { misuse } = locks;
  const first = misuse?.previous && blame.ownOrFirst(misuse.previous.frames);
  if (misuse?.kind !== 'taken' || !first) return undefined;
  const name = locks.nameOf(misuse.lock);
  const [taker] = misuse.frames;
  const second = blame.own(misuse.frames);
  const isSameTake = taker?.address === first.address && taker.base === first.base;
  const top = first.place?.line ?? 0;
  // An interrupt may need the lock before the loop has come as far as taking it again.
  const lines = isSameTake || first.routine === kernel.names.scheduler ? lastLinesOf(kernel, first.address) : [];
  if (isSameTake || (lines.at(-1)?.line ?? Infinity) < top) {
    const summary = `${first.routine} goes round its loop from here, without having released ${name}.`;
    const place = lines.findLast(({ line }) => line > top) ?? first.place;
    return { id: 'lock-not-released', summary, evidence: `The lock was taken ${within(first)}.`, ...place };
  }
  if (!second) {
    const summary = `${first.routine} takes ${name} here, and still holds it when it is needed again.`;
    const inTrap = misuse.onSchedulerStack && misuse.frames.some(({ isEntry }) => isEntry) ? ', for an interrupt' : '';
    return {
      id: 'lock-not-released',
      summary,
      evidence: taker && `That is ${within(taker)}${inTrap}.`,
      ...first.place,
    };
  }
  return {
    id: 'lock-taken-twice',
    summary: `This line takes ${name}, which is held already.`,
    evidence: sentences(second !== taker && `It does so ${within(taker)}.`, `The lock was taken ${within(first)}.`),
    ...second.place,
  };
}

export function lockNotHeld({ locks, blame }: Crash): BareCause | undefined {
  const { misuse } = locks;
  if (misuse?.kind !== 'released') return undefined;
  const name = locks.nameOf(misuse.lock);
  const earlier = misuse.previous && blame.own(misuse.previous.frames);
  const [releaser] = misuse.frames;
  if (earlier && releaser && !blame.own(misuse.frames)) {
    const summary = `This line releases ${name} too soon: ${releaser.routine} expects it to be held still.`;
    return { id: 'lock-not-held', summary, evidence: `It is released again ${within(releaser)}.`, ...earlier.place };
  }
  return {
    id: 'lock-not-held',
    summary: `This line releases ${name}, which is not held.`,
    evidence: earlier && `It was last released ${within(earlier)}.`,
    ...blame.ownOrFirst(misuse.frames)?.place,
  };
}

/** A process may leave the CPU only with the scheduler's lock, and with no other. */
export function leavesCpuWrongly({ locks, blame, frames, kernel }: Crash): BareCause | undefined {
  const { leaveCpu } = kernel.names.locks;
  const lock = lockForLeaving(kernel);
  const depth = frames.findIndex(({ routine }) => routine === leaveCpu);
  const leaver = blame.ownOrFirst(frames.slice(depth + 1));
  if (depth < 0 || lock === undefined || !leaver) return undefined;
  const extra = locks.held.find((use) => use.lock !== lock);
  const taker = extra && blame.ownOrFirst(extra.frames);
  if (extra && taker) {
    const summary = `The process gives up the CPU here while it holds ${locks.nameOf(extra.lock)}.`;
    return { id: 'lock-held-too-long', summary, evidence: `The lock was taken ${within(taker)}.`, ...leaver.place };
  }
  if (locks.isHeld(lock)) return undefined;
  const summary = `The process gives up the CPU here without holding ${locks.nameOf(lock)}.`;
  return { id: 'lock-not-held', summary, ...leaver.place };
}

function lockForLeaving(kernel: KernelView): number | undefined {
  const { names, symbols, table } = kernel;
  const { perProcess, schedulerLock } = names.locks;
  if (!perProcess) return symbols.named(schedulerLock)?.address;
  const slot = kernel.slotOnStack;
  return slot === undefined ? undefined : table?.addressOf(slot, table.member(schedulerLock));
}

/** An interrupted function is missing from a stack, and its base passes for that of the trap's entry. */
function isStillRunning({ base, routine }: Frame, { frames, kernel }: Crash): boolean {
  return (
    routine === kernel.names.scheduler ||
    frames.some((frame) => frame.base === base && (frame.isEntry || frame.routine === routine))
  );
}
