// Guest RAM. A page is "thin" until it is really used: a short head, then one repeated word. Kernels fill all of
// memory at boot and thread a free list through it, and committing that much host memory takes longer than a whole test.
import type { Size } from '../integers.js';
import {
  GROUP_PAGES,
  HOLDS_CODE,
  HOST_MEMORY_SIZE,
  PAGE_FILLS,
  PAGE_MASK,
  PAGE_SIZE,
  PAGE_STATES,
  RAM,
  RAM_PAGES,
  RESIDENT,
  THIN_HEAD_SIZE,
  THIN_PAGE_HEADS,
  WRITTEN_GROUPS,
  WRITTEN_PAGES,
} from './layout.js';

const WASM_PAGE_SIZE = 65_536;

/** Told of writes to the pages marked in `Ram.holdsCode`. */
export interface CodeWatcher {
  isCode(physical: number, length: number): boolean;
  /** From the first offset in a page that may be code to just after the last. */
  extentOfCode(page: number): [start: number, end: number];
  forgetPage(page: number): void;
}

/** A saved stretch of RAM. A page without `contents` is thin. */
interface PageGroup {
  readonly fills: Int32Array;
  readonly heads: Uint8Array;
  readonly contents: readonly (Uint8Array | undefined)[];
}

/** Saved states share the groups and pages that they have in common, so each costs only as much as was written. */
export type RamState = readonly PageGroup[];

const GROUP_HEADS_SIZE = GROUP_PAGES * THIN_HEAD_SIZE;
const BLANK: RamState = new Array(RAM_PAGES / GROUP_PAGES).fill({
  fills: new Int32Array(GROUP_PAGES),
  heads: new Uint8Array(GROUP_HEADS_SIZE),
  contents: new Array(GROUP_PAGES).fill(undefined),
});

export class Ram {
  readonly host: WebAssembly.Memory = new WebAssembly.Memory({
    initial: HOST_MEMORY_SIZE / WASM_PAGE_SIZE,
    maximum: HOST_MEMORY_SIZE / WASM_PAGE_SIZE,
  });
  readonly bytes: Uint8Array = new Uint8Array(this.host.buffer);
  readonly words: Int32Array = new Int32Array(this.host.buffer);
  readonly holdsCode: Uint8Array = new Uint8Array(this.host.buffer, HOLDS_CODE, RAM_PAGES);
  codeWatcher: CodeWatcher | undefined;
  private readonly view = new DataView(this.host.buffer);
  private readonly states = new Uint8Array(this.host.buffer, PAGE_STATES, RAM_PAGES);
  private readonly fills = new Int32Array(this.host.buffer, PAGE_FILLS, RAM_PAGES);
  /** The state that was last saved or restored, and what may have been written since. */
  private base: RamState = BLANK;
  private readonly writtenPages = new Uint8Array(this.host.buffer, WRITTEN_PAGES, RAM_PAGES);
  private readonly writtenGroups = new Uint8Array(this.host.buffer, WRITTEN_GROUPS, RAM_PAGES / GROUP_PAGES);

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
    this.noteWrite(physical >>> 12);
    return this.locate(physical, length);
  }

  /** Must come before a write through any other place. It holds until the next `save` or `restore`. */
  noteWrite(page: number): void {
    this.writtenPages[page] = 1;
    this.writtenGroups[(page / GROUP_PAGES) | 0] = 1;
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

  /** Stores copies of a word within one page, the last of them perhaps in part. */
  fill(physical: number, length: number, word: number): void {
    const page = physical >>> 12;
    if (length === PAGE_SIZE && !this.isResident(page)) {
      const head = (THIN_PAGE_HEADS + page * THIN_HEAD_SIZE) / 4;
      for (let index = 0; index < THIN_HEAD_SIZE / 4; index++) this.words[head + index] = word;
      this.fills[page] = word;
      this.noteWrite(page);
      return;
    }
    const place = this.locateForWrite(physical, length);
    if (word === Math.imul(word & 0xff, 0x0101_0101)) this.bytes.fill(word, place, place + length);
    else if (((place | length) & 3) === 0) this.words.fill(word, place >> 2, (place + length) >> 2);
    else for (let offset = 0; offset < length; offset++) this.bytes[place + offset] = word >> (offset * 8);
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
    this.base = this.base.map((group, index) => (this.writtenGroups[index] ? this.saveGroup(index) : group));
    return this.base;
  }

  restore(state: RamState): void {
    for (let index = 0; index < state.length; index++) {
      if (this.writtenGroups[index] || state[index] !== this.base[index]) this.restoreGroup(index, state[index]);
    }
    this.base = state;
  }

  private saveGroup(index: number): PageGroup {
    const first = index * GROUP_PAGES;
    const contents = this.base[index].contents.slice();
    for (let page = first; page < first + GROUP_PAGES; page++) {
      if (this.writtenPages[page]) contents[page - first] = this.savePage(page);
    }
    this.forgetWrites(index);
    const heads = THIN_PAGE_HEADS + index * GROUP_HEADS_SIZE;
    return {
      fills: this.fills.slice(first, first + GROUP_PAGES),
      heads: this.bytes.slice(heads, heads + GROUP_HEADS_SIZE),
      contents,
    };
  }

  /** A resident page that was filled again, as a freed one is, is saved as a thin one. */
  private savePage(page: number): Uint8Array | undefined {
    if (!this.isResident(page)) return undefined;
    const { words } = this;
    const start = (RAM + page * PAGE_SIZE) / 4;
    const body = start + THIN_HEAD_SIZE / 4;
    for (let at = body; at < start + PAGE_SIZE / 4; at++) if (words[at] !== words[body]) return this.copyOfPage(page);
    this.fills[page] = words[body];
    words.copyWithin((THIN_PAGE_HEADS + page * THIN_HEAD_SIZE) / 4, start, body);
    return undefined;
  }

  private restoreGroup(index: number, group: PageGroup): void {
    const first = index * GROUP_PAGES;
    const base = this.base[index];
    this.fills.set(group.fills, first);
    this.bytes.set(group.heads, THIN_PAGE_HEADS + index * GROUP_HEADS_SIZE);
    for (let page = first; page < first + GROUP_PAGES; page++) {
      const content = group.contents[page - first];
      const wasSame = content ? content === base.contents[page - first] : group === base;
      if (wasSame && !this.writtenPages[page]) continue;
      if (this.holdsCode[page]) this.codeWatcher?.forgetPage(page);
      if (content) this.bytes.set(content, RAM + page * PAGE_SIZE);
      this.states[page] = content ? RESIDENT : 0;
    }
    this.forgetWrites(index);
  }

  private forgetWrites(index: number): void {
    this.writtenGroups[index] = 0;
    this.writtenPages.fill(0, index * GROUP_PAGES, (index + 1) * GROUP_PAGES);
  }

  private commit(page: number): void {
    const start = (RAM + page * PAGE_SIZE) / 4;
    const head = (THIN_PAGE_HEADS + page * THIN_HEAD_SIZE) / 4;
    this.words.fill(this.fills[page], start, start + PAGE_SIZE / 4).copyWithin(start, head, head + THIN_HEAD_SIZE / 4);
    this.states[page] = RESIDENT;
  }
}
