// Entering a handler through the interrupt table, and what happens when that itself faults.
import type { Cpu } from './cpu.js';
import type { Segment } from './descriptor.js';
import { Fault, protectionFault, Unsupported, Vector } from './faults.js';
import { AC, IF, NT, TF } from './flags.js';
import { CS, ESP, type Size, SS, truncate } from './instruction.js';
import { commit, readDescriptor, realModeSegment, stackSegment, withPrivilege } from './segments.js';

const Gate = { task: 5, interrupt16: 6, trap16: 7, interrupt32: 14, trap32: 15 } as const;
const PRESENT = 0x8000;
/** Marks an error code's index as one into the interrupt table. */
const IN_IDT = 2;

export function takeInterrupt(cpu: Cpu, vector: number): void {
  cpu.halted = false;
  try {
    enterHandler(cpu, vector, undefined, false);
  } catch (thrown) {
    raise(cpu, thrown);
  }
}

/** Deals with whatever abandoned an instruction. EIP must point at that instruction. */
export function raise(cpu: Cpu, thrown: unknown): void {
  const chain: Fault[] = [];
  let next = thrown;
  if (thrown instanceof Fault) cpu.listener.fault(thrown);
  while (next instanceof Fault) {
    const previous = chain.at(-1);
    if (previous?.vector === Vector.doubleFault) {
      cpu.death = { reason: 'triple-fault', address: cpu.pc, detail: chain.join(', then ') };
      return;
    }
    const fault = previous && escalates(previous, next) ? new Fault(Vector.doubleFault, 0) : next;
    chain.push(fault);
    try {
      enterHandler(cpu, fault.vector, fault.errorCode, false);
      return;
    } catch (nested) {
      next = nested;
    }
  }
  if (!(next instanceof Unsupported)) throw next;
  cpu.death = { reason: 'unknown-instruction', address: cpu.pc, detail: `${next.feature} is not emulated` };
}

function escalates(first: Fault, second: Fault): boolean {
  const isContributory = ({ vector }: Fault): boolean =>
    vector === Vector.divideError || (vector >= Vector.invalidTss && vector <= Vector.generalProtection);
  return first.vector === Vector.pageFault || (isContributory(first) && isContributory(second));
}

/** No register changes unless the whole entry succeeds. */
export function enterHandler(cpu: Cpu, vector: number, errorCode: number | undefined, software: boolean): void {
  if (!cpu.isProtected) {
    enterRealModeHandler(cpu, vector);
    return;
  }
  const gateError = vector * 8 + IN_IDT;
  if (vector * 8 + 7 > cpu.idt.limit) throw protectionFault(gateError);
  const low = cpu.memory.read((cpu.idt.base + vector * 8) | 0, 4, false);
  const high = cpu.memory.read((cpu.idt.base + vector * 8 + 4) | 0, 4, false);
  const type = (high >> 8) & 0x1f;
  const isGate = (type >= Gate.task && type <= Gate.trap16) || type === Gate.interrupt32 || type === Gate.trap32;
  if (!isGate || (software && ((high >> 13) & 3) < cpu.cpl)) throw protectionFault(gateError);
  if ((high & PRESENT) === 0) throw new Fault(Vector.notPresent, gateError);
  if (type === Gate.task) throw new Unsupported('a task gate');

  const code = readDescriptor(cpu, low >>> 16);
  if (!code?.isCode || code.dpl > cpu.cpl) throw protectionFault((low >>> 16) & ~3);
  commit(cpu, code, Vector.notPresent);
  const cpl = code.isConforming ? cpu.cpl : code.dpl;
  const size = type >= Gate.interrupt32 ? 4 : 2;
  const frame = [cpu.eflags, cpu.segments[CS].selector, cpu.eip | 0];
  if (errorCode !== undefined) frame.push(errorCode);
  if (cpl === cpu.cpl) pushFrame(cpu, cpu.segments[SS], cpu.registers[ESP], cpl, size, frame);
  else pushOnInnerStack(cpu, cpl, size, [cpu.segments[SS].selector, cpu.registers[ESP], ...frame]);

  cpu.setPrivilege(cpl);
  cpu.setSegment(CS, withPrivilege(code, cpl));
  cpu.eip = truncate((high & ~0xffff) | (low & 0xffff), size);
  cpu.controlFlags &= ~(TF | NT | (type === Gate.trap16 || type === Gate.trap32 ? 0 : IF));
}

function pushOnInnerStack(cpu: Cpu, cpl: number, size: Size, frame: number[]): void {
  const { task, memory } = cpu;
  const pointerSize = task.type & 8 ? 4 : 2;
  const offset = pointerSize * (1 + 2 * cpl);
  if (offset + pointerSize + 1 > task.limit) throw new Fault(Vector.invalidTss, task.selector & ~3);
  const top = memory.read((task.base + offset) | 0, pointerSize, false);
  const selector = memory.read((task.base + offset + pointerSize) | 0, 2, false);
  pushFrame(cpu, stackSegment(cpu, selector, cpl, Vector.invalidTss), top, cpl, size, frame);
}

function pushFrame(cpu: Cpu, stack: Segment, start: number, cpl: number, size: Size, frame: number[]): void {
  const stackSize = stack.big ? 4 : 2;
  let top = start;
  for (const value of frame) {
    top = truncate(top - size, stackSize);
    if (!stack.flat && !stack.contains(top, size)) throw new Fault(Vector.stackFault, 0);
    cpu.memory.write((stack.base + top) | 0, size, cpl === 3, value);
  }
  cpu.setSegment(SS, stack);
  cpu.setRegister(ESP, stackSize, top);
}

function enterRealModeHandler(cpu: Cpu, vector: number): void {
  if (vector * 4 + 3 > cpu.idt.limit) throw protectionFault(vector * 8 + IN_IDT);
  const target = cpu.memory.read((cpu.idt.base + vector * 4) | 0, 4, false);
  pushFrame(cpu, cpu.segments[SS], cpu.registers[ESP], 0, 2, [cpu.eflags, cpu.segments[CS].selector, cpu.eip]);
  cpu.setSegment(CS, realModeSegment(cpu.segments[CS], target >>> 16));
  cpu.eip = target & 0xffff;
  cpu.controlFlags &= ~(IF | TF | AC);
}
