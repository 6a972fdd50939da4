import { State } from '../layout.js';
import type { PagingState } from '../memory/paging.js';
import type { Cpu } from './cpu.js';
import type { Segment } from './descriptor.js';
import type { FpuState } from './fpu/fpu.js';

export interface CpuState {
  words: Int32Array;
  segments: Segment[];
  fields: Pick<
    Cpu,
    'now' | 'cpl' | 'isUser' | 'gdt' | 'idt' | 'ldt' | 'task' | 'debugRegisters' | 'halted' | 'shadow' | 'death'
  >;
  faultAddress: number;
  paging: PagingState;
  fpu: FpuState;
}

export function saveCpu(cpu: Cpu): CpuState {
  const { now, cpl, isUser, gdt, idt, ldt, task, debugRegisters, halted, shadow, death } = cpu;
  return {
    words: cpu.memory.ram.words.slice(0, State.controlFlags + 1),
    segments: [...cpu.segments],
    fields: { now, cpl, isUser, gdt, idt, ldt, task, debugRegisters, halted, shadow, death },
    faultAddress: cpu.cr2,
    paging: cpu.paging.save(),
    fpu: cpu.fpu.save(),
  };
}

export function restoreCpu(cpu: Cpu, state: CpuState): void {
  cpu.memory.ram.words.set(state.words);
  for (const [index, segment] of state.segments.entries()) cpu.setSegment(index, segment);
  Object.assign(cpu, state.fields);
  cpu.memory.faultAddress = state.faultAddress;
  cpu.paging.restore(state.paging);
  cpu.fpu.restore(state.fpu);
}
