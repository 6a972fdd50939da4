// One hart's state. All of it is a row of 64-bit slots in host memory, so compiled code can reach it and a checkpoint
// is a copy. Addresses are passed as signed numbers, which hold every valid Sv39 address exactly.
import { HART_BYTES, HART_HOMES, RAM_BASE } from '../layout.js';

export const Privilege = { user: 0, supervisor: 1, machine: 3 } as const;

/** Registers by their names in the calling convention. */
export const Register = { ra: 1, sp: 2, s0: 8, a0: 10, a1: 11, a2: 12, a7: 17 } as const;

/** The slots after the 32 registers. */
export enum Slot {
  pc = 32,
  privilege,
  mstatus,
  mie,
  /** Only the bits that software sets. Devices add theirs when it is read. */
  mip,
  medeleg,
  mideleg,
  mtvec,
  mepc,
  mcause,
  mtval,
  mscratch,
  mcounteren,
  menvcfg,
  stvec,
  sepc,
  scause,
  stval,
  sscratch,
  satp,
  scounteren,
  senvcfg,
  /** What was added to each counter by writing to it. */
  cycleOffset,
  instretOffset,
  /** The address of the last `lr`, plus one; or zero. */
  reservation,
  /** A value of `Activity`. */
  activity,
  hasPrinted,
  /** `satp` as it was when the hart last entered user mode. */
  programSatp,
  pmpcfg0,
  pmpcfg2,
  /** The first of sixteen. */
  pmpaddr0,
}

/** A parked hart will never go on. A kernel leaves so the harts that it has no use for. */
export const Activity = { running: 0, waiting: 1, parked: 2 } as const;

/** The fields in the low half of `mstatus`. */
export const Status = {
  SIE: 1 << 1,
  MIE: 1 << 3,
  SPIE: 1 << 5,
  MPIE: 1 << 7,
  SPP: 1 << 8,
  MPP: 3 << 11,
  FS: 3 << 13,
  MPRV: 1 << 17,
  SUM: 1 << 18,
  MXR: 1 << 19,
  TVM: 1 << 20,
  TW: 1 << 21,
  TSR: 1 << 22,
} as const;
export const MPP_SHIFT = 11;

/** UXL and SXL: every mode has 64 bits. */
const STATUS_AT_RESET = 0xa_0000_0000n;

interface Views {
  slots: BigInt64Array;
  words: Int32Array;
}

export class Hart {
  /** These views change when the hart starts or stops running, so nobody should keep them. */
  slots: BigInt64Array;
  words: Int32Array;
  private readonly home: Views;
  private readonly stage: Views;

  constructor(
    readonly id: number,
    memory: ArrayBuffer,
  ) {
    this.home = viewsAt(memory, HART_HOMES + id * HART_BYTES);
    this.stage = viewsAt(memory, 0);
    this.slots = this.home.slots;
    this.words = this.home.words;
    this.slots[Slot.pc] = BigInt(RAM_BASE);
    this.slots[Slot.mstatus] = STATUS_AT_RESET;
    this.slots[Register.a0] = BigInt(id);
    this.setLow(Slot.privilege, Privilege.machine);
  }

  get pc(): number {
    return this.number(Slot.pc);
  }

  get privilege(): number {
    return this.words[2 * Slot.privilege];
  }

  get status(): number {
    return this.words[2 * Slot.mstatus];
  }

  get activity(): number {
    return this.words[2 * Slot.activity];
  }

  /** Whether interrupts for the present mode are on. In user mode the kernel's always are. */
  get takesInterrupts(): boolean {
    const { privilege, status } = this;
    return privilege === Privilege.user || (status & (privilege === Privilege.machine ? Status.MIE : Status.SIE)) !== 0;
  }

  /** A slot as a signed number. It is rounded beyond 2^53. */
  number(slot: number): number {
    return this.words[2 * slot + 1] * 2 ** 32 + (this.words[2 * slot] >>> 0);
  }

  setNumber(slot: number, value: number): void {
    this.words[2 * slot] = value;
    this.words[2 * slot + 1] = Math.floor(value / 2 ** 32);
  }

  low(slot: number): number {
    return this.words[2 * slot];
  }

  /** Leaves the high half as it is. */
  setLow(slot: number, value: number): void {
    this.words[2 * slot] = value;
  }

  /** Moves the state to where compiled code expects the running hart's, or back. */
  setRunning(isRunning: boolean): void {
    const { slots, words } = isRunning ? this.stage : this.home;
    words.set(this.words);
    this.slots = slots;
    this.words = words;
  }
}

function viewsAt(memory: ArrayBuffer, offset: number): Views {
  return {
    slots: new BigInt64Array(memory, offset, HART_BYTES / 8),
    words: new Int32Array(memory, offset, HART_BYTES / 4),
  };
}
