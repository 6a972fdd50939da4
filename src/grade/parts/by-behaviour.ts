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
  const trials = await benches.with({});
  if (!trials || faults < (readsTickets ? 2 : 1) || reading.call.failure) return false;
  if (checkShares(trials, SENSIBLE_LIMIT).fault || checkSettickets(trials).status !== 'pass') return false;
  return !readsTickets || checkDefaultTickets(trials, true).status === 'pass';
}

/** As any grader could: each check after those that it needs. */
export async function judgeByBehaviour(
  benches: Benches,
  sheet: Sheet,
  canCall: boolean,
): Promise<DrawVerdict | undefined> {
  const trials = await benches.with({});
  if (!trials) return undefined;
  sheet.record('stable', checkStable(watchStable(trials.bench)));
  if (!canCall) return undefined;
  sheet.note(NOT_INSPECTED);
  const draw = judgeDraw(trials, SENSIBLE_LIMIT);
  const unweighed = faultOfFirstCall(trials) && skipped('settickets failed, so tickets cannot be weighed');
  sheet.record('settickets', checkSettickets(trials));
  const { subject } = benches;
  const kernel = subject.images.kernel ?? new Uint8Array();
  const unreached = sheet.hasFailed('settickets') && unreachedCall(subject.course.calls.settickets, subject, kernel);
  if (unreached) sheet.blame(unreached, 'settickets');
  judgeResults(trials.bench, subject, sheet);
  const newProcesses = unweighed ?? checkDefaultTickets(trials, !draw.isUnfair);
  if (subject.course.points.inherit === undefined) sheet.record('default-tickets', newProcesses);
  else recordWeighed(sheet, newProcesses, subject.rules);
  recordDraw(sheet, draw);
  return draw;
}
