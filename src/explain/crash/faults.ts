// A processor fault in words, for the kernel and for programs alike.

import { PAGE_SIZE } from '../../emulator/memory/layout.js';
import { Vector } from '../../emulator/x86/cpu/faults.js';
import type { Trap } from '../../inspect/crashes/traps.js';
import { hex } from './blame.js';

export interface FaultInWords {
  /** The end of a cause's id. */
  kind: string;
  /** Follows "The kernel" or a program's name. */
  deed: string;
  evidence?: string;
}

export function faultInWords(trap: Trap, isInCode: boolean): FaultInWords {
  const { vector, address, pc } = trap;
  if (!isInCode && trap.hasReturned) {
    const evidence = `The function returns to ${hex(pc)}. Writing past the end of a local array does this.`;
    return { kind: 'return-overwritten', deed: 'has overwritten its own return address', evidence };
  }
  if (!isInCode) return { kind: 'wild-jump', deed: `jumps to ${hex(pc)}, where it has no code` };
  if (vector === Vector.divideError) {
    return {
      kind: 'divide-by-zero',
      deed: `divides by zero${trap.mayOverflow ? ', or gets a quotient that is too large' : ''}`,
    };
  }
  if (vector === Vector.pageFault) {
    const access = `It tries to ${trap.isWrite ? 'write to' : 'read'} address ${hex(address)}`;
    if (address < PAGE_SIZE) return { kind: 'null-pointer', deed: 'follows a null pointer', evidence: `${access}.` };
    const deed = 'follows a wild pointer, or an index far outside its array';
    return { kind: 'wild-pointer', deed, evidence: `${access}, which it may not.` };
  }
  if (vector === Vector.invalidOpcode) {
    const evidence =
      'An optimising compiler puts one where it can tell that code divides by zero or follows a null pointer.';
    return { kind: 'bad-instruction', deed: 'reaches an invalid instruction', evidence };
  }
  return { kind: 'fault', deed: `runs an instruction that the processor refuses, with trap ${vector}` };
}
