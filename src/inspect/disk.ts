// The files of fs.img, for the names and lines in a program. A damaged image only means fewer files.
import { inflateSync } from 'node:zlib';
import { DebugInfo } from '../emulator/debug-info/debug-info.js';
import { readSections, Sections, stringAt, unlessMalformed, viewOf } from '../emulator/debug-info/elf.js';

export interface Disk {
  names: string[];
  /** Finds a name as the kernel would, which may look at only its start. */
  read(name: string): Uint8Array | undefined;
}

const COMPRESSION_HEADER_WORDS = 3;
const LARGEST_SECTION = 2 ** 20;
const Xv6 = { inodeSize: 64, size: 8, blocks: 12, direct: 12, root: 1, entry: 16, name: 14 };
/** xv6 for RISC-V has blocks of 1,024 bytes, and begins its superblock with this number. */
const LARGE_BLOCKS_MAGIC = 0x1020_3040;
/** Where the superblock says that the inodes begin. Before it did, they began in block 2. */
const INODE_START = { small: 512 + 20, large: 1024 + 24 };
const Flat = { entries: 64, entry: 32, name: 24 };

/** xv6's disk begins with an unused block, and the practice kernel's with its directory. */
export function openDisk(image: Uint8Array): Disk {
  const isFlat = image[0] !== 0;
  const files = unlessMalformed(() => (isFlat ? flatFiles(image) : xv6Files(image)), []);
  return {
    names: files.map(([name]) => name),
    read(name: string): Uint8Array | undefined {
      const [, content] = files.find(([each]) => each === (isFlat ? name : name.slice(0, Xv6.name))) ?? [];
      return content && unlessMalformed(content, undefined);
    },
  };
}

/** A program's debug data is compressed, so that it fits the disk. */
export function programInfo(file: Uint8Array): DebugInfo {
  const sections = unlessMalformed(() => readSections(file), new Sections());
  for (const section of sections.values()) {
    try {
      const options = { maxOutputLength: LARGEST_SECTION };
      if (section.isCompressed)
        section.bytes = inflateSync(section.bytes.subarray(COMPRESSION_HEADER_WORDS * sections.wordSize), options);
    } catch {
      section.bytes = new Uint8Array();
    }
  }
  return new DebugInfo(sections);
}

type Files = [name: string, content: () => Uint8Array][];

function xv6Files(image: Uint8Array): Files {
  const view = viewOf(image);
  const word = (offset: number): number => view.getUint32(offset, true);
  const isLarge = word(1024) === LARGE_BLOCKS_MAGIC;
  const blockSize = isLarge ? 1024 : 512;
  const inodes = word(isLarge ? INODE_START.large : INODE_START.small) || 2;
  const contentOf = (inode: number): Uint8Array => {
    const start = inodes * blockSize + inode * Xv6.inodeSize;
    const list = start + Xv6.blocks;
    const size = Math.min(word(start + Xv6.size), (Xv6.direct + blockSize / 4) * blockSize);
    const blocks = Array.from({ length: Math.ceil(size / blockSize) }, (_, index) =>
      word(index < Xv6.direct ? list + 4 * index : word(list + 4 * Xv6.direct) * blockSize + 4 * (index - Xv6.direct)),
    );
    return Buffer.concat(blocks.map((block) => image.subarray(block * blockSize, (block + 1) * blockSize))).subarray(
      0,
      size,
    );
  };
  return entriesOf(contentOf(Xv6.root), Xv6.entry).flatMap((entry): Files => {
    const inode = viewOf(entry).getUint16(0, true);
    return inode === 0 ? [] : [[stringAt(entry, Xv6.entry - Xv6.name), () => contentOf(inode)]];
  });
}

function flatFiles(image: Uint8Array): Files {
  return entriesOf(image.subarray(0, Flat.entries * Flat.entry), Flat.entry).flatMap((entry): Files => {
    const [start, length] = [0, 4].map((field) => viewOf(entry).getUint32(Flat.name + field, true));
    return entry[0] === 0 ? [] : [[stringAt(entry, 0), () => image.subarray(start, start + length)]];
  });
}

function entriesOf(directory: Uint8Array, size: number): Uint8Array[] {
  const count = Math.floor(directory.length / size);
  return Array.from({ length: count }, (_, index) => directory.subarray(index * size, (index + 1) * size));
}
