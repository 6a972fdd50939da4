// The primary IDE channel: up to two ATA disks, moved by programmed I/O with 28-bit addresses.
import { type Disk, HEADS, SECTOR_SIZE, SECTORS_PER_TRACK } from '../../devices/disk.js';
import { type Clock, type InterruptLine, NEVER } from '../../devices/wiring.js';

const ERROR = 1;
const SECTOR_COUNT = 2;
const LBA_LOW = 3;
const LBA_MID = 4;
const LBA_HIGH = 5;
const DEVICE = 6;
const STATUS = 7;

const BSY = 0x80;
const DRDY = 0x40;
const DSC = 0x10;
const DRQ = 0x08;
const ERR = 0x01;
const READY = DRDY | DSC;
const ABRT = 0x04;
const DEVICE_LBA = 0x40;
const NIEN = 0x02;
const SRST = 0x04;

const READ_SECTORS = [0x20, 0x21];
const WRITE_SECTORS = [0x30, 0x31];
const READ_MULTIPLE = 0xc4;
const WRITE_MULTIPLE = 0xc5;
const SET_MULTIPLE_MODE = 0xc6;
const IDENTIFY_DEVICE = 0xec;
/** RECALIBRATE, READ VERIFY, SEEK, INITIALIZE DEVICE PARAMETERS, FLUSH CACHE and SET FEATURES have nothing to do. */
const ALWAYS_DONE = [0x10, 0x40, 0x41, 0x70, 0x91, 0xe7, 0xef];

const LARGEST_BLOCK = 16;
/** How long a disk is busy with each block. It is short because boot loaders poll. */
export const LATENCY = 50;

interface IdeState {
  /** The command block. Both disks see every write, so they share it. */
  registers: Uint8Array;
  control: number;
  status: number[];
  /** Sectors in a block of READ MULTIPLE and WRITE MULTIPLE, for each disk. */
  multiple: number[];
  interrupt: boolean;
  /** The disk that has the current command. */
  active: number;
  writing: boolean;
  /** Sectors that have not yet gone to or come from the disk, and how many go at once. */
  remaining: number;
  blockSize: number;
  buffer: Uint8Array;
  position: number;
  end: number;
  deadline: number;
}

export class Ide {
  readonly state: IdeState = {
    registers: Uint8Array.of(0, 0, 1, 1, 0, 0, 0xa0, 0),
    control: 0,
    status: [READY, READY],
    multiple: [LARGEST_BLOCK, LARGEST_BLOCK],
    interrupt: false,
    active: 0,
    writing: false,
    remaining: 0,
    blockSize: 0,
    buffer: new Uint8Array(LARGEST_BLOCK * SECTOR_SIZE),
    position: 0,
    end: 0,
    deadline: NEVER,
  };

  constructor(
    private readonly disks: Disk[],
    private readonly clock: Clock,
    private readonly line: InterruptLine,
  ) {}

  /** Registers 1 to 7. Reading the status withdraws the interrupt. */
  read(register: number): number {
    if (register !== STATUS) return this.disks.length > 0 ? this.state.registers[register] : 0;
    if (this.state.interrupt) this.setInterrupt(false);
    return this.alternateStatus();
  }

  alternateStatus(): number {
    return this.selected() < this.disks.length ? this.state.status[this.selected()] : 0;
  }

  write(register: number, value: number): void {
    if (register !== DEVICE && this.alternateStatus() & (BSY | DRQ)) return;
    if (register === STATUS) this.execute(value);
    else if (register !== ERROR) this.state.registers[register] = register === DEVICE ? value | 0xa0 : value;
  }

  writeControl(value: number): void {
    const { state } = this;
    if ((value | state.control) & SRST) {
      this.finish(READY);
      state.status.fill(value & SRST ? BSY : READY);
      state.registers.set([0, 1, 1, 1, 0, 0, 0xa0]); // "diagnostics passed", and the signature of a disk
      state.interrupt = false;
    }
    state.control = value;
    this.setInterrupt(state.interrupt);
  }

  readData(size: number): number {
    const { state } = this;
    if (state.writing || state.position + size > state.end) return 0;
    let value = 0;
    for (let shift = 0; shift < 8 * size; shift += 8) value |= state.buffer[state.position++] << shift;
    if (state.position < state.end) return value;
    if (state.remaining > 0) this.becomeBusy();
    else this.finish(READY);
    return value;
  }

  writeData(size: number, value: number): void {
    const { state } = this;
    if (!state.writing || state.position + size > state.end) return;
    for (let shift = 0; shift < 8 * size; shift += 8) state.buffer[state.position++] = value >> shift;
    if (state.position === state.end) this.becomeBusy();
  }

  /** Moves elements in one go, but never a block's last, on which the disk reacts. Tells how many. */
  burst(size: number, data: Uint8Array, writing: boolean): number {
    const { state } = this;
    const count = Math.floor(Math.min(data.length, state.end - state.position - 1) / size);
    if (count <= 0 || writing !== state.writing) return 0;
    const end = state.position + count * size;
    if (writing) state.buffer.set(data.subarray(0, count * size), state.position);
    else data.set(state.buffer.subarray(state.position, end));
    state.position = end;
    return count;
  }

  /** The disk has read or written one block. */
  expire(): void {
    const { state } = this;
    const disk = this.disks[state.active];
    const first = this.address();
    const count = Math.min(state.remaining, state.blockSize);
    state.deadline = NEVER;
    if (first < 0 || first + count > disk.sectors) this.abort();
    else {
      for (let index = 0; index < count; index++) {
        if (state.writing) disk.write(first + index, state.buffer, index * SECTOR_SIZE);
        else disk.read(first + index, state.buffer, index * SECTOR_SIZE);
      }
      state.remaining -= count;
      state.registers[SECTOR_COUNT] = state.remaining;
      this.setAddress(first + count);
      this.openBuffer(state.writing ? Math.min(state.remaining, state.blockSize) : count);
    }
    this.setInterrupt(true);
  }

  private execute(command: number): void {
    const { state } = this;
    if (this.selected() >= this.disks.length) return;
    this.setInterrupt(false);
    this.finish(state.status[state.active] & (BSY | DRQ) ? READY : state.status[state.active]);
    state.active = this.selected();
    state.registers[ERROR] = 0;
    const multiple = state.multiple[state.active];
    if (READ_SECTORS.includes(command)) this.startTransfer(false, 1);
    else if (WRITE_SECTORS.includes(command)) this.startTransfer(true, 1);
    else if (command === READ_MULTIPLE && multiple) this.startTransfer(false, multiple);
    else if (command === WRITE_MULTIPLE && multiple) this.startTransfer(true, multiple);
    else this.executeAtOnce(command);
  }

  private executeAtOnce(command: number): void {
    const { state } = this;
    const count = state.registers[SECTOR_COUNT];
    if (command === IDENTIFY_DEVICE) {
      state.buffer.set(this.disks[state.active].identify(LARGEST_BLOCK, state.multiple[state.active]));
      this.openBuffer(1);
    } else if (command === SET_MULTIPLE_MODE && count <= LARGEST_BLOCK && (count & (count - 1)) === 0) {
      state.multiple[state.active] = count;
      this.finish(READY);
    } else if (ALWAYS_DONE.includes(command)) this.finish(READY);
    else this.abort();
    this.setInterrupt(true);
  }

  private startTransfer(writing: boolean, blockSize: number): void {
    const { state } = this;
    state.writing = writing;
    state.blockSize = blockSize;
    state.remaining = state.registers[SECTOR_COUNT] || 256;
    if (writing) this.openBuffer(Math.min(state.remaining, blockSize));
    else this.becomeBusy();
  }

  private openBuffer(sectors: number): void {
    this.state.position = 0;
    this.state.end = sectors * SECTOR_SIZE;
    this.state.status[this.state.active] = sectors > 0 ? READY | DRQ : READY;
  }

  private becomeBusy(): void {
    this.state.status[this.state.active] = BSY | READY;
    this.state.deadline = this.clock.now + LATENCY;
  }

  private abort(): void {
    this.state.registers[ERROR] = ABRT;
    this.finish(DRDY | ERR);
  }

  private finish(status: number): void {
    const { state } = this;
    state.status[state.active] = status;
    state.position = state.end = state.remaining = 0;
    state.writing = false;
    state.deadline = NEVER;
  }

  /** The sector that the command block names; -1 for sector 0 of a track, since those count from 1. */
  private address(): number {
    const { registers } = this.state;
    const head = registers[DEVICE] & 0xf;
    const cylinder = (registers[LBA_HIGH] << 8) | registers[LBA_MID];
    if (registers[DEVICE] & DEVICE_LBA) return (head << 24) | (cylinder << 8) | registers[LBA_LOW];
    return registers[LBA_LOW] === 0 ? -1 : (cylinder * HEADS + head) * SECTORS_PER_TRACK + registers[LBA_LOW] - 1;
  }

  private setAddress(sector: number): void {
    const { registers } = this.state;
    const lba = registers[DEVICE] & DEVICE_LBA;
    const track = Math.floor(sector / SECTORS_PER_TRACK);
    const cylinder = lba ? sector >> 8 : Math.floor(track / HEADS);
    registers[LBA_LOW] = lba ? sector : (sector % SECTORS_PER_TRACK) + 1;
    registers[LBA_MID] = cylinder;
    registers[LBA_HIGH] = cylinder >> 8;
    registers[DEVICE] = (registers[DEVICE] & 0xf0) | ((lba ? sector >> 24 : track) & 0xf);
  }

  private selected(): number {
    return (this.state.registers[DEVICE] >> 4) & 1;
  }

  private setInterrupt(pending: boolean): void {
    this.state.interrupt = pending;
    this.line(pending && !(this.state.control & NIEN));
  }
}
