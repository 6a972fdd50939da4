// The local APIC of the only processor (Intel SDM volume 3, "Advanced Programmable Interrupt Controller").

import { type Clock, NEVER, nextBeat, SHORTEST_PERIOD } from '../../devices/wiring.js';
import { INSTRUCTIONS_PER_SECOND } from '../../time.js';

export const LOCAL_APIC_BASE = 0xfee00000;
export const LOCAL_APIC_VERSION = 0x14;

const ID = 0x020;
const VERSION = 0x030;
const TPR = 0x080;
const PPR = 0x0a0;
const EOI = 0x0b0;
const LDR = 0x0d0;
const DFR = 0x0e0;
const SVR = 0x0f0;
const ISR = 0x100;
const TMR = 0x180;
const IRR = 0x200;
const ICR_LOW = 0x300;
const ICR_HIGH = 0x310;
const LVT_TIMER = 0x320;
const LVT_THERMAL = 0x330;
const LVT_PERFORMANCE = 0x340;
const LVT_LINT0 = 0x350;
const LVT_LINT1 = 0x360;
const LVT_ERROR = 0x370;
const INITIAL_COUNT = 0x380;
export const CURRENT_COUNT = 0x390;
const DIVIDE_CONFIGURATION = 0x3e0;
const REGISTER_SPACE = 0x400;

const SVR_ENABLE = 1 << 8;
const LOGICAL_DESTINATION = 1 << 11;
export const LEVEL_TRIGGERED = 1 << 15;
export const MASKED = 1 << 16;
const PERIODIC = 1 << 17;
const FIRST_LEGAL_VECTOR = 16;
const Delivery = { fixed: 0, lowestPriority: 1, nmi: 4, extInt: 7 } as const;
const Shorthand = { none: 0, others: 3 } as const;

/** The timer counts nanoseconds, as QEMU's does. */
const BUS_HERTZ = 1e9;

/** The bits that software can change. Other registers are read-only or reserved. */
const WRITABLE: ReadonlyMap<number, number> = new Map([
  [ID, 0xff000000],
  [TPR, 0xff],
  [LDR, 0xff000000],
  [DFR, 0xf0000000],
  [SVR, 0x1ff],
  [ICR_LOW, 0xccfff],
  [ICR_HIGH, 0xff000000],
  [LVT_TIMER, 0x300ff],
  [LVT_THERMAL, 0x107ff],
  [LVT_PERFORMANCE, 0x107ff],
  [LVT_LINT0, 0x1a7ff],
  [LVT_LINT1, 0x1a7ff],
  [LVT_ERROR, 0x100ff],
  [INITIAL_COUNT, 0xffffffff],
  [DIVIDE_CONFIGURATION, 0xb],
]);

interface LocalApicState {
  /** One word for each 16 bytes of the register page. */
  registers: Int32Array;
  /** The vector that the processor would take now, or -1. */
  deliverable: number;
  /** When the count reaches zero. */
  deadline: number;
}

export class LocalApic {
  readonly state: LocalApicState = { registers: new Int32Array(REGISTER_SPACE >> 4), deliverable: -1, deadline: NEVER };

  constructor(
    private readonly clock: Clock,
    private readonly onLevelEoi: (vector: number) => void,
  ) {
    for (let entry = LVT_TIMER; entry <= LVT_ERROR; entry += 0x10) this.set(entry, MASKED);
    this.set(VERSION, (5 << 16) | LOCAL_APIC_VERSION);
    this.set(DFR, -1);
    // A BIOS leaves "virtual wire" mode, in which the 8259 reaches the processor through LINT0.
    this.set(SVR, SVR_ENABLE | 0xff);
    this.set(LVT_LINT0, LEVEL_TRIGGERED | (Delivery.extInt << 8));
    this.set(LVT_LINT1, LEVEL_TRIGGERED | (Delivery.nmi << 8));
  }

  get passesPicInterrupts(): boolean {
    return (this.get(LVT_LINT0) & MASKED) === 0;
  }

  /** `offset` is a multiple of 16, here and in `write`. */
  read(offset: number): number {
    if (offset === CURRENT_COUNT) return this.currentCount();
    if (offset === PPR) return this.processorPriority();
    return offset < REGISTER_SPACE ? this.get(offset) : 0;
  }

  write(offset: number, value: number): void {
    if (offset === EOI) this.endInterrupt();
    else this.writeRegister(offset, value);
    this.arbitrate();
  }

  /** Takes a message in the layout that the ICR and the I/O APIC's entries share, if it is addressed here. */
  receive(low: number, high: number): boolean {
    if (!this.isDestination(high >>> 24, (low & LOGICAL_DESTINATION) !== 0)) return false;
    return this.accept(low);
  }

  acknowledge(): number {
    const vector = this.state.deliverable;
    this.setBit(IRR, vector, false);
    this.setBit(ISR, vector, true);
    this.arbitrate();
    return vector;
  }

  expire(): void {
    const entry = this.get(LVT_TIMER);
    this.state.deadline = entry & PERIODIC ? nextBeat(this.state.deadline, this.period(), this.clock.now) : NEVER;
    if (!(entry & MASKED)) this.accept(entry);
  }

  private writeRegister(offset: number, value: number): void {
    const writable = WRITABLE.get(offset);
    if (writable === undefined) return;
    const remaining = this.currentCount();
    this.set(offset, (this.get(offset) & ~writable) | (value & writable));
    if (offset === INITIAL_COUNT) this.state.deadline = value === 0 ? NEVER : this.clock.now + this.period();
    else if (offset === ICR_LOW) this.sendIpi(value & ~LEVEL_TRIGGERED);
    else if (offset === DIVIDE_CONFIGURATION && remaining !== 0) {
      this.state.deadline = this.clock.now + this.duration(remaining);
    }
  }

  private sendIpi(command: number): void {
    const shorthand = (command >>> 18) & 3;
    if (shorthand === Shorthand.none) this.receive(command, this.get(ICR_HIGH));
    else if (shorthand !== Shorthand.others) this.accept(command);
  }

  private isDestination(destination: number, logical: boolean): boolean {
    if (destination === 0xff) return true;
    if (!logical) return destination === this.get(ID) >>> 24;
    const own = this.get(LDR) >>> 24;
    const flatModel = this.get(DFR) >>> 28 === 0xf;
    return flatModel ? (destination & own) !== 0 : destination >> 4 === own >> 4 && (destination & own & 0xf) !== 0;
  }

  private accept(message: number): boolean {
    const vector = message & 0xff;
    if (((message >> 8) & 7) > Delivery.lowestPriority || vector < FIRST_LEGAL_VECTOR) return false;
    this.setBit(IRR, vector, true);
    this.setBit(TMR, vector, (message & LEVEL_TRIGGERED) !== 0);
    this.arbitrate();
    return true;
  }

  private endInterrupt(): void {
    const vector = this.highestBit(ISR);
    if (vector < 0) return;
    this.setBit(ISR, vector, false);
    if (this.state.registers[(TMR >> 4) + (vector >> 5)] & (1 << vector)) this.onLevelEoi(vector);
  }

  private arbitrate(): void {
    const vector = this.highestBit(IRR);
    const wins = vector >= 0 && this.get(SVR) & SVR_ENABLE && vector >> 4 > this.processorPriority() >> 4;
    this.state.deliverable = wins ? vector : -1;
  }

  private processorPriority(): number {
    return Math.max(this.get(TPR), Math.max(this.highestBit(ISR), 0) & 0xf0);
  }

  private currentCount(): number {
    if (this.state.deadline === NEVER) return 0;
    const busCycles = ((this.state.deadline - this.clock.now) * BUS_HERTZ) / INSTRUCTIONS_PER_SECOND;
    return Math.min(Math.max(Math.ceil(busCycles / this.divisor()), 0), this.get(INITIAL_COUNT) >>> 0) | 0;
  }

  private period(): number {
    const period = this.duration(this.get(INITIAL_COUNT));
    return this.get(LVT_TIMER) & PERIODIC ? Math.max(period, SHORTEST_PERIOD) : period;
  }

  private duration(count: number): number {
    return Math.round(((count >>> 0) * this.divisor() * INSTRUCTIONS_PER_SECOND) / BUS_HERTZ);
  }

  private divisor(): number {
    const bits = this.get(DIVIDE_CONFIGURATION);
    return 1 << ((((bits & 3) | ((bits & 8) >> 1)) + 1) & 7);
  }

  private highestBit(bank: number): number {
    const { registers } = this.state;
    for (let word = 7; word >= 0; word--) {
      const bits = registers[(bank >> 4) + word];
      if (bits !== 0) return word * 32 + 31 - Math.clz32(bits);
    }
    return -1;
  }

  private setBit(bank: number, vector: number, on: boolean): void {
    const word = (bank >> 4) + (vector >> 5);
    if (on) this.state.registers[word] |= 1 << vector;
    else this.state.registers[word] &= ~(1 << vector);
  }

  private get(offset: number): number {
    return this.state.registers[offset >> 4];
  }

  private set(offset: number, value: number): void {
    this.state.registers[offset >> 4] = value;
  }
}
