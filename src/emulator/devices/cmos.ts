// The MC146818 clock and its RAM. The seed chooses the date at power-on; from there it follows virtual time.
import { INSTRUCTIONS_PER_SECOND } from '../time.js';
import { type Clock, fromBcd, toBcd } from './wiring.js';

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
const CENTURY = 0x32;
const TIME_REGISTERS = [SECONDS, MINUTES, HOURS, DAY_OF_WEEK, DATE_OF_MONTH, MONTH, YEAR, CENTURY];

const A_UIP = 0x80;
const B_SET = 0x80;
const B_DM = 0x04;
const B_24_HOURS = 0x02;
const D_VRT = 0x80;
const PM = 0x80;

/** UIP warns of each update 244 µs ahead. */
const UPDATE_WARNING = (INSTRUCTIONS_PER_SECOND * 244) / 1e6;

interface CmosState {
  index: number;
  ram: Uint8Array;
  /** The date at virtual time 0, in seconds since 1970. */
  epoch: number;
}

export class Cmos {
  readonly state: CmosState;

  constructor(
    private readonly clock: Clock,
    seed: number,
  ) {
    this.state = { index: 0, ram: new Uint8Array(128), epoch: startingDate(seed) };
    this.state.ram.set([0x26, B_24_HOURS, 0, D_VRT], REGISTER_A);
  }

  read(a0: number): number {
    const { index, ram } = this.state;
    if (a0 === 0) return 0xff;
    if (ram[REGISTER_B] & B_SET) return ram[index];
    if (TIME_REGISTERS.includes(index)) this.showTime();
    const updating = this.clock.now % INSTRUCTIONS_PER_SECOND >= INSTRUCTIONS_PER_SECOND - UPDATE_WARNING;
    return index === REGISTER_A && updating ? ram[index] | A_UIP : ram[index];
  }

  write(a0: number, value: number): void {
    const { index, ram } = this.state;
    if (a0 === 0) this.state.index = value & 0x7f;
    else if (index !== REGISTER_C && index !== REGISTER_D) {
      const wasHeld = ram[REGISTER_B] & B_SET;
      ram[index] = index === REGISTER_A ? value & ~A_UIP : value;
      if (!wasHeld) this.showTime();
      if (TIME_REGISTERS.includes(index)) ram[index] = value;
      if (!(ram[REGISTER_B] & B_SET) && (wasHeld || TIME_REGISTERS.includes(index))) this.takeTime();
    }
  }

  private showTime(): void {
    const { ram, epoch } = this.state;
    const date = new Date((epoch + this.uptime()) * 1000);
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
