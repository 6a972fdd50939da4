// Loading segment registers from the descriptor tables, with the checks of protected mode.
import type { Cpu } from './cpu.js';
import { Access, Segment } from './descriptor.js';
import { Fault, protectionFault, Unsupported, Vector } from './faults.js';
import { SS } from './instruction.js';

const LOCAL_TABLE = 4;
const TASKS_AND_CALL_GATES: readonly number[] = [1, 4, 5, 9, 12];

export function loadSegment(cpu: Cpu, index: number, selector: number): void {
  if (!cpu.isProtected) cpu.setSegment(index, realModeSegment(cpu.segments[index], selector));
  else if (index === SS) cpu.setSegment(SS, stackSegment(cpu, selector, cpu.cpl, Vector.generalProtection));
  else cpu.setSegment(index, isNull(selector) ? Segment.null(selector) : dataSegment(cpu, selector));
}

/** Real mode changes only the base: the limit and the rights stay as they were. */
export function realModeSegment(previous: Segment, selector: number): Segment {
  return new Segment(selector, selector << 4, previous.limit, previous.access || 0x93, previous.big);
}

export function stackSegment(cpu: Cpu, selector: number, cpl: number, vector: number): Segment {
  const segment = readDescriptor(cpu, selector);
  if (!segment?.isWritable || segment.dpl !== cpl || (selector & 3) !== cpl) throw new Fault(vector, selector & ~3);
  return commit(cpu, segment, Vector.stackFault);
}

/** The target of a far jump, call or return that will run at privilege level `cpl`. */
export function codeSegment(cpu: Cpu, selector: number, cpl: number): Segment {
  const segment = readDescriptor(cpu, selector);
  if (segment && TASKS_AND_CALL_GATES.includes(segment.type)) throw new Unsupported('a call gate or a task switch');
  const allowed = segment?.isConforming ? segment.dpl <= cpl : segment?.dpl === cpl && (selector & 3) <= cpl;
  if (!segment?.isCode || !allowed) throw protectionFault(selector & ~3);
  return withPrivilege(commit(cpu, segment, Vector.notPresent), cpl);
}

export function withPrivilege(segment: Segment, cpl: number): Segment {
  if ((segment.selector & 3) === cpl) return segment;
  return new Segment((segment.selector & ~3) | cpl, segment.base, segment.limit, segment.access, segment.big);
}

/** Whether code at the current privilege level may use or examine a descriptor. */
export function isVisible(cpu: Cpu, segment: Segment): boolean {
  return segment.isConforming || segment.dpl >= Math.max(cpu.cpl, segment.selector & 3);
}

/** The descriptor that a selector names; undefined for the null selector and beyond the table. */
export function readDescriptor(cpu: Cpu, selector: number): Segment | undefined {
  if (isNull(selector) || (selector | 7) > (selector & LOCAL_TABLE ? cpu.ldt : cpu.gdt).limit) return undefined;
  const address = descriptorAddress(cpu, selector);
  return Segment.fromDescriptor(
    selector,
    cpu.memory.read(address, 4, false),
    cpu.memory.read((address + 4) | 0, 4, false),
  );
}

/** An LDT or a task state segment, which must be in the GDT. */
export function systemSegment(cpu: Cpu, selector: number, types: readonly number[]): Segment {
  const segment = selector & LOCAL_TABLE ? undefined : readDescriptor(cpu, selector);
  if (!segment || !types.includes(segment.type)) throw protectionFault(selector & ~3);
  if (!segment.present) throw new Fault(Vector.notPresent, selector & ~3);
  return segment;
}

export function setAccessBits(cpu: Cpu, segment: Segment, bits: number): void {
  if ((segment.access & bits) === bits) return;
  cpu.memory.write((descriptorAddress(cpu, segment.selector) + 5) | 0, 1, false, segment.access | bits);
}

export function descriptorAddress(cpu: Cpu, selector: number): number {
  return ((selector & LOCAL_TABLE ? cpu.ldt : cpu.gdt).base + (selector & ~7)) | 0;
}

export function isNull(selector: number): boolean {
  return (selector & ~3) === 0;
}

/** The last step of every load: the segment must be present, and is marked as accessed. */
export function commit(cpu: Cpu, segment: Segment, vectorIfAbsent: number): Segment {
  if (!segment.present) throw new Fault(vectorIfAbsent, segment.selector & ~3);
  setAccessBits(cpu, segment, Access.accessed);
  return segment;
}

function dataSegment(cpu: Cpu, selector: number): Segment {
  const segment = readDescriptor(cpu, selector);
  if (!segment?.isReadable || !isVisible(cpu, segment)) throw protectionFault(selector & ~3);
  return commit(cpu, segment, Vector.notPresent);
}
