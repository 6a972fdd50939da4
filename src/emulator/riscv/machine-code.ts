// Reads RISC-V code as gcc writes it. A frame pointer points just above the saved return address and frame pointer.
import type { Symbols } from '../debug-info/symbols.js';
import type { CodeSurvey, Instruction, MachineCode, StackLink } from '../machine-code.js';
import type { Position, Processor } from '../processor.js';
import { decode } from './cpu/decoder.js';
import { Register } from './cpu/hart.js';
import { type Instruction as Decoded, lengthOf } from './cpu/instruction.js';
import type { RiscvProcessor } from './processor.js';

/** The innermost function's frame, and what it has of its caller. */
interface InnerFrame {
  base: number;
  returnAddress: number;
  callerBase: number;
}

/** In instructions. An optimiser may put a few tests before a prologue. */
const LONGEST_PROLOGUE = 64;
const LONGEST_EPILOGUE = 16;

export class RiscvCode implements MachineCode {
  readonly wordSize = 8;

  instructionAt(processor: Processor, address: number): Instruction | undefined {
    const [decoded] = instructionsFrom(processor, address, 1);
    if (!decoded) return undefined;
    const { kind, rd, length, immediate } = decoded;
    if (kind === 'jal' && rd !== 0) return { length, kind: 'call', target: address + immediate };
    return { length, kind: kind === 'jalr' && rd !== 0 ? 'call' : kind === 'branch' ? 'branch' : 'other' };
  }

  *unwind(processor: Processor, position: Position, symbols: Symbols): Iterable<StackLink> {
    const inner = leavingFrame(processor, position) ?? enteredFrame(processor, position, symbols);
    yield { address: position.pc, base: inner.base };
    for (let [address, base] = [inner.returnAddress, inner.callerBase]; address > 0; ) {
      yield { address: address - 1, base };
      [address, base] = [pointerAt(processor, base - 8), pointerAt(processor, base - 16)];
    }
  }

  survey({ address: start, bytes }: { address: number; bytes: Uint8Array }, largeFrame: number): CodeSurvey {
    const { calls, growths }: CodeSurvey = { calls: [], growths: [] };
    for (let offset = 0; offset + 1 < bytes.length; ) {
      const decoded = decodeAt((at) => bytes[at] | (bytes[at + 1] << 8), offset) as Decoded;
      const { kind, name, rd, rs1, rs2, immediate, hasImmediate } = decoded;
      const address = start + offset;
      offset += decoded.length;
      if (kind === 'jal' && rd !== 0) calls.push({ address, target: address + immediate });
      if (-stackChange(decoded) >= largeFrame) growths.push({ address, bytes: () => -immediate });
      // An immediate has twelve bits, so the rest of a larger frame is in a register.
      if (kind === 'compute' && !hasImmediate && rd === Register.sp && rs1 === rd) {
        const value = (processor: Processor): number => (processor as RiscvProcessor).hart.number(rs2);
        growths.push({ address, bytes: (processor) => (name === 'sub' ? value(processor) : -value(processor)) });
      }
    }
    return { calls, growths };
  }
}

/** If the function is about to return, and has already given its caller's frame pointer back. */
function leavingFrame(
  processor: Processor,
  { pc, stackPointer, framePointer, link = 0 }: Position,
): InnerFrame | undefined {
  let [base, returnAddress] = [stackPointer, link];
  for (const decoded of instructionsFrom(processor, pc + (pc % 2), LONGEST_EPILOGUE)) {
    const { kind, rd, rs1, immediate } = decoded;
    // An odd address lies inside an instruction that has just run, and the next one's start is not known.
    if (pc % 2 === 1 || rd === Register.s0 || kind === 'branch' || kind === 'jal') return undefined;
    if (kind === 'jalr')
      return rd === 0 && rs1 === Register.ra ? { base, returnAddress, callerBase: framePointer } : undefined;
    if (kind === 'load' && rd === Register.ra) returnAddress = pointerAt(processor, base + immediate);
    base += stackChange(decoded);
  }
  return undefined;
}

/** Follows the prologue as far as it has run. A function that calls nothing leaves its return address in `ra`. */
function enteredFrame(processor: Processor, position: Position, symbols: Symbols): InnerFrame {
  const { pc, stackPointer, framePointer, link = 0 } = position;
  const start = symbols.codeAt(pc);
  const saved = new Map<number, number>();
  let [address, depth] = [start?.kind === 'function' ? start.address : pc, 0];
  for (const decoded of instructionsFrom(processor, address, LONGEST_PROLOGUE)) {
    const { kind, rd, rs1, rs2, immediate } = decoded;
    if (address >= pc) break;
    if (kind === 'compute' && rd === Register.s0 && rs1 === Register.sp) {
      // A function with variable arguments keeps them above its frame pointer.
      const entry = framePointer - immediate + depth;
      const restore = (register: number, otherwise: number): number =>
        saved.has(register) ? pointerAt(processor, entry + (saved.get(register) ?? 0)) : otherwise;
      return { base: framePointer, returnAddress: restore(Register.ra, link), callerBase: restore(Register.s0, 0) };
    }
    if (kind === 'store' && rs1 === Register.sp) saved.set(rs2, immediate - depth);
    depth -= stackChange(decoded);
    address += decoded.length;
  }
  return { base: stackPointer + depth, returnAddress: link, callerBase: framePointer };
}

function stackChange({ kind, name, rd, rs1, immediate, hasImmediate }: Decoded): number {
  return kind === 'compute' && name === 'add' && hasImmediate && rd === Register.sp && rs1 === rd ? immediate : 0;
}

function pointerAt(processor: Processor, address: number): number {
  return (processor.peek(address + 4, 4) ?? 0) * 2 ** 32 + (processor.peek(address, 4) ?? 0);
}

function* instructionsFrom(processor: Processor, start: number, most: number): Iterable<Decoded> {
  for (let [address, left] = [start, most]; left > 0; left--) {
    const decoded = decodeAt((at) => processor.peek(at, 2), address);
    if (!decoded) return;
    yield decoded;
    address += decoded.length;
  }
}

function decodeAt(half: (address: number) => number | undefined, address: number): Decoded | undefined {
  const low = half(address);
  if (low === undefined) return undefined;
  return decode(lengthOf(low) === 2 ? low : low | ((half(address + 2) ?? 0) << 16));
}
