// One Intel 8259A interrupt controller. The board has two: the slave's output is the master's input 2.
import type { InterruptLine } from '../../devices/wiring.js';

export const CASCADE_IRQ = 2;
const SPURIOUS_IRQ = 7;

const ICW1 = 0x10;
const ICW1_IC4 = 0x01;
const ICW1_SNGL = 0x02;
const ICW4_AEOI = 0x02;
const OCW2_EOI = 0x20;
const OCW2_SL = 0x40;
const OCW2_R = 0x80;
const OCW3 = 0x08;
const OCW3_RIS = 0x01;
const OCW3_RR = 0x02;
const OCW3_P = 0x04;
const OCW3_SMM = 0x20;
const OCW3_ESMM = 0x40;

interface PicState {
  irr: number;
  isr: number;
  imr: number;
  levels: number;
  vectorBase: number;
  /** The input with the highest priority; the others follow in a circle. */
  first: number;
  /** The initialisation words that are still to come. */
  awaited: number[];
  autoEoi: boolean;
  rotateOnAutoEoi: boolean;
  specialMask: boolean;
  readIsr: boolean;
  poll: boolean;
  output: boolean;
}

export class Pic {
  readonly state: PicState;

  /** It starts with every input masked, since there is no BIOS to take an interrupt. */
  constructor(
    vectorBase: number,
    private readonly line?: InterruptLine,
  ) {
    this.state = { ...initialState(), vectorBase, imr: 0xff };
  }

  read(a0: number): number {
    const { state } = this;
    if (!state.poll) return a0 ? state.imr : state.readIsr ? state.isr : state.irr;
    state.poll = false;
    return state.output ? 0x80 | this.acknowledge() : 0;
  }

  write(a0: number, value: number): void {
    if (a0) this.writeData(value);
    else if (value & ICW1) this.initialise(value);
    else if (value & OCW3) this.writeOcw3(value);
    else this.writeOcw2(value);
    this.updateOutput();
  }

  /** Inputs are edge-triggered. As in QEMU, a request stays after its input falls. */
  setInput(irq: number, level: boolean): void {
    const { state } = this;
    const bit = 1 << irq;
    if (level) state.irr |= bit & ~state.levels;
    state.levels = level ? state.levels | bit : state.levels & ~bit;
    this.updateOutput();
  }

  isMasked(irq: number): boolean {
    return (this.state.imr & (1 << irq)) !== 0;
  }

  /** Gives the input that is being served. */
  acknowledge(): number {
    const { state } = this;
    const irq = this.winner();
    if (irq < 0) return SPURIOUS_IRQ;
    state.irr &= ~(1 << irq);
    if (!state.autoEoi) state.isr |= 1 << irq;
    else if (state.rotateOnAutoEoi) state.first = (irq + 1) & 7;
    // The output drops during the acknowledge cycle, so a second request makes a new edge at the master.
    this.line?.(false);
    this.updateOutput();
    return irq;
  }

  private initialise(icw1: number): void {
    const awaited = [2, ...(icw1 & ICW1_SNGL ? [] : [3]), ...(icw1 & ICW1_IC4 ? [4] : [])];
    Object.assign(this.state, initialState(), { awaited, levels: this.state.levels });
  }

  private writeData(value: number): void {
    const word = this.state.awaited.shift();
    if (word === undefined) this.state.imr = value;
    else if (word === 2) this.state.vectorBase = value & 0xf8;
    else if (word === 4) this.state.autoEoi = (value & ICW4_AEOI) !== 0;
  }

  private writeOcw2(value: number): void {
    const { state } = this;
    if (!(value & (OCW2_EOI | OCW2_SL))) {
      state.rotateOnAutoEoi = (value & OCW2_R) !== 0;
      return;
    }
    const irq = value & OCW2_SL ? value & 7 : this.highest(this.blocking());
    if (irq < 0) return;
    if (value & OCW2_EOI) state.isr &= ~(1 << irq);
    if (value & OCW2_R) state.first = (irq + 1) & 7;
  }

  private writeOcw3(value: number): void {
    this.state.poll = (value & OCW3_P) !== 0;
    if (value & OCW3_RR) this.state.readIsr = (value & OCW3_RIS) !== 0;
    if (value & OCW3_ESMM) this.state.specialMask = (value & OCW3_SMM) !== 0;
  }

  private updateOutput(): void {
    this.state.output = this.winner() >= 0;
    this.line?.(this.state.output);
  }

  /** The unmasked request that outranks everything in service, or -1. */
  private winner(): number {
    const blocking = this.blocking();
    const irq = this.highest((this.state.irr & ~this.state.imr) | blocking);
    return irq >= 0 && blocking & (1 << irq) ? -1 : irq;
  }

  private blocking(): number {
    const { isr, imr, specialMask } = this.state;
    return specialMask ? isr & ~imr : isr;
  }

  private highest(inputs: number): number {
    if (inputs === 0) return -1;
    let irq = this.state.first;
    while (!(inputs & (1 << irq))) irq = (irq + 1) & 7;
    return irq;
  }
}

function initialState(): PicState {
  return {
    irr: 0,
    isr: 0,
    imr: 0,
    levels: 0,
    vectorBase: 0,
    first: 0,
    awaited: [],
    autoEoi: false,
    rotateOnAutoEoi: false,
    specialMask: false,
    readIsr: false,
    poll: false,
    output: false,
  };
}
