// gdb's reads and writes of registers and memory. Each gives its reply, and each write goes into the recording.
import { Symbols } from '../debug-info/symbols.js';
import type { Machine } from '../machine.js';
import type { Recording } from './history/recording.js';
import { PACKET_SIZE, toHex } from './packets.js';
import type { GdbTarget } from './target.js';

export const BAD_REQUEST = 'E16';
const BAD_ADDRESS = 'E0e';

export interface AccessOptions {
  /** The kernel's ELF file. */
  kernel?: Uint8Array;
  /** A write in the past has put an end to what came after it. */
  changedThePast?(): void;
}

export class MachineAccess {
  /** The CPU whose registers and address space gdb is asking about. */
  cpu: number = 0;
  private readonly registers: GdbTarget['registers'];
  private readonly machine: Machine;
  private readonly code: { address: number; bytes: Uint8Array } | undefined;

  constructor(
    private readonly recording: Recording,
    private readonly target: GdbTarget,
    private readonly options: AccessOptions,
  ) {
    this.machine = recording.machine;
    this.registers = target.registers;
    this.code = options.kernel && new Symbols(options.kernel).sections.get('.text');
  }

  readRegisters(): string {
    return this.registers.map((_, index) => this.readRegister(index)).join('');
  }

  readRegister(index: number): string {
    return index in this.registers ? toHex(this.registers[index].read(this.cpu)) : BAD_REQUEST;
  }

  writeRegisters(bytes: Uint8Array): string {
    let offset = 0;
    const replies = this.registers.map((register, index) => {
      const start = offset;
      offset += register.read(this.cpu).length;
      return start >= bytes.length ? 'OK' : this.writeRegister(index, bytes.subarray(start, offset));
    });
    return replies.includes(BAD_REQUEST) ? BAD_REQUEST : 'OK';
  }

  /** Any register accepts the value that it already has: gdb writes them all back after calling a function. */
  writeRegister(index: number, bytes: Uint8Array): string {
    if (!(index in this.registers)) return BAD_REQUEST;
    if (toHex(bytes) === this.readRegister(index)) return 'OK';
    const { cpu } = this;
    return this.change(() => this.registers[index].write(cpu, bytes)) ? 'OK' : BAD_REQUEST;
  }

  readMemory(address: number, length: number): string {
    if (!(address >= 0 && length >= 0)) return BAD_REQUEST;
    const most = Math.min(length, PACKET_SIZE / 2);
    const found = this.machine.debug.read(address, most, this.machine.processors[this.cpu]);
    const bytes = found?.some((byte) => byte !== 0) ? found : (this.codeToCome(address, most) ?? found);
    return bytes ? toHex(bytes) : BAD_ADDRESS;
  }

  writeMemory(address: number, length: number, bytes: Uint8Array): string {
    const { debug } = this.machine;
    const processor = this.machine.processors[this.cpu];
    if (!(address >= 0) || bytes.length !== length) return BAD_REQUEST;
    if (debug.read(address, length, processor)?.every((byte, offset) => byte === bytes[offset])) return 'OK';
    return this.change(() => debug.write(address, bytes, processor)) ? 'OK' : BAD_ADDRESS;
  }

  /** gdb reads a function to find the end of its prologue, and breakpoints are set before the kernel is loaded. */
  private codeToCome(address: number, length: number): Uint8Array | undefined {
    const { code } = this;
    if (!code || this.target.isKernelLoaded) return undefined;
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
