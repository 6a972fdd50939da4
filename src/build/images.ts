import { closeSync, existsSync, openSync, readSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../support/errors.js';
import type { Products } from './layout/layout.js';

export interface Images {
  /** IDE disk 0: the boot sector and the kernel. Absent on RISC-V, where the machine loads `kernel` itself. */
  boot?: Uint8Array;
  /** The file system. */
  fs: Uint8Array;
  /** The kernel as an ELF file, for its symbols. */
  kernel?: Uint8Array;
}

/** Their names in a folder of images, whatever a tree's own build calls them. */
export const IMAGE_FILES = { boot: 'xv6.img', fs: 'fs.img', kernel: 'kernel' } as const;
const ELF_MACHINE_AT = 18;
const EM_RISCV = 243;
const CHUNK = 2 ** 16;

/** `paths` are given for the folder of a build. Without them, a kernel for RISC-V needs no boot disk beside it. */
export function readImages(folder: string, paths?: Products): Images {
  const readDisk = (name: string): Uint8Array => {
    const bytes = readSparse(join(folder, name));
    if (bytes?.length) return bytes;
    throw new UsageError(
      `${join(folder, name)} is ${bytes ? 'empty' : 'missing'}.`,
      'Name a folder that holds xv6.img and fs.img, or for RISC-V kernel and fs.img. `hw4 build --out DIR` writes them.',
    );
  };
  const { boot, fs, kernel: kernelFile } = paths ?? IMAGE_FILES;
  // The folder may be a built tree that has a kernel/ folder.
  const kernel = readSparse(join(folder, kernelFile)) ?? readSparse(join(folder, kernelFile, IMAGE_FILES.kernel));
  const needsBootDisk = boot !== undefined && (paths !== undefined || !isForRiscv(kernel));
  return { ...(needsBootDisk && { boot: readDisk(boot) }), fs: readDisk(fs), kernel };
}

function isForRiscv(elf: Buffer | undefined): boolean {
  return elf !== undefined && elf.length > ELF_MACHINE_AT + 2 && elf.readUInt16LE(ELF_MACHINE_AT) === EM_RISCV;
}

/** What make is asked for. */
export function imageTargets({ boot, fs, kernel }: Products): string[] {
  return [boot ?? kernel, fs];
}

/** A boot disk is mostly zeros, and memory that is never written to costs no time. Undefined if there is no such file. */
function readSparse(path: string): Buffer | undefined {
  if (!existsSync(path) || !statSync(path).isFile()) return undefined;
  const bytes = Buffer.alloc(statSync(path).size);
  const [chunk, zeros] = [Buffer.alloc(CHUNK), Buffer.alloc(CHUNK)];
  const file = openSync(path, 'r');
  try {
    for (let at = 0; at < bytes.length; at += CHUNK) {
      const length = readSync(file, chunk, 0, CHUNK, at);
      if (!chunk.equals(zeros)) chunk.copy(bytes, at, 0, length);
    }
  } finally {
    closeSync(file);
  }
  return bytes;
}
