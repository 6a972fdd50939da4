// What a student is told of each fault that an experiment can find.
import type { CauseId } from '../cause-ids.js';

const SUMMARIES: Partial<Record<CauseId, string>> = {
  'total-not-reset': 'The ticket total is carried over from one draw to the next.',
  'uninitialised-total': 'The ticket total is used before it has a first value.',
  'counts-non-runnable': 'The ticket total counts processes that cannot run.',
  'total-miscounted': 'The ticket total does not come to the tickets of the runnable processes.',
  'narrow-total': 'The type of the ticket total cannot hold its values.',
  'stale-total': 'The total that is kept between draws falls out of step with the runnable tickets here.',
  'wrong-range': 'The range of the draw does not fit the tickets of the runnable processes.',
  'uneven-draw': 'The numbers that are drawn are not spread evenly over the tickets.',
  'predictable-draw': 'The winners follow a pattern. In a lottery, no draw depends on the ones before it.',
  reseeded: 'The generator is seeded again and again, so it repeats its numbers.',
  'draw-per-slot': 'A new number is drawn for each process, where one draw should choose among them all.',
  'no-draw': 'The scheduler holds no lottery: no random number goes into its choice.',
  'richest-wins': 'The scheduler chooses by comparing tickets. In a lottery every ticket can win.',
  'count-not-reset': 'The count of tickets along the table does not start afresh for each draw.',
  'count-not-summed': 'The search for the winner does not add up the tickets that it passes.',
  'count-miscounted': 'The count of tickets along the table is wrong, so the drawn number goes to the wrong process.',
  'narrow-count': 'The type of a number in the search for the winner cannot hold its values.',
  'wrong-winner': 'The test that picks the winner does not always pick the holder of the drawn ticket.',
  'slots-missed': 'This loop does not go over the process table as it should.',
  'first-slot-skipped': 'After a turn, the scheduler leaves out the first slot of the table.',
  'no-restart':
    'After the winner has run, the scheduler goes on through the table, and does not hold a new draw from the top.',
  'needless-halt': 'The scheduler lets the CPU idle although processes are runnable.',
  'not-marked-running': 'The scheduler switches to a process that it has not marked as running.',
  'wrong-shares': "A process's share of the turns does not follow its tickets.",
  'unequal-turns': 'Some processes get longer turns than others.',
  'kernel-stalls': 'The kernel stops running processes.',
  'kernel-panic': 'The kernel panics.',
  'scheduler-returns': 'The scheduler leaves its loop here. It must never return.',
  'halt-under-lock': 'The CPU halts while interrupts are off, as they are under a lock, so nothing can wake it.',
  'interrupts-under-lock': 'This line lets an interrupt in while a lock is held, and the handler needs the same lock.',
  'array-overrun': 'The scheduler writes past the end of an array.',
  'lock-not-released': 'A lock is not released on this path.',
  'lock-not-held': 'A lock is not held where it is needed.',
  'lock-taken-twice': 'This line takes a lock that is held already.',
  'call-stores-nothing': "settickets leaves its caller's tickets as they were.",
  'call-stores-other': 'settickets stores another number than the one that the program passed.',
  'call-sets-other': 'settickets changes the tickets of another process than its caller.',
  'call-refuses': 'settickets refuses a count that it should take.',
  'call-accepts-bad-count': 'settickets accepts a count below one, which it must refuse.',
  'call-wrong-result':
    'settickets returns the wrong result. It must return 0 when it sets the tickets, and -1 when it refuses.',
  'call-reads-other': 'settickets reads another number than the one that the program passed, and refuses that.',
  'call-ends-caller': 'settickets ends the process that calls it.',
  'draws-compared': 'Two draws are combined into one number, which then does not fall evenly on the tickets.',
  'several-turns': 'The winner of one draw is given several turns in a row.',
  'narrow-field': 'The field that holds the tickets is too small, so larger counts wrap round.',
  'no-default': 'A new process gets no tickets.',
  'wrong-default': 'A new process does not have the default number of tickets.',
  'stale-default': 'A new process keeps the tickets that the last owner of its slot left there.',
  'inherits-tickets': "A child gets its parent's tickets, where it should get the default.",
  'not-inherited': "A child does not get its parent's tickets.",
  'inherits-other': "A child gets another number of tickets than its parent's.",
  'inheritance-overwritten': "A child's tickets are overwritten, so it does not keep its parent's.",
  'default-sets-parent': 'Making a new process changes the tickets of its parent.',
  'tickets-changed': "A process's tickets change although it has not called settickets.",
  'tickets-taken': "This code changes a process's tickets although it has not called settickets.",
  'getpinfo-refuses': 'getpinfo refuses a pointer that it should take.',
  'getpinfo-fills-nothing': "getpinfo lists no process in its caller's structure.",
  'getpinfo-wrong-result':
    'getpinfo returns the wrong result. It must return 0 when it fills the structure, and -1 when it refuses.',
  'getpinfo-wrong-inuse': 'getpinfo does not tell the slots that are in use from those that are not.',
  'getpinfo-wrong-pid': "getpinfo does not give each process's pid.",
  'getpinfo-wrong-tickets': "getpinfo does not give each process's tickets.",
  'getpinfo-wrong-ticks': "getpinfo does not give each process's time on the CPU.",
  'ticks-not-counted': "Nothing counts a process's turns.",
  'ticks-not-reset': "A new process's count of turns does not start at zero.",
  'ticks-miscounted': "The count that getpinfo reports as ticks does not follow a process's turns.",
  'getpinfo-takes-null': 'getpinfo does not refuse a null pointer.',
  'getpinfo-takes-bad-pointer': "getpinfo does not refuse a pointer to memory that is not its caller's.",
  'getpinfo-checks-too-little':
    "getpinfo checks that the structure begins in its caller's memory, but not that all of it lies there.",
};

/** These name only an effect, so the summary has to say how the line comes into it. */
const EFFECTS: CauseId[] = ['wrong-shares', 'unequal-turns', 'kernel-stalls', 'kernel-panic'];

/** `isMissing` if the fault is that something is not there, so that the line itself may be right. */
export function summaryOf(id: CauseId, isConfirmed: boolean, isMissing: boolean = false): string {
  const summary = SUMMARIES[id] ?? '';
  if (isMissing) return `${summary} Something is missing at about this line.`;
  return isConfirmed && EFFECTS.includes(id) ? `${summary} This line is the reason.` : summary;
}
