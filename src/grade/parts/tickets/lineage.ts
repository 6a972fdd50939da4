// For a course that weighs the first process's tickets and their inheritance apart: `default-tickets` and `inherit`.

import { whereDefaultBelongs, whereForkCopies } from '../../../explain/tickets/default.js';
import type { Inspector } from '../../../inspect/inspector.js';
import type { ProbeRunner } from '../../../probe/guest/probe-runner.js';
import type { TicketRules } from '../../../probe/scenes/scenes.js';
import type { BirthSeen } from '../../../probe/watch/tickets.js';
import { plural } from '../../../support/text.js';
import { skipped } from '../../findings.js';
import type { BareCause, Finding } from '../../result.js';
import type { Benches } from '../benches/benches.js';
import type { Sheet } from '../sheet.js';
import type { DefaultReading } from './read-table.js';

const INHERITS: Finding = {
  status: 'pass',
  summary: 'Children and grandchildren begin with the tickets that their parent has at the fork.',
};

/** `weigh` lets behaviour have the last word when the table shows no fault. */
export function recordLineage(sheet: Sheet, benches: Benches, reading: DefaultReading, weigh?: () => Finding): void {
  const { rules } = benches.subject;
  const { runner, births, mayStarve } = reading;
  const inspector = runner.inspector as Inspector;
  runner.shell.backToPrompt();
  const first = inspector.table.ticketsOf(0) ?? 0;
  const wrong = births.findLast(({ tickets, parent }) => tickets !== parent.before || parent.after !== parent.before);
  sheet.record('default-tickets', rightFirst(rules), runner);
  sheet.record('inherit', INHERITS, runner);
  if (first !== rules.defaultTickets) {
    const summary = `The first process has ${plural(first, 'ticket')}, not ${rules.defaultTickets}.`;
    sheet.record('default-tickets', { status: 'fail', summary, probe: 'births' }, runner);
    const write = first === 0 ? undefined : benches.firstTicketsWrite();
    const cause = write
      ? { id: 'wrong-default', summary, ...write, evidence: `It has ${first} at the shell's prompt.` }
      : {
          id: 'no-default',
          summary: 'Nothing gives the first process its tickets.',
          ...whereDefaultBelongs(runner, inspector, rules),
          evidence: summary,
        };
    sheet.blame(cause, 'default-tickets', mayStarve);
  }
  if (wrong) {
    sheet.record('inherit', { status: 'fail', summary: describe(wrong), probe: 'births' }, runner);
    sheet.blame(
      { ...explain(runner, inspector, rules, births, wrong), evidence: describe(wrong) },
      'inherit',
      mayStarve,
    );
  }
  if (weigh && !wrong && first === rules.defaultTickets) recordWeighed(sheet, weigh(), rules);
}

/** Shares out the one finding that the scenes give on new processes. */
export function recordWeighed(sheet: Sheet, finding: Finding, rules: TicketRules): void {
  const isAboutChildren = finding.status === 'pass' || finding.probe === 'family';
  sheet.record('default-tickets', isAboutChildren ? rightFirst(rules) : finding);
  if (finding.status === 'pass') sheet.record('inherit', INHERITS);
  else
    sheet.record(
      'inherit',
      isAboutChildren || finding.status === 'skip' ? finding : skipped('a new process does not have the default'),
    );
}

function rightFirst({ defaultTickets }: TicketRules): Finding {
  return { status: 'pass', summary: `The first process has ${plural(defaultTickets, 'ticket')}.` };
}

function describe({ kind, tickets, parent }: BirthSeen): string {
  const had = plural(parent.before, 'ticket');
  if (parent.after !== parent.before) return `A process with ${had} has ${parent.after} after it forks.`;
  return `A ${kind === 'grandchild' ? 'grandchild' : 'child'} whose parent has ${had} begins with ${tickets}.`;
}

function explain(
  runner: ProbeRunner,
  inspector: Inspector,
  rules: TicketRules,
  births: BirthSeen[],
  wrong: BirthSeen,
): BareCause {
  const { slot, parent, writes } = wrong;
  if (parent.after !== parent.before) {
    const place = writes.findLast((write) => write.slot === parent.slot)?.place;
    return { id: 'default-sets-parent', summary: "Making a new process changes its parent's tickets.", ...place };
  }
  const own = writes.filter((write) => write.slot === slot);
  const place = own.at(-1)?.place;
  if (own.some(({ after }) => after === parent.before)) {
    return {
      id: 'inheritance-overwritten',
      summary: "A child gets its parent's tickets, and then others in their place.",
      ...place,
    };
  }
  const isCopy = own.length > 1 || (own.length > 0 && births.some(({ tickets }) => tickets !== wrong.tickets));
  if (isCopy) return { id: 'inherits-other', summary: "A child gets another count than its parent's.", ...place };
  const summary = "Nothing gives a child its parent's tickets.";
  return { id: 'not-inherited', summary, ...whereForkCopies(runner, inspector, rules) };
}
