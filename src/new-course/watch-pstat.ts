// Finds the call that reports on processes, and what each member of its structure means. The debug data gives the
// members' places. Their meanings come from the values that they take in a scene whose truth is known.
import type { PstatField, PstatLayout } from '../course/traits/pstat.js';
import type { Type } from '../emulator/debug-info/debug-info.js';
import { BUFFER_BYTES, type Conversation } from './conversation.js';
import type { NewCall } from './new-calls.js';
import { CHILD_TICKETS, PARENT_TICKETS, setTickets, type TicketCall } from './watch-tickets.js';

export interface Report {
  call: NewCall;
  struct: string;
  layout: PstatLayout;
  /** The members that mean none of the things that hw4 checks. */
  otherMembers: string[];
  refusesNull: boolean;
}

interface Column extends PstatField {
  rows: number;
}

const SPIN_TICKS = 40;

export function findReport(guest: Conversation, calls: NewCall[], tickets: TicketCall): Report | undefined {
  const reports = calls.flatMap((call) => {
    const struct = call.parameters?.length === 1 ? /(\w+)\s*(?:\*|\w+\s*\[)/.exec(call.parameters[0])?.[1] : undefined;
    const type = struct && guest.info.struct(struct);
    const found = type && watchReport(guest, call, type, tickets);
    if (!struct || !found) return [];
    guest.restart();
    return [{ call, struct, ...found, refusesNull: guest.call(call, 0) === -1 }];
  });
  const meanings = ({ layout }: Report): number => Object.keys(layout.fields).length;
  return reports.sort((a, b) => meanings(b) - meanings(a))[0];
}

/** What the report says of a process now. */
export function reportedTickets(guest: Conversation, { call, layout }: Report, pid: number): number | undefined {
  const { rows, fields } = layout;
  if (guest.fill(call) === undefined || !fields.tickets) return undefined;
  return valuesOf(guest.buffer, { ...fields.tickets, rows })[
    valuesOf(guest.buffer, { ...fields.pid, rows }).indexOf(pid)
  ];
}

function watchReport(
  guest: Conversation,
  call: NewCall,
  type: Type,
  tickets: TicketCall,
): Pick<Report, 'layout' | 'otherMembers'> | undefined {
  // A structure for one process is taken for the first of an array with a row for each slot.
  const isTable = columnsOf(type).some(({ rows }) => rows >= guest.table.slots);
  const { slots } = guest.table;
  const whole: Type = isTable ? type : { ...type, kind: 'array', element: type, count: slots, size: slots * type.size };
  if (whole.size > BUFFER_BYTES) return undefined;
  guest.restart();
  setTickets(guest, tickets, PARENT_TICKETS);
  const parent = guest.pid;
  guest.fork();
  setTickets(guest, tickets, CHILD_TICKETS);
  guest.fill(call);
  const before = Buffer.from(guest.buffer);
  guest.spin(SPIN_TICKS);
  if (guest.fill(call) === undefined) return undefined;
  const pids = guest.table.processes().map(({ pid }) => pid);

  let left = columnsOf(whole);
  const take = (usualName: RegExp, fits: (now: number[], earlier: number[]) => boolean): Column | undefined => {
    const fitting = left.filter((column) => fits(valuesOf(guest.buffer, column), valuesOf(before, column)));
    const chosen = fitting.find(({ name }) => usualName.test(name)) ?? fitting[0];
    left = left.filter((column) => column !== chosen);
    return chosen;
  };
  const pid = take(/(^|\.)pids?$/i, (now) => pids.every((it) => now.includes(it)));
  if (!pid) return undefined;
  const listed = valuesOf(guest.buffer, pid);
  const [parentRow, childRow] = [parent, guest.pid].map((it) => listed.indexOf(it));
  const growth = (now: number[], earlier: number[], row: number): number => now[row] - earlier[row];
  const fields = {
    pid,
    tickets: take(
      /ticket/i,
      (_, earlier) => earlier[parentRow] === PARENT_TICKETS && earlier[childRow] === CHILD_TICKETS,
    ),
    ticks: take(
      /tick(?!et)/i,
      (now, earlier) =>
        growth(now, earlier, childRow) >= SPIN_TICKS / 2 && growth(now, earlier, parentRow) < SPIN_TICKS / 4,
    ),
    inuse: take(
      /use/i,
      (now) => now.length === pid.rows && now.every((value, row) => value === Number(pids.includes(listed[row]))),
    ),
    count: take(/num|count/i, (now) => now.length === 1 && now[0] === pids.length),
  };
  const plain = Object.entries(fields).flatMap(([meaning, column]) => {
    return column
      ? [[meaning, { name: column.name, offset: column.offset, stride: column.stride, bytes: column.bytes }]]
      : [];
  });
  return {
    layout: { bytes: whole.size, rows: pid.rows, fields: Object.fromEntries(plain) },
    otherMembers: left.map(({ name }) => name),
  };
}

/** Each number of the structure, with one level of arrays as its rows. Text and deeper arrays are passed over. */
function columnsOf(type: Type, column: Column = { name: '', offset: 0, stride: 0, bytes: 0, rows: 1 }): Column[] {
  const { kind, element, count = 0, size, members } = type;
  if (kind === 'integer' || kind === 'enum') return [{ ...column, bytes: size }];
  if (kind === 'array')
    return element && column.rows === 1 && !(element.size === 1 && /name/i.test(column.name))
      ? columnsOf(element, { ...column, stride: element.size, rows: count })
      : [];
  return members.flatMap(({ name, offset, type: inner }) =>
    columnsOf(inner, {
      ...column,
      name: column.name ? `${column.name}.${name}` : name,
      offset: column.offset + offset,
    }),
  );
}

function valuesOf(buffer: Buffer, { offset, stride, bytes, rows }: Column): number[] {
  return Array.from({ length: rows }, (_, row) => buffer.readIntLE(offset + row * stride, Math.min(bytes, 4)));
}
