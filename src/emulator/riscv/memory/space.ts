// What is remembered about one address space: a TLB, and the compiled code that is known to be valid in it.
import { PAGE_MASK, PAGE_SIZE } from '../../memory/layout.js';
import {
  Access,
  DISPLACEMENT,
  ENTRY_BYTES,
  JUMP_CACHE,
  JUMP_ENTRIES,
  SPACE_BYTES,
  SPACES,
  TLB_ENTRIES,
} from '../layout.js';
import { NO_PAGING, type View } from './sv39.js';

const ENTRY_WORDS = ENTRY_BYTES / 4;
const JUMP_REGION = 2;

export class Space {
  view: View = { root: NO_PAGING, privilege: 0, status: 0 };
  /** Where its tables are in host memory. */
  readonly base: number;
  /** The pages of RAM that hold its page tables or its compiled code. */
  readonly guardedPages: number[] = [];
  /** The region for each address. The jump cache holds those that were used last. */
  readonly regions: Map<number, number> = new Map();
  key: number = Number.NaN;
  lastUse = 0;
  private readonly filled: number[] = [];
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
    // A zero would stand for page 0, which compiled code also seeks here for an access that starts in page -1.
    this.forgetPage(0);
    this.forgetPage(-1);
  }

  /** The place in host memory of a range within one page, or zero. */
  find(address: number, length: number, access: Access): number {
    const page = Math.floor(address / PAGE_SIZE);
    const entry = this.entryOf(page);
    if (this.words[entry + access] !== page || (address & PAGE_MASK) + length > PAGE_SIZE) return 0;
    return (address + this.words[entry + DISPLACEMENT]) | 0;
  }

  /** Gives the index of the word that now permits the access. */
  remember(address: number, place: number, access: Access): number {
    const { words } = this;
    if (this.filled.length > TLB_ENTRIES) this.forgetTranslations();
    const page = Math.floor(address / PAGE_SIZE);
    const entry = this.entryOf(page);
    const displacement = (place - address) | 0;
    if (words[entry + DISPLACEMENT] === 0) this.filled.push(entry);
    if (words[entry + DISPLACEMENT] !== displacement) clearEntry(words, entry);
    words[entry + DISPLACEMENT] = displacement;
    words[entry + access] = page;
    return entry + access;
  }

  forgetPage(page: number): void {
    if (this.isPrepared) clearEntry(this.words, this.entryOf(page));
  }

  forgetTranslations(): void {
    for (const entry of this.filled) {
      clearEntry(this.words, entry);
      this.words[entry + DISPLACEMENT] = 0;
    }
    this.filled.length = 0;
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
    this.regions.clear();
  }

  private entryOf(page: number): number {
    return (this.base >> 2) + (page & (TLB_ENTRIES - 1)) * ENTRY_WORDS;
  }

  private jumpEntryOf(address: number): number {
    return ((this.base + JUMP_CACHE) >> 2) + ((address >> 1) & (JUMP_ENTRIES - 1)) * ENTRY_WORDS;
  }
}

/** Makes a word of a TLB entry name a page that is never sought there. */
export function revoke(words: Int32Array, index: number): void {
  const slot = (((index * 4 - SPACES) % SPACE_BYTES) / ENTRY_BYTES) | 0;
  words[index] = slot ^ (TLB_ENTRIES / 2);
}

function clearEntry(words: Int32Array, entry: number): void {
  revoke(words, entry);
  words[entry + Access.write] = words[entry + Access.fetch] = words[entry];
}
