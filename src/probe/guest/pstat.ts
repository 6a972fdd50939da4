// OSTEP's struct pstat, and the form that a kernel has given it.
import type { PstatField, PstatLayout } from '../../course/traits/pstat.js';
import type { DebugInfo } from '../../emulator/debug-info/debug-info.js';

/** In the order that the project fixes. */
export const ARRAYS = ['inuse', 'tickets', 'pid', 'ticks'] as const;
export const USUAL_SLOTS = 64;
const INT_BYTES = 4;

export function ostepPstat(rows: number = USUAL_SLOTS): PstatLayout {
  const [inuse, tickets, pid, ticks] = ARRAYS.map(
    (name, index): PstatField => ({ name, offset: index * rows * INT_BYTES, stride: INT_BYTES, bytes: INT_BYTES }),
  );
  return { bytes: ARRAYS.length * rows * INT_BYTES, rows, fields: { inuse, tickets, pid, ticks } };
}

/** The kernel's own struct pstat, read by its members' names, if it is not laid out as `given`. */
export function changedPstat(info: DebugInfo, given: PstatLayout): PstatLayout | undefined {
  const struct = info.struct('pstat');
  if (!struct?.members.length) return undefined;
  const [inuse, tickets, pid, ticks] = ARRAYS.map((name): PstatField => {
    const usual = given.fields[name] as PstatField;
    const member = struct.members.find((each) => each.name === name);
    const bytes = member?.type.element?.size;
    return member && bytes ? { name, offset: member.offset, stride: bytes, bytes } : usual;
  });
  const rows = Math.min(given.rows, ...struct.members.map(({ type }) => type.count ?? given.rows));
  const own = { bytes: struct.size, rows: Math.max(1, rows), fields: { inuse, tickets, pid, ticks } };
  return JSON.stringify(own) === JSON.stringify(given) ? undefined : own;
}
