// Guest RAM. A page is "thin" until it is really used: a short head, then one repeated word. Kernels fill all of
// memory at boot and thread a free list through it, and committing that much host memory takes longer than a whole test.
import type { Size } from '../cpu/instruction.js';
import { HOST_MEMORY_SIZE, PAGE_MASK, PAGE_SIZE, RAM, RAM_PAGES, THIN_HEAD_SIZE, THIN_PAGE_HEADS } from './layout.js';

const WASM_PAGE_SIZE = 65_536;
/** A page's state counts the accesses to its head, since a busy page is better off resident. */
const RESIDENT = 32;

/** Told of writes to the pages marked in `Ram.holdsCode`. */
export interface CodeWatcher {
  isCode(physical: number, length: number): boolean;
  forgetPage(page: number): void;
}

export interface RamState {
  states: Uint8Array;
  fills: Int32Array;
  heads: Uint8Array;
  resident: Map<number, Uint8Array>;
}

export class Ram {
  readonly host: WebAssembly.Memory = new WebAssembly.Memory({
    initial: HOST_MEMORY_SIZE / WASM_PAGE_SIZE,
    maximum: HOST_MEMORY_SIZE / WASM_PAGE_SIZE,
  });
  readonly bytes: Uint8Array = new Uint8Array(this.host.buffer);
  readonly words: Int32Array = new Int32Array(this.host.buffer);
  readonly holdsCode: Uint8Array = new Uint8Array(RAM_PAGES);
  codeWatcher: CodeWatcher | undefined;
  private readonly view = new DataView(this.host.buffer);
  private readonly states = new Uint8Array(RAM_PAGES);
  private readonly fills = new Int32Array(RAM_PAGES);

  isResident(page: number): boolean {
    return this.states[page] === RESIDENT;
  }

  /** Where a range within one page is in host memory. The answer holds until the page's next use, unless resident. */
  locate(physical: number, length: number): number {
    const page = physical >>> 12;
    const state = this.states[page];
    if (state === RESIDENT) return RAM + physical;
    if ((physical & PAGE_MASK) + length > THIN_HEAD_SIZE || state === RESIDENT - 1) return this.pin(physical);
    this.states[page] = state + 1;
    return THIN_PAGE_HEADS + page * THIN_HEAD_SIZE + (physical & PAGE_MASK);
  }

  /** Like `locate`, for a range that is about to be written. */
  locateForWrite(physical: number, length: number): number {
    if (this.isCode(physical, length)) this.codeWatcher?.forgetPage(physical >>> 12);
    return this.locate(physical, length);
  }

  /** Makes a page resident, and gives the lasting place of an address in it. */
  pin(physical: number): number {
    // Every page walk comes here, and a call of `isResident` would cost a run about 1%.
    if (this.states[physical >>> 12] !== RESIDENT) this.commit(physical >>> 12);
    return RAM + physical;
  }

  isCode(physical: number, length: number): boolean {
    return this.holdsCode[physical >>> 12] !== 0 && this.codeWatcher?.isCode(physical, length) === true;
  }

  load(place: number, size: Size): number {
    if (size === 4) return (place & 3) === 0 ? this.words[place >> 2] : this.view.getInt32(place, true);
    return size === 1 ? this.bytes[place] : this.view.getUint16(place, true);
  }

  store(place: number, size: Size, value: number): void {
    if (size === 4 && (place & 3) === 0) this.words[place >> 2] = value;
    else if (size === 4) this.view.setInt32(place, value, true);
    else if (size === 1) this.bytes[place] = value;
    else this.view.setUint16(place, value, true);
  }

  /** Stores `count` copies of a value within one page. */
  fill(physical: number, size: Size, count: number, value: number): void {
    const length = size * count;
    const page = physical >>> 12;
    const word = size === 4 ? value : Math.imul(value, size === 1 ? 0x0101_0101 : 0x0001_0001);
    if (length === PAGE_SIZE && !this.isResident(page)) {
      const head = (THIN_PAGE_HEADS + page * THIN_HEAD_SIZE) / 4;
      for (let index = 0; index < THIN_HEAD_SIZE / 4; index++) this.words[head + index] = word;
      this.fills[page] = word;
      return;
    }
    const place = this.locateForWrite(physical, length);
    if (word === Math.imul(word & 0xff, 0x0101_0101)) this.bytes.fill(word, place, place + length);
    else for (let offset = 0; offset < length; offset += size) this.store(place + offset, size, value);
  }

  /** A copy of a page, made without committing it. */
  copyOfPage(page: number): Uint8Array {
    if (this.isResident(page)) return this.bytes.slice(RAM + page * PAGE_SIZE, RAM + (page + 1) * PAGE_SIZE);
    const copy = new Uint8Array(new Int32Array(PAGE_SIZE / 4).fill(this.fills[page]).buffer);
    const head = THIN_PAGE_HEADS + page * THIN_HEAD_SIZE;
    copy.set(this.bytes.subarray(head, head + THIN_HEAD_SIZE));
    return copy;
  }

  write(physical: number, data: Uint8Array): void {
    for (const [offset, byte] of data.entries()) this.bytes[this.locateForWrite(physical + offset, 1)] = byte;
  }

  save(): RamState {
    const resident = new Map<number, Uint8Array>();
    for (let page = this.states.indexOf(RESIDENT); page >= 0; page = this.states.indexOf(RESIDENT, page + 1)) {
      resident.set(page, this.copyOfPage(page));
    }
    const heads = this.bytes.slice(THIN_PAGE_HEADS, THIN_PAGE_HEADS + RAM_PAGES * THIN_HEAD_SIZE);
    return { states: this.states.slice(), fills: this.fills.slice(), heads, resident };
  }

  restore(state: RamState): void {
    for (let page = this.holdsCode.indexOf(1); page >= 0; page = this.holdsCode.indexOf(1, page + 1)) {
      this.codeWatcher?.forgetPage(page);
    }
    this.states.set(state.states);
    this.fills.set(state.fills);
    this.bytes.set(state.heads, THIN_PAGE_HEADS);
    for (const [page, content] of state.resident) this.bytes.set(content, RAM + page * PAGE_SIZE);
  }

  private commit(page: number): void {
    const start = (RAM + page * PAGE_SIZE) / 4;
    const head = (THIN_PAGE_HEADS + page * THIN_HEAD_SIZE) / 4;
    this.words.fill(this.fills[page], start, start + PAGE_SIZE / 4).copyWithin(start, head, head + THIN_HEAD_SIZE / 4);
    this.states[page] = RESIDENT;
  }
}
