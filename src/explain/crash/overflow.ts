// A stack that is used up, in the kernel or in a program: by one large frame, or by many small ones.
import type { DebugInfo } from '../../emulator/debug-info/debug-info.js';
import type { KernelView } from '../../inspect/crashes/kernel-view.js';
import { type Overflow, onOverflow } from '../../inspect/crashes/overflow.js';
import type { Frame } from '../../inspect/stack.js';
import { grouped } from '../../support/text.js';
import type { BareCause } from '../cause.js';

export interface SeenOverflow {
  cause: BareCause;
  /** The functions that were at work. */
  routines: string[];
}

export function onKernelOverflow(kernel: KernelView, listener: (seen: SeenOverflow) => void): void {
  onOverflow(kernel, (overflow) => {
    const cause: BareCause = {
      id: 'kernel-stack-overflow',
      ...overflowInWords(overflow, kernel.info, 'the kernel stack'),
    };
    listener({ cause, routines: overflow.frames.map(({ routine }) => routine) });
  });
}

/** `stack` says whose it is. */
export function overflowInWords(
  { frames, stackBytes }: Overflow,
  info: DebugInfo,
  stack: string,
): Omit<BareCause, 'id'> {
  const byRoutine = new Map<string, Frame[]>();
  for (const frame of frames) byRoutine.set(frame.routine, [...(byRoutine.get(frame.routine) ?? []), frame]);
  const bytesOf = (calls: Frame[]): number => calls.reduce((sum, { bytes }) => sum + bytes, 0);
  const [calls] = [...byRoutine.values()].sort((a, b) => bytesOf(b) - bytesOf(a));
  const size = `${stack}, which holds ${grouped(stackBytes)} bytes`;
  if (!calls) return { summary: `The calls overflow ${size}.` };
  const { routine, bytes, address, place } = calls[Math.min(1, calls.length - 1)];
  if (calls.length > 2) {
    const evidence = `It is ${grouped(calls.length)} calls deep, and each takes ${grouped(bytes)} bytes.`;
    return { summary: `The recursion of ${routine} overflows ${size}.`, evidence, ...place };
  }
  const [largest] = [...(info.routineAt(address)?.locals ?? [])]
    .filter((local) => local.address === undefined)
    .sort((a, b) => b.type.size - a.type.size);
  const isToBlame = largest !== undefined && largest.type.size > bytes / 4;
  return {
    summary: `${routine} has a frame of ${grouped(bytes)} bytes, and overflows ${size}.`,
    evidence: isToBlame ? `Its local variable ${largest.name} takes ${grouped(largest.type.size)} bytes.` : undefined,
    ...((isToBlame && largest.place) || place),
  };
}
