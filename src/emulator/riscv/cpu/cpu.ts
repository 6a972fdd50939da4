// The harts, of which one runs at a time, and what they share: the clock, memory and the devices.
import type { Death } from '../../debugger.js';
import type { Ram } from '../../memory/ram.js';
import { TIME_ZERO } from '../../time.js';
import type { Board } from '../devices/board.js';
import { Mmu } from '../memory/mmu.js';
import { type Exception, Interrupt } from './exceptions.js';
import { Hart, Slot } from './hart.js';
import type { Instruction } from './instruction.js';

/** The bit of `menvcfg` that turns on `stimecmp`, in its high half. */
const STCE = 1 << 31;

export interface CpuEvents {
  /** The running hart is about to enter user mode, or to leave it. */
  crossing(): void;
  /** The hart is still as it was before the instruction. There is none if it could not be fetched. */
  fault(exception: Exception, instruction: Instruction | undefined): void;
  mark(): void;
  /** An atomic instruction or a fence has run. `isBlocked` if it found a lock taken. */
  synchronised(isBlocked: boolean): void;
  /** `satp` is about to be written. */
  leavingSpace(): void;
}

export class Cpu {
  readonly harts: readonly Hart[];
  readonly mmu: Mmu;
  hart: Hart;
  now: number = TIME_ZERO;
  /** Instructions run without a look at devices, interrupts or turns until this time. */
  horizon: number = TIME_ZERO;
  /** Counts traps and all else whose effect is not in registers and RAM. A loop with any is no idle spin. */
  disturbances = 0;
  death: Death | undefined;

  constructor(
    readonly ram: Ram,
    readonly board: Board,
    harts: number,
    readonly events: CpuEvents,
  ) {
    this.harts = Array.from({ length: harts }, (_, id) => new Hart(id, ram.host.buffer));
    this.hart = this.harts[0];
    this.hart.setRunning(true);
    this.mmu = new Mmu(ram, board, () => this.disturb());
    this.mmu.select(this.hart);
  }

  /** Makes the run loop look at everything again before the next instruction. */
  recheck(): void {
    this.horizon = 0;
  }

  disturb(): void {
    this.disturbances = (this.disturbances + 1) | 0;
    this.horizon = 0;
  }

  /** Must follow a change of `satp`, or of the bits of `mstatus` that bear on translation. */
  changeSpace(): void {
    this.disturbances = (this.disturbances + 1) | 0;
    this.mmu.select(this.hart);
  }

  switchTo(hart: Hart): void {
    if (hart === this.hart) return;
    // Only another hart can break a reservation, so ending it here saves a check at each store.
    this.hart.setNumber(Slot.reservation, 0);
    this.hart.setRunning(false);
    hart.setRunning(true);
    this.hart = hart;
    this.mmu.select(hart);
  }

  hasSupervisorTimer(hart: Hart): boolean {
    return (hart.words[2 * Slot.menvcfg + 1] & STCE) !== 0;
  }

  /** The value of `mip`. */
  raisedInterrupts(hart: Hart): number {
    const lines = this.board.lines[hart.id];
    const own = hart.low(Slot.mip);
    const timer = 1 << Interrupt.STI;
    return this.hasSupervisorTimer(hart) ? lines | (own & ~timer) : (lines & ~timer) | own;
  }

  /** Those that would end a `wfi`. */
  pendingInterrupts(hart: Hart): number {
    return this.raisedInterrupts(hart) & hart.low(Slot.mie);
  }

  die(reason: Death['reason'], detail: string): void {
    this.death ??= { reason, address: this.hart.pc, detail };
    this.disturb();
  }
}
