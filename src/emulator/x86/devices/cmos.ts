// The MC146818 clock and its RAM. The seed chooses the date at power-on; from there it follows virtual time.

import { type Clock, fromBcd, type InterruptLine, NEVER, toBcd } from '../../devices/wiring.js';
import { RAM_SIZE } from '../../memory/layout.js';
import { INSTRUCTIONS_PER_SECOND } from '../../time.js';

const SECONDS = 0x00;
const MINUTES = 0x02;
const HOURS = 0x04;
const DAY_OF_WEEK = 0x06;
const DATE_OF_MONTH = 0x07;
const MONTH = 0x08;
const YEAR = 0x09;
const REGISTER_A = 0x0a;
const REGISTER_B = 0x0b;
const REGISTER_C = 0x0c;
const REGISTER_D = 0x0d;
const EQUIPMENT = 0x14;
const BASE_MEMORY = 0x15;
const EXTENDED_MEMORY = 0x17;
const EXTENDED_MEMORY_FOUND = 0x30;
const CENTURY = 0x32;
const MEMORY_ABOVE_16_MIB = 0x34;
const TIME_REGISTERS = [SECONDS, MINUTES, HOURS, DAY_OF_WEEK, DATE_OF_MONTH, MONTH, YEAR, CENTURY];

const A_UIP = 0x80;
const A_RATE = 0x0f;
const B_SET = 0x80;
/** The three kinds of interrupt. Each has the same bit in B, which enables it, and in C, which reports it. */
const PERIODIC = 0x40;
const ALARM = 0x20;
const UPDATE_ENDED = 0x10;
const B_DM = 0x04;
const B_24_HOURS = 0x02;
const C_IRQF = 0x80;
const D_VRT = 0x80;
const PM = 0x80;
/** An alarm register, which follows its time register, matches any time from this value up. */
const ANY_TIME = 0xc0;
const FPU_AND_MOUSE = 0x06;
const CRYSTAL_HERTZ = 32_768;

/** UIP warns of each update 244 µs ahead. */
const UPDATE_WARNING = (INSTRUCTIONS_PER_SECOND * 244) / 1e6;

interface CmosState {
  index: number;
  ram: Uint8Array;
  /** The date at virtual time 0, in seconds since 1970. */
  epoch: number;
  /** The second of uptime that the time registers show, or -1. Guests poll them. */
  shown: number;
  /** Register C is worked out on demand. It holds what happened up to this time. */
  flaggedUntil: number;
  /** When the interrupt line may next rise. */
  deadline: number;
}

export class Cmos {
  readonly state: CmosState;

  constructor(
    private readonly clock: Clock,
    private readonly line: InterruptLine,
    seed: number,
  ) {
    this.state = { index: 0, ram: ramAtBoot(), epoch: startingDate(seed), shown: -1, flaggedUntil: 0, deadline: NEVER };
  }

  read(a0: number): number {
    const { index, ram } = this.state;
    if (a0 === 0) return 0xff;
    if (index === REGISTER_C) return this.takeFlags();
    if (ram[REGISTER_B] & B_SET) return ram[index];
    if (this.state.shown !== this.uptime()) this.showTime(this.uptime());
    const updating = this.clock.now % INSTRUCTIONS_PER_SECOND >= INSTRUCTIONS_PER_SECOND - UPDATE_WARNING;
    return index === REGISTER_A && updating ? ram[index] | A_UIP : ram[index];
  }

  write(a0: number, value: number): void {
    const { index, ram } = this.state;
    if (a0 === 0) this.state.index = value & 0x7f;
    else if (index !== REGISTER_C && index !== REGISTER_D) {
      this.raiseFlags();
      const wasHeld = ram[REGISTER_B] & B_SET;
      ram[index] = index === REGISTER_A ? value & ~A_UIP : value;
      if (ram[REGISTER_B] & B_SET) ram[REGISTER_B] &= ~UPDATE_ENDED;
      if (!wasHeld) this.showTime(this.uptime());
      if (TIME_REGISTERS.includes(index)) ram[index] = value;
      if (!(ram[REGISTER_B] & B_SET) && (wasHeld || TIME_REGISTERS.includes(index))) this.takeTime();
      this.state.shown = -1;
      this.driveLine();
    }
  }

  expire(): void {
    this.raiseFlags();
    this.driveLine();
  }

  private takeFlags(): number {
    const { ram } = this.state;
    this.expire();
    const flags = ram[REGISTER_C];
    ram[REGISTER_C] = 0;
    this.driveLine();
    return flags;
  }

  private raiseFlags(): void {
    const { ram, flaggedUntil } = this.state;
    const { now } = this.clock;
    this.state.flaggedUntil = now;
    if (this.beatAfter(flaggedUntil) <= now) ram[REGISTER_C] |= PERIODIC;
    if (ram[REGISTER_B] & B_SET) return;
    for (let second = Math.floor(flaggedUntil / INSTRUCTIONS_PER_SECOND) + 1; second <= this.uptime(); second++) {
      this.showTime(second);
      const rings = [SECONDS, MINUTES, HOURS].every((time) => ram[time + 1] >= ANY_TIME || ram[time + 1] === ram[time]);
      ram[REGISTER_C] |= UPDATE_ENDED | (rings ? ALARM : 0);
    }
  }

  private driveLine(): void {
    const { state } = this;
    const { ram } = state;
    const wasHigh = (ram[REGISTER_C] & C_IRQF) !== 0;
    const high = (ram[REGISTER_C] & ram[REGISTER_B] & (PERIODIC | ALARM | UPDATE_ENDED)) !== 0;
    ram[REGISTER_C] = (ram[REGISTER_C] & ~C_IRQF) | (high ? C_IRQF : 0);
    if (!(high && wasHigh)) this.line(high);
    const update = ram[REGISTER_B] & (ALARM | UPDATE_ENDED) ? (this.uptime() + 1) * INSTRUCTIONS_PER_SECOND : NEVER;
    state.deadline = high ? NEVER : Math.min(this.beatAfter(this.clock.now), update);
  }

  /** As in QEMU, and unlike the chip, there are beats only while their interrupt is enabled. */
  private beatAfter(time: number): number {
    const { ram } = this.state;
    const rate = ram[REGISTER_A] & A_RATE;
    if (rate === 0 || !(ram[REGISTER_B] & PERIODIC)) return NEVER;
    // Rates 1 and 2 are other names for 8 and 9.
    const period = (2 ** (rate <= 2 ? rate + 6 : rate - 1) * INSTRUCTIONS_PER_SECOND) / CRYSTAL_HERTZ;
    return Math.ceil((Math.floor(time / period) + 1) * period);
  }

  private showTime(uptime: number): void {
    const { ram, epoch } = this.state;
    this.state.shown = uptime;
    const date = new Date((epoch + uptime) * 1000);
    const encode = (value: number): number => (ram[REGISTER_B] & B_DM ? value : toBcd(value));
    const hours = date.getUTCHours();
    ram[SECONDS] = encode(date.getUTCSeconds());
    ram[MINUTES] = encode(date.getUTCMinutes());
    ram[HOURS] = ram[REGISTER_B] & B_24_HOURS ? encode(hours) : encode(hours % 12 || 12) | (hours >= 12 ? PM : 0);
    ram[DAY_OF_WEEK] = date.getUTCDay() + 1;
    ram[DATE_OF_MONTH] = encode(date.getUTCDate());
    ram[MONTH] = encode(date.getUTCMonth() + 1);
    ram[YEAR] = encode(date.getUTCFullYear() % 100);
    ram[CENTURY] = encode(Math.floor(date.getUTCFullYear() / 100));
  }

  private takeTime(): void {
    const { ram } = this.state;
    const field = (register: number, mask: number = 0xff): number =>
      ram[REGISTER_B] & B_DM ? ram[register] & mask : fromBcd(ram[register] & mask);
    const hours = ram[REGISTER_B] & B_24_HOURS ? field(HOURS) : (field(HOURS, ~PM) % 12) + (ram[HOURS] & PM ? 12 : 0);
    const year = field(CENTURY) * 100 + field(YEAR);
    const date = Date.UTC(year, field(MONTH) - 1, field(DATE_OF_MONTH), hours, field(MINUTES), field(SECONDS));
    this.state.epoch = date / 1000 - this.uptime();
  }

  private uptime(): number {
    return Math.floor(this.clock.now / INSTRUCTIONS_PER_SECOND);
  }
}

function ramAtBoot(): Uint8Array {
  const ram = new Uint8Array(128);
  const setWord = (index: number, value: number): void => ram.set([value & 0xff, value >> 8], index);
  const extendedKib = Math.min(RAM_SIZE / 1024 - 1024, 0xffff);
  ram.set([0x26, B_24_HOURS, 0, D_VRT], REGISTER_A);
  ram[EQUIPMENT] = FPU_AND_MOUSE;
  setWord(BASE_MEMORY, 640);
  setWord(EXTENDED_MEMORY, extendedKib);
  setWord(EXTENDED_MEMORY_FOUND, extendedKib);
  setWord(MEMORY_ABOVE_16_MIB, (RAM_SIZE - 16 * 2 ** 20) / 2 ** 16);
  return ram;
}

// Only the first 28 days of each month are used: guests that count every month as 30 days would otherwise get the
// same number from two dates. The stride shares no factor with the count, so it visits every date before any repeats.
const DAY = 86_400;
const STARTING_DATES = BigInt(100 * 12 * 28 * DAY);
const STRIDE = 1_794_177_431n;

function startingDate(seed: number): number {
  const index = Number((BigInt(seed >>> 0) * STRIDE) % STARTING_DATES);
  const days = Math.floor(index / DAY);
  return Date.UTC(2000, Math.floor(days / 28), 1 + (days % 28)) / 1000 + (index % DAY);
}
