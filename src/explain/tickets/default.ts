// What is wrong with the tickets of a new process, from what it had when it first ran and from who wrote that.
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Inspector } from '../../inspect/inspector.js';
import type { ProbeRunner } from '../../probe/guest/probe-runner.js';
import type { TicketRules } from '../../probe/scenes/scenes.js';
import { type BirthSeen, watchBirths } from '../../probe/watch/tickets.js';
import { plural } from '../../support/text.js';
import type { BareCause } from '../cause.js';

export function expectedTickets({ parent, kind }: BirthSeen, rules: TicketRules): number {
  return rules.inheritTickets && (kind === 'other parent' || kind === 'grandchild')
    ? parent.before
    : rules.defaultTickets;
}

export function describeBirth(birth: BirthSeen, rules: TicketRules): string {
  const { kind, tickets, left, parent } = birth;
  const expected = expectedTickets(birth, rules);
  if (tickets === expected) return `A process with ${parent.before} tickets has ${parent.after} after it forks.`;
  const who = {
    'new slot': 'A new process',
    'used slot': `A new process in a slot whose last owner left ${left} tickets`,
    'other parent': `The child of a process with ${parent.before} tickets`,
    grandchild: `A grandchild whose parent has ${parent.before} tickets`,
  }[kind];
  return `${who} has ${tickets === 0 ? 'no tickets' : plural(tickets, 'ticket')}, not ${expected}.`;
}

/**
 * One cause for each fault: a kernel may have a wrong default and let children inherit it as well. `firstWrite` gives the
 * line at which the very first process got its tickets.
 */
export function explainBirths(
  runner: ProbeRunner,
  rules: TicketRules,
  births: BirthSeen[],
  firstWrite: () => Place | undefined,
): BareCause[] {
  const { inspector } = runner;
  if (!inspector) return [];
  const [fresh, heir, child] = births;
  const own = ({ writes, slot }: BirthSeen): BirthSeen['writes'] => writes.filter((write) => write.slot === slot);
  const cause = (id: string, summary: string, birth: BirthSeen, place: Place | undefined): BareCause => ({
    id,
    summary,
    ...place,
    evidence: describeBirth(birth, rules),
  });
  const inherits = own(child).length > 0 && [heir, child].every(({ tickets, parent }) => tickets === parent.before);
  const causes: BareCause[] = [];

  const stray = births.flatMap((birth) => {
    const write = birth.writes.find(({ slot }) => slot === birth.parent.slot);
    return write && birth.parent.after !== birth.parent.before ? [{ birth, write }] : [];
  })[0];
  if (stray) {
    const { before, after } = stray.birth.parent;
    const summary = "Making a new process changes its parent's tickets.";
    const evidence = `A process with ${before} tickets has ${after} after it forks.`;
    causes.push({ id: 'default-sets-parent', summary, ...stray.write.place, evidence });
  }
  if (fresh.tickets !== rules.defaultTickets && !(stray && own(fresh).length === 0)) {
    const written = own(fresh).filter(({ after }) => after === fresh.tickets);
    // Of a count that is copied from the parent, only an earlier write can be the source.
    const write = inherits ? written.slice(0, -1)[0] : written.at(-1);
    if (fresh.tickets === 0 && !write) {
      const summary = 'Nothing gives a new process its tickets.';
      causes.push(cause('no-default', summary, fresh, whereDefaultBelongs(runner, inspector, rules)));
    } else if (write || !inherits || rules.inheritTickets) {
      const summary = `A new process gets ${plural(fresh.tickets, 'ticket')}, not ${rules.defaultTickets}.`;
      const place = write?.place ?? (inherits ? firstWrite() : whereDefaultBelongs(runner, inspector, rules));
      causes.push({ id: 'wrong-default', summary, ...place, evidence: `It has ${fresh.tickets} when it first runs.` });
    }
  }
  if (inherits && !rules.inheritTickets) {
    const summary = "A child gets its parent's tickets, where it should get the default.";
    causes.push(cause('inherits-tickets', summary, child, own(child).at(-1)?.place));
  } else if (!inherits && rules.inheritTickets && fresh.tickets !== 0) {
    const summary = "A child does not get its parent's tickets, as this course asks.";
    causes.push(cause('not-inherited', summary, child, whereForkCopies(runner, inspector, rules)));
  }
  if (causes.length > 0) return causes;

  const wrong = [heir, child].find((birth) => birth.tickets !== expectedTickets(birth, rules));
  if (!wrong) return [];
  if (own(wrong).length > 0) {
    return [cause('wrong-default', 'A new process does not always get the default.', wrong, own(wrong).at(-1)?.place)];
  }
  const summary = 'A new process keeps the tickets that the last owner of its slot left there.';
  return [
    cause('stale-default', summary, wrong, own(fresh).at(-1)?.place ?? whereDefaultBelongs(runner, inspector, rules)),
  ];
}

export function firstProcessHasNone(runner: ProbeRunner, inspector: Inspector, rules: TicketRules): BareCause {
  return {
    id: 'no-default',
    summary: 'Nothing gives the very first process its tickets, so no draw can choose it.',
    ...whereDefaultBelongs(runner, inspector, rules),
    evidence: `With ${plural(rules.defaultTickets, 'ticket')} put in its slot, the system boots.`,
  };
}

/** Where a new slot's other plain fields are filled: the end of the run of lines that begins with its pid. */
export function whereDefaultBelongs(runner: ProbeRunner, inspector: Inspector, rules: TicketRules): Place | undefined {
  const writes = writesToNewSlot(runner, inspector, rules).filter(({ member }) => member !== 'state');
  let index = writes.findIndex(({ member }) => member === 'pid');
  while (index >= 0 && writes[index + 1]?.place.line === writes[index].place.line + 1) index++;
  return writes[index]?.place;
}

/** The first line at which `fork` itself fills the child. */
export function whereForkCopies(runner: ProbeRunner, inspector: Inspector, rules: TicketRules): Place | undefined {
  const writes = writesToNewSlot(runner, inspector, rules).filter(({ routine }) => routine === inspector.names.fork);
  const fork = inspector.info.routines.find(({ name }) => name === inspector.names.fork);
  return (writes.find(({ member }) => member === 'parent') ?? writes[0])?.place ?? fork?.place;
}

interface SlotWrite {
  member: string;
  routine?: string;
  place: Place;
}

function writesToNewSlot(runner: ProbeRunner, inspector: Inspector, rules: TicketRules): SlotWrite[] {
  const { table, hooks, info, machine } = inspector;
  runner.shell.backToPrompt();
  const [slot = 0] = table.slotsIn('free');
  const writes: SlotWrite[] = [];
  const unhooks = table.type.members.map((member) =>
    hooks.onWrite(table.addressOf(slot, member), member.type.size, () => {
      const place = inspector.placeOfWrite();
      const routine = info.routineAt(machine.processor.pc)?.name;
      if (place && writes.length < 200) writes.push({ member: member.name, routine, place });
    }),
  );
  watchBirths(runner, inspector, rules);
  for (const unhook of unhooks) unhook();
  return writes;
}
