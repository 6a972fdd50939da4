// What a BIOS leaves in memory when it enters the boot sector. There is no BIOS code, so no BIOS calls.

import { SECTOR_SIZE } from '../../devices/disk.js';
import { u16, u32 } from '../../little-endian.js';
import { IO_APIC_BASE, IO_APIC_VERSION, pinOf } from './io-apic.js';
import { LOCAL_APIC_BASE, LOCAL_APIC_VERSION } from './local-apic.js';
import { CASCADE_IRQ } from './pic.js';

export interface MemoryRegion {
  address: number;
  bytes: Uint8Array;
}

export const BOOT_ADDRESS = 0x7c00;
const EBDA = 0x9fc00;
const MP_POINTER = 0xf0000;
const MP_TABLE = MP_POINTER + 16;
const MP_REVISION = 4;
const MP_HEADER_SIZE = 44;

export function firmwareMemory(bootDisk: Uint8Array): MemoryRegion[] {
  const regions: [number, Iterable<number>][] = [
    [0x400, u16(0x3f8)], // the BIOS data area: COM1's port,
    [0x40e, u16(EBDA >> 4)], // the extended area's segment,
    [0x413, u16(EBDA >> 10)], // the KiB of memory below it,
    [0x449, [3, ...u16(80)]], // the video mode and its columns,
    [0x463, u16(0x3d4)], // and the display controller's port
    [EBDA, [1]],
    [MP_POINTER, floatingPointer()],
    [MP_TABLE, configurationTable()],
    [BOOT_ADDRESS, bootDisk.subarray(0, SECTOR_SIZE)],
  ];
  return regions.map(([address, bytes]) => ({ address, bytes: Uint8Array.from(bytes) }));
}

// The layouts below are those of Intel's MultiProcessor Specification 1.4, chapter 4.

function floatingPointer(): number[] {
  return withChecksum(10, [...ascii('_MP_'), ...u32(MP_TABLE), 1, MP_REVISION, 0, ...zeros(5)]);
}

function configurationTable(): number[] {
  const isaInterrupts = Array.from({ length: 16 }, (_, irq) => irq).filter((irq) => irq !== CASCADE_IRQ);
  const entries = [
    [0, 0, LOCAL_APIC_VERSION, 0b11, ...u32(0x600), ...u32(0x201), ...zeros(8)], // the boot processor: FPU and APIC
    [1, 0, ...ascii('ISA   ')],
    [2, 0, IO_APIC_VERSION, 1, ...u32(IO_APIC_BASE)],
    ...isaInterrupts.map((irq) => [3, 0, ...u16(0), 0, irq, 0, pinOf(irq)]),
    [4, 3, ...u16(0), 0, 0, 0, 0], // ExtINT on LINT0
    [4, 1, ...u16(0), 0, 0, 0xff, 1], // NMI on LINT1
  ];
  const body = entries.flat();
  return withChecksum(7, [
    ...[...ascii('PCMP'), ...u16(MP_HEADER_SIZE + body.length), MP_REVISION, 0],
    ...[...ascii('HW4     '), ...ascii('PC          '), ...zeros(6)],
    ...[...u16(entries.length), ...u32(LOCAL_APIC_BASE), ...zeros(4)],
    ...body,
  ]);
}

function withChecksum(offset: number, bytes: number[]): number[] {
  return bytes.with(offset, -bytes.reduce((sum, byte) => sum + byte) & 0xff);
}

function ascii(text: string): number[] {
  return [...text].map((character) => character.charCodeAt(0));
}

function zeros(count: number): number[] {
  return new Array(count).fill(0);
}
