// Holds an answer of getpinfo to the process table, and to the turns that each process was seen to get.
import type { Inspector } from '../../inspect/inspector.js';
import { TICK } from '../../probe/guest/shell.js';
import { type Answer, readRows } from '../../probe/watch/pinfo.js';
import {
  POINTER_GROUPS,
  type Pointer,
  wrongListing,
  wrongTickets,
  wrongTicks,
} from '../../probe/watch/pinfo-faults.js';
import type { CauseId } from '../cause-ids.js';
import type { Rule, Terms, Violation } from './rules.js';
import type { Account } from './tickets.js';

/** A call of getpinfo that is under way. Without a `pointer`, the probe has passed an ordinary structure. */
export interface PinfoCall {
  address: number;
  pointer?: Pointer;
}

/** The first process and the shell. */
const BYSTANDERS = 2;
const TAKEN: Partial<Record<Pointer['name'], CauseId>> = {
  null: 'getpinfo-takes-null',
  straddle: 'getpinfo-checks-too-little',
};

export function pointerNamed(name: string | undefined): Pointer | undefined {
  return Object.values(POINTER_GROUPS)
    .flat()
    .find((pointer) => pointer.name === name);
}

export function judgeAnswer(
  inspector: Inspector,
  call: PinfoCall,
  result: number,
  accounts: Account[],
  terms: Terms,
): Violation | undefined {
  const faults = call.pointer
    ? faultsWith(call.pointer, result)
    : faultsIn(answerOf(inspector, call, result, accounts, terms), accounts);
  for (const [rule, id, seen] of faults) if (terms.enforced.has(rule)) return { rule, id, seen };
  return undefined;
}

/** The kernel has followed a pointer to memory that is not there. */
export function judgeFault({ pointer }: PinfoCall): Violation | undefined {
  const [[rule, id] = []] = pointer ? faultsWith(pointer, 0) : [];
  return rule && id && { rule, id, seen: `With ${pointer?.words}, getpinfo crashes the kernel.` };
}

type Faults = Generator<[Rule, CauseId, seen: string]>;

function* faultsWith({ name, words, wanted }: Pointer, result: number): Faults {
  if (wanted === 0 ? result >= 0 : result === wanted) return;
  const id =
    wanted === 0
      ? 'getpinfo-refuses'
      : result < 0
        ? 'getpinfo-wrong-result'
        : (TAKEN[name] ?? 'getpinfo-takes-bad-pointer');
  yield [
    name === 'null' ? 'pinfo-null' : 'pinfo-pointer',
    id,
    `With ${words}, getpinfo returns ${result}, not ${wanted}.`,
  ];
}

function* faultsIn(answer: Answer, accounts: Account[]): Faults {
  const { result, rows } = answer;
  const isEmpty = rows.every(({ inuse, pid, tickets }) => inuse === 0 && pid === 0 && tickets === 0);
  const seen = `With a good pointer, getpinfo returns ${result}${isEmpty ? ' and lists no process' : ', not 0'}.`;
  if (isEmpty) yield ['pinfo-answer', result < 0 ? 'getpinfo-refuses' : 'getpinfo-fills-nothing', seen];
  if (result !== 0) yield ['pinfo-answer', 'getpinfo-wrong-result', seen];
  const [busiest] = accounts.toSorted((a, b) => b.time - a.time);
  const turnTicks = Math.max(1, Math.round(busiest.time / TICK / Math.max(1, busiest.turns)));
  const [listing, tickets, ticks] = [wrongListing(answer), wrongTickets(answer), wrongTicks(answer, turnTicks)];
  if (listing)
    yield ['pinfo-rows', listing.array === 'pid' ? 'getpinfo-wrong-pid' : 'getpinfo-wrong-inuse', listing.summary];
  if (tickets) yield ['pinfo-tickets', 'getpinfo-wrong-tickets', tickets.summary];
  if (ticks) yield ['pinfo-ticks', 'getpinfo-wrong-ticks', ticks.summary];
}

function answerOf(
  { machine, table, memory }: Inspector,
  { address }: PinfoCall,
  result: number,
  accounts: Account[],
  { pstat }: Terms,
): Answer {
  const known = accounts.slice(BYSTANDERS).map(({ pid, asked, due, time }) => ({
    pid,
    tickets: asked ?? due,
    ticks: Math.round(time / TICK),
    isGone: false,
  }));
  return { time: machine.now, result, rows: readRows(memory, address, pstat), known, table: table.processes() };
}
