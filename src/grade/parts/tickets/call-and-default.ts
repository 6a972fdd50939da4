import { explainFailure } from '../../../explain/failure.js';
import { describeCall, explainCall, explainLostCaller } from '../../../explain/tickets/call.js';
import { describeBirth, explainBirths, firstProcessHasNone } from '../../../explain/tickets/default.js';
import type { SceneResults } from '../../../probe/scenes/scene-results.js';
import { checkDefaultTickets, rightDefault } from '../../checks/default-tickets.js';
import { checkSettickets } from '../../checks/settickets.js';
import { crashed, skipped } from '../../findings.js';
import type { Benches, Subject } from '../benches/benches.js';
import type { Sheet } from '../sheet.js';
import { judgeResults } from './call-results.js';
import { recordLineage } from './lineage.js';
import type { TicketReading } from './read-table.js';

export function recordCall(sheet: Sheet, subject: Subject, { call }: TicketReading, witness?: SceneResults): void {
  const { runner, calls, failure, isWrong, limit } = call;
  if (!isWrong) {
    const summary = "The call sets the caller's tickets, and nobody else's, each time it is made.";
    sheet.record('settickets', witness ? checkSettickets(witness) : { status: 'pass', summary }, runner);
    judgeResults(runner, subject, sheet);
    return;
  }
  const last = calls[calls.length - 1];
  const finding = failure
    ? { ...crashed(failure, 'calls'), summary: `With settickets(${last.asked}): ${failure.summary}` }
    : { status: 'fail' as const, summary: describeCall(last), probe: 'calls' };
  sheet.record('settickets', finding, runner);
  const kernel = subject.images.kernel ?? new Uint8Array();
  const cause = failure
    ? (explainFailure(runner, subject, failure)[0] ?? explainLostCaller(runner, calls))
    : explainCall(runner, subject, kernel, calls);
  if (cause) sheet.blame(cause, 'settickets', limit === 0);
}

export function recordDefault(sheet: Sheet, benches: Benches, reading: TicketReading, witness?: SceneResults): void {
  const { rules } = benches.subject;
  const { runner, births, wrong, mayStarve } = reading.default;
  if (benches.passedOver) {
    const summary = 'The kernel crashes as it gives a process its first tickets.';
    sheet.record('default-tickets', { status: 'fail', summary });
    sheet.blame(benches.passedOver, 'default-tickets', true);
    if (benches.subject.course.points.inherit !== undefined) sheet.record('inherit', skipped('default-tickets failed'));
    return;
  }
  const isWeighed = witness && !witness.runner.help.default;
  if (benches.subject.course.points.inherit !== undefined) {
    recordLineage(sheet, benches, reading.default, isWeighed ? () => checkDefaultTickets(witness, true) : undefined);
    return;
  }
  if (!wrong) {
    sheet.record('default-tickets', isWeighed ? checkDefaultTickets(witness, true) : rightDefault(rules), runner);
    return;
  }
  sheet.record('default-tickets', { status: 'fail', summary: describeBirth(wrong, rules), probe: 'births' }, runner);
  for (const cause of explainBirths(runner, rules, births, () => benches.firstTicketsWrite()))
    sheet.blame(cause, 'default-tickets', mayStarve);
}

/** For a kernel that boots only once its processes are given the default. */
export function blameFirstProcess(sheet: Sheet, { rules }: Subject, { runner }: SceneResults): void {
  if (!sheet.hasFailed('default-tickets', 'inherit') && runner.inspector) {
    sheet.record('default-tickets', { status: 'fail', summary: 'The first process has no tickets, and never runs.' });
    sheet.blame(firstProcessHasNone(runner, runner.inspector, rules), 'default-tickets', true);
  }
  for (const cause of sheet.causesOf('default-tickets', 'inherit'))
    if (cause.id !== 'inherits-tickets') sheet.blame(cause, 'boots');
}
