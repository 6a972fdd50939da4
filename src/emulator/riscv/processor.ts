// A hart as a Processor. Calls follow the standard convention: arguments from a0 on, and the result in a0.
import type { Size } from '../integers.js';
import { PAGE_MASK, PAGE_SIZE } from '../memory/layout.js';
import type { CallEntry, Fault, Position, Processor } from '../processor.js';
import type { Cpu } from './cpu/cpu.js';
import { CSRS } from './cpu/csrs.js';
import { Cause, type Exception } from './cpu/exceptions.js';
import { Activity, type Hart, Privilege, Register, Slot, Status } from './cpu/hart.js';
import type { Instruction } from './cpu/instruction.js';
import { isFloatingPoint } from './cpu/interpreter.js';
import type { KernelStacks } from './kernel-stacks.js';
import { Access, isRam, RAM_BASE } from './layout.js';
import { rootOf, viewOf, walk } from './memory/sv39.js';

const WRITE_FAULTS: readonly number[] = [Cause.storeMisaligned, Cause.storeAccess, Cause.storePage];

export class RiscvProcessor implements Processor {
  constructor(
    readonly hart: Hart,
    private readonly cpu: Cpu,
    private readonly stacks: KernelStacks,
  ) {}

  get pc(): number {
    return this.address(Slot.pc);
  }

  get stackPointer(): number {
    return this.address(Register.sp);
  }

  get position(): Position {
    const { pc, stackPointer } = this;
    return { pc, stackPointer, framePointer: this.address(Register.s0), link: this.address(Register.ra) };
  }

  get isUser(): boolean {
    return this.hart.privilege === Privilege.user;
  }

  get isHalted(): boolean {
    return this.hart.activity !== Activity.running;
  }

  /** A hart in `wfi` wakes for an interrupt even if it is not to take it yet. */
  get takesInterrupts(): boolean {
    return this.hart.takesInterrupts || this.hart.activity === Activity.waiting;
  }

  get addressSpace(): number {
    return this.stacks.addressSpace(this.hart);
  }

  get call(): CallEntry {
    const values = Array.from({ length: 8 }, (_, index) => this.register(Register.a0 + index));
    return {
      returnAddress: this.address(Register.ra),
      stackAfterReturn: this.stackPointer,
      argument: (index: number): number => Number(BigInt.asIntN(32, values[index] ?? 0n)),
      pointerArgument: (index: number): number => Number(values[index] ?? 0n),
    };
  }

  get result(): number {
    return this.hart.low(Register.a0);
  }

  set result(value: number) {
    this.hart.setNumber(Register.a0, value | 0);
  }

  get systemCallNumber(): number {
    return this.hart.low(Register.a7);
  }

  /** x0 to x31, or the program counter as number 32. Unsigned. */
  register(index: number): bigint {
    return BigInt.asUintN(64, this.hart.slots[index]);
  }

  setRegister(index: number, value: bigint): void {
    if (index > 0 && index <= Slot.pc) this.hart.slots[index] = index === Slot.pc ? value & -2n : value;
  }

  /** By its number, and unsigned. Undefined if there is no such CSR. */
  csr(number: number): bigint | undefined {
    const value = CSRS.get(number)?.read(this.hart, this.cpu);
    return value === undefined ? undefined : BigInt.asUintN(64, value);
  }

  kernelStackTop(low: number): number {
    return low + PAGE_SIZE;
  }

  jumpTo(address: number): void {
    this.setRegister(Slot.pc, BigInt(address));
  }

  disableInterrupts(): void {
    this.hart.words[2 * Slot.mstatus] &= ~Status.SIE;
  }

  returnAtOnce(): void {
    this.setRegister(Slot.pc, this.register(Register.ra));
  }

  peek(address: number, size: Size): number | undefined {
    const offset = this.offsetInRam(address, size);
    const { ram } = this.cpu;
    return offset === undefined ? undefined : ram.load(ram.locate(offset, size), size) >>> 0;
  }

  poke(address: number, size: Size, value: number): void {
    const offset = this.offsetInRam(address, size);
    const { ram } = this.cpu;
    if (offset !== undefined) ram.store(ram.locateForWrite(offset, size), size, value);
  }

  isOpenToPrograms(address: number): boolean {
    const root = this.addressSpace || rootOf(this.hart, Slot.satp);
    return walk(this.cpu.ram, { root, privilege: Privilege.user, status: 0 }, address, Access.read) >= 0;
  }

  /** Holds only while the exception is being raised. */
  describe({ cause, value }: Exception, instruction: Instruction | undefined): Fault {
    const { position } = this;
    const isIllegal = cause === Cause.illegalInstruction;
    return {
      ...position,
      kind: isIllegal ? 'invalid-instruction' : cause === Cause.breakpoint ? 'other' : 'memory',
      number: cause,
      inProgram: this.isUser,
      address: isIllegal ? 0 : unsigned(value),
      isWrite: WRITE_FAULTS.includes(cause),
      mayOverflow: false,
      isFloatingPoint: isIllegal && instruction !== undefined && isFloatingPoint(instruction),
      hasReturned: position.link === position.pc,
      time: this.cpu.now,
    };
  }

  private address(slot: number): number {
    return unsigned(this.hart.number(slot));
  }

  /** An address that the page table lacks is taken as physical, so the kernel's data can be read while a program runs. */
  private offsetInRam(address: number, size: Size): number | undefined {
    if ((address & PAGE_MASK) + size > PAGE_SIZE) return undefined;
    const translated = walk(this.cpu.ram, viewOf(this.hart, this.hart.privilege), address);
    const physical = translated < 0 ? address : translated;
    return isRam(physical, size) ? physical - RAM_BASE : undefined;
  }
}

/** Rounded in the upper half of the address space, which xv6 does not use. */
function unsigned(address: number): number {
  return address < 0 ? address + 2 ** 64 : address;
}
