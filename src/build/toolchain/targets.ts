// What a compiler for each machine is called, and how it is told to build for exactly that machine.
import type { Processor } from '../../support/tools.js';

export interface Target {
  /** As it stands in a sentence. */
  title: string;
  /** What may stand before gcc, ld and objcopy, best first. */
  prefixes: string[];
  /** A condition of the preprocessor that holds only for this machine. */
  condition: string;
  /** They come before the Makefile's own flags. A compiler's default may have instructions that the emulator lacks. */
  targetFlags: string[];
  targetLinkerFlags: string[];
}

export const TARGETS: Record<Processor, Target> = {
  x86: {
    title: 'i386',
    prefixes: ['', 'i686-elf-', 'i386-elf-', 'i386-jos-elf-', 'i686-linux-gnu-', 'x86_64-elf-', 'x86_64-linux-gnu-'],
    condition: 'defined __i386__',
    targetFlags: ['-m32', '-march=i686', '-mtune=generic'],
    targetLinkerFlags: ['-m', 'elf_i386'],
  },
  riscv: {
    title: '64-bit RISC-V',
    prefixes: [
      'riscv64-unknown-elf-',
      'riscv64-elf-',
      'riscv64-none-elf-',
      'riscv64-linux-gnu-',
      'riscv64-unknown-linux-gnu-',
    ],
    condition: '__riscv_xlen == 64',
    targetFlags: ['-march=rv64gc', '-mabi=lp64d'],
    targetLinkerFlags: ['-m', 'elf64lriscv'],
  },
};
