import type { GdbTarget, HandlerEntry } from '../../gdb/target.js';
import { TrapType } from '../../gdb/traps.js';
import type { Processor } from '../../processor.js';
import type { Cpu } from '../cpu/cpu.js';
import { ESP, SS } from '../cpu/instruction.js';
import { Cr0 } from '../memory/paging.js';
import { describeMemory, describeRegisters } from './monitor.js';
import { REGISTERS, readRegister, targetDescription, writeRegister } from './registers.js';

const IRET = 0xcf;
const INT = 0xcd;

export function pcTarget(cpu: Cpu, processor: Processor): GdbTarget {
  return {
    description: targetDescription(),
    registers: REGISTERS.map((register) => ({
      read: () => readRegister(cpu, register),
      write: (_, bytes) => writeRegister(cpu, register, bytes),
    })),
    monitor: { 'info registers': () => describeRegisters(cpu), 'info mem': () => describeMemory(cpu) },
    haltLength: 1,
    get isKernelLoaded(): boolean {
      return (cpu.cr0 & Cr0.PG) !== 0;
    },
    // The entry is what last wrote the return address.
    handlerEntry(): HandlerEntry | undefined {
      if (cpu.halted || processor.peek(cpu.pc, 1) !== IRET) return undefined;
      const address = (cpu.segments[SS].base + cpu.register(ESP, cpu.stackSize)) >>> 0;
      const returnAddress = processor.peek(address, 4);
      const isLikelySystemCall = returnAddress !== undefined && processor.peek(returnAddress - 2, 1) === INT;
      return { trap: { type: TrapType.write, address, length: 1 }, isLikelySystemCall };
    },
  };
}
