// The registers as gdb numbers them, and the target description that tells it so.
import type { Cpu } from '../cpu/cpu.js';
import { CS, DS, ES, FS, GS, SS } from '../cpu/instruction.js';

interface Register {
  name: string;
  type: string;
  read(cpu: Cpu): number | Uint8Array;
  /** Absent where a new value would need the checks and side effects of an instruction. */
  write?(cpu: Cpu, value: number): void;
}

const GENERAL = ['eax', 'ecx', 'edx', 'ebx', 'esp', 'ebp', 'esi', 'edi'];
const SEGMENTS = { cs: CS, ss: SS, ds: DS, es: ES, fs: FS, gs: GS };
const FLAG_BITS = { CF: 0, PF: 2, AF: 4, ZF: 6, SF: 7, TF: 8, IF: 9, DF: 10, OF: 11, NT: 14, AC: 18, ID: 21 };
const WRITABLE_FLAGS = Object.values(FLAG_BITS).reduce((mask, bit) => mask | (1 << bit), 0);

const CORE: Register[] = [
  ...GENERAL.map(
    (name, index): Register => ({
      name,
      type: name === 'esp' || name === 'ebp' ? 'data_ptr' : 'int32',
      read: (cpu) => cpu.registers[index],
      write: (cpu, value) => cpu.setRegister(index, 4, value),
    }),
  ),
  { name: 'eip', type: 'code_ptr', read: (cpu) => cpu.eip, write: jump },
  { name: 'eflags', type: 'i386_eflags', read: (cpu) => cpu.eflags, write: setFlags },
  ...Object.entries(SEGMENTS).map(([name, index]) => readOnly(name, (cpu) => cpu.segments[index].selector)),
  ...GENERAL.map((_, index) => readOnly(`st${index}`, (cpu) => cpu.fpu.register(index), 'i387_ext')),
  readOnly('fctrl', (cpu) => cpu.fpu.controlWord),
  readOnly('fstat', (cpu) => cpu.fpu.statusWord),
  readOnly('ftag', (cpu) => cpu.fpu.tagWord),
  // gdb insists on these, though the FPU keeps no record of its last instruction.
  ...['fiseg', 'fioff', 'foseg', 'fooff', 'fop'].map((name) => readOnly(name, () => 0)),
];
const CONTROL = (['cr0', 'cr2', 'cr3', 'cr4'] as const).map((name) => readOnly(name, (cpu) => cpu[name], 'uint32'));

export const REGISTERS: readonly Register[] = [...CORE, ...CONTROL];

export function targetDescription(): string {
  const flags = Object.entries(FLAG_BITS).map(([name, bit]) => `<field name="${name}" start="${bit}" end="${bit}"/>`);
  const element = ({ name, type }: Register): string =>
    `<reg name="${name}" bitsize="${type === 'i387_ext' ? 80 : 32}" type="${type}"/>`;
  return [
    '<?xml version="1.0"?><!DOCTYPE target SYSTEM "gdb-target.dtd">',
    '<target><architecture>i386</architecture><osabi>none</osabi>',
    `<feature name="org.gnu.gdb.i386.core"><flags id="i386_eflags" size="4">${flags.join('')}</flags>`,
    ...CORE.map(element),
    '</feature><feature name="hw4.i386.control">',
    ...CONTROL.map(element),
    '</feature></target>',
  ].join('');
}

export function readRegister(cpu: Cpu, register: Register): Uint8Array {
  const value = register.read(cpu);
  return typeof value === 'number' ? Uint8Array.of(value, value >> 8, value >> 16, value >> 24) : value;
}

export function writeRegister(cpu: Cpu, register: Register, bytes: Uint8Array): boolean {
  if (bytes.length !== 4) return false;
  register.write?.(cpu, new DataView(bytes.buffer, bytes.byteOffset).getInt32(0, true));
  return register.write !== undefined;
}

function readOnly(name: string, read: Register['read'], type: string = 'int32'): Register {
  return { name, type, read };
}

function jump(cpu: Cpu, address: number): void {
  cpu.eip = address;
  cpu.halted = false;
}

function setFlags(cpu: Cpu, value: number): void {
  cpu.eflags = (cpu.eflags & ~WRITABLE_FLAGS) | (value & WRITABLE_FLAGS);
}
