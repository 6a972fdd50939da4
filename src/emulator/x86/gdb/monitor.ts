// What `monitor` answers. The registers and the memory map are laid out as QEMU's, which course notes describe.

import { PAGE_SIZE, RAM_PAGES } from '../../memory/layout.js';
import type { Cpu } from '../cpu/cpu.js';
import { Access, type Segment } from '../cpu/descriptor.js';
import { Cr0 } from '../memory/paging.js';

const REGISTER_ROWS = [
  { EAX: 0, EBX: 3, ECX: 1, EDX: 2 },
  { ESI: 6, EDI: 7, EBP: 5, ESP: 4 },
];
const SEGMENT_NAMES = ['ES', 'CS', 'SS', 'DS', 'FS', 'GS'];
const FLAG_BITS = { D: 10, O: 11, S: 7, Z: 6, A: 4, P: 2, C: 0 };
const Entry = { present: 1, writable: 2, user: 4, large: 0x80 } as const;
const RIGHTS = Entry.present | Entry.writable | Entry.user;
const CR4_PSE = 0x10;
const ENTRIES = 1024;

export function describeRegisters(cpu: Cpu): string {
  const flags = Object.entries(FLAG_BITS).map(([letter, bit]) => (cpu.eflags & (1 << bit) ? letter : '-'));
  const state = `CPL=${cpu.cpl} II=${Number(cpu.shadow)} A20=1 SMM=0 HLT=${Number(cpu.halted)}`;
  return [
    ...REGISTER_ROWS.map((row) =>
      Object.entries(row)
        .map(([name, index]) => `${name}=${hex(cpu.registers[index])}`)
        .join(' '),
    ),
    `EIP=${hex(cpu.eip)} EFL=${hex(cpu.eflags)} [${flags.join('')}] ${state}`,
    ...SEGMENT_NAMES.map((name, index) => `${name} =${describeSegment(cpu, cpu.segments[index])}`),
    `LDT=${describeSegment(cpu, cpu.ldt)}`,
    `TR =${describeSegment(cpu, cpu.task)}`,
    `GDT=     ${hex(cpu.gdt.base)} ${hex(cpu.gdt.limit)}`,
    `IDT=     ${hex(cpu.idt.base)} ${hex(cpu.idt.limit)}`,
    `CR0=${hex(cpu.cr0)} CR2=${hex(cpu.cr2)} CR3=${hex(cpu.cr3)} CR4=${hex(cpu.cr4)}`,
  ].join('\n');
}

function describeSegment(cpu: Cpu, { selector, base, limit, access, big, dpl }: Segment): string {
  const granularity = limit > 0xf_ffff ? 0x80_0000 | ((limit >>> 12) & 0xf_0000) : limit & 0xf_0000;
  const attributes = (access << 8) | (big ? 0x40_0000 : 0) | granularity;
  const privilege = cpu.isProtected && access & Access.present ? ` DPL=${dpl}` : '';
  return `${hex(selector, 4)} ${hex(base)} ${hex(limit)} ${hex(attributes)}${privilege}`;
}

/** A line for each run of pages with the same rights. */
export function describeMemory(cpu: Cpu): string {
  if (!(cpu.cr0 & Cr0.PG)) return 'PG disabled';
  const rights = pageRights(cpu);
  const lines: string[] = [];
  const address = (page: number): string => (page * PAGE_SIZE).toString(16).padStart(16, '0');
  for (let start = 0, end = 1; start < rights.length; end++) {
    if (rights[end] === rights[start]) continue;
    const letters = `${rights[start] & Entry.user ? 'u' : '-'}r${rights[start] & Entry.writable ? 'w' : '-'}`;
    if (rights[start] !== 0) lines.push(`${address(start)}-${address(end)} ${address(end - start)} ${letters}`);
    start = end;
  }
  return lines.join('\n') || 'No page is mapped.';
}

/** For each virtual page; zero if it is absent. */
function pageRights(cpu: Cpu): Uint8Array {
  // Beyond RAM every byte reads as 0xff.
  const tableAt = (entry: number): Uint32Array =>
    entry >>> 12 < RAM_PAGES
      ? new Uint32Array(cpu.memory.ram.copyOfPage(entry >>> 12).buffer)
      : new Uint32Array(ENTRIES).fill(-1);
  const rights = new Uint8Array(ENTRIES * ENTRIES);
  for (const [slot, directory] of tableAt(cpu.cr3).entries()) {
    if (!(directory & Entry.present)) continue;
    const table =
      directory & Entry.large && cpu.cr4 & CR4_PSE ? new Uint32Array(ENTRIES).fill(RIGHTS) : tableAt(directory);
    rights.set(
      table.map((entry) => (entry & Entry.present ? entry & directory & RIGHTS : 0)),
      slot * ENTRIES,
    );
  }
  return rights;
}

function hex(value: number, digits: number = 8): string {
  return (value >>> 0).toString(16).padStart(digits, '0');
}
