// The CPU's state, and the ways in which instructions reach it. What compiled code needs lives in shared memory.
import type { Death } from '../../debugger.js';
import { TIME_ZERO } from '../../time.js';
import { FPU, State } from '../layout.js';
import type { LinearMemory, MemoryDevices } from '../memory/linear.js';
import { Cr0, type Paging } from '../memory/paging.js';
import { Access, Segment } from './descriptor.js';
import { Fault, Vector } from './faults.js';
import { ARITHMETIC_FLAGS, arithmeticFlags, FlagSource, flagKind } from './flags.js';
import { Fpu } from './fpu/fpu.js';
import { CS, DS, ES, ESP, NO_REGISTER, type Operand, type Size, SS, truncate } from './instruction.js';

/** What the CPU is wired to. */
export interface Bus extends MemoryDevices {
  readonly interruptPending: boolean;
  readPort(port: number, size: Size): number;
  writePort(port: number, size: Size, value: number): void;
  /** Moves as many elements as a port can take or give with no other effect, and tells how many that was. */
  burst(port: number, size: Size, data: Uint8Array, writing: boolean): number;
}

export interface CpuListener {
  /** Called just before the privilege level changes. */
  leavingRing(): void;
  fault(fault: Fault): void;
  mark(ebx: number, ecx: number, edx: number): void;
}

export interface TableRegister {
  readonly base: number;
  readonly limit: number;
}

const REAL_MODE_DATA = Access.present | Access.notSystem | Access.writable | Access.accessed;

export class Cpu {
  readonly registers: Int32Array;
  readonly fpu: Fpu;
  readonly paging: Paging;
  /** Instructions begun since power-on: the machine's clock. */
  now: number = TIME_ZERO;
  /** Only `setPrivilege` and a rollback change these two. */
  cpl = 0;
  isUser = false;
  /** Whether 32-bit code runs with segments that change nothing. Only such code is compiled. */
  isFlat = false;
  gdt: TableRegister = { base: 0, limit: 0xffff };
  idt: TableRegister = { base: 0, limit: 0x3ff };
  ldt: Segment = Segment.null(0);
  task: Segment = Segment.null(0);
  debugRegisters: readonly number[] = [0, 0, 0, 0, 0, 0, 0xffff_0ff0 | 0, 0x400];
  halted = false;
  /** No interrupt is taken before the next instruction, as after `sti`. */
  shadow = false;
  death: Death | undefined = undefined;
  private readonly state: Int32Array;
  private readonly knownSegments: Segment[] = new Array(6).fill(Segment.null(0));

  constructor(
    readonly memory: LinearMemory,
    readonly bus: Bus,
    readonly listener: CpuListener,
  ) {
    this.state = memory.ram.words;
    this.registers = this.state.subarray(0, 8);
    this.paging = memory.paging;
    this.fpu = new Fpu(memory.ram.bytes.subarray(FPU));
    for (let index = 0; index < 6; index++) this.setSegment(index, new Segment(0, 0, 0xffff, REAL_MODE_DATA, false));
    this.eflags = 0;
  }

  get segments(): readonly Segment[] {
    if (this.state[State.loadedSegments] !== 0) this.readLoadedSegments();
    return this.knownSegments;
  }

  get eip(): number {
    return this.state[State.eip] >>> 0;
  }

  set eip(value: number) {
    this.state[State.eip] = value;
  }

  /** The linear address of the next instruction. */
  get pc(): number {
    return this.isFlat ? this.eip : (this.segments[CS].base + this.eip) >>> 0;
  }

  get eflags(): number {
    return this.controlFlags | this.flags;
  }

  set eflags(value: number) {
    this.controlFlags = (value & ~ARITHMETIC_FLAGS) | 2;
    this.flags = value;
  }

  get controlFlags(): number {
    return this.state[State.controlFlags];
  }

  set controlFlags(value: number) {
    this.state[State.controlFlags] = value;
  }

  /** The arithmetic flags. */
  get flags(): number {
    return arithmeticFlags(this.state[State.flagKind], this.state[State.flagLeft], this.state[State.flagRight]);
  }

  set flags(value: number) {
    this.recordFlags(FlagSource.explicit, 4, 0, value & ARITHMETIC_FLAGS);
  }

  get cr0(): number {
    return this.paging.cr0 >>> 0;
  }

  get cr2(): number {
    return this.memory.faultAddress;
  }

  get cr3(): number {
    return this.paging.cr3 >>> 0;
  }

  get cr4(): number {
    return this.paging.cr4;
  }

  get isProtected(): boolean {
    return (this.paging.cr0 & Cr0.PE) !== 0;
  }

  get iopl(): number {
    return (this.controlFlags >> 12) & 3;
  }

  get stackSize(): Size {
    return this.segments[SS].big ? 4 : 2;
  }

  recordFlags(source: number, size: Size, left: number, right: number): void {
    this.state[State.flagKind] = flagKind(source, size);
    this.state[State.flagLeft] = left;
    this.state[State.flagRight] = right;
  }

  setFlag(flag: number, value: boolean): void {
    this.flags = value ? this.flags | flag : this.flags & ~flag;
  }

  setSegment(index: number, segment: Segment): void {
    const { segments, state } = this;
    this.knownSegments[index] = segment;
    state[State.descriptorHighs + index] = segment.access << 8;
    state[State.selectors + index] = segment.selector;
    state[State.segmentBases + index] = segment.base;
    state[State.segmentSpans + index] = segment.isPlainData ? Math.min(segment.limit + 1, 0xffff_ffff) : 0;
    const code = segments[CS];
    const hasFlatData = segments[SS].flat && segments[SS].big && segments[DS].flat && segments[ES].flat;
    this.isFlat = hasFlatData && code.big && code.base === 0 && code.limit === 0xffff_ffff;
  }

  setPrivilege(cpl: number): void {
    if (cpl !== this.cpl) this.listener.leavingRing();
    this.cpl = cpl;
    this.isUser = cpl === 3;
  }

  register(index: number, size: Size): number {
    if (size === 4) return this.state[index];
    return size === 2 ? this.state[index] & 0xffff : (this.state[index & 3] >> ((index & 4) << 1)) & 0xff;
  }

  setRegister(index: number, size: Size, value: number): void {
    if (size === 4) this.state[index] = value;
    else if (size === 2) this.state[index] = (this.state[index] & ~0xffff) | (value & 0xffff);
    else {
      const shift = (index & 4) << 1;
      this.state[index & 3] = (this.state[index & 3] & ~(0xff << shift)) | ((value & 0xff) << shift);
    }
  }

  read(operand: Operand): number {
    if (operand.kind === 'register') return this.register(operand.register, operand.size);
    return operand.kind === 'memory' ? this.load(operand.segment, this.offsetOf(operand), operand.size) : operand.value;
  }

  /** Reads an operand that is about to be written. The write that follows cannot fault. */
  readToModify(operand: Operand): number {
    if (operand.kind === 'memory') this.checkStore(operand.segment, this.offsetOf(operand), operand.size);
    return this.read(operand);
  }

  write(operand: Operand, value: number): void {
    if (operand.kind === 'register') this.setRegister(operand.register, operand.size, value);
    else this.store(operand.segment, this.offsetOf(operand), operand.size, value);
  }

  offsetOf(operand: Operand): number {
    const base = operand.register === NO_REGISTER ? 0 : this.state[operand.register];
    const index = operand.index === NO_REGISTER ? 0 : this.state[operand.index] << operand.scale;
    return (base + index + operand.value) & (operand.addressSize === 4 ? -1 : 0xffff);
  }

  load(segment: number, offset: number, size: Size): number {
    return this.memory.read(this.linear(segment, offset, size, false), size, this.isUser);
  }

  store(segment: number, offset: number, size: Size, value: number): void {
    this.memory.write(this.linear(segment, offset, size, true), size, this.isUser, value);
  }

  checkStore(segment: number, offset: number, length: number): void {
    this.memory.checkWrite(this.linear(segment, offset, length, true), length, this.isUser);
  }

  linear(index: number, offset: number, length: number, write: boolean): number {
    const segment = this.segments[index];
    if (segment.flat) return offset | 0;
    const allowed = !this.isProtected || (write ? segment.isWritable : segment.isReadable);
    if (allowed && segment.contains(offset, length)) return (segment.base + offset) | 0;
    throw new Fault(index === SS ? Vector.stackFault : Vector.generalProtection, 0);
  }

  push(size: Size, value: number): void {
    const top = (this.state[ESP] - size) | 0;
    if (this.isFlat) {
      this.memory.write(top, size, this.isUser, value);
      this.state[ESP] = top;
      return;
    }
    this.store(SS, truncate(top, this.stackSize), size, value);
    this.setRegister(ESP, this.stackSize, top);
  }

  pop(size: Size): number {
    const value = this.load(SS, this.register(ESP, this.stackSize), size);
    this.discard(size);
    return value;
  }

  discard(bytes: number): void {
    this.setRegister(ESP, this.stackSize, (this.state[ESP] + bytes) | 0);
  }

  /** Compiled code loads only segments that leave `isFlat` true. */
  private readLoadedSegments(): void {
    const { state } = this;
    for (let index = 0; index < 6; index++) {
      if ((state[State.loadedSegments] & (1 << index)) === 0) continue;
      const low = state[State.descriptorLows + index];
      const high = state[State.descriptorHighs + index];
      this.knownSegments[index] = Segment.fromDescriptor(state[State.selectors + index], low, high);
    }
    state[State.loadedSegments] = 0;
  }
}
