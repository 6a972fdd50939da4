// Entering a trap handler, and returning from one.
import type { Cpu } from './cpu.js';
import { Interrupt } from './exceptions.js';
import { type Hart, MPP_SHIFT, Privilege, Slot, Status } from './hart.js';
import { requireOpenMemory } from './pmp.js';

const { SIE, MIE, SPIE, MPIE, SPP, MPP, MPRV } = Status;
const BY_PRIORITY = [Interrupt.MEI, Interrupt.MSI, Interrupt.MTI, Interrupt.SEI, Interrupt.SSI, Interrupt.STI];
const VECTORED = 1;

/** Tells whether the running hart took one. */
export function takeInterrupt(cpu: Cpu): boolean {
  const { hart } = cpu;
  const pending = cpu.pendingInterrupts(hart);
  if (pending === 0) return false;
  const inMachine = hart.privilege === Privilege.machine;
  const delegated = hart.low(Slot.mideleg);
  const forMachine = !inMachine || hart.takesInterrupts ? pending & ~delegated : 0;
  const due = forMachine || (!inMachine && hart.takesInterrupts ? pending & delegated : 0);
  if (due === 0) return false;
  enterHandler(cpu, BY_PRIORITY.find((code) => (due >> code) & 1) as number, true, 0n);
  return true;
}

export function enterHandler(cpu: Cpu, code: number, isInterrupt: boolean, value: bigint): void {
  const { hart } = cpu;
  const { privilege, status, slots } = hart;
  const isDelegated =
    privilege !== Privilege.machine && (hart.low(isInterrupt ? Slot.mideleg : Slot.medeleg) >> code) & 1;
  if (privilege === Privilege.user) cpu.events.crossing();
  // The four registers follow each other in the same order for both modes.
  const vector = isDelegated ? Slot.stvec : Slot.mtvec;
  slots[vector + 1] = slots[Slot.pc];
  hart.words[2 * (vector + 2)] = code;
  hart.words[2 * (vector + 2) + 1] = isInterrupt ? 1 << 31 : 0;
  slots[vector + 3] = value;
  slots[Slot.pc] = slots[vector];
  hart.setLow(Slot.pc, hart.low(vector) & ~3);
  if (isInterrupt && (hart.low(vector) & 3) === VECTORED) slots[Slot.pc] += BigInt(4 * code);
  if (isDelegated) {
    const saved = (status & SIE ? SPIE : 0) | (privilege === Privilege.user ? 0 : SPP);
    changeMode(cpu, hart, Privilege.supervisor, (status & ~(SIE | SPIE | SPP)) | saved);
  } else {
    const saved = (status & MIE ? MPIE : 0) | (privilege << MPP_SHIFT);
    changeMode(cpu, hart, Privilege.machine, (status & ~(MIE | MPIE | MPP)) | saved);
  }
}

export function returnFromMachine(cpu: Cpu): void {
  const { status } = cpu.hart;
  const privilege = (status & MPP) >> MPP_SHIFT;
  leaveHandler(cpu, Slot.mepc, privilege, (status & ~(MIE | MPP)) | MPIE | (status & MPIE ? MIE : 0));
}

export function returnFromSupervisor(cpu: Cpu): void {
  const { status } = cpu.hart;
  const privilege = status & SPP ? Privilege.supervisor : Privilege.user;
  leaveHandler(cpu, Slot.sepc, privilege, (status & ~(SIE | SPP)) | SPIE | (status & SPIE ? SIE : 0));
}

function leaveHandler(cpu: Cpu, epc: Slot, privilege: number, status: number): void {
  const { hart } = cpu;
  if (hart.privilege === Privilege.machine && privilege !== Privilege.machine) requireOpenMemory(hart);
  // The return itself is the kernel's time.
  cpu.now++;
  if (privilege === Privilege.user) {
    cpu.events.crossing();
    hart.slots[Slot.programSatp] = hart.slots[Slot.satp];
  }
  hart.slots[Slot.pc] = hart.slots[epc];
  changeMode(cpu, hart, privilege, privilege === Privilege.machine ? status : status & ~MPRV);
}

function changeMode(cpu: Cpu, hart: Hart, privilege: number, status: number): void {
  hart.setLow(Slot.privilege, privilege);
  hart.setLow(Slot.mstatus, status);
  hart.setNumber(Slot.reservation, 0);
  cpu.mmu.select(hart);
  cpu.disturb();
}
