// The PC's part of the WebAssembly memory that the interpreter and compiled code share. The rest is in ../memory/layout.ts.
import { ABOVE_RAM, PAGE_SIZE, RAM } from '../memory/layout.js';

/** The CPU's state, as indexes of 32-bit words. The eight registers come first. */
export const State = {
  eip: 8,
  flagKind: 9,
  flagLeft: 10,
  flagRight: 11,
  /** EFLAGS without the six arithmetic flags. */
  controlFlags: 12,
  /** How many instructions compiled code may still run. */
  budget: 13,
  // Copies of what TypeScript keeps elsewhere are renewed whenever compiled code takes over: see jit/host/handover.ts.
  interruptPending: 14,
  cpl: 15,
  selectors: 16,
  segmentBases: 24,
  /** How many bytes of each segment compiled code may read and write without further checks. */
  segmentSpans: 32,
  /** Stands in for the register that an address does not have. */
  zero: 38,
  /** Set from when the runner gives up or a budget ends, until the next jump. What lies between is no place to start a region. */
  isMidBlock: 40,
  /** The bytes from a TLB shortcut to the one for the current ring. */
  shortcutTwin: 41,
  /** The time at which the budget will be used up, as a double. */
  budgetEnd: 42,
  gdtBase: 44,
  gdtLimit: 45,
  idtBase: 46,
  idtLimit: 47,
  /** The linear address of a 32-bit task state segment, or zero. */
  taskBase: 48,
  cr0: 49,
  cr4: 50,
  /** The linear address whose device register is at DEVICE_VALUE and cannot have changed, plus one; or zero. */
  steadyDevice: 51,
  /** A bit for each segment register that compiled code has loaded since TypeScript last looked. */
  loadedSegments: 52,
  /** The two words of each such segment's descriptor. For the others only the access byte is kept. */
  descriptorLows: 54,
  descriptorHighs: 60,
  cr3: 66,
  /** How many addresses are at CACHED_PAGES, and whether one of them is in a large page. */
  cachedPages: 67,
  holdsLargePage: 68,
  /** How often an address is reached before it is compiled. */
  threshold: 69,
} as const;

// Byte offsets of the larger areas. The host commits a page only when it is touched.
export const FPU = 0x200;
export const LOOP_COOLDOWNS = 0x1000;
/** A byte for each offset in a page, set where the runner must leave an instruction to the interpreter. */
export const RUNNER_STOPS = 0x5_0000;
/** A byte for every few pages, set if one of them may have a watchpoint. */
export const WATCHED_PAGES = 0x5_1000;
/** Indirect transfers that cold code has made: the address of each, and at the same index its target. */
export const JUMP_SITES = 0x6_0000;
export const JUMP_COUNT = 1 << 12;
export const JUMP_TARGETS = JUMP_SITES + JUMP_COUNT * 4;
/** For each region, the entries that are left until it is compiled again. */
export const REGION_COUNTDOWNS = 0x7_0000;
export const SHAPES = 0x8_0000;
export const RECORDS = 0x10_0000;
export const RECORD_COUNT = 1 << 15;
export const RECORD_SIZE = 32;
export const ENTRY_TABLES = 0x20_0000;
/** After a code page's entries comes the heat of each of its addresses. Both have two bytes an address. */
export const HEAT_OFFSET = PAGE_SIZE * 2;
export const TLB = 0xa0_0000;
/** Where compiled code finds the value of a device register that it asked for. */
export const DEVICE_VALUE = ABOVE_RAM;
/** The linear address of each page in the TLB, so that a flush costs only as much as was used. */
export const CACHED_PAGES = DEVICE_VALUE + 0x1_0000;

/**
 * The TLB is eight tables, each with a word for every virtual page, so no entry ever evicts another. A program that
 * reads many pages then uses few of the host's cache lines. This is the distance between two tables, in words: a little
 * over their size, so that one page's words do not compete for one line.
 */
export const TLB_TABLE = (1 << 20) + 144;
export const TLB_TABLES = 8;

/** The words of a TLB entry. `read`, `write` and `code` are shortcuts, zero when absent, with a twin for ring 3 in the next table. */
export const TlbWord = {
  translation: 0,
  read: TLB_TABLE,
  write: 3 * TLB_TABLE,
  code: 5 * TLB_TABLE,
  openSpan: 7 * TLB_TABLE,
} as const;

/**
 * A page that holds compiled or watched bytes has no write shortcut. Its open span is a stretch without them:
 * `start << 16 | end << 3`, plus 1 if it is for ring 3.
 */
export function openSpan(start: number, end: number, user: boolean): number {
  return (start << 16) | (end << 3) | (user ? 1 : 0);
}

/**
 * A read or write shortcut is `physical - linear + SHORTCUT_BIAS`. So one comparison of low bits,
 * `(linear & PAGE_MASK) < (shortcut & PAGE_MASK)`, shows both that it is there and that four bytes fit in the page.
 */
export const SHORTCUT_BIAS = PAGE_SIZE - 3;

/** `linear + shortcut + SHORTCUT_BASE` is the place in host memory. */
export const SHORTCUT_BASE = RAM - SHORTCUT_BIAS;

export function tlbIndex(linear: number): number {
  return TLB / 4 + (linear >>> 12);
}
