// The Intel 8253/8254 interval timer. Counter 0 drives IRQ 0; counter 2 is gated and seen through port 0x61.

import {
  type Clock,
  fromBcd,
  type InterruptLine,
  NEVER,
  nextBeat,
  SHORTEST_PERIOD,
  toBcd,
} from '../../devices/wiring.js';
import { INSTRUCTIONS_PER_SECOND } from '../../time.js';

const HERTZ = 1_193_182;
const INSTRUCTIONS_PER_COUNT = INSTRUCTIONS_PER_SECOND / HERTZ;

const CONTROL_WORD = 3;
const READ_BACK = 3;
const READ_BACK_NO_COUNT = 0x20;
const READ_BACK_NO_STATUS = 0x10;
const BCD = 0x01;
const Access = { latch: 0, low: 1, high: 2, both: 3 } as const;
const Mode = { terminalCount: 0, oneShot: 1, rate: 2, squareWave: 3, softwareStrobe: 4, hardwareStrobe: 5 } as const;

/** A BIOS makes counter 0 tick 18.2 times a second. The others stay as QEMU resets them. */
const CONTROLS_AT_BOOT = [0x34, 0x16, 0x16];
/** Times 2^32: neighbouring seeds get counts that are far apart. */
const GOLDEN_RATIO = 0x9e3779b1;

const PORT_B_GATE = 0x01;
const PORT_B_REFRESH = 0x10;
const PORT_B_OUT = 0x20;
const REFRESH_COUNTS = 18;

interface Counter {
  control: number;
  /** The count that was loaded, from 1 to 65,536; 0 until there is one. */
  initial: number;
  /** When counting began. */
  start: number;
  /** The first half of a two-byte count, or -1. */
  lowByte: number;
  readHighNext: boolean;
  latched: number[];
  latchedStatus: number;
}

interface PitState {
  counters: Counter[];
  portB: number;
  /** The next rising edge of counter 0. */
  deadline: number;
}

export class Pit {
  readonly state: PitState;

  /** The counters have been running since power-on. The seed decides how long the firmware took. */
  constructor(
    private readonly clock: Clock,
    private readonly line: InterruptLine,
    seed: number,
  ) {
    const start = -Math.floor((Math.imul(seed, GOLDEN_RATIO) >>> 16) * INSTRUCTIONS_PER_COUNT);
    const counters = CONTROLS_AT_BOOT.map((control) => ({ ...newCounter(control), initial: 0x10000, start }));
    this.state = { counters, portB: 0, deadline: start + periodOf(counters[0]) };
  }

  read(register: number): number {
    if (register === CONTROL_WORD) return 0xff;
    const counter = this.state.counters[register];
    const status = counter.latchedStatus;
    counter.latchedStatus = -1;
    if (status >= 0) return status;
    const latched = counter.latched.shift();
    if (latched !== undefined) return latched;
    const bytes = this.countBytes(counter);
    if (bytes.length === 1) return bytes[0];
    counter.readHighNext = !counter.readHighNext;
    return counter.readHighNext ? bytes[0] : bytes[1];
  }

  write(register: number, value: number): void {
    if (register !== CONTROL_WORD) this.writeCount(register, value);
    else if (value >> 6 === READ_BACK) this.readBack(value);
    else if (((value >> 4) & 3) === Access.latch) this.latch(this.state.counters[value >> 6]);
    else {
      this.state.counters[value >> 6] = newCounter(value & 0x3f);
      if (value >> 6 === 0) this.state.deadline = NEVER;
    }
  }

  readPortB(): number {
    const refresh = Math.floor(this.clock.now / INSTRUCTIONS_PER_COUNT / REFRESH_COUNTS) % 2 ? PORT_B_REFRESH : 0;
    return this.state.portB | refresh | (this.output(this.state.counters[2]) ? PORT_B_OUT : 0);
  }

  /** A rising gate restarts counter 2, except in the two modes that software triggers. */
  writePortB(value: number): void {
    const counter = this.state.counters[2];
    const retriggers = modeOf(counter) !== Mode.terminalCount && modeOf(counter) !== Mode.softwareStrobe;
    if (value & ~this.state.portB & PORT_B_GATE && counter.initial && retriggers) counter.start = this.clock.now;
    this.state.portB = value & 0x0f;
  }

  expire(): void {
    const [counter] = this.state.counters;
    this.state.deadline = repeats(counter) ? nextBeat(this.state.deadline, periodOf(counter), this.clock.now) : NEVER;
    this.line(true);
    this.line(false);
  }

  private writeCount(index: number, value: number): void {
    const counter = this.state.counters[index];
    const access = counter.control >> 4;
    if (access === Access.both && counter.lowByte < 0) {
      counter.lowByte = value;
      return;
    }
    const written = access === Access.low ? value : (value << 8) | Math.max(counter.lowByte, 0);
    const waitsForGate = modeOf(counter) === Mode.oneShot || modeOf(counter) === Mode.hardwareStrobe;
    counter.lowByte = -1;
    counter.initial = (counter.control & BCD ? fromBcd(written) : written) || modulusOf(counter);
    counter.start = waitsForGate ? NEVER : this.clock.now;
    if (index === 0) this.state.deadline = counter.start + periodOf(counter);
  }

  private readBack(command: number): void {
    for (const [index, counter] of this.state.counters.entries()) {
      if (!(command & (2 << index))) continue;
      if (!(command & READ_BACK_NO_COUNT)) this.latch(counter);
      if (command & READ_BACK_NO_STATUS || counter.latchedStatus >= 0) continue;
      counter.latchedStatus = (this.output(counter) ? 0x80 : 0) | (counter.initial ? 0 : 0x40) | counter.control;
    }
  }

  private latch(counter: Counter): void {
    if (counter.latched.length === 0) counter.latched = this.countBytes(counter);
  }

  private countBytes(counter: Counter): number[] {
    const count = this.count(counter) % modulusOf(counter);
    const value = counter.control & BCD ? toBcd(count) : count;
    const access = counter.control >> 4;
    return [...(access & Access.low ? [value & 0xff] : []), ...(access & Access.high ? [value >> 8] : [])];
  }

  private count(counter: Counter): number {
    const { initial } = counter;
    if (initial === 0) return 0;
    const elapsed = this.elapsed(counter);
    if (modeOf(counter) === Mode.rate) return initial - (elapsed % initial);
    if (modeOf(counter) === Mode.squareWave) return initial - ((2 * elapsed) % initial);
    return initial + modulusOf(counter) - (elapsed % modulusOf(counter));
  }

  private output(counter: Counter): boolean {
    const mode = modeOf(counter);
    if (counter.start === NEVER) return mode !== Mode.terminalCount;
    const elapsed = this.elapsed(counter);
    if (mode === Mode.rate) return elapsed % counter.initial !== counter.initial - 1;
    if (mode === Mode.squareWave) return elapsed % counter.initial < counter.initial / 2;
    return mode <= Mode.oneShot ? elapsed >= counter.initial : elapsed !== counter.initial;
  }

  private elapsed(counter: Counter): number {
    return Math.max(Math.floor((this.clock.now - counter.start) / INSTRUCTIONS_PER_COUNT), 0);
  }
}

function newCounter(control: number): Counter {
  return { control, initial: 0, start: NEVER, lowByte: -1, readHighNext: false, latched: [], latchedStatus: -1 };
}

/** Modes 6 and 7 are other names for 2 and 3. */
function modeOf({ control }: Counter): number {
  const mode = (control >> 1) & 7;
  return mode > Mode.hardwareStrobe ? mode - 4 : mode;
}

function repeats(counter: Counter): boolean {
  return modeOf(counter) === Mode.rate || modeOf(counter) === Mode.squareWave;
}

function modulusOf({ control }: Counter): number {
  return control & BCD ? 10_000 : 0x10000;
}

function periodOf(counter: Counter): number {
  return Math.max(Math.ceil(counter.initial * INSTRUCTIONS_PER_COUNT), repeats(counter) ? SHORTEST_PERIOD : 0);
}
