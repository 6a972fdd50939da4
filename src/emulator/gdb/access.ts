// gdb's reads and writes of registers and memory. Each gives its reply, and each write goes into the recording.
import { Symbols } from '../debug-info/symbols.js';
import { REGISTERS, readRegister, writeRegister } from '../x86/gdb/registers.js';
import { Cr0 } from '../x86/memory/paging.js';
import type { Machine } from '../x86/pc.js';
import type { Recording } from './history/recording.js';
import { PACKET_SIZE, toHex } from './packets.js';

export const BAD_REQUEST = 'E16';
const BAD_ADDRESS = 'E0e';

export interface AccessOptions {
  /** The kernel's ELF file. */
  kernel?: Uint8Array;
  /** A write in the past has put an end to what came after it. */
  changedThePast?(): void;
}

export class MachineAccess {
  private readonly machine: Machine;
  private readonly code: { address: number; bytes: Uint8Array } | undefined;

  constructor(
    private readonly recording: Recording,
    private readonly options: AccessOptions,
  ) {
    this.machine = recording.machine;
    this.code = options.kernel && new Symbols(options.kernel).sections.get('.text');
  }

  readRegisters(): string {
    return REGISTERS.map((_, index) => this.readRegister(index)).join('');
  }

  readRegister(index: number): string {
    return index in REGISTERS ? toHex(readRegister(this.machine.cpu, REGISTERS[index])) : BAD_REQUEST;
  }

  writeRegisters(bytes: Uint8Array): string {
    let offset = 0;
    const replies = REGISTERS.map((register, index) => {
      const start = offset;
      offset += readRegister(this.machine.cpu, register).length;
      return start >= bytes.length ? 'OK' : this.writeRegister(index, bytes.subarray(start, offset));
    });
    return replies.includes(BAD_REQUEST) ? BAD_REQUEST : 'OK';
  }

  /** Any register accepts the value that it already has: gdb writes them all back after calling a function. */
  writeRegister(index: number, bytes: Uint8Array): string {
    if (!(index in REGISTERS)) return BAD_REQUEST;
    if (toHex(bytes) === this.readRegister(index)) return 'OK';
    return this.change(() => writeRegister(this.machine.cpu, REGISTERS[index], bytes)) ? 'OK' : BAD_REQUEST;
  }

  readMemory(address: number, length: number): string {
    if (!(address >= 0 && length >= 0)) return BAD_REQUEST;
    const most = Math.min(length, PACKET_SIZE / 2);
    const found = this.machine.debug.read(address, most);
    const bytes = found?.some((byte) => byte !== 0) ? found : (this.codeToCome(address, most) ?? found);
    return bytes ? toHex(bytes) : BAD_ADDRESS;
  }

  writeMemory(address: number, length: number, bytes: Uint8Array): string {
    const { debug } = this.machine;
    if (!(address >= 0) || bytes.length !== length) return BAD_REQUEST;
    if (debug.read(address, length)?.every((byte, offset) => byte === bytes[offset])) return 'OK';
    return this.change(() => debug.write(address, bytes)) ? 'OK' : BAD_ADDRESS;
  }

  /** gdb reads a function to find the end of its prologue, and breakpoints are set before the kernel is loaded. */
  private codeToCome(address: number, length: number): Uint8Array | undefined {
    const { code } = this;
    if (!code || this.machine.cpu.cr0 & Cr0.PG) return undefined;
    const offset = address - code.address;
    return offset >= 0 && offset + length <= code.bytes.length
      ? code.bytes.subarray(offset, offset + length)
      : undefined;
  }

  private change(write: () => boolean): boolean {
    if (!write()) return false;
    if (this.recording.isInThePast) this.options.changedThePast?.();
    this.recording.record(write);
    return true;
  }
}
