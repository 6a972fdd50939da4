import { join } from 'node:path';
import { UsageError } from '../support/errors.js';
import { readIfPresent, writeFileAtomic } from '../support/files.js';

export interface Images {
  /** IDE disk 0: the boot sector and the kernel. */
  boot: Uint8Array;
  /** IDE disk 1: the file system. */
  fs: Uint8Array;
  /** The kernel as an ELF file, for its symbols. */
  kernel?: Uint8Array;
}

export const IMAGE_FILES = { boot: 'xv6.img', fs: 'fs.img', kernel: 'kernel' } as const;

export function readImages(folder: string): Images {
  const readDisk = (name: string): Uint8Array => {
    const bytes = readIfPresent(join(folder, name));
    if (bytes?.length) return bytes;
    throw new UsageError(
      `${join(folder, name)} is ${bytes ? 'empty' : 'missing'}.`,
      'Name a folder that holds xv6.img and fs.img. `hw4 build --out DIR` writes them.',
    );
  };
  return {
    boot: readDisk(IMAGE_FILES.boot),
    fs: readDisk(IMAGE_FILES.fs),
    kernel: readIfPresent(join(folder, IMAGE_FILES.kernel)),
  };
}

export function writeImages(folder: string, images: Images): void {
  writeFileAtomic(join(folder, IMAGE_FILES.boot), images.boot);
  writeFileAtomic(join(folder, IMAGE_FILES.fs), images.fs);
  if (images.kernel) writeFileAtomic(join(folder, IMAGE_FILES.kernel), images.kernel);
}
