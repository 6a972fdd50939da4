// The address spaces that were used last. xv6 changes `satp` twice in each system call, so their TLBs outlive that
// and `sfence.vma`. Instead the pages that hold their tables and their compiled code are guarded, and a write to one
// empties the spaces that depend on it. So no TLB is ever out of date, and a run cannot depend on what one holds.
import { PAGE_MASK, PAGE_SIZE } from '../../memory/layout.js';
import type { CodeWatcher, Ram } from '../../memory/ram.js';
import { type Hart, Privilege, Slot, Status } from '../cpu/hart.js';
import { RAM_BYTES, SPACE_COUNT } from '../layout.js';
import { revoke, Space } from './space.js';
import { rootOf, viewOf } from './sv39.js';

const PAGES = RAM_BYTES / PAGE_SIZE;
const MOST_WRITERS = 4;

export class Spaces implements CodeWatcher {
  readonly all: readonly Space[];
  /** Goes up whenever compiled code that is running can no longer trust what it has looked up. */
  guardsSet = 0;
  private readonly byKey = new Map<number, Space>();
  private uses = 0;
  /** For each page of RAM, the set of spaces that depend on it, and which of its bytes they depend on. */
  private readonly dependents = new Int32Array(PAGES);
  private readonly starts = new Uint16Array(PAGES);
  private readonly ends = new Uint16Array(PAGES);
  private readonly holdsCode = new Uint8Array(PAGES);
  /** For each page of RAM, the entries of TLBs that may let a write through to it, the latest first. */
  private readonly writers = new Int32Array(PAGES * MOST_WRITERS);

  constructor(private readonly ram: Ram) {
    this.all = Array.from({ length: SPACE_COUNT }, (_, index) => new Space(1 << index, index, ram.words));
    ram.codeWatcher = this;
  }

  /** The space in which a hart makes accesses with this privilege. */
  of(hart: Hart, privilege: number): Space {
    const rootPage = privilege === Privilege.machine ? -1 : Math.floor(rootOf(hart, Slot.satp) / PAGE_SIZE);
    const key = rootPage * 16 + privilege + ((hart.status & (Status.SUM | Status.MXR)) >> 16);
    let space = this.byKey.get(key);
    if (!space) {
      space = this.all.reduce((oldest, other) => (other.lastUse < oldest.lastUse ? other : oldest));
      this.byKey.delete(space.key);
      this.byKey.set(key, space);
      this.empty(space);
      space.prepare();
      space.key = key;
      space.view = viewOf(hart, privilege);
    }
    space.lastUse = ++this.uses;
    return space;
  }

  guardTable(space: Space, page: number): void {
    this.guard(space, page, 0, PAGE_SIZE);
  }

  guardCode(space: Space, page: number, start: number, end: number): void {
    this.guard(space, page, start, end);
    this.holdsCode[page] = 1;
  }

  isGuarded(page: number): boolean {
    return this.dependents[page] !== 0;
  }

  /** For a page table that a walk is about to change, in case compiled code came from the same page. */
  forgetCodeIn(page: number): void {
    if (this.holdsCode[page] === 0) return;
    for (const space of this.all) if (this.dependsOn(space, page)) space.forgetRegions();
    this.guardsSet = (this.guardsSet + 1) | 0;
  }

  dependsOn(space: Space, page: number): boolean {
    return (this.dependents[page] & space.bit) !== 0;
  }

  noteWriter(page: number, entry: number): void {
    const { writers } = this;
    // The others move down until this one's old place is filled, or the oldest drops out.
    let moved = entry;
    for (let index = page * MOST_WRITERS; index < (page + 1) * MOST_WRITERS; index++) {
      const held = writers[index];
      writers[index] = moved;
      if (held === entry || held === 0) return;
      moved = held;
    }
    revoke(this.ram.words, moved);
  }

  /** For RAM's checkpoints, which must hear of each page's first write and may move pages. Compiled code stays valid. */
  forgetTranslations(): void {
    for (const space of this.all) space.forgetTranslations();
  }

  /** Makes the next access to these virtual addresses take the slow way. */
  forgetRange({ address, length }: { address: number; length: number }): void {
    if (length > PAGE_SIZE) this.forgetTranslations();
    else for (const space of this.all) for (const end of [address, address + length - 1]) space.forgetAddress(end);
  }

  isCode(offset: number, length: number): boolean {
    const page = offset >>> 12;
    const start = offset & PAGE_MASK;
    return this.dependents[page] !== 0 && start < this.ends[page] && start + length > this.starts[page];
  }

  extentOfCode(page: number): [start: number, end: number] {
    return [this.starts[page], this.ends[page]];
  }

  forgetPage(page: number): void {
    for (let set = this.dependents[page]; set !== 0; set &= set - 1) this.empty(this.all[31 - Math.clz32(set & -set)]);
  }

  private guard(space: Space, page: number, start: number, end: number): void {
    const others = this.dependents[page];
    if (others === 0 || start < this.starts[page] || end > this.ends[page]) {
      this.guardsSet = (this.guardsSet + 1) | 0;
      this.starts[page] = others === 0 ? start : Math.min(start, this.starts[page]);
      this.ends[page] = others === 0 ? end : Math.max(end, this.ends[page]);
      this.ram.holdsCode[page] = 1;
      for (let index = page * MOST_WRITERS; index < (page + 1) * MOST_WRITERS && this.writers[index] !== 0; index++) {
        revoke(this.ram.words, this.writers[index]);
        this.writers[index] = 0;
      }
    }
    if (!(others & space.bit)) space.guardedPages.push(page);
    this.dependents[page] = others | space.bit;
  }

  private empty(space: Space): void {
    space.forgetTranslations();
    space.forgetRegions();
    for (const page of space.guardedPages) {
      this.dependents[page] &= ~space.bit;
      if (this.dependents[page] === 0) this.ram.holdsCode[page] = this.holdsCode[page] = 0;
    }
    space.guardedPages.length = 0;
  }
}
