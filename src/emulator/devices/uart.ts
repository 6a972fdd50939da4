// The 16550A serial port at COM1. Output leaves at once. Typed bytes wait outside the chip, and each comes in one
// character time after the guest has read the last, so the receiver never overruns.
import { INSTRUCTIONS_PER_SECOND } from '../time.js';
import { type Clock, type InterruptLine, NEVER } from './wiring.js';

const RBR = 0;
const THR = 0;
const IER = 1;
const IIR = 2;
const FCR = 2;
const LCR = 3;
const MCR = 4;
const LSR = 5;
const MSR = 6;
const SCR = 7;

const IER_ERBFI = 0x01;
const IER_ETBEI = 0x02;
const IIR_NONE = 0x01;
const IIR_THRE = 0x02;
const IIR_RDA = 0x04;
const IIR_FIFOS = 0xc0;
const FCR_ENABLE = 0x01;
const FCR_RCVR_RESET = 0x02;
const LCR_DLAB = 0x80;
const MCR_OUT2 = 0x08;
const MCR_LOOP = 0x10;
const LSR_DR = 0x01;
const LSR_THRE = 0x20;
const LSR_TEMT = 0x40;
const MSR_CTS_DSR_DCD = 0xb0;
const FIFO_SIZE = 16;

/** Ten bits at 115,200 baud, whatever the divisor says. */
export const CHARACTER_TIME = Math.ceil(INSTRUCTIONS_PER_SECOND / 11_520);

interface UartState {
  ier: number;
  lcr: number;
  mcr: number;
  scr: number;
  divisor: number[];
  fifos: boolean;
  transmitterInterrupt: boolean;
  received: number[];
  /** Typed bytes that have not yet reached the chip. */
  typed: Uint8Array;
  /** When the guest last took a byte. */
  readAt: number;
  deadline: number;
}

export class Uart {
  readonly state: UartState = {
    ier: 0,
    lcr: 0,
    mcr: MCR_OUT2,
    scr: 0,
    divisor: [12, 0],
    fifos: false,
    transmitterInterrupt: false,
    received: [],
    typed: new Uint8Array(),
    readAt: 0,
    deadline: NEVER,
  };

  constructor(
    private readonly clock: Clock,
    private readonly line: InterruptLine,
    private readonly transmit: (byte: number) => void,
  ) {}

  read(register: number): number {
    const { state } = this;
    if (register <= IER && state.lcr & LCR_DLAB) return state.divisor[register];
    switch (register) {
      case RBR:
        return this.takeByte();
      case IER:
        return state.ier;
      case IIR:
        return this.takeInterruptCause() | (state.fifos ? IIR_FIFOS : 0);
      case LCR:
        return state.lcr;
      case MCR:
        return state.mcr;
      case LSR:
        return LSR_THRE | LSR_TEMT | (state.received.length > 0 ? LSR_DR : 0);
      case MSR:
        return state.mcr & MCR_LOOP ? loopedModemLines(state.mcr) : MSR_CTS_DSR_DCD;
      default:
        return state.scr;
    }
  }

  write(register: number, value: number): void {
    const { state } = this;
    if (register <= IER && state.lcr & LCR_DLAB) state.divisor[register] = value;
    else if (register === THR) this.send(value);
    else if (register === IER) {
      if (value & ~state.ier & IER_ETBEI) state.transmitterInterrupt = true;
      state.ier = value & 0x0f;
    } else if (register === FCR) {
      const fifos = (value & FCR_ENABLE) !== 0;
      if (fifos !== state.fifos || (fifos && value & FCR_RCVR_RESET)) state.received.length = 0;
      state.fifos = fifos;
    } else if (register === LCR) state.lcr = value;
    else if (register === MCR) state.mcr = value & 0x1f;
    else if (register === SCR) state.scr = value;
    this.update();
  }

  type(bytes: Uint8Array): void {
    const typed = new Uint8Array(this.state.typed.length + bytes.length);
    typed.set(this.state.typed);
    typed.set(bytes, this.state.typed.length);
    this.state.typed = typed;
    this.update();
  }

  expire(): void {
    const { state } = this;
    state.received.push(state.typed[0]);
    state.typed = state.typed.subarray(1);
    this.update();
  }

  private takeByte(): number {
    if (this.state.received.length > 0) this.state.readAt = this.clock.now;
    const byte = this.state.received.shift() ?? 0;
    this.update();
    return byte;
  }

  private takeInterruptCause(): number {
    const cause = this.interruptCause();
    if (cause === IIR_THRE) this.state.transmitterInterrupt = false;
    this.update();
    return cause;
  }

  private send(byte: number): void {
    const { state } = this;
    // The holding register fills and empties again, which is a new edge for the interrupt controller.
    state.transmitterInterrupt = false;
    this.update();
    state.transmitterInterrupt = true;
    if (!(state.mcr & MCR_LOOP)) this.transmit(byte);
    else if (!state.fifos) state.received = [byte];
    else if (state.received.length < FIFO_SIZE) state.received.push(byte);
  }

  private update(): void {
    const { state } = this;
    const canReceive = state.typed.length > 0 && state.received.length === 0 && !(state.mcr & MCR_LOOP);
    state.deadline = canReceive ? Math.min(state.deadline, this.clock.now + CHARACTER_TIME) : NEVER;
    // As in QEMU, OUT2 does not gate the interrupt: xv6 leaves it clear.
    this.line(this.interruptCause() !== IIR_NONE);
  }

  private interruptCause(): number {
    const { ier, received, transmitterInterrupt } = this.state;
    if (ier & IER_ERBFI && received.length > 0) return IIR_RDA;
    return ier & IER_ETBEI && transmitterInterrupt ? IIR_THRE : IIR_NONE;
  }
}

/** In loopback DTR shows as DSR, RTS as CTS, OUT1 as RI and OUT2 as DCD. */
function loopedModemLines(mcr: number): number {
  return ((mcr & 0x01) << 5) | ((mcr & 0x02) << 3) | ((mcr & 0x0c) << 4);
}
