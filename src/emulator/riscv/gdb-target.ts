// The harts as gdb sees them. What `monitor` answers is laid out as QEMU's answers are, which course notes describe.
import type { GdbRegister, GdbTarget, HandlerEntry } from '../gdb/target.js';
import { TrapType } from '../gdb/traps.js';
import type { Machine } from '../machine.js';
import { PAGE_SIZE } from '../memory/layout.js';
import type { Ram } from '../memory/ram.js';
import { CSRS } from './cpu/csrs.js';
import { Register, Slot } from './cpu/hart.js';
import { isRam, RAM_BASE } from './layout.js';
import { NO_PAGING, Pte, rootOf } from './memory/sv39.js';
import type { RiscvProcessor } from './processor.js';

interface NamedRegister {
  name: string;
  type?: string;
  bits?: number;
  read(hart: RiscvProcessor): bigint;
  write?(hart: RiscvProcessor, value: bigint): void;
}

const NAMES = 'zero ra sp gp tp t0 t1 t2 fp s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6 pc';
const TYPES: Record<string, string> = { ra: 'code_ptr', pc: 'code_ptr', sp: 'data_ptr', fp: 'data_ptr' };
const SHOWN_CSRS = /^(mhartid|satp|[ms](status|ie|ip|tvec|scratch|epc|cause|tval)|m[ei]deleg)$/;

const GENERAL = NAMES.split(' ').map(
  (name, index): NamedRegister => ({
    name,
    type: TYPES[name],
    read: (hart) => hart.register(index),
    write: (hart, value) => hart.setRegister(index, value),
  }),
);
const CONTROL = [...CSRS]
  .filter(([, { name }]) => SHOWN_CSRS.test(name))
  .map(([number, { name }]): NamedRegister => ({ name, read: (hart) => hart.csr(number) ?? 0n }));
/** gdb refuses a kernel that was compiled for rv64gc unless these exist, though xv6 never turns them on. */
const FLOATING_POINT: NamedRegister[] = [
  ...Array.from({ length: 32 }, (_, index) => ({ name: `f${index}`, type: 'ieee_double', read: () => 0n })),
  ...['fflags', 'frm', 'fcsr'].map((name) => ({ name, bits: 32, read: () => 0n })),
];
const FEATURES: Record<string, NamedRegister[]> = {
  cpu: GENERAL,
  fpu: FLOATING_POINT,
  virtual: [{ name: 'priv', read: ({ hart }) => BigInt(hart.privilege) }],
  csr: CONTROL,
};

/** Each instruction that ends a handler, and the slot of that mode's trap vector. The saved pc is in the next slot. */
const RETURNS = new Map([
  [0x1020_0073, Slot.stvec],
  [0x3020_0073, Slot.mtvec],
]);
const ECALL = 0x73;
const ENTRIES = 512;
const MOST_MAPPINGS = 100_000;

export function virtTarget(machine: Machine, harts: readonly RiscvProcessor[], ram: Ram): GdbTarget {
  return {
    description: description(),
    registers: Object.values(FEATURES).flatMap((registers) => registers.map((it) => forGdb(it, harts))),
    monitor: {
      'info registers': (cpu) => describeRegisters(harts[cpu]),
      'info mem': (cpu) => describeMemory(harts[cpu], ram),
    },
    haltLength: 4,
    isKernelLoaded: true,
    handlerEntry: (cpu) => handlerEntry(harts[cpu], () => machine.processor as RiscvProcessor),
  };
}

function description(): string {
  const element = ({ name, type = 'int', bits = 64 }: NamedRegister): string =>
    `<reg name="${name}" bitsize="${bits}" type="${type}"/>`;
  return [
    '<?xml version="1.0"?><!DOCTYPE target SYSTEM "gdb-target.dtd">',
    '<target><architecture>riscv:rv64</architecture><osabi>none</osabi>',
    ...Object.entries(FEATURES).map(
      ([name, registers]) => `<feature name="org.gnu.gdb.riscv.${name}">${registers.map(element).join('')}</feature>`,
    ),
    '</target>',
  ].join('');
}

function forGdb({ read, write, bits = 64 }: NamedRegister, harts: readonly RiscvProcessor[]): GdbRegister {
  return {
    read: (cpu) => new Uint8Array(BigUint64Array.of(read(harts[cpu])).buffer, 0, bits / 8),
    write(cpu: number, bytes: Uint8Array): boolean {
      if (!write || bytes.length !== 8) return false;
      write(harts[cpu], new BigInt64Array(bytes.slice().buffer)[0]);
      return true;
    },
  };
}

/** The handler was entered with the stack that it leaves with, from the instruction that it returns to or the one before. */
function handlerEntry(leaving: RiscvProcessor, running: () => RiscvProcessor): HandlerEntry | undefined {
  const { pc, stackPointer, hart } = leaving;
  const vector = RETURNS.get((leaving.peek(pc, 2) ?? 0) + (leaving.peek(pc + 2, 2) ?? 0) * 2 ** 16);
  if (vector === undefined) return undefined;
  const [target, space] = [hart.number(vector + 1), hart.slots[Slot.satp]];
  const isIt = (): boolean => {
    const entering = running().hart;
    const isFromTarget = [target, target - 4].includes(entering.number(vector + 1));
    return isFromTarget && entering.number(Register.sp) === stackPointer && entering.slots[Slot.satp] === space;
  };
  const trap = { type: TrapType.software, address: hart.number(vector), length: 1 };
  return { trap, isIt, isLikelySystemCall: leaving.peek(target - 4, 2) === ECALL };
}

function describeRegisters(hart: RiscvProcessor): string {
  const cell = (name: string, { read }: NamedRegister): string => ` ${name.padEnd(8)} ${hex(read(hart))}`;
  const general = GENERAL.slice(0, Slot.pc).map((register, index) => cell(`x${index}/${register.name}`, register));
  return [
    ...[GENERAL[Slot.pc], ...CONTROL].map((register) => cell(register.name, register)),
    ...Array.from({ length: general.length / 4 }, (_, row) => general.slice(4 * row, 4 * row + 4).join('')),
  ].join('\n');
}

interface Mapping {
  virtual: number;
  physical: number;
  size: number;
  flags: number;
}

/** A line for each run of pages that follow each other, with the same rights. */
function describeMemory({ hart }: RiscvProcessor, ram: Ram): string {
  const root = rootOf(hart, Slot.satp);
  if (root === NO_PAGING) return 'No translation or protection';
  const runs: Mapping[] = [];
  let count = 0;
  for (const next of mappings(ram, root, 0, PAGE_SIZE * ENTRIES ** 2)) {
    const last = runs.at(-1);
    const follows = last && last.virtual + last.size === next.virtual && last.physical + last.size === next.physical;
    if (follows && last.flags === next.flags) last.size += next.size;
    else runs.push(next);
    if (++count === MOST_MAPPINGS) break;
  }
  const letters = (flags: number): string => [...'rwxugad'].map((it, bit) => (flags & (2 << bit) ? it : '-')).join('');
  return [
    `${['vaddr', 'paddr', 'size'].map((title) => title.padEnd(16)).join(' ')} attr`,
    ...runs.map(
      (it) => `${[it.virtual, it.physical, it.size].map((n) => hex(BigInt(n))).join(' ')} ${letters(it.flags)}`,
    ),
  ].join('\n');
}

function* mappings(ram: Ram, table: number, start: number, size: number): Iterable<Mapping> {
  if (!isRam(table, PAGE_SIZE) || size < PAGE_SIZE) return;
  const entries = new BigUint64Array(ram.copyOfPage((table - RAM_BASE) / PAGE_SIZE).buffer);
  for (const [index, entry] of entries.entries()) {
    const [flags, physical, virtual] = [Number(entry & 0xffn), Number(entry >> 10n) * PAGE_SIZE, start + index * size];
    if (!(flags & Pte.V)) continue;
    if (flags & (Pte.R | Pte.X)) yield { virtual, physical, size, flags };
    else yield* mappings(ram, physical, virtual, size / ENTRIES);
  }
}

function hex(value: bigint): string {
  return value.toString(16).padStart(16, '0');
}
