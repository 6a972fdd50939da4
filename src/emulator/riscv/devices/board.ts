// The devices of QEMU's `virt` board that xv6 uses, at the same addresses, and the wires between them.
import { Disk, type DiskState } from '../../devices/disk.js';
import { Uart } from '../../devices/uart.js';
import { type Clock, NEVER } from '../../devices/wiring.js';
import type { Ram } from '../../memory/ram.js';
import { Unmodelled } from '../cpu/exceptions.js';
import { Clint } from './clint.js';
import { Plic } from './plic.js';
import { readEmptySlot, VirtioDisk, type VirtioVersion } from './virtio-disk.js';

const Source = { disk: 1, uart: 10 } as const;
const VIRTIO_SLOT_SIZE = 0x1000;
/** In the low half of what is written to the test device: failure, success and reset. */
const SHUTDOWN_CODES = [0x3333, 0x5555, 0x7777];

export interface BoardOptions {
  clock: Clock;
  ram: Ram;
  harts: number;
  seed: number;
  disk: Uint8Array | undefined;
  virtioVersion(): VirtioVersion;
  onConsole(byte: number): void;
  onShutdown(): void;
}

export interface BoardState {
  readonly devices: readonly object[];
  readonly disk: DiskState;
}

/** A stretch of physical addresses. Offsets are from its start. */
interface Window {
  start: number;
  size: number;
  /** The sizes of access that it takes. They must be aligned. */
  widths: readonly number[];
  read(offset: number, size: number): bigint | number;
  write(offset: number, value: bigint, size: number): void;
}

export class Board {
  /** For each hart, the bits of `mip` that devices drive. */
  readonly lines: Int32Array;
  readonly clint: Clint;
  nextEvent: number = NEVER;
  /** How often the disk's registers were written. */
  diskWrites = 0;
  private readonly plic: Plic;
  private readonly uart: Uart;
  private readonly virtio: VirtioDisk;
  private readonly disk: Disk;
  private readonly clock: Clock;
  private readonly windows: readonly Window[];

  constructor({ clock, ram, harts, seed, disk, virtioVersion, onConsole, onShutdown }: BoardOptions) {
    const plic = new Plic(harts);
    const clint = new Clint(clock, harts, seed);
    const uart = new Uart(clock, (level) => plic.drive(Source.uart, level), onConsole);
    this.disk = new Disk(disk ?? new Uint8Array());
    const virtio = new VirtioDisk(clock, (level) => plic.drive(Source.disk, level), ram, this.disk, virtioVersion);
    [this.clock, this.plic, this.clint, this.uart, this.virtio] = [clock, plic, clint, uart, virtio];
    this.lines = new Int32Array(harts);
    const hasDisk = (offset: number): boolean => disk !== undefined && offset < VIRTIO_SLOT_SIZE;
    this.windows = [
      {
        start: 0x1000_0000,
        size: 8,
        widths: [1, 2, 4, 8],
        read: (offset) => uart.read(offset),
        write: (offset, value) => uart.write(offset, Number(value & 0xffn)),
      },
      {
        start: 0x0c00_0000,
        size: 0x60_0000,
        widths: [4],
        read: (offset) => plic.read(offset),
        write: (offset, value) => plic.write(offset, Number(value) | 0),
      },
      {
        start: 0x1000_1000,
        size: 8 * VIRTIO_SLOT_SIZE,
        widths: [4],
        read: (offset) => (hasDisk(offset) ? virtio.read(offset) : readEmptySlot(offset % VIRTIO_SLOT_SIZE, 2)),
        write: (offset, value): void => {
          this.diskWrites++;
          if (hasDisk(offset)) virtio.write(offset, Number(value));
        },
      },
      {
        start: 0x0200_0000,
        size: 0xc000,
        widths: [4, 8],
        read: (offset, size) => clint.read(offset, size),
        write: (offset, value, size) => clint.write(offset, size, value),
      },
      {
        start: 0x10_0000,
        size: 0x1000,
        widths: [2, 4],
        read: () => 0,
        write: (offset, value): void => {
          if (offset === 0 && SHUTDOWN_CODES.includes(Number(value & 0xffffn))) onShutdown();
        },
      },
      absent(0x10_1000, 0x1000, 'the real-time clock'),
      absent(0x1010_0000, 0x18, 'the firmware configuration device'),
      absent(0x2000_0000, 0x400_0000, 'flash memory'),
      absent(0x3000_0000, 0x1000_0000, 'PCI'),
    ];
  }

  /** The bytes that were typed and that the guest has not read. */
  get unreadInput(): number {
    return this.uart.state.typed.length + this.uart.state.received.length;
  }

  get inputReadAt(): number {
    return this.uart.state.readAt;
  }

  /** Undefined where no device answers. */
  read(address: number, size: number): bigint | undefined {
    const window = this.windowAt(address, size);
    if (!window) return undefined;
    const value = BigInt(window.read(address - window.start, size));
    this.update();
    return value;
  }

  /** `value` is unsigned. False where no device answers. */
  write(address: number, size: number, value: bigint): boolean {
    const window = this.windowAt(address, size);
    window?.write(address - window.start, value, size);
    this.update();
    return window !== undefined;
  }

  setSupervisorTimer(hart: number, value: bigint): void {
    this.clint.setSupervisorTimer(hart, value);
    this.update();
  }

  type(bytes: Uint8Array): void {
    this.uart.type(bytes);
    this.update();
  }

  /** Fires all that is due. */
  advance(): void {
    const { now } = this.clock;
    if (this.uart.state.deadline <= now) this.uart.expire();
    if (this.virtio.state.deadline <= now) this.virtio.expire();
    this.update();
  }

  save(): BoardState {
    return { devices: structuredClone(this.states()), disk: this.disk.save() };
  }

  restore({ devices, disk }: BoardState): void {
    const copies = structuredClone(devices);
    for (const [index, state] of this.states().entries()) Object.assign(state, copies[index]);
    this.disk.restore(disk);
    this.update();
  }

  private states(): object[] {
    return [this.clint.state, this.plic.state, this.uart.state, this.virtio.state];
  }

  private windowAt(address: number, size: number): Window | undefined {
    const window = this.windows.find(({ start, size }) => address >= start && address < start + size);
    return window?.widths.includes(size) && address % size === 0 ? window : undefined;
  }

  private update(): void {
    const { lines, clint, plic } = this;
    for (let hart = 0; hart < lines.length; hart++) lines[hart] = clint.lines(hart) | plic.lines(hart);
    this.nextEvent = Math.min(clint.deadline, this.uart.state.deadline, this.virtio.state.deadline);
  }
}

/** A device that QEMU has, so an access to it must not pass for a wild one. */
function absent(start: number, size: number, name: string): Window {
  const refuse = (): never => {
    throw new Unmodelled(name);
  };
  return { start, size, widths: [1, 2, 4, 8], read: refuse, write: refuse };
}
