// Transfers of control that load CS.
import type { Cpu } from '../cpu.js';
import { Segment } from '../descriptor.js';
import { Fault, protectionFault, Unsupported, Vector } from '../faults.js';
import { NT, OF, VM } from '../flags.js';
import { CS, DATA_SEGMENTS, ESP, type Instruction, type Operand, type Size, SS, signExtend } from '../instruction.js';
import { enterHandler } from '../interrupts.js';
import { codeSegment, realModeSegment, stackSegment } from '../segments.js';
import { loadFlags } from './flag-control.js';
import type { Handlers } from './handler.js';

export const farTransfers = {
  int: (cpu, { first }) => enterHandler(cpu, first.value, undefined, true),
  int3: (cpu) => enterHandler(cpu, Vector.breakpoint, undefined, true),
  jmpFar: (cpu, instruction) => transfer(cpu, instruction, false),
  callFar: (cpu, instruction) => transfer(cpu, instruction, true),
  retFar: (cpu, { first, size }) => returnFar(cpu, size, first.value, false),

  into(cpu) {
    if ((cpu.flags & OF) !== 0) enterHandler(cpu, Vector.overflow, undefined, true);
  },

  iret(cpu, { size }) {
    if (cpu.isProtected && (cpu.controlFlags & NT) !== 0) {
      // Any program can set NT. With no busy task to return to, that is only the program's fault.
      const link = cpu.memory.read(cpu.task.base | 0, 2, false);
      throw new Fault(Vector.invalidTss, link & ~3);
    }
    returnFar(cpu, size, 0, true);
  },

  bound(cpu, { first, second, size }) {
    const index = signExtend(cpu.read(first), size);
    const lowest = signExtend(cpu.read(second), size);
    const highest = signExtend(cpu.load(second.segment, cpu.offsetOf(second) + size, size), size);
    if (index < lowest || index > highest) throw new Fault(Vector.boundRange);
  },
} satisfies Handlers;

/** The selector that follows the offset of a far pointer in memory. */
export function selectorAfter(cpu: Cpu, pointer: Operand): number {
  return cpu.load(pointer.segment, cpu.offsetOf(pointer) + pointer.size, 2);
}

function transfer(cpu: Cpu, { first, second, operandSize }: Instruction, isCall: boolean): void {
  const offset = cpu.read(first);
  const code = target(cpu, first.kind === 'memory' ? selectorAfter(cpu, first) : second.value, offset, cpu.cpl);
  if (isCall) {
    cpu.push(operandSize, cpu.segments[CS].selector);
    cpu.push(operandSize, cpu.eip);
  }
  cpu.setSegment(CS, code);
  cpu.eip = offset;
}

function returnFar(cpu: Cpu, size: Size, argumentBytes: number, withFlags: boolean): void {
  const offset = cpu.pop(size);
  const selector = cpu.pop(size) & 0xffff;
  const flags = withFlags ? cpu.pop(size) : 0;
  if ((flags & VM) !== 0 && cpu.isProtected && cpu.cpl === 0) throw new Unsupported('virtual-8086 mode');
  const cpl = cpu.isProtected ? selector & 3 : 0;
  if (cpl < cpu.cpl) throw protectionFault(selector & ~3);
  const code = target(cpu, selector, offset, cpl);
  cpu.discard(argumentBytes);
  if (cpl > cpu.cpl) returnToOuterStack(cpu, size, argumentBytes, cpl);
  if (withFlags) loadFlags(cpu, flags, size);
  cpu.setPrivilege(cpl);
  cpu.setSegment(CS, code);
  cpu.eip = offset;
}

function returnToOuterStack(cpu: Cpu, size: Size, argumentBytes: number, cpl: number): void {
  const top = cpu.pop(size);
  cpu.setSegment(SS, stackSegment(cpu, cpu.pop(size) & 0xffff, cpl, Vector.generalProtection));
  cpu.setRegister(ESP, cpu.stackSize, top + argumentBytes);
  for (const index of DATA_SEGMENTS) {
    const segment = cpu.segments[index];
    if (segment.present && !segment.isConforming && segment.dpl < cpl) cpu.setSegment(index, Segment.null(0));
  }
}

function target(cpu: Cpu, selector: number, offset: number, cpl: number): Segment {
  const code = cpu.isProtected ? codeSegment(cpu, selector, cpl) : realModeSegment(cpu.segments[CS], selector);
  if (offset >>> 0 > code.limit) throw protectionFault();
  return code;
}
