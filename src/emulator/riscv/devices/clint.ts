// The core-local interruptor: the clock, and each hart's timer and software interrupt. It also keeps Sstc's
// `stimecmp`, which is a CSR but compares with the same clock.
import { type Clock, NEVER } from '../../devices/wiring.js';
import { INSTRUCTIONS_PER_SECOND } from '../../time.js';
import { Interrupt } from '../cpu/exceptions.js';

/** Ten times QEMU's rate. xv6 asks for a tick in a million counts, which is then 10 ms, as it is on x86. */
const COUNTS_PER_SECOND = 100_000_000;
export const INSTRUCTIONS_PER_COUNT = INSTRUCTIONS_PER_SECOND / COUNTS_PER_SECOND;

const MSIP = 0;
const MTIMECMP = 0x4000;
const MTIME = 0xbff8;
const LATEST = 2n ** 64n - 1n;

interface ClintState {
  /** The clock's value at time zero. */
  start: bigint;
  msip: number[];
  mtimecmp: bigint[];
  stimecmp: bigint[];
  /** When each of those two is reached, in virtual time. */
  machineDue: number[];
  supervisorDue: number[];
}

export class Clint {
  readonly state: ClintState;

  /** The seed decides how long the clock has run before the first instruction. */
  constructor(
    private readonly clock: Clock,
    private readonly harts: number,
    seed: number,
  ) {
    const each = <T>(value: T): T[] => new Array(harts).fill(value);
    this.state = {
      start: BigInt(Math.imul(seed, 0x9e37_79b9) >>> 12),
      msip: each(0),
      mtimecmp: each(LATEST),
      stimecmp: each(LATEST),
      machineDue: each(NEVER),
      supervisorDue: each(NEVER),
    };
  }

  get time(): bigint {
    return this.state.start + BigInt(Math.floor(this.clock.now / INSTRUCTIONS_PER_COUNT));
  }

  /** When the next line rises. */
  get deadline(): number {
    const { now } = this.clock;
    let soonest = NEVER;
    for (const due of this.state.machineDue) if (due > now && due < soonest) soonest = due;
    for (const due of this.state.supervisorDue) if (due > now && due < soonest) soonest = due;
    return soonest;
  }

  /** As bits of `mip`. */
  lines(hart: number): number {
    const { msip, machineDue, supervisorDue } = this.state;
    const { now } = this.clock;
    const machine = machineDue[hart] <= now ? 1 << Interrupt.MTI : 0;
    return (msip[hart] << Interrupt.MSI) | machine | (supervisorDue[hart] <= now ? 1 << Interrupt.STI : 0);
  }

  read(offset: number, size: number): bigint {
    if (offset < MTIMECMP) return BigInt(this.state.msip[(offset - MSIP) / 4] ?? 0);
    const whole = (offset & ~7) === MTIME ? this.time : (this.state.mtimecmp[(offset - MTIMECMP) >> 3] ?? 0n);
    return BigInt.asUintN(8 * size, whole >> BigInt(8 * (offset & 7)));
  }

  write(offset: number, size: number, value: bigint): void {
    const { state, harts } = this;
    if (offset < MTIMECMP) {
      if (offset % 4 === 0 && offset / 4 < harts) state.msip[offset / 4] = Number(value & 1n);
      return;
    }
    const shift = BigInt(8 * (offset & 7));
    const whole = (this.read(offset & ~7, 8) & ~(BigInt.asUintN(8 * size, -1n) << shift)) | (value << shift);
    const hart = (offset - MTIMECMP) >> 3;
    if ((offset & ~7) === MTIME) {
      state.start += whole - this.time;
      state.supervisorDue = state.stimecmp.map((compare) => this.whenReached(compare));
    } else if (hart < harts) state.mtimecmp[hart] = whole;
    state.machineDue = state.mtimecmp.map((compare) => this.whenReached(compare));
  }

  setSupervisorTimer(hart: number, value: bigint): void {
    this.state.stimecmp[hart] = BigInt.asUintN(64, value);
    this.state.supervisorDue[hart] = this.whenReached(this.state.stimecmp[hart]);
  }

  private whenReached(compare: bigint): number {
    const time = Number(compare - this.state.start) * INSTRUCTIONS_PER_COUNT;
    return time > Number.MAX_SAFE_INTEGER ? NEVER : time;
  }
}
