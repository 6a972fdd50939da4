// A virtio block device on the MMIO transport, with one queue. It has the registers of both version 1 and version 2.
import { type Disk, SECTOR_SIZE } from '../../devices/disk.js';
import { type Clock, type InterruptLine, NEVER } from '../../devices/wiring.js';
import type { Ram } from '../../memory/ram.js';
import { BROKEN_QUEUE, type Buffer, placeContiguously, type QueueState, Virtqueue } from './virtqueue.js';

export type VirtioVersion = 1 | 2;

const Register = {
  magicValue: 0x00,
  version: 0x04,
  deviceId: 0x08,
  vendorId: 0x0c,
  deviceFeatures: 0x10,
  deviceFeaturesSel: 0x14,
  guestPageSize: 0x28,
  queueSel: 0x30,
  queueNumMax: 0x34,
  queueNum: 0x38,
  queueAlign: 0x3c,
  queuePfn: 0x40,
  queueReady: 0x44,
  queueNotify: 0x50,
  interruptStatus: 0x60,
  interruptAck: 0x64,
  status: 0x70,
  capacity: 0x100,
} as const;
/** The registers of version 2 that hold the low half of an address. The high half follows. */
const QUEUE_PARTS: Readonly<Record<number, 'descriptors' | 'available' | 'used' | undefined>> = {
  128: 'descriptors',
  144: 'available',
  160: 'used',
};

const MAGIC = 0x7472_6976;
/** Drivers insist on QEMU's. */
const VENDOR = 0x554d_4551;
const BLOCK_DEVICE = 2;
/** In the second word of features. */
const F_VERSION_1 = 1;
const LARGEST_QUEUE = 1024;
const NEEDS_RESET = 0x40;
const USED_BUFFER = 1;
const Request = { in: 0, out: 1, flush: 4 } as const;
const Outcome = { ok: 0, ioError: 1, unsupported: 2 } as const;
const HEADER_SIZE = 16;
/** In instructions: about as long as xv6 takes to put the caller to sleep. */
const LATENCY = 2000;

interface VirtioState {
  status: number;
  interrupts: number;
  featuresSel: number;
  queueSel: number;
  pageSize: number;
  alignment: number;
  pfn: number;
  isReady: boolean;
  queue: QueueState;
  deadline: number;
}

function stateAtReset(): Omit<VirtioState, 'pageSize'> {
  const queue = { size: 0, descriptors: 0, available: 0, used: 0, served: 0 };
  const selectors = { featuresSel: 0, queueSel: 0 };
  return { ...selectors, status: 0, interrupts: 0, alignment: 4096, pfn: 0, isReady: false, queue, deadline: NEVER };
}

/** What a slot with no device in it answers. */
export function readEmptySlot(offset: number, version: VirtioVersion): number {
  if (offset === Register.version) return version;
  return offset === Register.magicValue ? MAGIC : offset === Register.vendorId ? VENDOR : 0;
}

export class VirtioDisk {
  readonly state: VirtioState = { ...stateAtReset(), pageSize: 1 };
  /** The sectors that the last request moved. The next one waits in proportion. */
  private moved = 0;

  constructor(
    private readonly clock: Clock,
    private readonly line: InterruptLine,
    private readonly ram: Ram,
    private readonly disk: Disk,
    private readonly version: () => VirtioVersion,
  ) {}

  read(offset: number): number {
    const { state } = this;
    const hasQueue = state.queueSel === 0;
    switch (offset) {
      case Register.version:
        return this.version();
      case Register.deviceId:
        return BLOCK_DEVICE;
      case Register.deviceFeatures:
        return state.featuresSel === 1 && this.version() === 2 ? F_VERSION_1 : 0;
      case Register.queueNumMax:
        return hasQueue ? LARGEST_QUEUE : 0;
      case Register.queuePfn:
        return hasQueue ? state.pfn : 0;
      case Register.queueReady:
        return Number(hasQueue && state.isReady);
      case Register.interruptStatus:
        return state.interrupts;
      case Register.status:
        return state.status;
      case Register.capacity:
        return this.disk.sectors;
      default:
        return readEmptySlot(offset, 2);
    }
  }

  /** `value` is unsigned. */
  write(offset: number, value: number): void {
    const { state } = this;
    if (offset === Register.deviceFeaturesSel) state.featuresSel = value;
    else if (offset === Register.guestPageSize) state.pageSize = value;
    else if (offset === Register.queueSel) state.queueSel = value;
    else if (offset === Register.queueNotify) state.deadline = Math.min(state.deadline, this.clock.now + LATENCY);
    else if (offset === Register.interruptAck) this.setInterrupts(state.interrupts & ~value);
    else if (offset === Register.status && value !== 0) state.status = (value & 0xff) | (state.status & NEEDS_RESET);
    else if (offset === Register.status) {
      Object.assign(state, stateAtReset());
      this.setInterrupts(0);
    } else if (state.queueSel === 0) this.setUpQueue(offset, value);
  }

  /** Serves one request, and comes back for the next. */
  expire(): void {
    const { state } = this;
    state.deadline = NEVER;
    if (!state.isReady || state.status & NEEDS_RESET) return;
    const queue = new Virtqueue(this.ram, state.queue);
    try {
      this.moved = 0;
      if (!queue.serveNext((buffers) => this.serve(queue, buffers))) return;
      state.deadline = this.clock.now + LATENCY * Math.ceil((this.moved + 1) / 8);
      if (queue.wantsInterrupts) this.setInterrupts(state.interrupts | USED_BUFFER);
    } catch (thrown) {
      if (thrown !== BROKEN_QUEUE) throw thrown;
      state.status |= NEEDS_RESET;
    }
  }

  private setUpQueue(offset: number, value: number): void {
    const { state } = this;
    const { queue } = state;
    const part = QUEUE_PARTS[offset & ~4];
    if (part) {
      const low = queue[part] % 2 ** 32;
      queue[part] = offset & 4 ? value * 2 ** 32 + low : queue[part] - low + value;
    } else if (offset === Register.queueNum && value <= LARGEST_QUEUE) queue.size = value;
    else if (offset === Register.queueAlign && value > 0) state.alignment = value;
    else if (offset === Register.queueReady) state.isReady = value === 1;
    else if (offset === Register.queuePfn) {
      state.pfn = value;
      state.isReady = value !== 0;
      placeContiguously(queue, value * state.pageSize, state.alignment);
    }
  }

  /** A request is a header, any number of buffers of whole sectors, and a byte for the outcome. */
  private serve(queue: Virtqueue, buffers: Buffer[]): number {
    const [first, last] = [buffers[0], buffers[buffers.length - 1]];
    if (first.isWritten || first.length < HEADER_SIZE || !last.isWritten || last.length === 0) throw BROKEN_QUEUE;
    const header = queue.view(first.address, HEADER_SIZE);
    const type = header.getUint32(0, true);
    const data = [
      { ...first, address: first.address + HEADER_SIZE, length: first.length - HEADER_SIZE },
      ...buffers.slice(1, -1),
      { ...last, length: last.length - 1 },
    ].filter(({ length, isWritten }) => length > 0 && isWritten === (type === Request.in));
    let outcome: number = type === Request.flush ? Outcome.ok : Outcome.unsupported;
    if (type === Request.in || type === Request.out) {
      outcome = this.transfer(queue, data, Number(header.getBigUint64(8, true)));
    }
    queue.write(last.address + last.length - 1, Uint8Array.of(outcome));
    return buffers.reduce((sum, { length, isWritten }) => sum + (isWritten ? length : 0), 0);
  }

  private transfer(queue: Virtqueue, data: Buffer[], firstSector: number): number {
    const { disk } = this;
    const total = data.reduce((sum, { length }) => sum + length, 0);
    const isWhole = data.every(({ length }) => length % SECTOR_SIZE === 0);
    if (!isWhole || firstSector + total / SECTOR_SIZE > disk.sectors) return Outcome.ioError;
    const bytes = new Uint8Array(SECTOR_SIZE);
    for (const { address, length, isWritten } of data) {
      for (let at = address; at < address + length; at += SECTOR_SIZE) {
        const sector = firstSector + this.moved++;
        if (isWritten) {
          disk.read(sector, bytes, 0);
          queue.write(at, bytes);
        } else disk.write(sector, queue.read(at, SECTOR_SIZE), 0);
      }
    }
    return Outcome.ok;
  }

  private setInterrupts(interrupts: number): void {
    this.state.interrupts = interrupts;
    this.line(interrupts !== 0);
  }
}
