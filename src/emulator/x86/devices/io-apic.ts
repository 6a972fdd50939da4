// The I/O APIC (Intel 82093AA): it turns interrupt wires into messages for the local APIC.
import { LEVEL_TRIGGERED, type LocalApic, MASKED } from './local-apic.js';

export const IO_APIC_BASE = 0xfec00000;
export const IO_APIC_VERSION = 0x11;

const IOREGSEL = 0x00;
const IOWIN = 0x10;

const IOAPICID = 0x00;
const IOAPICVER = 0x01;
const IOAPICARB = 0x02;
const IOREDTBL = 0x10;

const PINS = 24;
const REMOTE_IRR = 1 << 14;
const WRITABLE_LOW = 0x1afff;
const WRITABLE_HIGH = 0xff000000;

/** The timer is wired to pin 2, as on every PC; the other ISA interrupts keep their numbers. */
export function pinOf(irq: number): number {
  return irq === 0 ? 2 : irq;
}

interface IoApicState {
  selected: number;
  id: number;
  /** The level of each pin, a bit each. */
  levels: number;
  /** The low and the high word of each pin's entry. */
  table: Int32Array;
}

export class IoApic {
  readonly state: IoApicState = {
    selected: 0,
    id: 0,
    levels: 0,
    table: Int32Array.from({ length: 2 * PINS }, (_, word) => (word % 2 === 0 ? MASKED : 0)),
  };

  constructor(private readonly localApic: LocalApic) {}

  read(offset: number): number {
    const { selected, id, table } = this.state;
    if (offset === IOREGSEL) return selected;
    if (offset !== IOWIN) return 0;
    if (selected === IOAPICID || selected === IOAPICARB) return id;
    if (selected === IOAPICVER) return ((PINS - 1) << 16) | IO_APIC_VERSION;
    return table[selected - IOREDTBL] ?? 0;
  }

  write(offset: number, value: number): void {
    const { state } = this;
    if (offset === IOREGSEL) state.selected = value & 0xff;
    if (offset !== IOWIN) return;
    if (state.selected === IOAPICID) state.id = value & 0x0f000000;
    const word = state.selected - IOREDTBL;
    if (word < 0 || word >= state.table.length) return;
    // Making an entry edge-triggered clears Remote IRR; kernels rely on this to unstick a pin.
    const remoteIrr = value & LEVEL_TRIGGERED ? state.table[word] & REMOTE_IRR : 0;
    state.table[word] = word % 2 === 0 ? (value & WRITABLE_LOW) | remoteIrr : value & WRITABLE_HIGH;
    this.serviceLevel(word >> 1);
  }

  /** As in QEMU, driving a high pin high again counts as an edge, so one missed while masked does not stick the pin. */
  setPin(pin: number, level: boolean): void {
    const { state } = this;
    state.levels = level ? state.levels | (1 << pin) : state.levels & ~(1 << pin);
    const entry = state.table[2 * pin];
    if (entry & LEVEL_TRIGGERED) this.serviceLevel(pin);
    else if (level && !(entry & MASKED)) this.localApic.receive(entry, state.table[2 * pin + 1]);
  }

  isMasked(pin: number): boolean {
    return (this.state.table[2 * pin] & MASKED) !== 0;
  }

  endOfInterrupt(vector: number): void {
    for (let pin = 0; pin < PINS; pin++) {
      if ((this.state.table[2 * pin] & 0xff) !== vector) continue;
      this.state.table[2 * pin] &= ~REMOTE_IRR;
      this.serviceLevel(pin);
    }
  }

  private serviceLevel(pin: number): void {
    const { table, levels } = this.state;
    const entry = table[2 * pin];
    if ((entry & (LEVEL_TRIGGERED | MASKED | REMOTE_IRR)) !== LEVEL_TRIGGERED || !(levels & (1 << pin))) return;
    if (this.localApic.receive(entry, table[2 * pin + 1])) table[2 * pin] |= REMOTE_IRR;
  }
}
