// A total that is kept between draws must follow every change of state and of tickets. This sets the scene again
// with all three watched, and finds the first change that it did not follow.
import type { Place } from '../../emulator/debug-info/line-table.js';
import { type KeptSource, termsOf } from '../../inspect/draws/values.js';
import { sum } from '../../probe/statistics/finish-times.js';
import { grouped } from '../../support/text.js';
import type { DrawCase, Proof } from './case.js';

interface Change {
  /** By how much the runnable tickets changed, or the kept total. */
  amount: number;
  place?: Place;
  routine?: string;
  what: string;
}

/** A load that is followed by a store within so many instructions is half of an update: no draw is so short. */
const UPDATE_LENGTH = 12;

export function whereTotalDrifts(seen: DrawCase, kept: KeptSource): Proof | undefined {
  const { inspector } = seen;
  const { table, memory, hooks } = inspector;
  const variable = inspector.variableAt(kept.address, kept.pc, kept.ebp);
  if (variable?.frameOffset !== undefined) return undefined;
  // A total that has fallen to zero is tested, and never comes to the draw.
  const guards = [...seen.trace.keptTests, ...seen.ticketTests].flatMap(({ difference }) =>
    termsOf(difference, 'kept').flatMap(({ source }) => (source.address === kept.address ? [source.pc] : [])),
  );
  const total = (): number => memory.read(kept.address, { size: kept.size, signed: true }) ?? 0;
  const gap = (): number => sum(table.slotsIn('ready').map((slot) => table.ticketsOf(slot) ?? 0)) - total();
  const stateIs = (name: 'ready' | 'running', value: number): boolean =>
    table.stateMember.type.values.get(table.names.states[name]) === value;
  let [changes, updates]: Change[][] = [[], []];
  let [lastGap, lastTotal, followed] = [0, 0, 0];
  let fault: Change | undefined;
  const unhooks: (() => void)[] = [];

  const here = (): string | undefined => inspector.info.routineAt(inspector.machine.processor.pc)?.name;
  let lastLoad: { time: number; gap: number } | undefined;

  // Put off until the next event, since the compiler may draw from the load that an update made.
  const atDraw = (): void => {
    settle();
    if (table.running === undefined) lastLoad = { time: inspector.machine.now, gap: gap() };
  };
  const settle = (): void => {
    if (!lastLoad) return;
    const slip = lastLoad.gap - lastGap;
    const isUnmatched = ({ amount }: Change): boolean =>
      changes.filter((it) => it.amount === amount).length > updates.filter((it) => it.amount === amount).length;
    if (slip !== 0) {
      const suspects = changes.filter((change) => change.amount === slip && isUnmatched(change));
      // Of equal changes, those that were followed have their update in the same function.
      const isAlone = ({ amount, routine }: Change): boolean =>
        !updates.some((update) => update.amount === amount && update.routine === routine);
      fault ??=
        suspects.findLast(isAlone) ??
        suspects.at(-1) ??
        updates.findLast(({ amount }) => amount === -slip) ??
        updates.findLast(({ amount }) => !changes.some((change) => change.amount === amount));
    }
    followed += updates.filter(({ amount }) => changes.some((change) => change.amount === amount)).length;
    [changes, updates, lastGap, lastLoad] = [[], [], lastLoad.gap, undefined];
  };

  seen.replay(() => {
    [lastGap, lastTotal] = [gap(), total()];
    unhooks.push(
      ...[...new Set([kept.pc, ...guards])].map((pc) => hooks.at(pc, atDraw)),
      hooks.onWrite(kept.address, kept.size, () => {
        if (lastLoad && inspector.machine.now - lastLoad.time <= UPDATE_LENGTH) lastLoad.gap = gap();
        else settle();
        const amount = total() - lastTotal;
        lastTotal += amount;
        updates.push({
          amount,
          place: inspector.placeOfWrite(),
          routine: here(),
          what: `changes it by ${amount} for no change in the table`,
        });
      }),
      inspector.onWrites(table.columnOf(table.stateMember), ({ slot, before, after, place }) => {
        settle();
        const tickets = table.ticketsOf(slot) ?? 0;
        const missed = (what: string): string =>
          `${what} a process with ${tickets} tickets, and the total stays as it was`;
        if (before === after) return;
        if (stateIs('ready', after))
          changes.push({ amount: tickets, place, routine: here(), what: missed('makes runnable') });
        else if (stateIs('ready', before) || stateIs('running', before)) {
          changes.push({ amount: -tickets, place, routine: here(), what: missed('takes out of the draw') });
        }
      }),
    );
    if (!table.tickets) return;
    unhooks.push(
      inspector.onWrites(table.tickets, ({ slot, before, after, place }) => {
        settle();
        if (slot !== table.running && !table.slotsIn('ready').includes(slot)) return;
        const what = `changes a process's tickets from ${before} to ${after}, and the total stays as it was`;
        changes.push({ amount: after - before, place, routine: here(), what });
      }),
    );
  });
  settle();
  for (const unhook of unhooks) unhook();
  // A variable that never followed the table is no total.
  if (!fault?.place || followed === 0) return undefined;
  return {
    summary: `The total that is kept between draws${variable ? `, ${variable.name},` : ''} falls out of step with the runnable tickets.`,
    evidence: `${fault.place.file}:${fault.place.line} ${fault.what}. In the end it is off by ${grouped(Math.abs(lastGap))}.`,
    place: fault.place,
  };
}
