// Physical memory protection, as far as xv6 uses it: either no entry is set, or the first one opens all of memory.
// A real hart with no entry set refuses everything. Kernels from before 2021 set none, as QEMU then allowed.
import { RAM_BASE, RAM_BYTES } from '../layout.js';
import { Unmodelled } from './exceptions.js';
import { type Hart, Slot } from './hart.js';

export const PMP_ENTRIES = 16;
const EVERY_MATCH_FIELD = 0x1818_1818_1818_1818n;
const Match = { topOfRange: 1, powerOfTwo: 3 } as const;
const READ_WRITE_EXECUTE = 7;
const EVERY_LOCK = BigInt.asIntN(64, 0x8080_8080_8080_8080n);

/** For when a hart leaves machine mode. */
export function requireOpenMemory(hart: Hart): void {
  const { slots } = hart;
  if (((slots[Slot.pmpcfg0] | slots[Slot.pmpcfg2]) & EVERY_MATCH_FIELD) === 0n) return;
  const settings = hart.low(Slot.pmpcfg0);
  const [match, address] = [(settings >> 3) & 3, slots[Slot.pmpaddr0]];
  // A power-of-two region starts at zero if its address is a zero followed only by ones.
  const startsAtZero = match === Match.topOfRange || (match === Match.powerOfTwo && (address & (address + 1n)) === 0n);
  const end = match === Match.topOfRange ? address * 4n : (address + 1n) * 8n;
  if (!startsAtZero || end < RAM_BASE + RAM_BYTES || (settings & READ_WRITE_EXECUTE) !== READ_WRITE_EXECUTE) {
    throw new Unmodelled('PMP entries that close part of memory');
  }
}

export function requireUnlocked(settings: bigint): void {
  if ((settings & EVERY_LOCK) !== 0n) throw new Unmodelled('a locked PMP entry');
}
