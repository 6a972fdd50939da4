// From what a solution was seen to do, to a description and to the same in words.
import { COURSES, type CourseName } from '../course/descriptions.js';
import type { CourseFile } from '../course/files/course-file.js';
import { type CheckId, checksOf } from '../course/rubric.js';
import type { PstatLayout } from '../course/traits/pstat.js';
import { plural } from '../support/text.js';
import type { NewCall } from './new-calls.js';
import type { Report } from './watch-pstat.js';
import type { TicketCall, TicketRules } from './watch-tickets.js';

export interface Seen {
  calls: NewCall[];
  tickets: TicketCall;
  report?: Report;
  /** Undefined if the tickets could not be read, neither in `struct proc` nor through a call. */
  rules?: TicketRules;
  /** What the solution added to `struct proc` besides the tickets. */
  newMembers: string[];
}

export interface Account {
  found: string[];
  guessed: string[];
  /** The solution's rules that hw4 has no check for. */
  unchecked: string[];
}

const FULL_MARKS = 100;
const OSTEP_ARRAYS = ['inuse', 'tickets', 'pid', 'ticks'] as const;
const OSTEP_ROWS = 64;

/** The parts of a description that the homework decides. `without` are checks that do not apply to it. */
export function describeHomework(
  base: CourseName,
  { tickets, report, rules: watched }: Seen,
  without: CheckId[] = [],
): Partial<CourseFile> {
  const { defaultTickets, inheritTickets, badTickets, ticketLimit } = watched ?? COURSES[base].rules;
  const { name } = tickets.call;
  const badPointers = report && (report.refusesNull ? 'refuse' : 'any');
  const dropped: CheckId[] = [
    ...without,
    ...(inheritTickets ? [] : (['inherit'] as const)),
    ...(report ? [] : (['getpinfo'] as const)),
  ];
  return {
    calls: { settickets: name, arguments: tickets.form, getpinfo: report?.call.name ?? null },
    ...(report && !isOstepPstat(report.layout) && { pstat: report.layout as CourseFile['pstat'] }),
    rules: { defaultTickets, inheritTickets, badTickets, ticketLimit, badPointers },
    points: pointsWithout(base, dropped),
    handout: {
      default: `The handout gives ${inheritTickets ? 'the first' : 'a new'} process ${plural(defaultTickets, 'ticket')}.`,
      ...(inheritTickets && { inherit: 'The handout gives a child as many tickets as its parent has.' }),
      draw: 'The handout asks for a random lottery at each time slice.',
      call: `The handout asks for ${name}(${tickets.form})${badTickets === 'refuse' ? ', which gives -1 for a count below one' : ''}.`,
      ...(report && { getpinfo: `The handout asks for ${report.call.name}, which fills struct ${report.struct}.` }),
      system: 'The rest of the system must work as it did before.',
    },
  };
}

export function accountOf({ calls, tickets, report, rules, newMembers }: Seen): Account {
  const account: Account = { found: [], guessed: [], unchecked: [] };
  const { found, guessed, unchecked } = account;
  const call = `${tickets.call.name}(${tickets.form})`;
  if (tickets.member) found.push(`${call} sets the tickets, which are \`${tickets.member}\` in struct proc.`);
  else (rules ? found : guessed).push(`${call} sets the tickets. They are not a member of struct proc.`);
  if (rules) {
    const { defaultTickets, inheritTickets, badTickets, ticketLimit, atZero, drift } = rules;
    const count = plural(defaultTickets, 'ticket');
    found.push(
      inheritTickets
        ? `The first process has ${count}, and a child gets its parent's.`
        : `Every new process has ${count}, whatever its parent has.`,
    );
    const fate =
      atZero.result === undefined
        ? 'stops the kernel or starves the caller'
        : `gives ${atZero.result} and ${atZero.isUnchanged ? 'changes nothing' : 'changes the tickets'}`;
    found.push(
      badTickets === 'refuse'
        ? 'A count below one gives -1 and changes nothing.'
        : `A count of 0 ${fate}. Counts below one are checked only where they give -1, so students may do as they like with them.`,
    );
    if (ticketLimit) found.push(`The call takes no more than ${ticketLimit} tickets, so grading asks for no more.`);
    if (ticketLimit) unchecked.push(`That a count above ${ticketLimit} is refused.`);
    if (drift) unchecked.push(`The tickets change with no call: ${drift}.`);
  } else
    guessed.push(
      'The default, inheritance and what a bad count gets are those of the course that this one extends, since the tickets could not be read.',
    );
  if (report) {
    const fields = Object.entries(report.layout.fields).map(([meaning, { name }]) =>
      name === meaning ? name : `${name} (${meaning})`,
    );
    found.push(
      `${report.call.name} fills struct ${report.struct}, of ${report.layout.rows} rows: ${fields.join(', ')}.`,
    );
    found.push(
      report.refusesNull
        ? 'It gives -1 for a null pointer.'
        : 'It does not refuse a null pointer, so bad pointers are not checked.',
    );
    if (report.otherMembers.length > 0)
      unchecked.push(`What struct ${report.struct} holds in ${report.otherMembers.join(', ')}.`);
  } else found.push('No call reports on the processes as getpinfo does, so that check is dropped.');
  const unexplained = newMembers.filter((name) => !report || !/^(num_?)?(run_?)?ticks?$|^inuse$/i.test(name));
  if (unexplained.length > 0)
    unchecked.push(`Any rule that rests on these new members of struct proc: ${unexplained.join(', ')}.`);
  const others = calls
    .filter((it) => it !== tickets.call && it !== report?.call && !it.isGiven)
    .map(({ name }) => name);
  if (others.length > 0) unchecked.push(`The solution's other new calls: ${others.join(', ')}.`);
  return account;
}

/** The points of the built-in course, scaled so that the checks that stay add up to 100. */
function pointsWithout(base: CourseName, dropped: CheckId[]): CourseFile['points'] {
  const { points } = COURSES[base];
  const kept = checksOf({ points }).filter((id) => !dropped.includes(id));
  const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
  const total = sum(kept.map((id) => points[id] ?? 0));
  const scaled = kept.map((id) => Math.floor(((points[id] ?? 0) * FULL_MARKS) / total));
  scaled[scaled.indexOf(Math.max(...scaled))] += FULL_MARKS - sum(scaled);
  return Object.fromEntries(checksOf({ points }).map((id) => [id, scaled[kept.indexOf(id)] ?? null]));
}

function isOstepPstat({ bytes, rows, fields }: PstatLayout): boolean {
  const arrayBytes = 4 * OSTEP_ROWS;
  return (
    rows === OSTEP_ROWS &&
    bytes === 4 * arrayBytes &&
    OSTEP_ARRAYS.every((name, at) => fields[name]?.name === name && fields[name].offset === at * arrayBytes)
  );
}
