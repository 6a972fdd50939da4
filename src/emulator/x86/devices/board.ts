// The PC around the processor: it decodes ports and device memory, and wires the interrupts. No device touches RAM.

import { Disk, type DiskState } from '../../devices/disk.js';
import { Uart } from '../../devices/uart.js';
import { type Clock, type InterruptLine, NEVER } from '../../devices/wiring.js';
import { Cmos } from './cmos.js';
import { Crtc } from './crtc.js';
import { Ide } from './ide.js';
import { IO_APIC_BASE, IoApic, pinOf } from './io-apic.js';
import { CURRENT_COUNT, LOCAL_APIC_BASE, LocalApic } from './local-apic.js';
import { CASCADE_IRQ, Pic } from './pic.js';
import { Pit } from './pit.js';
import { Ps2Controller } from './ps2/controller.js';

export interface BoardOptions {
  disks: Uint8Array[];
  seed: number;
  clock: Clock;
  onConsole(byte: number): void;
}

export interface BoardState {
  readonly devices: readonly object[];
  readonly writtenSectors: readonly DiskState[];
  readonly shutdown: boolean;
  readonly interruptsTaken: number;
}

type AccessSize = 1 | 2 | 4;

interface BytePorts {
  read?(offset: number): number;
  write(offset: number, value: number): void;
}

const Irq = { timer: 0, keyboard: 1, com1: 4, clock: 8, mouse: 12, ide: 14 } as const;
const IDE_DATA = 0x1f0;
const PORT_A_RESET = 0x01;
const PORT_A_A20 = 0x02;
const RESET_CONTROL_CPU = 0x04;
/** The high byte of ACPI's PM1 control register when it asks for the sleep state that QEMU takes as power-off. */
const PM1_POWER_OFF = 0x20;

/** Reads of four bytes give signed 32-bit numbers. Addresses and written values may be signed or not. */
export class Board {
  /** When `advance` next has something to do; infinite if never. */
  nextEvent: number = NEVER;
  interruptPending: boolean = false;
  /** The guest asked for a reset or for power-off. */
  shutdown: boolean = false;
  interruptsTaken: number = 0;

  private readonly clock: Clock;
  private readonly disks: Disk[];
  private readonly localApic: LocalApic;
  private readonly ioApic: IoApic;
  private readonly master: Pic;
  private readonly slave: Pic;
  private readonly pit: Pit;
  private readonly cmos: Cmos;
  private readonly ide: Ide;
  private readonly uart: Uart;
  private readonly devices: { state: object }[];
  private readonly ports: Map<number, { base: number; device: BytePorts }> = new Map();

  constructor({ disks, seed, clock, onConsole }: BoardOptions) {
    this.clock = clock;
    this.disks = disks.slice(0, 2).map((image) => new Disk(image));
    this.localApic = new LocalApic(clock, (vector) => this.ioApic.endOfInterrupt(vector));
    this.ioApic = new IoApic(this.localApic);
    this.master = new Pic(0x08);
    this.slave = new Pic(0x70, (level) => this.master.setInput(CASCADE_IRQ, level));
    this.pit = new Pit(clock, this.line(Irq.timer), seed);
    this.cmos = new Cmos(clock, this.line(Irq.clock), seed);
    this.ide = new Ide(this.disks, clock, this.line(Irq.ide));
    this.uart = new Uart(clock, this.line(Irq.com1), onConsole);
    const ps2 = new Ps2Controller(this.line(Irq.keyboard), this.line(Irq.mouse), () => this.shutDownIf(true));
    const crtc = new Crtc();
    const { localApic, ioApic, master, slave, pit, cmos, ide, uart } = this;
    this.devices = [localApic, ioApic, master, slave, pit, ide, uart, ps2, cmos, crtc];

    this.attach(0x20, 2, this.afterTimer(master));
    this.attach(0x40, 4, this.afterTimer(pit));
    this.attach(0x60, 1, { read: () => ps2.readData(), write: (_, value) => ps2.writeData(value) });
    this.attach(0x61, 1, { read: () => pit.readPortB(), write: (_, value) => pit.writePortB(value) });
    this.attach(0x64, 1, { read: () => ps2.readStatus(), write: (_, value) => ps2.writeCommand(value) });
    this.attach(0x70, 2, cmos);
    this.attach(0x92, 1, { read: () => PORT_A_A20, write: (_, value) => this.shutDownIf(value & PORT_A_RESET) });
    this.attach(0xa0, 2, slave);
    this.attach(IDE_DATA, 8, ide);
    this.attach(0x3d4, 2, crtc);
    this.attach(0x3f6, 1, { read: () => ide.alternateStatus(), write: (_, value) => ide.writeControl(value) });
    this.attach(0x3f8, 8, uart);
    this.attach(0x605, 1, { write: (_, value) => this.shutDownIf((value & 0x3c) === PM1_POWER_OFF) });
    this.attach(0xcf9, 1, { write: (_, value) => this.shutDownIf(value & RESET_CONTROL_CPU) });
  }

  /** Typed bytes that the guest has not yet read from the serial port. */
  get unreadInput(): number {
    return this.uart.state.typed.length + this.uart.state.received.length;
  }

  /** When the guest last read a byte from the serial port. */
  get inputReadAt(): number {
    return this.uart.state.readAt;
  }

  /** Only the disk's data port is wider than a byte. A port with no device reads as all ones. */
  readPort(port: number, size: AccessSize): number {
    let value = 0;
    if (port === IDE_DATA) value = this.ide.readData(size);
    else for (let byte = 0; byte < size; byte++) value |= this.readByte(port + byte) << (8 * byte);
    this.update();
    return value;
  }

  writePort(port: number, size: AccessSize, value: number): void {
    if (port === IDE_DATA) this.ide.writeData(size, value);
    // Probing for PCI writes four bytes at 0xCF8, which must not reach the reset register inside them.
    else if (port !== 0xcf8) for (let byte = 0; byte < size; byte++) this.writeByte(port + byte, value >> (8 * byte));
    this.update();
  }

  burst(port: number, size: AccessSize, data: Uint8Array, writing: boolean): number {
    return port === IDE_DATA ? this.ide.burst(size, data, writing) : 0;
  }

  /** Both APICs have a 32-bit register at every 16th byte. Any other address reads as zero, as in QEMU. */
  readMemory(physical: number, size: AccessSize): number {
    if (physical & 0xc) return 0;
    const value = (this.apicAt(physical)?.read(physical & 0xff0) ?? 0) >> (8 * (physical & 3));
    return size === 4 ? value : value & ((1 << (8 * size)) - 1);
  }

  /** Of all the registers in memory, only the timer's count changes between two events. */
  isSteady(physical: number): boolean {
    return (physical & ~0xf) >>> 0 !== LOCAL_APIC_BASE + CURRENT_COUNT;
  }

  /** The local APIC ignores writes that are not whole registers. The I/O APIC's selector is a single byte. */
  writeMemory(physical: number, size: AccessSize, value: number): void {
    if (physical & 0xf || (size !== 4 && physical >>> 0 !== IO_APIC_BASE)) return;
    if (physical >>> 12 === IO_APIC_BASE >>> 12) this.catchUpTimer();
    this.apicAt(physical)?.write(physical & 0xff0, value | 0);
    this.update();
  }

  /** Fires whatever is due. */
  advance(): void {
    const { now } = this.clock;
    if (this.localApic.state.deadline <= now) this.localApic.expire();
    this.catchUpTimer();
    if (this.cmos.state.deadline <= now) this.cmos.expire();
    if (this.ide.state.deadline <= now) this.ide.expire();
    if (this.uart.state.deadline <= now) this.uart.expire();
    this.update();
  }

  /** Gives the vector of the pending interrupt, which is in service from here on. */
  acknowledge(): number {
    const vector = this.picInterrupts() ? this.acknowledgePic() : this.localApic.acknowledge();
    this.interruptsTaken++;
    this.update();
    return vector;
  }

  type(bytes: Uint8Array): void {
    this.uart.type(bytes);
    this.update();
  }

  save(): BoardState {
    return {
      devices: structuredClone(this.devices.map((device) => device.state)),
      writtenSectors: this.disks.map((disk) => disk.save()),
      shutdown: this.shutdown,
      interruptsTaken: this.interruptsTaken,
    };
  }

  restore(state: BoardState): void {
    const copies = structuredClone(state.devices);
    for (const [index, device] of this.devices.entries()) Object.assign(device.state, copies[index]);
    for (const [index, disk] of this.disks.entries()) disk.restore(state.writtenSectors[index]);
    this.shutdown = state.shutdown;
    this.interruptsTaken = state.interruptsTaken;
    this.update();
  }

  private attach(base: number, count: number, device: BytePorts): void {
    for (let port = base; port < base + count; port++) this.ports.set(port, { base, device });
  }

  /**
   * The 8253 always runs. While both controllers mask it, its ticks are no events: they are made up for before any
   * access that could tell.
   */
  private catchUpTimer(): void {
    if (this.pit.state.deadline <= this.clock.now) this.pit.expire();
  }

  private afterTimer(device: Required<BytePorts>): BytePorts {
    return {
      read: (offset: number): number => {
        this.catchUpTimer();
        return device.read(offset);
      },
      write: (offset: number, value: number): void => {
        this.catchUpTimer();
        device.write(offset, value);
      },
    };
  }

  /** Each ISA interrupt goes to both kinds of controller; the kernel masks the one it does not use. */
  private line(irq: number): InterruptLine {
    const pic = irq < 8 ? this.master : this.slave;
    return (level: boolean): void => {
      pic.setInput(irq & 7, level);
      this.ioApic.setPin(pinOf(irq), level);
    };
  }

  private readByte(port: number): number {
    const entry = port === IDE_DATA ? undefined : this.ports.get(port);
    return entry?.device.read?.(port - entry.base) ?? 0xff;
  }

  private writeByte(port: number, value: number): void {
    const entry = port === IDE_DATA ? undefined : this.ports.get(port);
    entry?.device.write(port - entry.base, value & 0xff);
  }

  private apicAt(physical: number): LocalApic | IoApic | undefined {
    const page = physical >>> 12;
    if (page === LOCAL_APIC_BASE >>> 12) return this.localApic;
    return page === IO_APIC_BASE >>> 12 ? this.ioApic : undefined;
  }

  private acknowledgePic(): number {
    const irq = this.master.acknowledge();
    if (irq !== CASCADE_IRQ) return this.master.state.vectorBase + irq;
    return this.slave.state.vectorBase + this.slave.acknowledge();
  }

  private picInterrupts(): boolean {
    return this.master.state.output && this.localApic.passesPicInterrupts;
  }

  private shutDownIf(asked: boolean | number): void {
    if (asked) this.shutdown = true;
  }

  private update(): void {
    const { localApic, pit, cmos, ide, uart } = this;
    const tick = this.master.isMasked(Irq.timer) && this.ioApic.isMasked(pinOf(Irq.timer)) ? NEVER : pit.state.deadline;
    this.nextEvent = Math.min(
      localApic.state.deadline,
      tick,
      cmos.state.deadline,
      ide.state.deadline,
      uart.state.deadline,
    );
    this.interruptPending = localApic.state.deliverable >= 0 || this.picInterrupts();
  }
}
