// The i386 as a Processor. Calls follow the System V convention: arguments on the stack, and the result in EAX.
import { PAGE_MASK, PAGE_SIZE, RAM_SIZE } from '../memory/layout.js';
import type { CallEntry, Fault, Position, Processor } from '../processor.js';
import type { Cpu } from './cpu/cpu.js';
import { type Fault as Exception, Vector } from './cpu/faults.js';
import { IF } from './cpu/flags.js';
import { EAX, EBP, EDX, ESP, type Size } from './cpu/instruction.js';

const FAULT_KINDS: Record<number, Fault['kind']> = {
  [Vector.divideError]: 'division',
  [Vector.pageFault]: 'memory',
  [Vector.invalidOpcode]: 'invalid-instruction',
};
const WRITE_ACCESS = 2;
const LEAST_INT = -0x8000_0000;
const TSS_STACK_POINTER = 4;

export class X86Processor implements Processor {
  constructor(private readonly cpu: Cpu) {}

  get pc(): number {
    return this.cpu.pc;
  }

  get stackPointer(): number {
    return this.cpu.registers[ESP] >>> 0;
  }

  get position(): Position {
    return { pc: this.pc, stackPointer: this.stackPointer, framePointer: this.cpu.registers[EBP] >>> 0 };
  }

  get isUser(): boolean {
    return this.cpu.isUser;
  }

  get isHalted(): boolean {
    return this.cpu.halted;
  }

  get takesInterrupts(): boolean {
    return (this.cpu.controlFlags & IF) !== 0;
  }

  get addressSpace(): number {
    return this.cpu.cr3;
  }

  get call(): CallEntry {
    const top = this.stackPointer;
    const word = (index: number): number => this.peek(top + 4 * index, 4) ?? 0;
    return {
      returnAddress: word(0),
      stackAfterReturn: top + 4,
      argument: (index: number): number => word(index + 1) | 0,
      pointerArgument: (index: number): number => word(index + 1),
    };
  }

  get result(): number {
    return this.cpu.registers[EAX];
  }

  set result(value: number) {
    this.cpu.registers[EAX] = value;
  }

  get systemCallNumber(): number {
    return this.cpu.registers[EAX];
  }

  kernelStackTop(): number {
    return this.peek(this.cpu.task.base + TSS_STACK_POINTER, 4) ?? 0;
  }

  jumpTo(address: number): void {
    this.cpu.eip = address;
  }

  disableInterrupts(): void {
    this.cpu.controlFlags &= ~IF;
  }

  returnAtOnce(): void {
    const { returnAddress, stackAfterReturn } = this.call;
    this.cpu.registers[ESP] = stackAfterReturn;
    this.jumpTo(returnAddress);
  }

  peek(address: number, size: Size): number | undefined {
    const physical = this.physical(address, size);
    const { ram } = this.cpu.memory;
    return physical === undefined ? undefined : ram.load(ram.locate(physical, size), size) >>> 0;
  }

  poke(address: number, size: Size, value: number): void {
    const physical = this.physical(address, size);
    const { ram } = this.cpu.memory;
    if (physical !== undefined) ram.store(ram.locateForWrite(physical, size), size, value);
  }

  isOpenToPrograms(address: number): boolean {
    return this.cpu.paging.isOpenToPrograms(address);
  }

  /** Holds only while the exception is being raised. */
  describe({ vector, errorCode = 0 }: Exception): Fault {
    const { cpu } = this;
    const [low, high] = [cpu.registers[EAX], cpu.registers[EDX]];
    return {
      ...this.position,
      kind: FAULT_KINDS[vector] ?? 'other',
      number: vector,
      inProgram: cpu.isUser,
      address: cpu.cr2 >>> 0,
      isWrite: (errorCode & WRITE_ACCESS) !== 0,
      mayOverflow: high !== 0 && (high !== -1 || low === LEAST_INT),
      isFloatingPoint: vector === Vector.noFpu,
      hasReturned: this.peek(this.stackPointer - 4, 4) === cpu.pc,
      time: cpu.now,
    };
  }

  private physical(address: number, length: number): number | undefined {
    if ((address & PAGE_MASK) + length > PAGE_SIZE) return undefined;
    const physical = this.cpu.paging.inspect(address | 0);
    return physical !== undefined && physical < RAM_SIZE ? physical : undefined;
  }
}
