// Puts a kernel's ELF file in RAM, as QEMU's `-kernel` does. With no firmware, every hart starts at RAM's first byte.
import { unlessMalformed, viewOf } from '../debug-info/elf.js';
import type { Ram } from '../memory/ram.js';
import { copyToRam } from './devices/virtqueue.js';
import { isRam } from './layout.js';

const ELF_MAGIC = 0x464c_457f;
const CLASS_64 = 2;
const EM_RISCV = 243;
const PT_LOAD = 1;
const Header = { class: 4, machine: 18, table: 32, entrySize: 54, count: 56 } as const;
const Segment = { type: 0, offset: 8, physical: 24, fileSize: 32, memorySize: 40 } as const;
const MOST_SEGMENTS = 64;
const CUT_SHORT = 'it is cut short';

/** Says what is wrong, if the file cannot be loaded. */
export function loadKernel(ram: Ram, file: Uint8Array): string | undefined {
  const view = viewOf(file);
  const wide = (offset: number): number => Number(view.getBigUint64(offset, true));
  return unlessMalformed(() => {
    const isRiscv = file[Header.class] === CLASS_64 && view.getUint16(Header.machine, true) === EM_RISCV;
    if (view.getUint32(0, true) !== ELF_MAGIC || !isRiscv) return 'it is not an ELF file for 64-bit RISC-V';
    const count = view.getUint16(Header.count, true);
    if (count > MOST_SEGMENTS) return `it has more than ${MOST_SEGMENTS} segments`;
    for (let index = 0; index < count; index++) {
      const at = wide(Header.table) + index * view.getUint16(Header.entrySize, true);
      if (view.getUint32(at + Segment.type, true) !== PT_LOAD || wide(at + Segment.memorySize) === 0) continue;
      const [offset, address, size] = [Segment.offset, Segment.physical, Segment.fileSize].map((to) => wide(at + to));
      if (offset + size > file.length) return CUT_SHORT;
      if (!isRam(address, Math.max(size, wide(at + Segment.memorySize)))) {
        return `its segment at 0x${address.toString(16)} does not fit in the 128 MiB of RAM at 0x80000000`;
      }
      copyToRam(ram, address, file.subarray(offset, offset + size));
    }
    return undefined;
  }, CUT_SHORT);
}
