// A processor fault in words, for the kernel and for programs alike.

import { PAGE_SIZE } from '../../emulator/memory/layout.js';
import type { Fault } from '../../emulator/processor.js';
import { hex } from './blame.js';

export interface FaultInWords {
  /** The end of a cause's id. */
  kind:
    | 'return-overwritten'
    | 'wild-jump'
    | 'divide-by-zero'
    | 'null-pointer'
    | 'wild-pointer'
    | 'bad-instruction'
    | 'floating-point'
    | 'fault';
  /** Follows "The kernel" or a program's name. */
  deed: string;
  evidence?: string;
}

export function faultInWords(trap: Fault, isInCode: boolean): FaultInWords {
  const { kind, address, pc } = trap;
  if (!isInCode && trap.hasReturned) {
    const evidence = `The function returns to ${hex(pc)}. Writing past the end of a local array does this.`;
    return { kind: 'return-overwritten', deed: 'has overwritten its own return address', evidence };
  }
  if (!isInCode) return { kind: 'wild-jump', deed: `jumps to ${hex(pc)}, where it has no code` };
  if (kind === 'division') {
    return {
      kind: 'divide-by-zero',
      deed: `divides by zero${trap.mayOverflow ? ', or gets a quotient that is too large' : ''}`,
    };
  }
  if (kind === 'memory') {
    const access = `It tries to ${trap.isWrite ? 'write to' : 'read'} address ${hex(address)}`;
    if (address < PAGE_SIZE) return { kind: 'null-pointer', deed: 'follows a null pointer', evidence: `${access}.` };
    const deed = 'follows a wild pointer, or an index far outside its array';
    return { kind: 'wild-pointer', deed, evidence: `${access}, which it may not.` };
  }
  if (trap.isFloatingPoint) {
    const evidence = 'This kernel leaves the floating-point unit off, so the first use of a float or a double faults.';
    return { kind: 'floating-point', deed: 'computes in floating point', evidence };
  }
  if (kind === 'invalid-instruction') {
    const evidence =
      'An optimising compiler puts one where it can tell that code divides by zero or follows a null pointer.';
    return { kind: 'bad-instruction', deed: 'reaches an invalid instruction', evidence };
  }
  return { kind: 'fault', deed: `runs an instruction that the processor refuses, with trap ${trap.number}` };
}
