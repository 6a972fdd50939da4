// Control registers, identification and the other instructions about the processor itself.
import { Cr0, Cr4 } from '../../memory/paging.js';
import type { Cpu } from '../cpu.js';
import { invalidOpcode, protectionFault, Unsupported } from '../faults.js';
import { IF } from '../flags.js';
import { EAX, EBX, ECX, EDX, type Instruction, type Operand } from '../instruction.js';
import type { Handler, Handlers } from './handler.js';

/** With this leaf, `cpuid` in ring 3 also hands EBX, ECX and EDX to the host. */
const MARK_LEAF = 0x4000_0010;
/** FPU, PSE, TSC, MSR, CMPXCHG8B, APIC and CMOV. */
const FEATURES = 0x8339;
/** EAX, EBX, ECX and EDX for each leaf: a Pentium Pro by "hw4 emulator". */
const CPUID_LEAVES: readonly number[][] = [
  [1, 0x2034_7768, 0x726f_7461, 0x6c75_6d65],
  [0x611, 0, 0, FEATURES],
];
const Msr = { timeStamp: 0x10, apicBase: 0x1b } as const;

export const system = {
  hlt: privileged((cpu) => {
    cpu.halted = true;
    if ((cpu.controlFlags & IF) !== 0) return;
    cpu.death = { reason: 'frozen', address: (cpu.pc - 1) >>> 0, detail: 'hlt with interrupts off' };
  }),

  ud2() {
    throw invalidOpcode();
  },

  wbinvd: privileged(() => undefined),
  invlpg: privileged((cpu, { first }) => cpu.paging.flushPage(cpu.segments[first.segment].base + cpu.offsetOf(first))),
  clts: privileged((cpu) => writeCr0(cpu, cpu.cr0 & ~Cr0.TS)),
  smsw: (cpu, { first }) => storeWord(cpu, first, cpu.cr0),
  lmsw: privileged((cpu, { first }) => writeCr0(cpu, (cpu.cr0 & ~0xe) | (cpu.read({ ...first, size: 2 }) & 0xf))),

  readControl: privileged((cpu, { first, second }) => {
    const value = [cpu.cr0, undefined, cpu.cr2, cpu.cr3, cpu.cr4][second.register];
    if (value === undefined) throw invalidOpcode();
    cpu.write(first, value);
  }),

  writeControl: privileged((cpu, { first, second }) => writeControl(cpu, first.register, cpu.read(second))),
  readDebug: privileged((cpu, { first, second }) => cpu.write(first, cpu.debugRegisters[second.register])),

  writeDebug: privileged((cpu, { first, second }) => {
    cpu.debugRegisters = cpu.debugRegisters.with(first.register, cpu.read(second));
  }),

  rdtsc(cpu) {
    if ((cpu.cr4 & Cr4.TSD) !== 0 && cpu.cpl > 0) throw protectionFault();
    setWide(cpu, cpu.now);
  },

  rdmsr: privileged((cpu) => {
    const index = cpu.registers[ECX];
    setWide(cpu, index === Msr.timeStamp ? cpu.now : index === Msr.apicBase ? 0xfee0_0900 : 0);
  }),

  wrmsr: privileged(() => undefined),

  cpuid(cpu) {
    const { registers } = cpu;
    const leaf = registers[EAX];
    if (leaf === MARK_LEAF && cpu.isUser) cpu.listener.mark(registers[EBX], registers[ECX], registers[EDX]);
    [registers[EAX], registers[EBX], registers[ECX], registers[EDX]] = CPUID_LEAVES[leaf] ?? [0, 0, 0, 0];
  },
} satisfies Handlers;

export function privileged(handler: Handler): Handler {
  return (cpu: Cpu, instruction: Instruction, most: number): void => {
    if (cpu.cpl > 0) throw protectionFault();
    handler(cpu, instruction, most);
  };
}

/** A selector or the status word fills a whole register, but only two bytes of memory. */
export function storeWord(cpu: Cpu, target: Operand, value: number): void {
  if (target.kind === 'memory') cpu.store(target.segment, cpu.offsetOf(target), 2, value);
  else cpu.write(target, value);
}

function writeControl(cpu: Cpu, index: number, value: number): void {
  if (index === 0) writeCr0(cpu, value);
  else if (index === 2) cpu.memory.faultAddress = value >>> 0;
  else if (index === 3) cpu.paging.switchTables(value);
  else if (index !== 4) throw invalidOpcode();
  else if ((value & Cr4.PAE) !== 0) throw new Unsupported('PAE paging');
  else cpu.paging.cr4 = value;
  if (index === 4) cpu.paging.flush();
}

function writeCr0(cpu: Cpu, value: number): void {
  if ((value & Cr0.PG) !== 0 && (value & Cr0.PE) === 0) throw protectionFault();
  if (((value ^ cpu.cr0) & (Cr0.PE | Cr0.PG | Cr0.WP)) !== 0) cpu.paging.flush();
  cpu.paging.cr0 = value | Cr0.ET;
}

function setWide(cpu: Cpu, value: number): void {
  cpu.registers[EAX] = value;
  cpu.registers[EDX] = value / 2 ** 32;
}
