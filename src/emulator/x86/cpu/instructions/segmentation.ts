// Instructions that load, store and examine selectors and descriptor tables.
import type { Cpu, TableRegister } from '../cpu.js';
import { Segment } from '../descriptor.js';
import { invalidOpcode } from '../faults.js';
import { ZF } from '../flags.js';
import { CS, GS, type Instruction, type Operand, SS } from '../instruction.js';
import {
  descriptorAddress,
  isNull,
  isVisible,
  loadSegment,
  readDescriptor,
  setAccessBits,
  systemSegment,
} from '../segments.js';
import { selectorAfter } from './far-transfers.js';
import type { Handler, Handlers } from './handler.js';
import { privileged, storeWord } from './system.js';

const LDT: readonly number[] = [2];
const AVAILABLE_TASKS: readonly number[] = [1, 9];
const TASK_BUSY = 2;
const SYSTEM_TYPES_WITH_LIMIT: readonly number[] = [1, 2, 3, 9, 11];
const SYSTEM_TYPES_WITH_RIGHTS: readonly number[] = [...SYSTEM_TYPES_WITH_LIMIT, 4, 5, 12];

export const segmentation = {
  pushSegment: (cpu, { first, size }) => cpu.push(size, cpu.segments[first.register].selector),
  popSegment: (cpu, { first, size }) => load(cpu, first.register, cpu.pop(size) & 0xffff),

  storeSegment(cpu, { first, second }) {
    if (second.register > GS) throw invalidOpcode();
    storeWord(cpu, first, cpu.segments[second.register].selector);
  },

  loadSegment(cpu, { first, second }) {
    if (first.register === CS || first.register > GS) throw invalidOpcode();
    load(cpu, first.register, cpu.read(second));
  },

  loadFar(cpu, { first, second, third }) {
    const offset = cpu.read(second);
    loadSegment(cpu, third.register, selectorAfter(cpu, second));
    cpu.write(first, offset);
  },

  sgdt: (cpu, { first }) => storeTable(cpu, first, cpu.gdt),
  sidt: (cpu, { first }) => storeTable(cpu, first, cpu.idt),

  lgdt: privileged((cpu, instruction) => {
    cpu.gdt = readTable(cpu, instruction);
  }),

  lidt: privileged((cpu, instruction) => {
    cpu.idt = readTable(cpu, instruction);
  }),

  sldt: protectedOnly((cpu, { first }) => storeWord(cpu, first, cpu.ldt.selector)),
  str: protectedOnly((cpu, { first }) => storeWord(cpu, first, cpu.task.selector)),

  lldt: protectedOnly(
    privileged((cpu, { first }) => {
      const selector = cpu.read(first);
      cpu.ldt = isNull(selector) ? Segment.null(selector) : systemSegment(cpu, selector, LDT);
    }),
  ),

  ltr: protectedOnly(
    privileged((cpu, { first }) => {
      const task = systemSegment(cpu, cpu.read(first), AVAILABLE_TASKS);
      setAccessBits(cpu, task, TASK_BUSY);
      cpu.task = task;
    }),
  ),

  verr: protectedOnly((cpu, { first }) => cpu.setFlag(ZF, visibleDescriptor(cpu, first)?.isReadable === true)),
  verw: protectedOnly((cpu, { first }) => cpu.setFlag(ZF, visibleDescriptor(cpu, first)?.isWritable === true)),
  lsl: examine(SYSTEM_TYPES_WITH_LIMIT, (_, segment) => segment.limit),
  lar: examine(
    SYSTEM_TYPES_WITH_RIGHTS,
    (cpu, segment) => cpu.memory.read((descriptorAddress(cpu, segment.selector) + 4) | 0, 4, false) & 0xf0_ff00,
  ),

  arpl: protectedOnly((cpu, { first, second }) => {
    const selector = cpu.readToModify(first);
    const wanted = cpu.read(second) & 3;
    if ((selector & 3) < wanted) cpu.write(first, (selector & ~3) | wanted);
    cpu.setFlag(ZF, (selector & 3) < wanted);
  }),
} satisfies Handlers;

function load(cpu: Cpu, index: number, selector: number): void {
  loadSegment(cpu, index, selector);
  cpu.shadow = index === SS;
}

function readTable(cpu: Cpu, { first, operandSize }: Instruction): TableRegister {
  const offset = cpu.offsetOf(first);
  const limit = cpu.load(first.segment, offset, 2);
  const base = cpu.load(first.segment, offset + 2, 4);
  return { base: operandSize === 4 ? base >>> 0 : base & 0xff_ffff, limit };
}

function storeTable(cpu: Cpu, target: Operand, { base, limit }: TableRegister): void {
  const offset = cpu.offsetOf(target);
  cpu.store(target.segment, offset, 2, limit);
  cpu.store(target.segment, offset + 2, 4, base);
}

function examine(systemTypes: readonly number[], field: (cpu: Cpu, segment: Segment) => number): Handler {
  return protectedOnly((cpu, { first, second }) => {
    const segment = visibleDescriptor(cpu, second);
    const valid = segment !== undefined && (segment.type >= 16 || systemTypes.includes(segment.type));
    if (valid) cpu.write(first, field(cpu, segment));
    cpu.setFlag(ZF, valid);
  });
}

function visibleDescriptor(cpu: Cpu, selector: Operand): Segment | undefined {
  const segment = readDescriptor(cpu, cpu.read(selector));
  return segment && isVisible(cpu, segment) ? segment : undefined;
}

function protectedOnly(handler: Handler): Handler {
  return (cpu: Cpu, instruction: Instruction, most: number): void => {
    if (!cpu.isProtected) throw invalidOpcode();
    handler(cpu, instruction, most);
  };
}
