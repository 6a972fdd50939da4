// Finds a block's loads and stores in host memory. Those near one base, such as a stack frame's, share one TLB lookup.
import { PAGE_MASK, PAGE_SIZE, RAM } from '../../../memory/layout.js';
import {
  add,
  below,
  type Code,
  constant,
  get,
  less,
  mask,
  rarelyAny,
  set,
  shiftRight,
  wide,
  ZERO,
} from '../../../wasm/code.js';
import { Access, RAM_BYTES, TLB_BYTES } from '../../layout.js';
import type { Located } from '../region.js';
import { callService, Request } from '../runtime.js';
import { type Emitter, Local, PLACES, WideLocal } from './emitter.js';

/** A wider group would too often cross a page, or cover a watched field that it does not use. */
const WIDEST_GROUP = 320;

/** Offsets are from a value that some register held. */
interface Group {
  base: number;
  start: number;
  end: number;
  /** A group that begins with a store may have loads too. */
  isWritten: boolean;
  members: number;
  local: number;
}

export interface Member {
  group: Group;
  offset: number;
  isFirst: boolean;
}

/** For each instruction that uses memory, its group. */
export function groupAccesses(instructions: readonly Located[]): (Member | undefined)[] {
  // What each register holds: an unknown value, known by a number, plus an offset.
  const bases = Array.from({ length: 32 }, (_, register) => register);
  const offsets = new Array<number>(32).fill(0);
  const groups: Group[] = [];
  return instructions.map(({ instruction }, index) => {
    const { kind, name, rd, rs1, immediate, hasImmediate, size } = instruction;
    const base = bases[rs1];
    const offset = offsets[rs1] + immediate;
    if (rd !== 0) {
      const isMoved = kind === 'compute' && name === 'add' && hasImmediate;
      bases[rd] = isMoved ? base : 32 + index;
      offsets[rd] = isMoved ? offset : 0;
    }
    if (size === 0) return undefined;
    const isWritten = kind !== 'load';
    const fits = (group: Group): boolean =>
      group.base === base &&
      (group.isWritten || !isWritten) &&
      Math.max(group.end, offset + size) - Math.min(group.start, offset) <= WIDEST_GROUP;
    let group = groups.slice(-PLACES).findLast(fits);
    if (!group) {
      group = {
        base,
        start: offset,
        end: offset,
        isWritten,
        members: 0,
        local: Local.places + (groups.length % PLACES),
      };
      groups.push(group);
    }
    group.start = Math.min(group.start, offset);
    group.end = Math.max(group.end, offset + size);
    return { group, offset, isFirst: ++group.members === 1 };
  });
}

/** Where an access to `register + immediate` is in host memory. The first of a group looks it up. */
export function placeOf(emitter: Emitter, member: Member, register: number, immediate: number): [Code, number] {
  const { group, offset, isFirst } = member;
  if (isFirst)
    lookUp(emitter, group, wide.add(emitter.register(register), wide.constant(immediate + group.start - offset)));
  return [get(group.local), RAM + offset - group.start];
}

/** By the TLB. It is RAM's size or more if the TLB lacks the page. */
export function offsetInRam(address: Code, access: Access): Code {
  const index = mask(shiftRight(wide.low(address), constant(Math.log2(PAGE_SIZE / 8))), TLB_BYTES - 8);
  return wide.add(address, wide.load(add(get(Local.space), index), TLB_BYTES * access));
}

/** Leaves the group's offset in RAM in its local. */
function lookUp(emitter: Emitter, { start, end, isWritten, members, local }: Group, firstByte: Code): void {
  const [address, offset] = [get(WideLocal.scratch), get(WideLocal.scratch + 1)];
  const length = end - start;
  const request = length + (isWritten ? Request.write : 0) + (members > 1 ? Request.kept : 0);
  const doubts = [wide.aboveOrEqual(offset, wide.constant(RAM_BYTES))];
  // An aligned access cannot cross a page, and that is quicker to test.
  if (members > 1) doubts.push(below(constant(PAGE_SIZE - length), mask(wide.low(address), PAGE_MASK)));
  else if (length > 1) doubts.push(mask(wide.low(address), length - 1));
  emitter.emit(
    set(WideLocal.scratch, firstByte),
    set(WideLocal.scratch + 1, offsetInRam(address, isWritten ? Access.write : Access.read)),
    set(local, wide.low(offset)),
    rarelyAny(
      doubts,
      set(local, callService('place', wide.low(address), wide.high(address), constant(request))),
      emitter.giveUpIf(less(get(local), ZERO)),
    ),
  );
}
