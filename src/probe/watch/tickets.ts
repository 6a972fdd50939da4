// Reads the tickets in the process table around each call of settickets and of exec, and as each new process first runs.
// None of that needs a fair draw.

import type { Failure } from '../../emulator/session.js';
import type { Inspector, Write } from '../../inspect/inspector.js';
import { Mark, probeFailure } from '../guest/marks.js';
import type { ProbeRunner } from '../guest/probe-runner.js';
import type { Limits } from '../guest/shell.js';
import { familyTickets, SENSIBLE_LIMIT, type TicketRules } from '../scenes/scenes.js';
import { type Halt, haltOf } from './system.js';

export interface CallSeen {
  asked: number;
  slot: number;
  parent?: number;
  /** The caller's tickets. There is no `after` if the call did not return. */
  before: number;
  after?: number;
  result?: number;
  /** Of the system call with which the stub entered the kernel. */
  number?: number;
  /** To any process's tickets, while the call lasted. */
  writes: Write[];
}

export interface BirthSeen {
  kind: (typeof LINEAGE)[number];
  slot: number;
  tickets: number;
  /** What the slot held before. */
  left: number;
  parent: { slot: number; before: number; after: number };
  writes: Write[];
}

export interface ExecSeen {
  before: number;
  after: number;
  writes: Write[];
}

export interface Reading<Event> {
  events: Event[];
  failure?: Failure;
  halt?: Halt;
  /** The table did not show the process that was plainly running. */
  isSenseless: boolean;
}

const BIRTHS = ['new slot', 'used slot', 'other parent'] as const;
/** The second grandchild is born after its parent has taken other tickets. */
const LINEAGE = [...BIRTHS, 'other parent', 'grandchild', 'grandchild'] as const;
const COUNTS = [80, 20, 1, SENSIBLE_LIMIT, 37, 300, 1000, 10_000, 70_000, 30];
const LIMITS: Limits = { total: 30, kernel: 1, kernelAtOnce: 0.5, programs: 1 };

// The calls fit between two ticks, so that no draw sees their large counts. The last sleep meets any lock left held.
export const CALLS_SCRIPT = `s,${COUNTS.map((count) => `p${count}`).join(',')},s`;

/** A caller with a runnable child of the same name, and then one in a new slot and one in a used slot. */
export const COMPANY_SCRIPT = 's,r45,b60,b25';
/** A process that has what it was born with, and one that has asked for other tickets. */
export const EXEC_SCRIPT = 'e0,e53';

export function birthsScript(rules: TicketRules): string {
  const { lastOwner, parent } = familyTickets(rules);
  return `b${lastOwner},b0,p${parent},b0${rules.inheritTickets ? ',g37' : ''}`;
}

/** Stops as soon as `isEnough`: a caller that was left with no tickets would never run again. */
export function watchCalls(
  runner: ProbeRunner,
  inspector: Inspector,
  isEnough: (calls: CallSeen[]) => boolean,
  script: string = CALLS_SCRIPT,
): Reading<CallSeen> {
  return watch<CallSeen>(runner, inspector, script, ({ mark, value, slot, tickets, writes, trapped }, calls) => {
    if (mark === Mark.asking)
      calls.push({ asked: value, slot, parent: inspector.table.parentOf(slot), before: tickets(slot), writes: [] });
    const call = calls.at(-1);
    if (mark !== Mark.asked || !call) return false;
    Object.assign(call, { after: tickets(slot), result: value, number: trapped, writes });
    return isEnough(calls);
  });
}

export function watchBirths(runner: ProbeRunner, inspector: Inspector, rules: TicketRules): Reading<BirthSeen> {
  const kinds = rules.inheritTickets ? LINEAGE : BIRTHS;
  let [parent, before] = [0, [0]];
  return watch<BirthSeen>(runner, inspector, birthsScript(rules), ({ mark, slot, tickets, writes }, births) => {
    if (mark === Mark.forking) {
      [parent, before] = [slot, Array.from({ length: inspector.table.slots }, (_, each) => tickets(each))];
    }
    if (mark !== Mark.born) return false;
    // What happens to a parent as it goes to sleep is not the fork's doing.
    const byFork = writes.findLast((write) => write.slot === parent && write.routines.includes(inspector.names.fork));
    const family = {
      left: before[slot],
      parent: { slot: parent, before: before[parent], after: byFork?.after ?? before[parent] },
    };
    return (
      births.push({ kind: kinds[births.length], slot, tickets: tickets(slot), ...family, writes }) === kinds.length
    );
  });
}

export function watchExecs(runner: ProbeRunner, inspector: Inspector): Reading<ExecSeen> {
  let before = 0;
  return watch<ExecSeen>(runner, inspector, EXEC_SCRIPT, ({ mark, slot, tickets, writes }, execs) => {
    if (mark === Mark.execing) before = tickets(slot);
    // The scheduler runs while exec waits for the disk, and what it does to the tickets is a matter for the draw.
    const own = writes.filter((write) => write.slot === slot && !write.routines.includes(inspector.names.scheduler));
    if (mark === Mark.execed) execs.push({ before, after: own.at(-1)?.after ?? before, writes: own });
    return false;
  });
}

interface Moment {
  mark: number;
  value: number;
  /** Of the process that made the mark. */
  slot: number;
  tickets(slot: number): number;
  /** Since the mark before: the writes to tickets, and the number of the first system call. */
  writes: Write[];
  trapped?: number;
}

const MOST_EVENTS = 100;

function watch<Event>(
  runner: ProbeRunner,
  inspector: Inspector,
  script: string,
  hear: (moment: Moment, events: Event[]) => boolean,
): Reading<Event> {
  const { table, machine } = inspector;
  const tickets = (slot: number): number => table.ticketsOf(slot) ?? 0;
  const events: Event[] = [];
  const writes: Write[] = [];
  let [isOver, isSenseless] = [false, false];
  let unhook: (() => void) | undefined;
  let trapped: number | undefined;
  const outcome = runner.run(script, LIMITS, {
    done: () => isOver,
    onUserSlice(): void {
      trapped ??= machine.processor.systemCallNumber;
    },
    onMark(_space: number, mark: number, value: number): void {
      const slot = table.running;
      isSenseless ||= slot === undefined || events.length > MOST_EVENTS;
      if (isOver) return;
      isOver =
        isSenseless || hear({ mark, value, slot: slot ?? 0, tickets, writes: writes.splice(0), trapped }, events);
      trapped = undefined;
      isOver ||= mark === Mark.finished;
      unhook ??=
        table.tickets &&
        inspector.onWrites(table.tickets, (write) => writes.length < MOST_EVENTS && writes.push(write));
      if (isOver) machine.pause();
    },
  });
  unhook?.();
  return { events, isSenseless, ...(!isOver && { failure: probeFailure(outcome), halt: haltOf(outcome, inspector) }) };
}
