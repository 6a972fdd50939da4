// Finds a block's loads and stores in host memory. Those near one base, such as a stack frame's, share one TLB lookup.
import {
  add,
  type Code,
  constant,
  get,
  isZero,
  load,
  mask,
  rarely,
  set,
  shiftRight,
  wide,
} from '../../../wasm/code.js';
import { Access, DISPLACEMENT, ENTRY_BYTES, TLB_ENTRIES } from '../../layout.js';
import type { Located } from '../region.js';
import { callService, Request } from '../runtime.js';
import { type Emitter, Local, PLACES, WideLocal } from './emitter.js';

/** A wider group would too often cross a page, or cover a watched field that it does not use. */
const WIDEST_GROUP = 320;
const PAGE_SHIFT = 12;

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
  return [get(group.local), offset - group.start];
}

/** The entry is chosen by the first byte and compared with the last, so a range that leaves the page never matches. */
function lookUp(emitter: Emitter, { start, end, isWritten, members, local }: Group, firstByte: Code): void {
  const address = get(WideLocal.scratch);
  const entry = get(Local.word);
  const index = shiftRight(wide.low(address), constant(PAGE_SHIFT - Math.log2(ENTRY_BYTES)));
  const lastByte = end - start === 1 ? address : wide.add(address, wide.constant(end - start - 1));
  const tag = wide.loadSized(4, true, entry, 4 * (isWritten ? Access.write : Access.read));
  const request = end - start + (isWritten ? Request.write : 0) + (members > 1 ? Request.kept : 0);
  emitter.emit(
    set(WideLocal.scratch, firstByte),
    set(Local.word, add(get(Local.space), mask(index, (TLB_ENTRIES - 1) * ENTRY_BYTES))),
    set(local, add(wide.low(address), load(4, entry, 4 * DISPLACEMENT))),
    rarely(
      wide.unequal(tag, wide.shiftRightSignedBy(lastByte, wide.constant(PAGE_SHIFT))),
      set(local, callService('place', wide.low(address), wide.high(address), constant(request))),
      emitter.giveUpIf(isZero(get(local))),
    ),
  );
}
