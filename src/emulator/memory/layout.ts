// The interpreter and compiled code share one WebAssembly memory. This is its map.

export const PAGE_SIZE = 4096;
export const PAGE_MASK = PAGE_SIZE - 1;
export const RAM_SIZE = 256 << 20;
export const RAM_PAGES = RAM_SIZE / PAGE_SIZE;

// Byte offsets. What lies below RAM, and from ABOVE_RAM on, is each machine's own: see its layout.ts.
export const RAM = 0x2a1_0000;
export const THIN_PAGE_HEADS = RAM + RAM_SIZE;
export const THIN_HEAD_SIZE = 16;
// What `Ram` keeps for each page: a byte in each of the first three tables, and a word in the fourth.
export const PAGE_STATES = THIN_PAGE_HEADS + RAM_PAGES * THIN_HEAD_SIZE;
export const HOLDS_CODE = PAGE_STATES + RAM_PAGES;
export const WRITTEN_PAGES = HOLDS_CODE + RAM_PAGES;
export const PAGE_FILLS = WRITTEN_PAGES + RAM_PAGES;
export const WRITTEN_GROUPS = PAGE_FILLS + RAM_PAGES * 4;
export const ABOVE_RAM = WRITTEN_GROUPS + 0x1_0000;
export const HOST_MEMORY_SIZE = ABOVE_RAM + 0x41_0000;

/** A page's state counts the accesses to its head, since a busy page is better off resident. */
export const RESIDENT = 32;
/** Pages are saved in groups of this many. */
export const GROUP_PAGES = 256;
