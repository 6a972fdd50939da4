// Walks Sv39 page tables.
import { PAGE_SIZE } from '../../memory/layout.js';
import type { Ram } from '../../memory/ram.js';
import { type Hart, MPP_SHIFT, Privilege, Slot, Status } from '../cpu/hart.js';
import { Access, isRam, RAM_BASE } from '../layout.js';

export const Pte = { V: 1, R: 2, W: 4, X: 8, U: 16, A: 64, D: 128 } as const;
/** What a walk gives in place of a physical address. */
export const PAGE_FAULT = -1;
const ACCESS_FAULT = -2;
export const NO_PAGING = -1;

const LEVELS = 3;
const PAGE_SIZES = [2 ** 12, 2 ** 21, 2 ** 30];
/** The bits of an entry's high half that belong to its page number. The others are reserved. */
const HIGH_PAGE_BITS = 0x3f_ffff;

/** All that a translation depends on, apart from the tables themselves. */
export interface View {
  /** The physical address of the top table, or NO_PAGING. */
  root: number;
  privilege: number;
  /** SUM and MXR. */
  status: number;
}

export interface WalkWatcher {
  /** A table in this page of RAM was read. */
  usesTable(page: number): void;
  /** The entry at this offset in RAM lacks its accessed or dirty bit. Tells whether to set it and go on. */
  mayUpdate(offset: number): boolean;
}

export function rootOf(hart: Hart, slot: Slot): number {
  const high = hart.words[2 * slot + 1];
  return high >>> 28 === 0 ? NO_PAGING : ((high & 0xfff) * 2 ** 32 + (hart.low(slot) >>> 0)) * PAGE_SIZE;
}

/** With MPRV, machine mode loads and stores as the mode in MPP would. */
export function dataPrivilegeOf({ privilege, status }: Hart): number {
  return privilege === Privilege.machine && status & Status.MPRV ? (status & Status.MPP) >> MPP_SHIFT : privilege;
}

export function viewOf(hart: Hart, privilege: number): View {
  const root = privilege === Privilege.machine ? NO_PAGING : rootOf(hart, Slot.satp);
  return { root, privilege, status: hart.status & (Status.SUM | Status.MXR) };
}

/** With no `access` it asks for no permission, and changes nothing. */
export function walk(ram: Ram, view: View, address: number, access?: Access, watcher?: WalkWatcher): number {
  if (view.root === NO_PAGING) return address < 0 ? ACCESS_FAULT : address;
  if (address >= 2 ** 38 || address < -(2 ** 38)) return PAGE_FAULT;
  const { words } = ram;
  const page = Math.floor(address / PAGE_SIZE) | 0;
  let table = view.root;
  for (let level = LEVELS - 1; level >= 0; level--) {
    if (!isRam(table, PAGE_SIZE)) return ACCESS_FAULT;
    const offset = table - RAM_BASE + 8 * ((page >> (9 * level)) & 511);
    const index = ram.pin(offset) >> 2;
    const low = words[index];
    const high = words[index + 1];
    if (!(low & Pte.V) || high & ~HIGH_PAGE_BITS || (low & (Pte.R | Pte.W)) === Pte.W) return PAGE_FAULT;
    watcher?.usesTable(offset >>> 12);
    table = (high * 2 ** 22 + (low >>> 10)) * PAGE_SIZE;
    if (!(low & (Pte.R | Pte.X))) {
      if (low & (Pte.U | Pte.A | Pte.D)) return PAGE_FAULT;
      continue;
    }
    const offsetMask = PAGE_SIZES[level] - 1;
    if (table & offsetMask) return PAGE_FAULT;
    if (access !== undefined) {
      if (!permits(view, low, access)) return PAGE_FAULT;
      const marks = access === Access.write ? Pte.A | Pte.D : Pte.A;
      if (watcher && (low & marks) !== marks) {
        if (!watcher.mayUpdate(offset)) return PAGE_FAULT;
        words[index] = low | marks;
      }
    }
    return table + (address & offsetMask);
  }
  return PAGE_FAULT;
}

function permits({ privilege, status }: View, flags: number, access: Access): boolean {
  const isUsers = (flags & Pte.U) !== 0;
  if (privilege === Privilege.user ? !isUsers : isUsers && (access === Access.fetch || !(status & Status.SUM))) {
    return false;
  }
  if (access === Access.read) return (flags & (status & Status.MXR ? Pte.R | Pte.X : Pte.R)) !== 0;
  return (flags & (access === Access.write ? Pte.W : Pte.X)) !== 0;
}
