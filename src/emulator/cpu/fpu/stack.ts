// The x87's state: eight registers used as a stack, and the control, status and tag words.
import { C1, Context, INVALID, STACK_FAULT } from './context.js';
import { decodeExtended, encodeExtended } from './formats.js';
import { INDEFINITE, isDenormal, kindOf, type Real } from './real.js';

const EXCEPTIONS = 0x3f;
const ERROR_AND_BUSY = 0x8080;
const TOP = 0x3800;
const TAG_EMPTY = 3;

// Like a stack fault, an unsupported pattern makes any operation invalid, whatever the other operand.
const MISSING: Real = { negative: false, biased: 1, significand: 0n };

export class Stack {
  readonly context = new Context();
  private readonly registers: Real[] = new Array(8).fill(0);
  private controlBits = 0;
  private statusBits = 0;
  private top = 0;
  /** A bit for each physical register that holds a value. */
  private full = 0;

  constructor() {
    this.initialise();
  }

  initialise(): void {
    this.control = 0x37f;
    this.status = 0;
    this.full = 0;
  }

  get control(): number {
    return this.controlBits;
  }

  set control(word: number) {
    this.controlBits = (word & 0x1f3f) | 0x40;
  }

  get status(): number {
    const unmasked = this.statusBits & ~this.controlBits & EXCEPTIONS;
    return this.statusBits | (this.top << 11) | (unmasked ? ERROR_AND_BUSY : 0);
  }

  set status(word: number) {
    this.statusBits = word & ~(TOP | ERROR_AND_BUSY);
    this.top = (word & TOP) >> 11;
  }

  get tags(): number {
    let word = 0;
    this.registers.forEach((value, n) => {
      word |= (this.full & (1 << n) ? tagOf(value) : TAG_EMPTY) << (2 * n);
    });
    return word;
  }

  set tags(word: number) {
    this.full = 0;
    for (let n = 0; n < 8; n++) if (((word >> (2 * n)) & 3) !== TAG_EMPTY) this.full |= 1 << n;
  }

  /** Ends an instruction: clears the condition codes that it defines, then records what it raised. */
  finish(definedCodes: number = C1): void {
    this.statusBits = (this.statusBits & ~definedCodes) | this.context.raised;
  }

  isEmpty(index: number): boolean {
    return (this.full & (1 << this.physical(index))) === 0;
  }

  /** What st(index) holds, or last held. */
  peek(index: number): Real {
    return this.registers[this.physical(index)];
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
    this.registers[this.physical(index)] = value;
    this.full |= 1 << this.physical(index);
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
    this.full &= ~(1 << this.physical(index));
  }

  rotate(steps: number): void {
    this.top = this.physical(steps);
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
    if (withRegisters) for (let n = 0; n < 8; n++) bytes.set(encodeExtended(this.peek(n)), 7 * fieldSize + 10 * n);
    return bytes;
  }

  loadImage(bytes: Uint8Array, fieldSize: 2 | 4): void {
    [this.control, this.status, this.tags] = [0, fieldSize, 2 * fieldSize].map(
      (at) => bytes[at] | (bytes[at + 1] << 8),
    );
    for (let n = 0, at = 7 * fieldSize; at < bytes.length; n++, at += 10) {
      this.registers[this.physical(n)] = decodeExtended(bytes.subarray(at, at + 10));
    }
  }

  private physical(index: number): number {
    return (this.top + index) & 7;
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
