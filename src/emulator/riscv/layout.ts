// Where things are: in the guest's physical address space, and in the WebAssembly memory that the interpreter and
// compiled code share. RAM's own place in that memory is in ../memory/layout.ts.
import { PAGE_SIZE } from '../memory/layout.js';

export const RAM_BASE = 0x8000_0000;
export const RAM_BYTES = 128 << 20;

/** The running hart's state is at offset zero. Each of the others waits in its home. */
export const HART_BYTES = 0x300;
export const HART_HOMES = 0x1000;

/** What compiled code shares with the run loop, as indexes of 32-bit words. */
export const Shared = {
  /** How many instructions compiled code may still run. */
  budget: 0x200,
  /** Not zero if an interrupt waits only for `sstatus.SIE`. */
  interruptPending: 0x201,
  /** Where the tables of the current address space start. */
  space: 0x202,
  /** The running hart's turn ends soon after this many more atomic instructions and fences. */
  atomicsLeft: 0x203,
  /** Not zero if the running hart steps aside when it finds a lock taken. */
  yieldsWhenBlocked: 0x204,
} as const;

/** A word for each compiled region: the entries that are left until it is compiled again. */
export const REGION_COUNTDOWNS = 0x1_0000;
/** A word for each loop that may be skipped: the entries that are left until the next attempt. */
export const LOOP_COOLDOWNS = 0x2_0000;

export const Access = { read: 0, write: 1, fetch: 2 } as const;
export type Access = (typeof Access)[keyof typeof Access];

/**
 * Each address space has two direct-mapped TLBs, for reads and for writes. An entry is the 64-bit number that turns a
 * virtual address into its offset in RAM. It needs no tag: pages that share an entry lie a multiple of twice RAM's size
 * apart, so for any but the right one the sum falls outside RAM.
 */
export const TLB_ENTRIES = (2 * RAM_BYTES) / PAGE_SIZE;
export const TLB_BYTES = 8 * TLB_ENTRIES;

/** After them comes the jump cache. An entry has an address in eight bytes, and then the region that starts there. */
export const JUMP_CACHE = 2 * TLB_BYTES;
export const JUMP_ENTRIES = 1 << 14;
export const JUMP_ENTRY_BYTES = 16;

export const SPACES = 0x10_0000;
export const SPACE_BYTES = JUMP_CACHE + JUMP_ENTRIES * JUMP_ENTRY_BYTES;
/** A set of spaces is one 32-bit mask. */
export const SPACE_COUNT = 32;

export function isRam(physical: number, length: number): boolean {
  return physical >= RAM_BASE && physical + length <= RAM_BASE + RAM_BYTES;
}
