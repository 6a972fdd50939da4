import type { Cpu } from '../cpu.js';
import { protectionFault } from '../faults.js';
import { AC, ARITHMETIC_FLAGS, CF, DF, ID, IF, IOPL, NT, OF, TF } from '../flags.js';
import { AH, type Size, truncate } from '../instruction.js';
import type { Handlers } from './handler.js';

/** What `popf` and `iret` change at any privilege level. */
export const UNPRIVILEGED_FLAGS = ARITHMETIC_FLAGS | TF | DF | NT | AC | ID;

export const flagControl = {
  clc: (cpu) => cpu.setFlag(CF, false),
  stc: (cpu) => cpu.setFlag(CF, true),
  cmc: (cpu) => cpu.setFlag(CF, (cpu.flags & CF) === 0),
  lahf: (cpu) => cpu.setRegister(AH, 1, cpu.eflags),
  pushf: (cpu, { size }) => cpu.push(size, cpu.eflags),
  popf: (cpu, { size }) => loadFlags(cpu, cpu.pop(size), size),

  sahf(cpu) {
    cpu.flags = (cpu.flags & OF) | cpu.register(AH, 1);
  },

  cld(cpu) {
    cpu.controlFlags &= ~DF;
  },

  std(cpu) {
    cpu.controlFlags |= DF;
  },

  cli(cpu) {
    if (cpu.cpl > cpu.iopl) throw protectionFault();
    cpu.controlFlags &= ~IF;
  },

  sti(cpu) {
    if (cpu.cpl > cpu.iopl) throw protectionFault();
    cpu.shadow = (cpu.controlFlags & IF) === 0;
    cpu.controlFlags |= IF;
  },
} satisfies Handlers;

/** Loads the flags that the current privilege level may change, and silently keeps the rest. */
export function loadFlags(cpu: Cpu, value: number, size: Size): void {
  const privileged = (cpu.cpl === 0 ? IOPL : 0) | (cpu.cpl <= cpu.iopl ? IF : 0);
  const changeable = truncate(UNPRIVILEGED_FLAGS | privileged, size);
  cpu.eflags = (cpu.controlFlags & ~changeable) | (value & changeable);
}
