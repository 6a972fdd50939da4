// What is remembered about one address space: its TLBs, and the compiled code that is known to be valid in it.
import { PAGE_MASK, PAGE_SIZE, RAM } from '../../memory/layout.js';
import {
  Access,
  JUMP_CACHE,
  JUMP_ENTRIES,
  JUMP_ENTRY_BYTES,
  RAM_BYTES,
  SPACE_BYTES,
  SPACES,
  TLB_BYTES,
  TLB_ENTRIES,
} from '../layout.js';
import { NO_PAGING, type View } from './sv39.js';

const MOST_CODE_PAGES = 256;
const JUMP_REGION = 2;

export class Space {
  view: View = { root: NO_PAGING, privilege: 0, status: 0 };
  /** Where its tables are in host memory. */
  readonly base: number;
  /** The pages of RAM that hold its page tables or its compiled code. */
  readonly guardedPages: number[] = [];
  /** The region for each address. The jump cache holds those that were used last. */
  regions: Map<number, number> = new Map();
  key: number = Number.NaN;
  lastUse = 0;
  private readonly filled: number[] = [];
  /** The interpreter's TLB for fetches: the place in host memory of each virtual page. */
  private codePages = new Map<number, number>();
  private readonly lastCode = { page: Number.NaN, place: 0 };
  private isPrepared = false;

  constructor(
    /** Stands for it in a set of spaces. */
    readonly bit: number,
    index: number,
    private readonly words: Int32Array,
  ) {
    this.base = SPACES + index * SPACE_BYTES;
  }

  /** Must come before the first use. Left until then, since it makes the host commit memory. */
  prepare(): void {
    if (this.isPrepared) return;
    this.isPrepared = true;
    for (const access of [Access.read, Access.write]) {
      const start = this.base + access * TLB_BYTES;
      new BigInt64Array(this.words.buffer, start, TLB_ENTRIES / 2).fill(BigInt(RAM_BYTES));
    }
  }

  /** The place in host memory of a range within one page, or zero. */
  find(address: number, length: number, access: Access): number {
    const entry = this.entryOf(address, access);
    const offset = address + (this.words[entry + 1] * 2 ** 32 + (this.words[entry] >>> 0));
    return offset >= 0 && offset < RAM_BYTES && (address & PAGE_MASK) + length <= PAGE_SIZE ? RAM + (offset | 0) : 0;
  }

  /** Gives the index of the entry that now permits the access. */
  remember(address: number, offset: number, access: Access): number {
    const entry = this.entryOf(address, access);
    if (this.find(address, 1, access) !== 0) return entry;
    if (this.filled.length > 2 * TLB_ENTRIES) this.forgetTranslations();
    this.filled.push(entry);
    this.words[entry] = offset - address;
    this.words[entry + 1] = Math.floor((offset - address) / 2 ** 32);
    return entry;
  }

  /** The place in host memory of an address that was fetched from before, or zero. */
  findCode(address: number): number {
    const { lastCode } = this;
    const offset = address & PAGE_MASK;
    if (address - offset !== lastCode.page) {
      const place = this.codePages.get(address - offset);
      if (place === undefined) return 0;
      lastCode.page = address - offset;
      lastCode.place = place;
    }
    return lastCode.place + offset;
  }

  rememberCode(address: number, place: number): void {
    if (this.codePages.size === MOST_CODE_PAGES) this.codePages = new Map();
    this.codePages.set(address - (address & PAGE_MASK), place - (address & PAGE_MASK));
  }

  forgetAddress(address: number): void {
    if (!this.isPrepared) return;
    revoke(this.words, this.entryOf(address, Access.read));
    revoke(this.words, this.entryOf(address, Access.write));
  }

  forgetTranslations(): void {
    for (const entry of this.filled) revoke(this.words, entry);
    this.filled.length = 0;
    // V8 links a cleared map's old table to its next, so that none of them would die young.
    if (this.codePages.size > 0) this.codePages = new Map();
    this.lastCode.page = Number.NaN;
  }

  setRegion(address: number, region: number): void {
    const entry = this.jumpEntryOf(address);
    this.regions.set(address, region);
    this.words[entry] = address;
    this.words[entry + 1] = Math.floor(address / 2 ** 32);
    this.words[entry + JUMP_REGION] = region;
  }

  forgetRegion(address: number): void {
    if (this.regions.delete(address)) this.words[this.jumpEntryOf(address) + JUMP_REGION] = 0;
  }

  forgetRegions(): void {
    for (const address of this.regions.keys()) this.words[this.jumpEntryOf(address) + JUMP_REGION] = 0;
    if (this.regions.size > 0) this.regions = new Map();
  }

  private entryOf(address: number, access: Access): number {
    return ((this.base + access * TLB_BYTES) >> 2) + 2 * ((address >> 12) & (TLB_ENTRIES - 1));
  }

  private jumpEntryOf(address: number): number {
    return (this.base + JUMP_CACHE + ((address >> 1) & (JUMP_ENTRIES - 1)) * JUMP_ENTRY_BYTES) >> 2;
  }
}

/** Makes a TLB entry give a sum outside RAM for every address that it serves. In the upper half of a TLB, zero does. */
export function revoke(words: Int32Array, entry: number): void {
  const isInLowerHalf = ((entry * 4 - SPACES) % SPACE_BYTES) % TLB_BYTES < TLB_BYTES / 2;
  words[entry] = isInLowerHalf ? RAM_BYTES : 0;
  words[entry + 1] = 0;
}
