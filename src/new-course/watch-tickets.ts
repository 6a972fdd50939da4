// Finds the call that sets tickets by what it does, and then the rules that the solution follows.
import type { Rules } from '../course/descriptions.js';
import type { CALL_FORMS } from '../course/files/course-file.js';
import type { Conversation } from './conversation.js';
import type { NewCall } from './new-calls.js';

export interface TicketCall {
  call: NewCall;
  form: (typeof CALL_FORMS)[number];
  /** The member of `struct proc` that it sets. Undefined if the tickets are kept somewhere else. */
  member?: string;
}

export interface TicketRules extends Pick<Rules, 'defaultTickets' | 'inheritTickets' | 'badTickets' | 'ticketLimit'> {
  /** What the call gave for a count of 0, and the tickets that its caller then had. */
  atZero: { result?: number; isUnchanged: boolean };
  /** How the tickets changed with no call, if they did. */
  drift?: string;
}

/** Counts that no default, pid or state is likely to equal, and that every limit is likely to allow. */
export const PARENT_TICKETS = 17;
export const CHILD_TICKETS = 13;
const LARGEST_TRIED = 1_000_000;
const LIKELY_NAMES = [/ticket|tix/i, /lott/i, /weight|share|nice|prio/i];

export function findTicketCall(guest: Conversation, calls: NewCall[]): TicketCall | undefined {
  const members = guest.table.type.members.filter(({ type }) => type.kind === 'integer').map(({ name }) => name);
  const tried = calls.flatMap((call) => formsOf(call).map((form) => ({ call, form })));
  const working = tried.flatMap((trial) => {
    guest.restart();
    const follows = (candidates: string[], count: number): string[] =>
      setTickets(guest, trial, count) === undefined ? [] : candidates.filter((name) => guest.read(name) === count);
    return follows(follows(members, PARENT_TICKETS), CHILD_TICKETS).map((member) => ({ ...trial, member }));
  });
  const rank = ({ call, member = '' }: TicketCall): number => likeliness(call.name) * 10 + likeliness(member);
  return (
    working.sort((a, b) => rank(b) - rank(a))[0] ??
    tried.find(({ call }) => LIKELY_NAMES[0].test(call.name) && !/^get/.test(call.name))
  );
}

export function setTickets(guest: Conversation, { call, form }: TicketCall, count: number): number | undefined {
  return form === 'pid, tickets' ? guest.call(call, guest.pid, count) : guest.call(call, count, guest.pid);
}

/** `ticketsOf` reads the tickets of a process. */
export function watchRules(
  guest: Conversation,
  found: TicketCall,
  ticketsOf: (pid: number) => number | undefined,
): TicketRules {
  const own = (): number | undefined => ticketsOf(guest.pid);
  guest.restart();
  const [first, fresh] = [ticketsOf(1), own()];
  setTickets(guest, found, PARENT_TICKETS);
  guest.spin(10);
  const afterRunning = own();
  guest.sleep(5);
  const afterSleeping = own();
  setTickets(guest, found, PARENT_TICKETS);
  guest.fork();
  const inheritTickets = own() === PARENT_TICKETS;

  const outcomeOf = (count: number): { result?: number; tickets?: number } => {
    guest.restart();
    setTickets(guest, found, PARENT_TICKETS);
    const result = setTickets(guest, found, count);
    return { result, tickets: result === undefined ? undefined : own() };
  };
  const [zero, negative] = [outcomeOf(0), outcomeOf(-3)];
  const refuses = [zero, negative].every(({ result, tickets }) => result === -1 && tickets === PARENT_TICKETS);
  const change = (from: number | undefined, to: number | undefined, when: string): string | undefined =>
    from === to ? undefined : `a process went from ${from} tickets to ${to} ${when}`;
  return {
    defaultTickets: (inheritTickets ? first || fresh : fresh) || 1,
    inheritTickets,
    badTickets: refuses ? 'refuse' : 'any',
    ticketLimit: largestAccepted((count) => outcomeOf(count).tickets === count),
    atZero: { result: zero.result, isUnchanged: zero.tickets === PARENT_TICKETS },
    drift: change(PARENT_TICKETS, afterRunning, 'by running') ?? change(afterRunning, afterSleeping, 'by sleeping'),
  };
}

function largestAccepted(accepts: (count: number) => boolean): number | undefined {
  if (accepts(LARGEST_TRIED)) return undefined;
  let [low, high] = [PARENT_TICKETS, LARGEST_TRIED];
  while (high - low > 1) {
    const middle = Math.floor((low + high) / 2);
    if (accepts(middle)) low = middle;
    else high = middle;
  }
  return low;
}

function formsOf({ parameters }: NewCall): TicketCall['form'][] {
  if (!parameters) return ['tickets', 'pid, tickets'];
  if (parameters.some((parameter) => /[*[]/.test(parameter))) return [];
  if (parameters.length === 1) return ['tickets'];
  if (parameters.length !== 2) return [];
  return /pid/.test(parameters[1]) ? ['tickets, pid', 'pid, tickets'] : ['pid, tickets', 'tickets, pid'];
}

function likeliness(name: string): number {
  return LIKELY_NAMES.length - [...LIKELY_NAMES, /^/].findIndex((pattern) => pattern.test(name));
}
