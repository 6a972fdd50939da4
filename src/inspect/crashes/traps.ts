// The processor's faults, heard as they are raised: before a handler has changed anything.
import type { Symbols } from '../../emulator/debug-info/symbols.js';
import type { Machine } from '../../emulator/machine.js';
import type { Fault } from '../../emulator/processor.js';
import { callStack, type Frame } from '../stack.js';
import { Replay } from './replay.js';

export function onTrap(machine: Machine, listener: (trap: Fault) => void): void {
  const earlier = machine.onFault;
  machine.onFault = (fault: Fault): void => {
    earlier?.(fault);
    listener(fault);
  };
}

/** The stack at a trap, while its memory is still in place. After a return to nowhere, only a replay can tell from where. */
export function framesAt(trap: Fault, machine: Machine, symbols: Symbols): Frame[] {
  if (!trap.hasReturned || symbols.covers(trap.pc)) return callStack(machine, symbols, undefined, trap);
  const replay = new Replay(machine);
  replay.runTo(trap.time - 2);
  const { processor } = replay.machine;
  const isReturn = processor.call.stackAfterReturn === trap.stackPointer && processor.call.returnAddress === trap.pc;
  return isReturn ? callStack(replay.machine, symbols, 1) : [];
}
