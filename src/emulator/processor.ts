// One CPU, in terms that every machine has. Addresses are virtual and unsigned.

/** Enough of a CPU's state to find its callers. */
export interface Position {
  pc: number;
  stackPointer: number;
  framePointer: number;
  /** On a machine whose calls leave the return address in a register. */
  link?: number;
}

/** A function that has just been called, and has not yet run an instruction. */
export interface CallEntry {
  returnAddress: number;
  /** What the stack pointer will be once it has returned. */
  stackAfterReturn: number;
  /** As a C `int`. */
  argument(index: number): number;
  pointerArgument(index: number): number;
}

export interface Fault extends Position {
  kind: 'division' | 'memory' | 'invalid-instruction' | 'other';
  /** The number by which the kernel's own messages name it. */
  number: number;
  inProgram: boolean;
  /** Of a memory fault: the address that was refused, and whether it was to be written. */
  address: number;
  isWrite: boolean;
  /** Of a division: the dividend is one whose quotient may be too large, whatever the divisor. */
  mayOverflow: boolean;
  /** Of an invalid instruction: it belongs to a floating-point unit, which is off or absent. */
  isFloatingPoint: boolean;
  /** The CPU came to `pc` by returning from a function. */
  hasReturned: boolean;
  time: number;
}

export interface Processor {
  readonly pc: number;
  readonly stackPointer: number;
  readonly position: Position;
  /** It is running a program, not the kernel. */
  readonly isUser: boolean;
  /** It is waiting for an interrupt. */
  readonly isHalted: boolean;
  readonly takesInterrupts: boolean;
  /**
   * Names the page table of the program that runs, or for which the kernel is working. A kernel uses a name again once
   * its process has gone.
   */
  readonly addressSpace: number;
  /** Holds only at a function's first instruction. */
  readonly call: CallEntry;
  /** The `int` that a function has just returned. */
  result: number;
  /** Holds only as a program enters the kernel. */
  readonly systemCallNumber: number;
  /** The high end of the running process's kernel stack, given its low end. */
  kernelStackTop(low: number): number;
  jumpTo(address: number): void;
  /** As the kernel does when it takes a lock. */
  disableInterrupts(): void;
  /** At a function's first instruction, goes straight back to the caller. */
  returnAtOnce(): void;
  /** Reads without any effect on the run. Undefined if no memory is there, or the bytes lie on two pages. */
  peek(address: number, size: 1 | 2 | 4): number | undefined;
  /** Writes even where the guest may not. It does nothing where `peek` gives nothing. */
  poke(address: number, size: 1 | 2 | 4, value: number): void;
  isOpenToPrograms(address: number): boolean;
}
