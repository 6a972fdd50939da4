// A split virtqueue, as it lies in the guest's memory. Nothing in it is trusted.
import { PAGE_MASK, PAGE_SIZE } from '../../memory/layout.js';
import type { Ram } from '../../memory/ram.js';
import { isRam, RAM_BASE } from '../layout.js';

const DESCRIPTOR_SIZE = 16;
const Flag = { next: 1, write: 2, indirect: 4 } as const;
const RING_INDEX = 2;
const RING_ENTRIES = 4;
const USED_ENTRY_SIZE = 8;
const NO_INTERRUPT = 1;

export interface QueueState {
  size: number;
  descriptors: number;
  available: number;
  used: number;
  /** How many requests were served, modulo 2^16. */
  served: number;
}

export interface Buffer {
  address: number;
  length: number;
  /** By the device. */
  isWritten: boolean;
}

/** Thrown when the driver has broken the queue's rules. */
export const BROKEN_QUEUE: unique symbol = Symbol('a broken virtqueue');

/** The layout of version 1, in which the three parts follow each other from a page's start. */
export function placeContiguously(queue: QueueState, address: number, alignment: number): void {
  queue.descriptors = address;
  queue.available = address + DESCRIPTOR_SIZE * queue.size;
  queue.used = Math.ceil((queue.available + RING_ENTRIES + 2 * queue.size) / alignment) * alignment;
}

export class Virtqueue {
  constructor(
    private readonly ram: Ram,
    private readonly state: QueueState,
  ) {}

  get wantsInterrupts(): boolean {
    return (this.view(this.state.available, 2).getUint16(0, true) & NO_INTERRUPT) === 0;
  }

  /** Serves the next request, if there is one. `serve` gives the number of bytes that it wrote. */
  serveNext(serve: (buffers: Buffer[]) => number): boolean {
    const { state } = this;
    const { size, available, used, served } = state;
    const waiting = (this.view(available + RING_INDEX, 2).getUint16(0, true) - served) & 0xffff;
    if (waiting === 0) return false;
    if (waiting > size) throw BROKEN_QUEUE;
    const head = this.view(available + RING_ENTRIES + 2 * (served % size), 2).getUint16(0, true);
    const entry = Uint32Array.of(head, serve(this.chain(head)));
    this.write(used + RING_ENTRIES + USED_ENTRY_SIZE * (served % size), new Uint8Array(entry.buffer));
    state.served = (served + 1) & 0xffff;
    this.write(used + RING_INDEX, Uint8Array.of(state.served, state.served >> 8));
    return true;
  }

  read(address: number, length: number): Uint8Array {
    if (!isRam(address, length)) throw BROKEN_QUEUE;
    const bytes = new Uint8Array(length);
    eachPage(address, length, (offset, done, count) => {
      const place = this.ram.locate(offset, count);
      bytes.set(this.ram.bytes.subarray(place, place + count), done);
    });
    return bytes;
  }

  write(address: number, bytes: Uint8Array): void {
    if (!isRam(address, bytes.length)) throw BROKEN_QUEUE;
    copyToRam(this.ram, address, bytes);
  }

  view(address: number, length: number): DataView {
    return new DataView(this.read(address, length).buffer);
  }

  private chain(head: number): Buffer[] {
    const { size, descriptors } = this.state;
    const buffers: Buffer[] = [];
    for (let index = head; index < size && buffers.length < size; ) {
      const descriptor = this.view(descriptors + DESCRIPTOR_SIZE * index, DESCRIPTOR_SIZE);
      const flags = descriptor.getUint16(12, true);
      if (flags & Flag.indirect) break;
      const [address, length] = [Number(descriptor.getBigUint64(0, true)), descriptor.getUint32(8, true)];
      buffers.push({ address, length, isWritten: (flags & Flag.write) !== 0 });
      if (!(flags & Flag.next)) return buffers;
      index = descriptor.getUint16(14, true);
    }
    throw BROKEN_QUEUE;
  }
}

export function copyToRam(ram: Ram, address: number, bytes: Uint8Array): void {
  eachPage(address, bytes.length, (offset, done, count) =>
    ram.bytes.set(bytes.subarray(done, done + count), ram.locateForWrite(offset, count)),
  );
}

function eachPage(address: number, length: number, visit: (offset: number, done: number, count: number) => void): void {
  for (let done = 0; done < length; ) {
    const offset = address - RAM_BASE + done;
    const count = Math.min(length - done, PAGE_SIZE - (offset & PAGE_MASK));
    visit(offset, done, count);
    done += count;
  }
}
