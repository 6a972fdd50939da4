// A family is a kind of xv6, with its forks. This is what its makefiles and its debug data cannot tell about it.
import { posix } from 'node:path';
import type { Processor } from '../../support/tools.js';
import {
  type Conventions,
  PRACTICE_RISCV_SOURCE,
  PRACTICE_SOURCE,
  XV6_RISCV_SOURCE,
  XV6_SOURCE,
} from './conventions.js';
import {
  type KernelNames,
  PRACTICE_KERNEL,
  PRACTICE_RISCV_KERNEL,
  XV6_KERNEL,
  XV6_RISCV_KERNEL,
} from './kernel-names.js';

export interface Family {
  /** As a description's `family` gives it. */
  id: string;
  /** As it stands in a sentence. */
  title: string;
  machine: Processor;
  /** A tree is of this family if it has files of all these names, in whatever folders. */
  marks: string[];
  /** How many commits before a course's starting point work may have begun. Older ones do not build today. Default: 150. */
  commitsBack?: number;
  /** What the compilers of its time did by default. */
  compilerFlags?: string[];
  kernel: KernelNames;
  /** Its files are given by name alone. `fittedTo` finds their folders. */
  conventions: Conventions;
  /** The names that a function or a system call has had over the years, latest first. `fittedTo` finds a tree's. */
  renamed?: string[][];
}

export const XV6_FAMILY: Family = {
  id: 'xv6',
  title: "MIT's xv6 for x86",
  machine: 'x86',
  marks: ['proc.c', 'swtch.S', 'x86.h', 'bootasm.S'],
  kernel: XV6_KERNEL,
  conventions: XV6_SOURCE,
};

export const PRACTICE_FAMILY: Family = {
  id: 'practice',
  title: "hw4's practice kernel for x86",
  machine: 'x86',
  marks: ['proc.c', 'stubs.S', 'boot.S', 'ports.h'],
  kernel: PRACTICE_KERNEL,
  conventions: PRACTICE_SOURCE,
};

export const XV6_RISCV_FAMILY: Family = {
  id: 'xv6-riscv',
  title: "MIT's xv6 for RISC-V",
  machine: 'riscv',
  marks: ['proc.c', 'swtch.S', 'riscv.h', 'trampoline.S'],
  // Back to the autumn of 2019, when it was first taught.
  commitsBack: 300,
  kernel: XV6_RISCV_KERNEL,
  conventions: XV6_RISCV_SOURCE,
  renamed: [
    ['kfork', 'fork'],
    ['kexit', 'exit'],
    ['pause', 'sleep'],
  ],
};

export const PRACTICE_RISCV_FAMILY: Family = {
  id: 'practice-riscv',
  title: "hw4's practice kernel for RISC-V",
  machine: 'riscv',
  marks: ['proc.c', 'hart.c', 'stubs.pl'],
  kernel: PRACTICE_RISCV_KERNEL,
  conventions: PRACTICE_RISCV_SOURCE,
};

/** A fork comes before the family that it grew from, whose marks it has too. */
export const FAMILIES: Family[] = [
  {
    ...XV6_FAMILY,
    id: 'wisconsin',
    title: "Wisconsin's xv6 for x86",
    marks: [...XV6_FAMILY.marks, 'bootother.S', 'sysfunc.h'],
    // It is built without -O, where today's meaning of a plain `inline` leaves the function undefined.
    compilerFlags: ['-fgnu89-inline'],
    // Its mkfs has the disk's size written into it.
    conventions: { ...XV6_SOURCE, disk: undefined },
  },
  XV6_FAMILY,
  PRACTICE_FAMILY,
  XV6_RISCV_FAMILY,
  PRACTICE_RISCV_FAMILY,
];

export function familyOf(paths: Iterable<string>): Family | undefined {
  const names = new Set([...paths].map((path) => posix.basename(path)));
  return FAMILIES.find(({ marks }) => marks.every((mark) => names.has(mark)));
}

/** Ports that hw4 has no machine for, each with what gives it away: a file's name, or the tools in its Makefile. */
const OTHER_PORTS: { title: string; file?: RegExp; tools?: RegExp }[] = [
  { title: 'xv6 in Rust', file: /(^|\/)proc\.rs$/ },
  { title: 'xv6 for ARM', tools: /\b(arm-none|arm-linux|aarch64-|qemu-system-(arm|aarch64))/ },
  { title: 'xv6 for LoongArch', tools: /\bloongarch/ },
  { title: 'xv6 for MIPS', tools: /\bqemu-system-mips/ },
  { title: 'xv6 for 32-bit RISC-V', tools: /-march=rv32|\bqemu-system-riscv32/ },
  { title: 'xv6 for a RISC-V board with SBI firmware', file: /(^|\/)sbi\.h$/ },
  {
    title: 'xv6 for x86-64',
    file: /(^|\/)(entry|trapasm|swtch)64\.S$/,
    tools: /\s-m64\s.*-mcmodel|-mcmodel=kernel|-mcmodel=large.*-m64/,
  },
];

/** What the tree is, if it is an xv6 that hw4 cannot run. */
export function otherPortIn(paths: string[], makefile: string): string | undefined {
  const statements = makefile
    .replace(/#.*/g, '')
    .split('\n')
    .map((line) => line.slice(0, 500));
  const fits = ({ file, tools }: (typeof OTHER_PORTS)[number]): boolean =>
    paths.some((path) => file?.test(path)) || statements.some((line) => tools?.test(line));
  return OTHER_PORTS.find(fits)?.title;
}
