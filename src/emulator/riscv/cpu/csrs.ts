// The control and status registers, by number. One that is not here is an illegal instruction.
import type { Cpu } from './cpu.js';
import { Interrupt, Unmodelled } from './exceptions.js';
import { type Hart, MPP_SHIFT, Privilege, Slot, Status } from './hart.js';
import { PMP_ENTRIES, requireUnlocked } from './pmp.js';

export interface Csr {
  name: string;
  read(hart: Hart, cpu: Cpu): bigint;
  /** Only for the running hart. */
  write(hart: Hart, value: bigint, cpu: Cpu): void;
  /** A condition beyond the privilege that the number implies. */
  isOpen?(hart: Hart, cpu: Cpu): boolean;
  /** Set if a read gives just this slot. */
  slot?: Slot;
  /** Set if a write does nothing but store these bits of the value in the slot. */
  mask?: bigint;
}

export const SSTATUS = 0x100;
const SATP = 0x180;
export const MIP = 0x344;

const { SIE, MIE, SPIE, MPIE, SPP, MPP, FS, MPRV, SUM, MXR, TVM, TW, TSR } = Status;
const SSTATUS_WRITABLE = SIE | SPIE | SPP | FS | SUM | MXR;
const MSTATUS_WRITABLE = SSTATUS_WRITABLE | MIE | MPIE | MPP | MPRV | TVM | TW | TSR;
/** Those, UXL and SD. */
const SSTATUS_VISIBLE = BigInt.asIntN(64, 0x8000_0003_0000_0000n | BigInt(SSTATUS_WRITABLE));
const SUPERVISOR_INTERRUPTS = 0x222;
const ALL_INTERRUPTS = 0xaaa;
/** Machine mode's own `ecall` cannot be delegated. */
const DELEGABLE_EXCEPTIONS = 0xb3ffn;
/** 64 bits, with the letters A, C, I, M, S and U. */
const MISA = BigInt.asIntN(64, 0x8000_0000_0014_1105n);
/** STCE and ADUE. The accessed and dirty bits are set by the hart whatever ADUE says, as in QEMU. */
const MENVCFG_WRITABLE = BigInt.asIntN(64, 0xa000_0000_0000_0000n);
const SatpMode = { bare: 0, sv39: 8, sv48: 9, sv57: 10 } as const;
const Counter = { cycle: 0, time: 1, instret: 2 } as const;

function plain(name: string, slot: Slot, mask: bigint = -1n): Csr {
  const write = ({ slots }: Hart, value: bigint): void => {
    slots[slot] = value & mask;
  };
  return { name, slot, mask, read: ({ slots }) => slots[slot], write };
}

/** A register that decides which interrupts are taken. */
function steering(name: string, slot: Slot, mask: bigint): Csr {
  const csr = plain(name, slot, mask);
  const write = (hart: Hart, value: bigint, cpu: Cpu): void => {
    csr.write(hart, value, cpu);
    cpu.recheck();
  };
  return { ...csr, mask: undefined, write };
}

function fixed(name: string, read: (hart: Hart) => bigint = () => 0n): Csr {
  return { name, read, write: () => {} };
}

/** Modes 2 and 3 are reserved, and a write with one is ignored. */
function trapVector(name: string, slot: Slot): Csr {
  const write = ({ slots }: Hart, value: bigint): void => {
    if ((value & 2n) === 0n) slots[slot] = value;
  };
  return { name, slot, read: ({ slots }) => slots[slot], write };
}

function status(name: string, visible: bigint, writable: number): Csr {
  const write = (hart: Hart, value: bigint, cpu: Cpu): void => {
    const old = hart.status;
    const wanted = lowHalf(value);
    const mask = (wanted & MPP) >> MPP_SHIFT === 2 ? writable & ~MPP : writable;
    const fresh = (old & ~mask) | (wanted & mask);
    const high = 2 * Slot.mstatus + 1;
    hart.setLow(Slot.mstatus, fresh);
    hart.words[high] = (hart.words[high] & ~(1 << 31)) | ((fresh & FS) === FS ? 1 << 31 : 0);
    if ((old ^ fresh) & (MPRV | MPP | SUM | MXR)) cpu.changeSpace();
    if (cpu.pendingInterrupts(hart) !== 0) cpu.recheck();
  };
  return { name, read: ({ slots }) => slots[Slot.mstatus] & visible, write };
}

/** `mie`, `mip`, and the supervisor's views of them. */
function interrupts(name: string, slot: Slot, writable: number, isView: boolean): Csr {
  const visible = (hart: Hart): number => (isView ? hart.low(Slot.mideleg) : ALL_INTERRUPTS);
  return {
    name,
    read: (hart, cpu) => BigInt((slot === Slot.mip ? cpu.raisedInterrupts(hart) : hart.low(slot)) & visible(hart)),
    write: (hart, value, cpu): void => {
      const driven = slot === Slot.mip && cpu.hasSupervisorTimer(hart) ? 1 << Interrupt.STI : 0;
      const mask = writable & visible(hart) & ~driven;
      hart.setLow(slot, (hart.low(slot) & ~mask) | (lowHalf(value) & mask));
      cpu.recheck();
    },
  };
}

/** Counts the instructions of all harts, and the time that they waited. */
function counter(name: string, offset: Slot): Csr {
  return {
    name,
    read: ({ slots }, cpu) => reading(cpu, BigInt(cpu.now) + slots[offset]),
    write: ({ slots }, value, cpu): void => {
      slots[offset] = value - BigInt(cpu.now + 1);
    },
  };
}

function reading(cpu: Cpu, clock: bigint): bigint {
  cpu.disturbances = (cpu.disturbances + 1) | 0;
  return clock;
}

function isCounterOpen(hart: Hart, index: number): boolean {
  const byMachine = hart.privilege === Privilege.machine ? -1 : hart.low(Slot.mcounteren);
  const bySupervisor = hart.privilege === Privilege.user ? hart.low(Slot.scounteren) : -1;
  return (((byMachine & bySupervisor) >> index) & 1) === 1;
}

function userCounter(index: number, csr: Csr): [number, Csr] {
  return [0xc00 + index, { ...csr, isOpen: (hart) => isCounterOpen(hart, index) }];
}

function pmpSettings(name: string, slot: Slot): Csr {
  const write = ({ slots }: Hart, value: bigint): void => {
    requireUnlocked(value);
    slots[slot] = value & 0x1f1f_1f1f_1f1f_1f1fn;
  };
  return { name, read: ({ slots }) => slots[slot], write };
}

const satp: Csr = {
  name: 'satp',
  slot: Slot.satp,
  isOpen: (hart) => hart.privilege === Privilege.machine || (hart.status & TVM) === 0,
  read: ({ slots }) => slots[Slot.satp],
  write: (hart, value, cpu): void => {
    const mode = lowHalf(value >> 60n) & 15;
    if (mode === SatpMode.sv48 || mode === SatpMode.sv57) throw new Unmodelled('paging with Sv48 or Sv57');
    if (mode !== SatpMode.bare && mode !== SatpMode.sv39) return;
    cpu.events.leavingSpace();
    hart.slots[Slot.satp] = value;
    cpu.changeSpace();
  },
};

const stimecmp: Csr = {
  name: 'stimecmp',
  isOpen: (hart, cpu) =>
    hart.privilege === Privilege.machine || (cpu.hasSupervisorTimer(hart) && isCounterOpen(hart, Counter.time)),
  read: (hart, { board }) => board.clint.state.stimecmp[hart.id],
  write: (hart, value, cpu): void => {
    cpu.board.setSupervisorTimer(hart.id, value);
    cpu.disturb();
  },
};

function series(first: number, from: number, to: number, make: (index: number) => Csr): [number, Csr][] {
  return Array.from({ length: to - from }, (_, index) => [first + from + index, make(from + index)]);
}

export const CSRS: ReadonlyMap<number, Csr> = new Map([
  [SSTATUS, status('sstatus', SSTATUS_VISIBLE, SSTATUS_WRITABLE)],
  [0x104, interrupts('sie', Slot.mie, SUPERVISOR_INTERRUPTS, true)],
  [0x105, trapVector('stvec', Slot.stvec)],
  [0x106, plain('scounteren', Slot.scounteren, 7n)],
  [0x10a, plain('senvcfg', Slot.senvcfg, 1n)],
  [0x140, plain('sscratch', Slot.sscratch)],
  [0x141, plain('sepc', Slot.sepc, -2n)],
  [0x142, plain('scause', Slot.scause)],
  [0x143, plain('stval', Slot.stval)],
  [0x144, interrupts('sip', Slot.mip, 1 << Interrupt.SSI, true)],
  [0x14d, stimecmp],
  [SATP, satp],
  [0x300, status('mstatus', -1n, MSTATUS_WRITABLE)],
  [0x301, fixed('misa', () => MISA)],
  [0x302, plain('medeleg', Slot.medeleg, DELEGABLE_EXCEPTIONS)],
  [0x303, steering('mideleg', Slot.mideleg, BigInt(SUPERVISOR_INTERRUPTS))],
  [0x304, interrupts('mie', Slot.mie, ALL_INTERRUPTS, false)],
  [0x305, trapVector('mtvec', Slot.mtvec)],
  [0x306, plain('mcounteren', Slot.mcounteren, 7n)],
  [0x30a, steering('menvcfg', Slot.menvcfg, MENVCFG_WRITABLE)],
  [0x320, fixed('mcountinhibit')],
  ...series(0x320, 3, 32, (index) => fixed(`mhpmevent${index}`)),
  [0x340, plain('mscratch', Slot.mscratch)],
  [0x341, plain('mepc', Slot.mepc, -2n)],
  [0x342, plain('mcause', Slot.mcause)],
  [0x343, plain('mtval', Slot.mtval)],
  [MIP, interrupts('mip', Slot.mip, SUPERVISOR_INTERRUPTS, false)],
  [0x3a0, pmpSettings('pmpcfg0', Slot.pmpcfg0)],
  [0x3a2, pmpSettings('pmpcfg2', Slot.pmpcfg2)],
  ...series(0x3b0, 0, PMP_ENTRIES, (index) => plain(`pmpaddr${index}`, Slot.pmpaddr0 + index, 2n ** 54n - 1n)),
  // Zeros in these tell a debugger that there are no hardware triggers.
  ...series(0x7a0, 0, 4, (index) => fixed(index === 0 ? 'tselect' : `tdata${index}`)),
  [0xb00, counter('mcycle', Slot.cycleOffset)],
  [0xb02, counter('minstret', Slot.instretOffset)],
  ...series(0xb00, 3, 32, (index) => fixed(`mhpmcounter${index}`)),
  userCounter(Counter.cycle, counter('cycle', Slot.cycleOffset)),
  userCounter(Counter.time, { ...fixed('time'), read: (_, cpu) => reading(cpu, cpu.board.clint.time) }),
  userCounter(Counter.instret, counter('instret', Slot.instretOffset)),
  [0xf11, fixed('mvendorid')],
  [0xf12, fixed('marchid')],
  [0xf13, fixed('mimpid')],
  [0xf14, fixed('mhartid', ({ id }) => BigInt(id))],
  [0xf15, fixed('mconfigptr')],
]);

/** A CSR's number says which modes may use it, and whether it can be written. */
export function numberAllows(number: number, privilege: number, writes: boolean): boolean {
  return privilege >= ((number >> 8) & 3) && !(writes && number >> 10 === 3);
}

function lowHalf(value: bigint): number {
  return Number(BigInt.asIntN(32, value));
}
