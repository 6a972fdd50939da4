// What the gdb stub must know of a machine. A CPU is named by its index in `machine.processors`.
import type { Trap } from './traps.js';

export interface GdbRegister {
  read(cpu: number): Uint8Array;
  /** False where a new value would need the checks and side effects of an instruction. */
  write(cpu: number, bytes: Uint8Array): boolean;
}

/** By name, such as "info registers". An answer must be safe on gdb's terminal. */
export type MonitorCommands = Record<string, (cpu: number) => string>;

/** How to find, in the past, the moment at which a handler was entered. */
export interface HandlerEntry {
  /** It stops the machine at that moment, and perhaps at others. */
  trap: Trap;
  /** Tells that moment from the others. */
  isIt?(): boolean;
  /** The handler returns to just behind a system call, which may have waited for minutes. */
  isLikelySystemCall: boolean;
}

export interface GdbTarget {
  /** The target description, in gdb's XML. It lists the registers in their order here. */
  readonly description: string;
  readonly registers: readonly GdbRegister[];
  readonly monitor: MonitorCommands;
  /** The bytes of the instruction that waits for an interrupt. */
  readonly haltLength: number;
  /** False while a boot loader has yet to put the kernel's code at its address. */
  readonly isKernelLoaded: boolean;
  /** Only if the CPU is about to return from a handler. */
  handlerEntry(cpu: number): HandlerEntry | undefined;
}
