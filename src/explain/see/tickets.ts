// Keeps account of the tickets that each process should have, and holds the process table to that account.
import type { ProcessTable } from '../../inspect/process-table.js';
import { SENSIBLE_LIMIT } from '../../probe/scenes/scenes.js';
import { grouped, plural } from '../../support/text.js';
import type { CauseId } from '../cause-ids.js';
import type { Rule, Terms, Violation } from './rules.js';

export interface Account {
  slot: number;
  pid: number;
  /** The tickets that it should have, and the rule that says so. */
  due: number;
  rule: Rule;
  asked?: number;
  /** When it was born: what its parent had, and what the last owner of its slot had left. */
  parentHad?: number;
  left?: number;
  turns: number;
  /** The instructions for which it had the CPU. */
  time: number;
}

/** Plain data, so that a snapshot can copy it. */
export interface Book {
  accounts: Account[];
  /** By slot, what its last owner had. */
  left: number[];
  /** The slot that has forked any new process. The table may not say so: an orphan's parent is the first process. */
  lastToRun?: number;
  /** The call of settickets that is under way, and the tickets of every slot before it. */
  call?: { slot: number; asked: number; before: number[] };
}

export class Ledger {
  constructor(
    private readonly table: ProcessTable,
    private readonly terms: Terms,
    private readonly book: Book,
  ) {}

  accountOf(slot: number | undefined): Account | undefined {
    return this.book.accounts.find((account) => account.slot === slot);
  }

  /** Opens an account for each new process, and closes those of the processes that have gone. */
  update(): void {
    const { table, book } = this;
    const pidMember = table.member('pid');
    const known = new Map(book.accounts.map((account) => [account.slot, account]));
    book.accounts = [];
    for (let slot = 0; slot < table.slots; slot++) {
      const [state, old] = [table.stateOf(slot), known.get(slot)];
      if (old) book.left[slot] = old.due;
      if (state === 'free' || state === 'new') continue;
      const pid = table.read(slot, pidMember) ?? 0;
      book.accounts.push(old?.pid === pid ? old : this.open(slot, pid, known.get(book.lastToRun ?? -1)));
    }
  }

  /** Looks at each process that can run. */
  audit(moment: 'setting' | 'scene' | 'stall'): Violation | undefined {
    const { table, terms, book } = this;
    if (book.call && table.stateOf(book.call.slot) === 'ended')
      return { rule: 'call', id: 'call-ends-caller', seen: `settickets(${book.call.asked}) never returns.` };
    for (const account of table.tickets ? book.accounts : []) {
      const state = table.stateOf(account.slot);
      if ((state !== 'ready' && state !== 'running') || book.call) continue;
      const held = table.ticketsOf(account.slot) ?? 0;
      if (held !== account.due) {
        const isFirst = account.slot === 0 && account.rule === 'default' && !terms.judgesFirstProcess;
        const isExempt =
          moment !== 'stall' && (isFirst || (account.rule === 'keep' && terms.isKeepLenient && moment === 'setting'));
        if (terms.corrected.has(account.rule)) table.setTickets(account.slot, account.due);
        else if (!terms.enforced.has(account.rule)) account.due = held;
        else if (isExempt) continue;
        else return wrongTickets(account, held);
      }
      if (state === 'running') account.rule = 'keep';
    }
    return undefined;
  }

  beginCall(slot: number, asked: number): void {
    const { table, book } = this;
    book.call = { slot, asked, before: Array.from({ length: table.slots }, (_, each) => table.ticketsOf(each) ?? 0) };
    if (this.terms.corrected.has('call') && asked > 0) table.setTickets(slot, asked);
  }

  endCall(result: number): Violation | undefined {
    const { table, book, terms } = this;
    const { call } = book;
    const account = this.accountOf(call?.slot);
    book.call = undefined;
    if (!call || !account) return undefined;
    const { slot, asked } = call;
    const [before, after] = [call.before[slot], table.ticketsOf(slot) ?? asked];
    Object.assign(account, { due: after, rule: 'keep', asked: asked > 0 ? asked : account.asked });
    const seen = `A process with ${plural(before, 'ticket')} calls settickets(${asked}). The call returns ${result}, and the process then has ${grouped(after)}.`;
    const broken = (rule: Rule, id: CauseId, more: string = ''): Violation | undefined =>
      terms.enforced.has(rule) ? { rule, id, seen: seen + more } : undefined;

    if (asked < 1) {
      if (after !== before) return broken('call-refusal', 'call-accepts-bad-count');
      return result === -1 ? undefined : broken('call-refusal', 'call-wrong-result');
    }
    const stray = call.before.findIndex((had, other) => other !== slot && had !== table.ticketsOf(other));
    if (table.tickets && stray >= 0) {
      const whose = stray === table.parentOf(slot) ? 'Its parent' : `Slot ${stray} of the table`;
      return broken(
        'call',
        'call-sets-other',
        ` ${whose} goes from ${call.before[stray]} to ${table.ticketsOf(stray)}.`,
      );
    }
    if (after === asked) return result === 0 ? undefined : broken('call-result', 'call-wrong-result');
    const bits = 8 * (table.tickets?.type.size ?? 4);
    if (bits < 32 && (asked - after) % 2 ** bits === 0) return broken('call', 'narrow-field');
    // The handout sets no limit, so the call may have one of its own.
    const isLimited =
      after === before || after === terms.rules.defaultTickets || (after < asked && after >= SENSIBLE_LIMIT);
    if (asked > (terms.rules.ticketLimit ?? SENSIBLE_LIMIT) && isLimited) {
      account.asked = after;
      return undefined;
    }
    if (after !== before) return broken('call', 'call-stores-other');
    return broken('call', result < 0 ? 'call-refuses' : 'call-stores-nothing');
  }

  private open(slot: number, pid: number, parent: Account | undefined): Account {
    const { defaultTickets, inheritTickets } = this.terms.rules;
    // An orphan has been handed to the first process, which is not the one whose tickets it got.
    const isOrphan = parent?.slot === 0 && slot > 1;
    const inherited = !inheritTickets ? undefined : isOrphan ? this.table.ticketsOf(slot) : parent?.due;
    const rule = inherited === undefined ? 'default' : 'inherit';
    const history = { parentHad: parent?.due, left: this.book.left[slot] };
    return { slot, pid, due: inherited ?? defaultTickets, rule, ...history, turns: 0, time: 0 };
  }
}

function wrongTickets({ slot, pid, due, rule, parentHad, left }: Account, held: number): Violation {
  const has = held === 0 ? 'no tickets' : plural(held, 'ticket');
  if (rule === 'keep') {
    const seen = `Process ${pid} had ${plural(due, 'ticket')} and then has ${grouped(held)}, with no call of settickets in between.`;
    return { rule, id: 'tickets-changed', seen };
  }
  if (rule === 'inherit')
    return { rule, id: 'not-inherited', seen: `A child whose parent has ${plural(due, 'ticket')} begins with ${has}.` };
  if (held === parentHad && held !== 0)
    return {
      rule,
      id: 'inherits-tickets',
      seen: `The child of a process with ${has} begins with ${held}, not ${due}.`,
    };
  if (held === left && held !== 0) {
    const seen = `A new process in a slot whose last owner had ${has} begins with ${held}, not ${due}.`;
    return { rule, id: 'stale-default', seen };
  }
  const seen = `${slot === 0 ? 'The first process' : 'A new process'} has ${has}, not ${due}.`;
  return { rule, id: held === 0 ? 'no-default' : 'wrong-default', seen };
}
