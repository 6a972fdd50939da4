// The x87's state: eight registers used as a stack, and the control, status and tag words.
import { C1, Context, INVALID, STACK_FAULT } from './context.js';
import { decodeExtended, encodeExtended } from './formats.js';
import { INDEFINITE, isDenormal, kindOf, type Real } from './real.js';

/** Byte offsets in the x87's memory. The eight physical registers come first. Compiled code has a ninth for operands. */
export const FpuField = { spare: 128, control: 144, status: 148, top: 152, end: 156 } as const;
/** A register is the ten bytes of its value, and a byte that is 1 unless it is empty. */
export const RegisterField = { significand: 0, exponent: 8, isFull: 10, end: 16 } as const;

export const CONTROL_BITS = { kept: 0x1f3f, set: 0x40 } as const;
export const EXCEPTIONS = 0x3f;
export const ERROR_AND_BUSY = 0x8080;
const TOP = 0x3800;
const TAG_EMPTY = 3;

// Like a stack fault, an unsupported pattern makes any operation invalid, whatever the other operand.
const MISSING: Real = { negative: false, biased: 1, significand: 0n };

export class Stack {
  readonly context = new Context();
  private readonly words: Int32Array;

  constructor(private readonly memory: Uint8Array) {
    this.words = new Int32Array(memory.buffer, memory.byteOffset, FpuField.end / 4);
    this.initialise();
  }

  initialise(): void {
    this.control = 0x37f;
    this.status = 0;
    this.tags = 0xffff;
  }

  get control(): number {
    return this.words[FpuField.control / 4];
  }

  set control(word: number) {
    this.words[FpuField.control / 4] = (word & CONTROL_BITS.kept) | CONTROL_BITS.set;
  }

  get status(): number {
    const bits = this.words[FpuField.status / 4];
    return bits | (this.words[FpuField.top / 4] << 11) | (bits & ~this.control & EXCEPTIONS ? ERROR_AND_BUSY : 0);
  }

  set status(word: number) {
    this.words[FpuField.status / 4] = word & ~(TOP | ERROR_AND_BUSY);
    this.words[FpuField.top / 4] = (word & TOP) >> 11;
  }

  get tags(): number {
    let word = 0;
    for (let index = 0; index < 8; index++) {
      word |= (this.isEmpty(index) ? TAG_EMPTY : tagOf(this.peek(index))) << (2 * this.physical(index));
    }
    return word;
  }

  set tags(word: number) {
    for (let index = 0; index < 8; index++) this.mark(index, ((word >> (2 * this.physical(index))) & 3) !== TAG_EMPTY);
  }

  /** Ends an instruction: clears the condition codes that it defines, then records what it raised. */
  finish(definedCodes: number = C1): void {
    this.words[FpuField.status / 4] = (this.words[FpuField.status / 4] & ~definedCodes) | this.context.raised;
  }

  isEmpty(index: number): boolean {
    return this.memory[this.placeOf(index) + RegisterField.isFull] === 0;
  }

  /** What st(index) holds, or last held. */
  peek(index: number): Real {
    return decodeExtended(this.bytesOf(index));
  }

  /** st(index), to be copied. */
  value(index: number): Real {
    return this.isEmpty(index) ? this.underflow(INDEFINITE) : this.peek(index);
  }

  /** st(index), to be computed with. */
  operand(index: number): Real {
    return this.isEmpty(index) ? this.underflow(MISSING) : this.peek(index);
  }

  set(index: number, value: Real): void {
    this.memory.set(encodeExtended(value), this.placeOf(index));
    this.mark(index, true);
  }

  push(value: Real): void {
    this.rotate(-1);
    const overflows = !this.isEmpty(0);
    if (overflows && !(this.context.raised & STACK_FAULT)) this.context.raised = INVALID | STACK_FAULT | C1;
    this.set(0, overflows ? INDEFINITE : value);
  }

  pop(): void {
    this.free(0);
    this.rotate(1);
  }

  free(index: number): void {
    this.mark(index, false);
  }

  rotate(steps: number): void {
    this.words[FpuField.top / 4] = this.physical(steps);
  }

  /**
   * What `fstenv` stores: seven fields of `fieldSize` bytes; `fsave` adds the registers.
   * The addresses of the last instruction and operand are not kept, and read as zero.
   */
  image(fieldSize: 2 | 4, withRegisters: boolean): Uint8Array {
    const bytes = new Uint8Array(imageLength(fieldSize, withRegisters));
    [this.control, this.status, this.tags].forEach((word, n) => {
      bytes.set([word, word >> 8, 0xff, 0xff].slice(0, fieldSize), n * fieldSize);
    });
    if (withRegisters) for (let n = 0; n < 8; n++) bytes.set(this.bytesOf(n), 7 * fieldSize + 10 * n);
    return bytes;
  }

  loadImage(bytes: Uint8Array, fieldSize: 2 | 4): void {
    [this.control, this.status, this.tags] = [0, fieldSize, 2 * fieldSize].map(
      (at) => bytes[at] | (bytes[at + 1] << 8),
    );
    for (let n = 0, at = 7 * fieldSize; at < bytes.length; n++, at += 10) {
      this.memory.set(bytes.subarray(at, at + 10), this.placeOf(n));
    }
  }

  private physical(index: number): number {
    return (this.words[FpuField.top / 4] + index) & 7;
  }

  private placeOf(index: number): number {
    return this.physical(index) * RegisterField.end;
  }

  private bytesOf(index: number): Uint8Array {
    return this.memory.subarray(this.placeOf(index), this.placeOf(index) + RegisterField.isFull);
  }

  private mark(index: number, isFull: boolean): void {
    this.memory[this.placeOf(index) + RegisterField.isFull] = isFull ? 1 : 0;
  }

  private underflow(substitute: Real): Real {
    this.context.raised |= INVALID | STACK_FAULT;
    return substitute;
  }
}

export function imageLength(fieldSize: 2 | 4, withRegisters: boolean): number {
  return 7 * fieldSize + (withRegisters ? 80 : 0);
}

function tagOf(value: Real): number {
  const kind = kindOf(value);
  return kind === 'zero' ? 1 : kind === 'finite' && !isDenormal(value) ? 0 : 2;
}
