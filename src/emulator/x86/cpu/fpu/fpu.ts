// The x87 floating-point unit. It computes with integers, so its results are the same on every host.
// docs/emulator.md states its precision and what it leaves out.
import { encodeExtended } from './formats.js';
import { operationOf } from './instructions.js';
import type { FpuHost } from './operations.js';
import { FpuField, Stack } from './stack.js';

/** The 108 bytes that `fsave` would store. */
export type FpuState = Uint8Array;

export class Fpu {
  private readonly stack: Stack;

  /** It keeps its state at the start of `memory`, where compiled code can reach it. */
  constructor(memory: Uint8Array = new Uint8Array(FpuField.end)) {
    this.stack = new Stack(memory);
  }

  /** Runs the instruction that starts with a byte from D8 to DF. False if the encoding is undefined. */
  execute(opcode: number, modrm: number, host: FpuHost, operandSize: 2 | 4): boolean {
    const operation = operationOf(opcode, modrm);
    if (!operation) return false;
    this.stack.context.begin(this.stack.control);
    operation(this.stack, modrm & 7, host, operandSize);
    return true;
  }

  save(): FpuState {
    return this.stack.image(4, true);
  }

  restore(state: FpuState): void {
    this.stack.loadImage(state, 4);
  }

  get controlWord(): number {
    return this.stack.control;
  }

  get statusWord(): number {
    return this.stack.status;
  }

  get tagWord(): number {
    return this.stack.tags;
  }

  /** The ten bytes of st(index). */
  register(index: number): Uint8Array {
    return encodeExtended(this.stack.peek(index));
  }
}
