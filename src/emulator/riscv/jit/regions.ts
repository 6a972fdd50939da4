// The compiled regions, and which of them may run in an address space. A region belongs to virtual addresses and to the
// bytes that were there, so it survives `fork`, `exec` and rollbacks. It is compared with memory once in each space.
// A breakpoint only sets aside the regions that run through it, so adding and removing one compiles nothing again.
import { PAGE_MASK } from '../../memory/layout.js';
import type { Cpu } from '../cpu/cpu.js';
import { REGION_COUNTDOWNS } from '../layout.js';
import type { Block, Reach } from './region.js';

const MOST_VERSIONS = 32;
const MOST_INDEXED_BREAKPOINTS = 8192;
/** How often a region that stops at a former breakpoint is entered before it is compiled again. */
const OUTDATED_ENTRIES = 200;

/** The code that a region has from one virtual page. */
interface Extract {
  page: number;
  /** Each halfword, with its offset in the page in the upper half. */
  halves: Uint32Array;
  start: number;
  end: number;
}

export interface Region {
  id: number;
  pc: number;
  privilege: number;
  /** Of its instructions, in rising order. */
  addresses: Float64Array;
  /** The breakpoints at which it stops short. */
  cuts: readonly number[];
  extracts: readonly Extract[];
  /** How many breakpoints it runs through, and how many of its cuts no longer have one. */
  obstacles: number;
  needlessCuts: number;
  /** The entries after which it is compiled again. */
  patience: number;
  reach: Reach;
}

export class Regions {
  /** By number. Zero stands for none. */
  readonly all: (Region | undefined)[] = [undefined];
  /** For each address, the largest first. */
  private readonly versions = new Map<number, Region[]>();
  readonly breakpoints: Set<number> = new Set();
  /** For each address that has had a breakpoint, the regions that run through it or stop at it. */
  private readonly concerned = new Map<number, Region[]>();

  constructor(private readonly cpu: Cpu) {}

  /** Puts the best region for this address in the current space's jump cache, if any is valid there. */
  enable(pc: number): boolean {
    const versions = this.versions.get(pc);
    if (!versions) return false;
    const { hart, mmu, ram } = this.cpu;
    let id = mmu.codeSpace.regions.get(pc);
    if (id === undefined) {
      const isUsable = (region: Region): boolean =>
        region.obstacles === 0 && region.privilege === hart.privilege && this.holds(region);
      const region =
        versions.find((version) => version.needlessCuts === 0 && isUsable(version)) ??
        versions.find((version) => version.needlessCuts > 0 && isUsable(version));
      if (!region) return false;
      id = region.id;
      const countdown = REGION_COUNTDOWNS / 4 + id;
      if (region.needlessCuts > 0) ram.words[countdown] = Math.min(ram.words[countdown], OUTDATED_ENTRIES);
      for (const { page, start, end } of region.extracts) {
        mmu.spaces.guardCode(mmu.codeSpace, mmu.peekCode(page) >>> 12, start, end);
      }
    }
    mmu.codeSpace.setRegion(pc, id);
    return true;
  }

  add(blocks: readonly Block[], reach: Reach, patience: number): void {
    const { pc } = blocks[0];
    const located = new Map(blocks.flatMap(({ instructions }) => instructions.map((it) => [it.pc, it.instruction])));
    const addresses = Float64Array.from(located.keys()).sort();
    const pages = new Map<number, number[]>();
    for (const [address, { bits, length }] of located) {
      for (let at = 0; at < length; at += 2) {
        const offset = (address + at) & PAGE_MASK;
        const page = address + at - offset;
        if (!pages.has(page)) pages.set(page, []);
        pages.get(page)?.push((offset << 16) | ((bits >>> (8 * at)) & 0xffff));
      }
    }
    const extracts = Array.from(pages, ([page, list]): Extract => {
      const halves = Uint32Array.from(list).sort();
      return { page, halves, start: halves[0] >>> 16, end: (halves[halves.length - 1] >>> 16) + 2 };
    });
    const exits = blocks.flatMap(({ edges }) => edges.filter(({ block }) => !block).map((edge) => edge.pc));
    const cuts = [...new Set(exits)].filter((exit) => this.breakpoints.has(exit));
    const { privilege } = this.cpu.hart;
    const id = this.all.length;
    const region: Region = {
      id,
      pc,
      privilege,
      addresses,
      cuts,
      extracts,
      obstacles: 0,
      needlessCuts: 0,
      patience,
      reach,
    };
    this.all.push(region);
    this.restartCountdown(region);
    const older = (this.versions.get(pc) ?? []).sort((a, b) => b.id - a.id).slice(0, MOST_VERSIONS - 1);
    this.versions.set(
      pc,
      [region, ...older].sort((a, b) => b.addresses.length - a.addresses.length),
    );
    for (const address of [...addresses, ...cuts]) this.concerned.get(address)?.push(region);
    this.chooseAgain(pc);
  }

  restartCountdown({ id, patience }: Region): void {
    this.cpu.ram.words[REGION_COUNTDOWNS / 4 + id] = patience;
  }

  setBreakpoint(address: number, isSet: boolean): void {
    const { breakpoints, concerned } = this;
    if (breakpoints.has(address) === isSet) return;
    if (isSet) breakpoints.add(address);
    else breakpoints.delete(address);
    if (concerned.size > MOST_INDEXED_BREAKPOINTS) concerned.clear();
    let regions = concerned.get(address);
    if (!regions) {
      regions = this.all.filter((it): it is Region => !!it && (it.cuts.includes(address) || runsThrough(it, address)));
      concerned.set(address, regions);
    }
    for (const region of regions) {
      if (region.cuts.includes(address)) region.needlessCuts += isSet ? -1 : 1;
      else region.obstacles += isSet ? 1 : -1;
      this.chooseAgain(region.pc);
    }
  }

  clear(): void {
    this.all.length = 1;
    this.versions.clear();
    this.concerned.clear();
    for (const space of this.cpu.mmu.spaces.all) space.forgetRegions();
  }

  private chooseAgain(pc: number): void {
    for (const space of this.cpu.mmu.spaces.all) space.forgetRegion(pc);
  }

  /** Whether the current space has the region's code, on pages whose fetch would change nothing. */
  private holds({ extracts }: Region): boolean {
    const { mmu, ram } = this.cpu;
    for (const { page, halves } of extracts) {
      const offset = mmu.peekCode(page);
      if (offset < 0) return false;
      const place = ram.pin(offset);
      for (let index = 0; index < halves.length; index++) {
        const at = place + (halves[index] >>> 16);
        if ((ram.bytes[at] | (ram.bytes[at + 1] << 8)) !== (halves[index] & 0xffff)) return false;
      }
    }
    return true;
  }
}

function runsThrough({ addresses }: Region, address: number): boolean {
  return address >= addresses[0] && address <= addresses[addresses.length - 1] && addresses.includes(address);
}
