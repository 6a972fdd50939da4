import { PAGE_MASK, PAGE_SIZE, RAM_SIZE } from '../../memory/layout.js';
import type { CodeWatcher, Ram } from '../../memory/ram.js';
import { ENTRY_TABLES, HEAT_OFFSET, TLB_TABLE, TlbWord, tlbIndex } from '../layout.js';
import type { Paging } from '../memory/paging.js';

const MAX_PAGES = 512;
const MAX_VERSIONS_PER_ADDRESS = 48;
const ENTRY_TABLE_BYTES = HEAT_OFFSET * 2;

/** One version of the code at one linear page, for one side of the user-kernel divide. */
export class CodePage {
  /** How often each address was reached outside compiled code. */
  readonly heat: Uint16Array;
  /** The region that starts at each address, or zero. */
  readonly entries: Uint16Array;
  /** The physical pages that are known to hold this code. */
  readonly holders: Set<number> = new Set();
  /** For each compiled byte, its value plus one. */
  private readonly compiled = new Uint16Array(PAGE_SIZE);
  private readonly offsets: number[] = [];
  /** The compiled bytes lie from `start` to before `end`. */
  start: number = PAGE_SIZE;
  end = 0;

  constructor(
    readonly key: number,
    /** Where `entries` is in host memory. Compiled code knows the page by this. */
    readonly entryTable: number,
    ram: Ram,
  ) {
    this.entries = new Uint16Array(ram.host.buffer, entryTable, PAGE_SIZE);
    this.heat = new Uint16Array(ram.host.buffer, entryTable + HEAT_OFFSET, PAGE_SIZE);
  }

  get compiledBytes(): number {
    return this.offsets.length;
  }

  add(offset: number, byte: number): void {
    if (this.compiled[offset] === 0) this.offsets.push(offset);
    this.compiled[offset] = byte + 1;
    this.start = Math.min(this.start, offset);
    this.end = Math.max(this.end, offset + 1);
  }

  covers(start: number, length: number): boolean {
    const end = Math.min(start + length, this.end);
    for (let offset = Math.max(start, this.start); offset < end; offset++) if (this.compiled[offset] !== 0) return true;
    return false;
  }

  matches(bytes: Uint8Array, start: number): boolean {
    return this.offsets.every((offset) => bytes[start + offset] + 1 === this.compiled[offset]);
  }
}

export class CodePages implements CodeWatcher {
  /** Goes up whenever a physical page is parted from its code, or a region is dropped. */
  invalidations = 0;
  private all: CodePage[] = [];
  private readonly versions = new Map<number, CodePage[]>();
  private readonly held = new Map<number, CodePage[]>();

  constructor(
    private readonly ram: Ram,
    private readonly paging: Paging,
  ) {
    ram.codeWatcher = this;
  }

  get isFull(): boolean {
    return this.all.length === MAX_PAGES;
  }

  /** The page that an instruction fetch reaches, with the fetch's effect on the page tables. */
  fetch(linear: number, user: boolean): CodePage | undefined {
    const word = tlbIndex(linear) + TlbWord.code + (user ? TLB_TABLE : 0);
    const entryTable = this.ram.words[word];
    if (entryTable !== 0) return this.all[(entryTable - ENTRY_TABLES) / ENTRY_TABLE_BYTES];
    const translation = this.paging.translate(linear, false, user);
    const page = translation === 0 ? undefined : this.find(linear, user, translation >>> 12);
    if (page) this.ram.words[word] = page.entryTable;
    return page;
  }

  /** The version of a linear page that a physical page holds. A version with nothing compiled fits any content. */
  find(linear: number, user: boolean, physicalPage: number): CodePage | undefined {
    if (physicalPage >= RAM_SIZE / PAGE_SIZE) return undefined;
    const key = (linear >>> 12) * 2 + (user ? TLB_TABLE : 0);
    const known = this.held.get(physicalPage);
    if (known) for (const page of known) if (page.key === key) return page;

    const start = this.ram.pin(physicalPage * PAGE_SIZE);
    let best: CodePage | undefined;
    for (const page of this.versions.get(key) ?? []) {
      if (page.compiledBytes > (best?.compiledBytes ?? -1) && page.matches(this.ram.bytes, start)) best = page;
    }
    if (best && best.compiledBytes > 0) this.hold(best, physicalPage);
    return best ?? this.create(key);
  }

  /** Records that the bytes at these offsets are now compiled. Other holders of the page have to prove themselves anew. */
  claim(page: CodePage, physicalPage: number, offsets: number[]): void {
    const start = this.ram.pin(physicalPage * PAGE_SIZE);
    const before = page.compiledBytes;
    for (const offset of offsets) page.add(offset, this.ram.bytes[start + offset]);
    if (page.compiledBytes > before)
      for (const holder of page.holders) if (holder !== physicalPage) this.forgetPage(holder);
    if (!page.holders.has(physicalPage)) this.hold(page, physicalPage);
    else this.paging.dropShortcuts(TlbWord.write, physicalPage);
  }

  dropEntry(page: CodePage, offset: number): void {
    page.entries[offset] = 0;
    this.invalidations++;
  }

  extentOfCode(physicalPage: number): [start: number, end: number] {
    let [start, end] = [PAGE_SIZE, 0];
    for (const page of this.held.get(physicalPage) ?? []) {
      start = Math.min(start, page.start);
      end = Math.max(end, page.end);
    }
    return [start, end];
  }

  isCode(physical: number, length: number): boolean {
    return this.held.get(physical >>> 12)?.some((page) => page.covers(physical & PAGE_MASK, length)) === true;
  }

  forgetPage(physicalPage: number): void {
    for (const page of this.held.get(physicalPage) ?? []) page.holders.delete(physicalPage);
    this.held.delete(physicalPage);
    this.ram.holdsCode[physicalPage] = 0;
    this.paging.dropShortcuts(TlbWord.code, physicalPage);
    this.invalidations++;
  }

  clear(): void {
    this.ram.bytes.fill(0, ENTRY_TABLES, ENTRY_TABLES + this.all.length * ENTRY_TABLE_BYTES);
    this.all = [];
    this.versions.clear();
    this.held.clear();
    this.ram.holdsCode.fill(0);
    this.paging.dropShortcuts(TlbWord.code);
  }

  private hold(page: CodePage, physicalPage: number): void {
    page.holders.add(physicalPage);
    this.held.set(physicalPage, [...(this.held.get(physicalPage) ?? []), page]);
    this.ram.holdsCode[physicalPage] = 1;
    this.paging.dropShortcuts(TlbWord.write, physicalPage);
  }

  private create(key: number): CodePage | undefined {
    if (this.isFull) return undefined;
    const page = new CodePage(key, ENTRY_TABLES + this.all.length * ENTRY_TABLE_BYTES, this.ram);
    this.all.push(page);
    this.versions.set(key, [page, ...(this.versions.get(key) ?? [])].slice(0, MAX_VERSIONS_PER_ADDRESS));
    return page;
  }
}
