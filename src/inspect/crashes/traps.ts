// The processor's faults, heard as they are raised: before a handler has changed anything.

import type { Symbols } from '../../emulator/debug-info/symbols.js';
import type { Fault } from '../../emulator/x86/cpu/faults.js';
import { EAX, EDX, ESP } from '../../emulator/x86/cpu/instruction.js';
import type { Machine } from '../../emulator/x86/pc.js';
import { KernelMemory } from '../memory.js';
import { callStack, type Frame, type Position, positionOf } from '../stack.js';
import { Replay } from './replay.js';

export interface Trap extends Position {
  vector: number;
  inProgram: boolean;
  /** Of a page fault: the address that was refused, and whether it was to be written. */
  address: number;
  isWrite: boolean;
  /** Of a divide error: the dividend is one whose quotient may be too large, whatever the divisor. */
  mayOverflow: boolean;
  /** It has come here by `ret`: its address is the word just taken off the stack. */
  hasReturned: boolean;
  time: number;
}

const WRITE_ACCESS = 2;
const LEAST_INT = -0x8000_0000;

export function onTrap(machine: Machine, listener: (trap: Trap) => void): void {
  const { cpu, onFault: earlier } = machine;
  const memory = new KernelMemory(machine);
  machine.onFault = (fault: Fault): void => {
    earlier?.(fault);
    const [low, high] = [cpu.registers[EAX], cpu.registers[EDX]];
    listener({
      ...positionOf(cpu),
      vector: fault.vector,
      inProgram: cpu.isUser,
      address: cpu.cr2,
      isWrite: ((fault.errorCode ?? 0) & WRITE_ACCESS) !== 0,
      mayOverflow: high !== 0 && (high !== -1 || low === LEAST_INT),
      hasReturned: memory.read((cpu.registers[ESP] - 4) >>> 0) === cpu.pc,
      time: cpu.now,
    });
  };
}

/** The stack at a trap, while its memory is still in place. After a return to nowhere, only a replay can tell from where. */
export function framesAt(trap: Trap, machine: Machine, symbols: Symbols): Frame[] {
  if (!trap.hasReturned || symbols.covers(trap.pc)) return callStack(trap, new KernelMemory(machine), symbols);
  const replay = new Replay(machine);
  replay.runTo(trap.time - 2);
  const position = positionOf(replay.machine.cpu);
  const isReturn = position.esp === trap.esp - 4;
  return isReturn ? callStack(position, new KernelMemory(replay.machine), symbols, 1) : [];
}
