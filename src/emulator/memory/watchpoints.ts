import { PAGE_SIZE } from './layout.js';

export interface Watchpoint {
  address: number;
  length: number;
  kind: 'read' | 'write' | 'access';
}

const MOST_PAGES = 1 << 16;
const NONE: readonly Watchpoint[] = [];

export class Watchpoints {
  private readonly all: Watchpoint[] = [];
  /** Filled as pages are asked about, so that an access pays only for the watchpoints near it. */
  private readonly byPage = new Map<number, readonly Watchpoint[]>();

  add(watchpoint: Watchpoint): void {
    this.all.push(watchpoint);
    this.byPage.clear();
  }

  remove({ address, length, kind }: Watchpoint): void {
    const index = this.all.findIndex((it) => it.address === address && it.length === length && it.kind === kind);
    if (index >= 0) this.all.splice(index, 1);
    this.byPage.clear();
  }

  /** Those that reach into the page of an address. Addresses are virtual and unsigned. */
  near(address: number): readonly Watchpoint[] {
    if (this.all.length === 0) return NONE;
    const page = Math.floor(address / PAGE_SIZE);
    if (this.byPage.size > MOST_PAGES) this.byPage.clear();
    let found = this.byPage.get(page);
    if (!found) {
      found = this.all.filter((watch) => overlaps(watch, page * PAGE_SIZE, PAGE_SIZE));
      this.byPage.set(page, found);
    }
    return found;
  }

  /** The first that an access within one page would hit. */
  at(address: number, length: number, write: boolean): Watchpoint | undefined {
    const near = this.near(address);
    for (let index = 0; index < near.length; index++) {
      const watch = near[index];
      if (overlaps(watch, address, length) && watch.kind !== (write ? 'read' : 'write')) return watch;
    }
    return undefined;
  }
}

function overlaps(watch: Watchpoint, start: number, length: number): boolean {
  return start < watch.address + watch.length && watch.address < start + length;
}
