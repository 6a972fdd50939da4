// Who called whom, by the chain of frame pointers. The courses keep that chain at every level of optimisation.

import type { Place } from '../emulator/debug-info/line-table.js';
import type { Symbols } from '../emulator/debug-info/symbols.js';
import type { Cpu } from '../emulator/x86/cpu/cpu.js';
import { EBP, ESP } from '../emulator/x86/cpu/instruction.js';
import type { KernelMemory } from './memory.js';

export interface Position {
  pc: number;
  esp: number;
  ebp: number;
}

export interface Frame {
  routine: string;
  /** An address inside the instruction at work: in all but the innermost frame, the call. */
  address: number;
  place?: Place;
  /** The frame's high end, where its caller's EBP is kept, and the bytes that it takes below that. */
  base: number;
  bytes: number;
  /** The assembly through which a trap enters. Frames beyond it are those of whatever was interrupted. */
  isEntry: boolean;
}

const DEEPEST = 2048;
/** Ends that are further apart lie on different stacks. */
const LARGEST_FRAME = 2 ** 28;
const PUSH_EBP = 0x55;
const BYTE = { size: 1, signed: false };

export function positionOf(cpu: Cpu): Position {
  return { pc: cpu.pc, esp: cpu.registers[ESP] >>> 0, ebp: cpu.registers[EBP] >>> 0 };
}

/** The innermost first. It ends where the chain leaves the code that `symbols` describes. */
export function callStack(
  { pc, esp, ebp }: Position,
  memory: KernelMemory,
  symbols: Symbols,
  most: number = DEEPEST,
): Frame[] {
  const frames: Frame[] = [];
  let low = esp;
  const add = (address: number, base: number): boolean => {
    const code = symbols.codeAt(address);
    if (!code) return false;
    const span = (base - low) >>> 0;
    const bytes = span < LARGEST_FRAME ? span : 0;
    const isEntry = code.kind === 'label' && frames.length > 0;
    frames.push({ routine: code.name, address, place: symbols.placeOf(address), base, bytes, isEntry });
    low = base;
    return true;
  };
  const start = symbols.codeAt(pc)?.address;
  const hasPushed = start === pc - 1 && memory.read(start, BYTE) === PUSH_EBP;
  // Until a function has set up its frame, EBP is still its caller's. So it is after a call to where no code is.
  if (start === undefined || start === pc || hasPushed) {
    const base = hasPushed ? esp : esp - 4;
    add(pc, base);
    if (!add((memory.read(base + 4) ?? 0) - 1, ebp)) return frames;
  } else add(pc, ebp);
  for (let frame = ebp; frames.length < most; ) {
    const [next, returnAddress] = [memory.read(frame), memory.read(frame + 4)];
    if (next === undefined || returnAddress === undefined || next === frame || !add(returnAddress - 1, next)) break;
    frame = next;
  }
  return frames;
}
