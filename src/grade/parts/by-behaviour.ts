// For a kernel of which the inspector can make no sense: it is judged only by who gets the CPU.

import { unreachedCall } from '../../explain/tickets/call.js';
import { SENSIBLE_LIMIT } from '../../probe/scenes/scenes.js';
import { watchStable } from '../../probe/watch/system.js';
import type { Note } from '../../support/note.js';
import { checkDefaultTickets } from '../checks/default-tickets.js';
import { checkSettickets, faultOfFirstCall } from '../checks/settickets.js';
import { checkShares } from '../checks/shares.js';
import { checkStable } from '../checks/stable.js';
import { skipped } from '../findings.js';
import type { Benches } from './benches/benches.js';
import { type DrawVerdict, judgeDraw, recordDraw } from './draw.js';
import type { Sheet } from './sheet.js';
import { judgeResults } from './tickets/call-results.js';
import type { Glance } from './tickets/glance.js';
import { recordWeighed } from './tickets/lineage.js';
import type { TicketReading } from './tickets/read-table.js';

const NOT_INSPECTED: Note = {
  id: 'not-inspected',
  summary:
    'The tickets could not be found in the process table, so the kernel was judged only by who got the CPU. A fault in one part may then cost points in another, and has no line.',
};

/** Whether a kernel whose table looks wrong works all the same: it keeps its tickets elsewhere, or in other units. */
export async function behaviourDisagrees(
  benches: Benches,
  reading: TicketReading,
  { readsTickets }: Glance,
): Promise<boolean> {
  const faults = [reading.call.isWrong, reading.default.wrong].filter(Boolean).length;
  const results = await benches.with({});
  if (!results || faults < (readsTickets ? 2 : 1) || reading.call.failure) return false;
  if (checkShares(results, SENSIBLE_LIMIT).fault || checkSettickets(results).status !== 'pass') return false;
  return !readsTickets || checkDefaultTickets(results, true).status === 'pass';
}

/** As any grader could: each check after those that it needs. */
export async function judgeByBehaviour(
  benches: Benches,
  sheet: Sheet,
  canCall: boolean,
): Promise<DrawVerdict | undefined> {
  const results = await benches.with({});
  if (!results) return undefined;
  sheet.record('stable', checkStable(watchStable(results.runner)));
  if (!canCall) return undefined;
  sheet.note(NOT_INSPECTED);
  const draw = judgeDraw(results, SENSIBLE_LIMIT);
  const unweighed = faultOfFirstCall(results) && skipped('settickets failed, so tickets cannot be weighed');
  sheet.record('settickets', checkSettickets(results));
  const { subject } = benches;
  const kernel = subject.images.kernel ?? new Uint8Array();
  const unreached = sheet.hasFailed('settickets') && unreachedCall(subject.course.calls.settickets, subject, kernel);
  if (unreached) sheet.blame(unreached, 'settickets');
  judgeResults(results.runner, subject, sheet);
  const newProcesses = unweighed ?? checkDefaultTickets(results, !draw.isUnfair);
  if (subject.course.points.inherit === undefined) sheet.record('default-tickets', newProcesses);
  else recordWeighed(sheet, newProcesses, subject.rules);
  recordDraw(sheet, draw);
  return draw;
}
