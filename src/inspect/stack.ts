// Who called whom.
import type { Place } from '../emulator/debug-info/line-table.js';
import type { Symbols } from '../emulator/debug-info/symbols.js';
import type { Machine } from '../emulator/machine.js';
import type { StackLink } from '../emulator/machine-code.js';
import type { Position } from '../emulator/processor.js';

export interface Frame extends StackLink {
  routine: string;
  place?: Place;
  /** What the frame takes of the stack, below `base`. */
  bytes: number;
  /** The assembly through which a trap enters. Frames beyond it are those of whatever was interrupted. */
  isEntry: boolean;
}

const DEEPEST = 2048;
/** Ends that are further apart lie on different stacks. */
const LARGEST_FRAME = 2 ** 28;

/** The innermost first. It ends where the chain of callers leaves the code that `symbols` describes. */
export function callStack(
  { code, processor }: Pick<Machine, 'code' | 'processor'>,
  symbols: Symbols,
  most: number = DEEPEST,
  position: Position = processor.position,
): Frame[] {
  const frames: Frame[] = [];
  let low = position.stackPointer;
  let isInnermost = true;
  for (const { address, base } of code.unwind(processor, position, symbols)) {
    const symbol = symbols.codeAt(address);
    // After a call to where no code is, the caller is still known.
    if (frames.length >= most || (!symbol && !isInnermost) || base === frames.at(-1)?.base) break;
    isInnermost = false;
    if (!symbol) continue;
    const bytes = base >= low && base - low < LARGEST_FRAME ? base - low : 0;
    const isEntry = symbol.kind === 'label' && frames.length > 0;
    frames.push({ routine: symbol.name, address, place: symbols.placeOf(address), base, bytes, isEntry });
    low = base;
  }
  return frames;
}

/** For a listener of writes. The write is done, and the next instruction may belong to the next line. */
export function stackAtLastInstruction(machine: Machine, symbols: Symbols, most?: number): Frame[] {
  const { position } = machine.processor;
  return callStack(machine, symbols, most, { ...position, pc: position.pc - 1 });
}
