// Builds bootable disks from assembly or C text, with the real compiler, assembler and linker.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../src/support/package.js';
import { scratchFolder } from './cli.js';

export const LOAD_ADDRESS = 0x100000;
const SECTOR = 512;
const SECTOR_COUNT_OFFSET = 440;
const C_FLAGS = '-m32 -march=i686 -ffreestanding -fno-pic -fno-stack-protector -fno-asynchronous-unwind-tables';
const DECLARATIONS = 'void power_off(void), put_char(int), print(const char *), print_hex(unsigned);\n#line 1\n';

/** Assembly to put before a guest's own: a GDT, a TSS and an IDT. */
export const TRAPS = readFileSync(part('traps.S'), 'utf8');

export interface GuestSource {
  /** AT&T syntax. A label `main` need not be declared global. */
  assembly?: string;
  c?: string;
  /** For the C text; the default is -O1. */
  flags?: string[];
  compiler?: string;
  /** Files for `.incbin` and `.include`. */
  files?: Record<string, Uint8Array | string>;
}

export interface Guest {
  disk: Uint8Array;
  elf: Uint8Array;
  elfPath: string;
  /** The address of a label, function or variable. */
  address(symbol: string): number;
}

/**
 * The program's `main` is called in ring 0 of flat protected mode (code 0x08, data 0x10), with paging and interrupts
 * off and the stack below 0x90000. Returning stops the machine with `shutdown`. See guest/runtime.S for what it may call.
 */
export function buildGuest({ assembly, c, flags = ['-O1'], compiler = 'gcc', files = {} }: GuestSource): Guest {
  const folder = scratchFolder('guest');
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  assemble(folder, `${readFileSync(part('runtime.S'))}\n.text\n.globl main\n${assembly ?? ''}`);
  const objects = ['guest.o'];
  if (c !== undefined) {
    writeFileSync(join(folder, 'program.c'), DECLARATIONS + c);
    tool(folder, compiler, [...C_FLAGS.split(' '), ...flags, '-c', 'program.c']);
    objects.push('program.o');
  }
  tool(folder, 'ld', ['-m', 'elf_i386', '-T', part('guest.ld'), '-o', 'guest.elf', ...objects]);
  tool(folder, 'objcopy', ['-O', 'binary', 'guest.elf', 'guest.bin']);
  const elfPath = join(folder, 'guest.elf');
  let symbols: string | undefined;
  return {
    disk: diskWithKernel(readFileSync(join(folder, 'guest.bin'))),
    elf: readFileSync(elfPath),
    elfPath,
    address(symbol) {
      symbols ??= tool(folder, 'nm', ['guest.elf']);
      const line = symbols.split('\n').find((entry) => entry.endsWith(` ${symbol}`));
      if (!line) throw new Error(`the guest has no symbol ${symbol}`);
      return Number.parseInt(line, 16);
    },
  };
}

let loader: Uint8Array | undefined;

/** A disk that runs machine code at LOAD_ADDRESS, in the state that `buildGuest` describes. Only the first call is slow. */
export function diskWithKernel(code: Uint8Array): Uint8Array {
  loader ??= buildBootSector(readFileSync(part('loader.S'), 'utf8'));
  const sectors = Math.max(1, Math.ceil(code.length / SECTOR));
  const disk = new Uint8Array((1 + sectors) * SECTOR);
  disk.set(loader);
  disk.set(code, SECTOR);
  new DataView(disk.buffer).setUint32(SECTOR_COUNT_OFFSET, sectors, true);
  return disk;
}

/** A disk of one sector, from 16-bit assembly that runs at 0x7C00. */
export function buildBootSector(assembly: string): Uint8Array {
  const folder = scratchFolder('boot');
  assemble(folder, `.code16\n${assembly}\n.org 510\n.word 0xaa55`);
  tool(folder, 'ld', '-m elf_i386 -e 0x7c00 -Ttext 0x7c00 -o boot.elf guest.o'.split(' '));
  tool(folder, 'objcopy', ['-O', 'binary', '-j', '.text', 'boot.elf', 'boot.bin']);
  return new Uint8Array(readFileSync(join(folder, 'boot.bin')));
}

function assemble(folder: string, text: string) {
  writeFileSync(join(folder, 'guest.s'), `${text}\n`);
  tool(folder, 'as', ['--32', '--noexecstack', '-o', 'guest.o', 'guest.s']);
}

function tool(folder: string, name: string, args: string[]) {
  return execFileSync(name, args, { cwd: folder, encoding: 'utf8', stdio: 'pipe' });
}

function part(name: string) {
  return packagePath('test', 'helpers', 'guest', name);
}
