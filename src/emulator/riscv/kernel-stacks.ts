// Tells which program the kernel is working for, although `satp` then names the kernel's own table. A kernel changes
// to a process's kernel stack before it leaves that process's table, and so shows which stack is whose.
import { PAGE_SIZE } from '../memory/layout.js';
import { type Hart, Privilege, Register, Slot } from './cpu/hart.js';
import { rootOf } from './memory/sv39.js';

const MOST_STACKS = 1024;

export class KernelStacks {
  /** The program's table for each page of stack. It is replaced and never changed, so checkpoints can share it. */
  owners: ReadonlyMap<number, number> = new Map();

  /** For when a hart is about to write `satp`. */
  note(hart: Hart): void {
    const table = rootOf(hart, Slot.satp);
    if (table !== rootOf(hart, Slot.programSatp) || this.owners.get(stackPage(hart)) === table) return;
    this.owners = new Map(this.owners.size < MOST_STACKS ? this.owners : []).set(stackPage(hart), table);
  }

  /** The physical address of the program's top table, or else of the one in use; zero without paging. */
  addressSpace(hart: Hart): number {
    const owner = hart.privilege === Privilege.user ? undefined : this.owners.get(stackPage(hart));
    return Math.max(owner ?? rootOf(hart, Slot.satp), 0);
  }
}

function stackPage(hart: Hart): number {
  return Math.floor((hart.number(Register.sp) - 1) / PAGE_SIZE);
}
