// Two-level paging and the TLB. A translation, once cached, is used until the guest flushes it, as on hardware.
// Compiled code takes the usual case of `translate` by itself: see jit/host/tlb-misses.ts.
import { PAGE_MASK, RAM_PAGES } from '../../memory/layout.js';
import type { Ram } from '../../memory/ram.js';
import { CACHED_PAGES, State, TLB_TABLE, TLB_TABLES, TlbWord, tlbIndex } from '../layout.js';

export const Cr0 = { PE: 1, MP: 2, EM: 4, TS: 8, ET: 0x10, WP: 0x1_0000, PG: 0x8000_0000 } as const;
export const Cr4 = { TSD: 4, PSE: 0x10, PAE: 0x20 } as const;

/** The bits of a page table entry. A translation is a page's physical address with its effective bits. */
export const Entry = { PRESENT: 1, WRITABLE: 2, USER: 4, ACCESSED: 0x20, DIRTY: 0x40, LARGE: 0x80 } as const;
const { PRESENT, WRITABLE, USER, ACCESSED, DIRTY, LARGE } = Entry;

const MOST_SWITCHES_WITHOUT_FLUSH = 64;

export class Paging {
  cr0: number = Cr0.ET;
  cr3 = 0;
  cr4 = 0;
  /** Changes whenever a shortcut may have gone. */
  generation = 0;
  /** A quick way to tell how many of the first cached pages a switch of tables would keep. It may say too few. */
  countUnchanged: (cr3: number) => number = () => 0;
  private readonly words: Int32Array;
  private readonly cached: Int32Array;
  private switches = 0;

  constructor(private readonly ram: Ram) {
    this.words = ram.words;
    this.cached = ram.words.subarray(CACHED_PAGES / 4);
  }

  /** The translation for an access, with the accessed and dirty bits set; zero if the access must fault. */
  translate(linear: number, write: boolean, user: boolean): number {
    const known = this.words[tlbIndex(linear)];
    if (this.isReady(known, write, user)) return known;
    const translation = this.walk(linear, write, user, true);
    if (!this.isReady(translation, write, user)) return 0;
    this.remember(linear, translation);
    return translation;
  }

  /** The translation that an access would use, if making the access would change no page table; otherwise zero. */
  peek(linear: number, write: boolean, user: boolean): number {
    const known = this.words[tlbIndex(linear)];
    if (known !== 0) return this.isReady(known, write, user) ? known : 0;
    const translation = this.walk(linear, write, user, false);
    if (!this.isReady(translation, write, user)) return 0;
    this.remember(linear, translation);
    return translation;
  }

  /** The physical address behind a linear one, whatever its permissions. Nothing changes. */
  inspect(linear: number): number | undefined {
    const translation = this.words[tlbIndex(linear)] || this.walk(linear, false, false, false);
    return translation === 0 ? undefined : physicalAddress(translation, linear);
  }

  isOpenToPrograms(linear: number): boolean {
    return (this.walk(linear | 0, false, true, false) & USER) !== 0;
  }

  /** The error code of the page fault that a refused access raises. */
  errorCode(linear: number, write: boolean, user: boolean): number {
    return (this.walk(linear, write, user, false) & PRESENT) | (write ? WRITABLE : 0) | (user ? USER : 0);
  }

  flush(): void {
    this.advance();
    for (let entry = 0; entry < this.words[State.cachedPages]; entry++) this.clear(tlbIndex(this.cached[entry]), 0);
    this.words[State.cachedPages] = 0;
    this.switches = 0;
    this.words[State.holdsLargePage] = 0;
  }

  /**
   * Loading CR3 flushes the TLB. Translations that the new tables would give again may stay, as if fetched ahead;
   * checking one costs a tenth of losing it. Now and then all go, or unused ones would be checked for ever.
   */
  switchTables(cr3: number): void {
    this.cr3 = cr3;
    this.advance();
    const { cached, words } = this;
    if (++this.switches > MOST_SWITCHES_WITHOUT_FLUSH) this.flush();
    const count = words[State.cachedPages];
    const translations = tlbIndex(0);
    const isPaging = (this.cr0 & Cr0.PG) !== 0;
    let kept = isPaging ? this.countUnchanged(cr3) : 0;
    // Neighbours in the list mostly share a page table. `table` is its index in `words`, or zero if there is none.
    let slot = -1;
    let table = 0;
    let inherited = 0;
    for (let entry = kept; entry < count; entry++) {
      const linear = cached[entry];
      const page = linear >>> 12;
      if (page >> 10 !== slot) {
        slot = page >> 10;
        const directory = isPaging ? this.readEntry((cr3 & ~PAGE_MASK) | (slot << 2)) : 0;
        const hasTable = (directory & (PRESENT | LARGE)) === PRESENT && directory >>> 12 < RAM_PAGES;
        table = hasTable ? this.ram.pin(directory & ~PAGE_MASK) >> 2 : 0;
        inherited = inheritedFrom(directory);
      }
      const translation =
        table === 0 ? this.walk(linear, false, false, false) : words[table + (page & 0x3ff)] & inherited;
      if (translation === words[translations + page]) cached[kept++] = linear;
      else this.clear(translations + page, 0);
    }
    words[State.cachedPages] = kept;
  }

  flushPage(linear: number): void {
    this.advance();
    const entry = this.cached.subarray(0, this.words[State.cachedPages]).lastIndexOf(linear & ~PAGE_MASK);
    // A large page is cached in small pieces, and all of them must go.
    if (this.words[State.holdsLargePage] !== 0) this.flush();
    else if (entry >= 0) {
      this.cached[entry] = this.cached[--this.words[State.cachedPages]];
      this.clear(tlbIndex(linear), 0);
    }
  }

  /** Removes the shortcuts in one `TlbWord`, to one physical page or to all. The guest cannot tell: translations stay. */
  dropShortcuts(kind: number, page?: number): void {
    this.advance();
    for (let entry = 0; entry < this.words[State.cachedPages]; entry++) {
      const index = tlbIndex(this.cached[entry]);
      if (page !== undefined && this.words[index] >>> 12 !== page) continue;
      this.words[index + kind] = 0;
      this.words[index + kind + TLB_TABLE] = 0;
      if (kind === TlbWord.write) this.words[index + TlbWord.openSpan] = 0;
    }
  }

  save(): PagingState {
    const tlb = Array.from(this.cached.subarray(0, this.words[State.cachedPages]), (linear): [number, number] => [
      linear,
      this.words[tlbIndex(linear)],
    ]);
    return { cr0: this.cr0, cr3: this.cr3, cr4: this.cr4, switches: this.switches, tlb };
  }

  restore({ cr0, cr3, cr4, switches, tlb }: PagingState): void {
    this.flush();
    this.cr0 = cr0;
    this.cr3 = cr3;
    this.cr4 = cr4;
    this.switches = switches;
    for (const [linear, translation] of tlb) this.remember(linear, translation);
  }

  private advance(): void {
    this.generation = (this.generation + 1) & 0xfff_ffff;
  }

  private isReady(translation: number, write: boolean, user: boolean): boolean {
    const needed = write ? ACCESSED | DIRTY : ACCESSED;
    return (translation & needed) === needed && this.permits(translation, write, user);
  }

  private permits(translation: number, write: boolean, user: boolean): boolean {
    if (user && (translation & USER) === 0) return false;
    return !write || (translation & WRITABLE) !== 0 || (!user && (this.cr0 & Cr0.WP) === 0);
  }

  private walk(linear: number, write: boolean, user: boolean, mark: boolean): number {
    if ((this.cr0 & Cr0.PG) === 0) return (linear & ~PAGE_MASK) | PRESENT | WRITABLE | USER | ACCESSED | DIRTY;
    let address = (this.cr3 & ~PAGE_MASK) | ((linear >>> 22) << 2);
    let entry = this.readEntry(address);
    if ((entry & PRESENT) === 0) return 0;
    let translation: number;
    if ((entry & LARGE) !== 0 && (this.cr4 & Cr4.PSE) !== 0) {
      translation = (entry & 0xffc0_00ff) | (linear & 0x003f_f000);
    } else {
      const directory = mark ? this.setBits(address, entry, ACCESSED) : entry;
      address = (directory & ~PAGE_MASK) | ((linear >>> 10) & 0xffc);
      entry = this.readEntry(address);
      if ((entry & PRESENT) === 0) return 0;
      translation = entry & inheritedFrom(directory);
    }
    if (!mark || !this.permits(translation, write, user)) return translation;
    const bits = write ? ACCESSED | DIRTY : ACCESSED;
    this.setBits(address, entry, bits);
    return translation | bits;
  }

  /** A table outside RAM reads as empty. */
  private readEntry(physical: number): number {
    return physical >>> 12 < RAM_PAGES ? this.words[this.ram.pin(physical) >> 2] : 0;
  }

  private setBits(physical: number, entry: number, bits: number): number {
    if ((entry & bits) !== bits) this.words[this.ram.locateForWrite(physical, 4) >> 2] = entry | bits;
    return entry | bits;
  }

  private remember(linear: number, translation: number): void {
    const index = tlbIndex(linear);
    const previous = this.words[index];
    if (previous === 0) {
      this.cached[this.words[State.cachedPages]++] = linear & ~PAGE_MASK;
    } else if ((previous | DIRTY) !== translation) this.clear(index, 1);
    this.words[index] = translation;
    if ((translation & LARGE) !== 0) this.words[State.holdsLargePage] = 1;
  }

  private clear(index: number, firstTable: number): void {
    for (let table = firstTable; table < TLB_TABLES; table++) this.words[index + table * TLB_TABLE] = 0;
  }
}

/** The bits of a page table's entries that its directory entry lets through. */
function inheritedFrom(directory: number): number {
  return (directory | ~(WRITABLE | USER | ACCESSED)) & ~LARGE;
}

export interface PagingState {
  cr0: number;
  cr3: number;
  cr4: number;
  switches: number;
  tlb: [linear: number, translation: number][];
}

export function physicalAddress(translation: number, linear: number): number {
  return ((translation & ~PAGE_MASK) | (linear & PAGE_MASK)) >>> 0;
}
