// A child begins with the tickets that its parent has at the fork, and keeps them through exec.
import { plural } from '../../support/text.js';
import { type KernelCheck, passed, skipped } from '../check.js';
import { type BirthReading, baseHelp, changesParent, ticketReading } from '../readings/tickets.js';
import { weighFamily } from '../readings/weighing.js';
import { byWeighingAlone, defaultTickets, execKeepsTickets, faultInTable, type TableFault } from './default-tickets.js';
import { scalesOf } from './shares.js';

const INHERITS = 'Children and grandchildren begin with the tickets that their parent has at the fork.';

export const inherit: KernelCheck = {
  needs: 'kernel',
  part: 'inherit',
  requirement: 'inherit',
  async judge(exam) {
    if ((await exam.once(baseHelp)).skippedLine) return skipped('default-tickets failed');
    const reading = await exam.once(ticketReading);
    // The scene weighs a child against a process with the default.
    const hasDefault = !(await exam.failsAny(defaultTickets));
    if (!reading && !hasDefault) return skipped('a new process does not have the default');
    if (!reading) return (await byWeighingAlone(exam, (scales) => weighFamily(scales, 'inherit'))) ?? passed(INHERITS);
    const fault = faultInTable(reading.birth, exam.kernel.subject.rules, [childHasParents, execKeepsTickets]);
    if (fault) return fault.verdict;
    const scales = reading.isAllThatCounts || !hasDefault ? undefined : await scalesOf(exam);
    const isWeighable = scales?.isRight && !scales.results.runner.help.default;
    return (
      (isWeighable ? weighFamily(scales, 'inherit') : undefined) ??
      passed(INHERITS, { help: reading.birth.runner.help })
    );
  },
};

function childHasParents({ births }: BirthReading): TableFault | undefined {
  // A parent with no tickets has none to hand down, which is the default's fault or its design.
  const wrong = births.findLast(
    (birth) => changesParent(birth) || (birth.parent.before > 0 && birth.tickets !== birth.parent.before),
  );
  if (!wrong) return undefined;
  const { kind, tickets, parent } = wrong;
  const had = plural(parent.before, 'ticket');
  const summary = changesParent(wrong)
    ? `A process with ${had} has ${parent.after} after it forks.`
    : `A ${kind === 'grandchild' ? 'grandchild' : 'child'} whose parent has ${had} begins with ${tickets}.`;
  return { sighting: { kind: 'inherit', births, wrong }, summary };
}
