// What compiled C code does on a machine, in terms that every machine has.
import type { Symbols } from './debug-info/symbols.js';
import type { Position, Processor } from './processor.js';

export interface Instruction {
  length: number;
  /** A branch is a jump that depends on a test. */
  kind: 'call' | 'branch' | 'other';
  /** Of a call, where the instruction itself says. */
  target?: number;
}

export interface StackLink {
  /** Inside the instruction at work: in all but the innermost frame, the call. */
  address: number;
  /** The frame's high end. It stays the same until the function returns. */
  base: number;
}

export interface CodeSurvey {
  calls: { address: number; target: number }[];
  /** The instructions that move the stack pointer down by a large or a varying number of bytes. */
  growths: { address: number; bytes(processor: Processor): number }[];
}

export interface MachineCode {
  /** The bytes in a pointer. */
  readonly wordSize: 4 | 8;
  instructionAt(processor: Processor, address: number): Instruction | undefined;
  /** The frames at `position`, the innermost first. A damaged stack may give any number of them. */
  unwind(processor: Processor, position: Position, symbols: Symbols): Iterable<StackLink>;
  /** Searches a section of code. It may also list places that are no instruction, and so are never reached. */
  survey(code: { address: number; bytes: Uint8Array }, largeFrame: number): CodeSurvey;
}
