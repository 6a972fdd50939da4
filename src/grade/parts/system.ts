// Judges the rest of the system: `stable`, on a kernel whose other parts have been made good.
import { explainStall } from '../../explain/draw/explain-draw.js';
import { explainFailure } from '../../explain/failure.js';
import { explainTakenTickets } from '../../explain/tickets/taken.js';
import type { Help, ProbeRunner } from '../../probe/guest/probe-runner.js';
import { type SystemObservation, watchStable } from '../../probe/watch/system.js';
import { checkStable } from '../checks/stable.js';
import { crashed } from '../findings.js';
import type { Benches, Booted } from './benches/benches.js';
import type { Sheet } from './sheet.js';

interface Attempt {
  runner: ProbeRunner;
  seen: SystemObservation;
}

/** The draw must have been recorded. */
export async function judgeSystem(benches: Benches, sheet: Sheet, helps: Help[]): Promise<void> {
  const own = await attempt(benches, helps);
  const stalled = own ? undefined : await benches.machine(helps[helps.length - 1]);
  const diesWhenIdle = stalled?.shell.machine.death && stalled.inspector?.table.slotsIn('ready').length === 0;
  const unreached = sheet.causes.filter(({ id }) => id === 'slots-missed');
  // Starving a process is the draw's fault. Dying when idle, or never coming to a slot, breaks the system itself.
  const mayBeDraw = sheet.hasFailed('shares', 'random', 'no-waste') && !diesWhenIdle && unreached.length === 0;
  const taken =
    own?.seen.failure?.kind === 'hang' ? explainTakenTickets(own.runner, () => watchStable(own.runner)) : undefined;
  const isInDoubt = mayBeDraw && !taken && (!own || own.seen.failure);
  const spare = isInDoubt ? await attempt(benches, [{ ...helps[0], scheduler: 'always' }]) : undefined;
  const deciding = spare && !spare.seen.failure ? spare : own;
  if (!deciding) {
    if (stalled) recordStall(benches, sheet, stalled);
    return;
  }
  const { runner, seen } = deciding;
  sheet.record('stable', checkStable(seen), runner);
  const causes = seen.failure
    ? [...unreached, ...(taken ? [taken] : explainFailure(runner, benches.subject, seen.failure))]
    : [];
  for (const cause of causes) sheet.blame(cause, 'stable');
}

/** The first that passes, or else the first that boots. */
async function attempt(benches: Benches, helps: Help[]): Promise<Attempt | undefined> {
  let first: Attempt | undefined;
  for (const help of helps) {
    const runner = (await benches.with(help))?.runner;
    const tried = runner && { runner, seen: watchStable(runner) };
    if (tried && !tried.seen.failure) return tried;
    first ??= tried;
  }
  return first;
}

function recordStall({ subject }: Benches, sheet: Sheet, stalled: Booted): void {
  const { boot, inspector } = stalled;
  if (!boot.failure) return;
  sheet.record('stable', { ...crashed(boot.failure), summary: `The system does not come up. ${boot.failure.summary}` });
  const ofDraw = inspector && !stalled.shell.machine.death ? explainStall(inspector, subject) : [];
  // No scene has a worker in the first slots, so only the boot shows that one of those is never chosen.
  if (ofDraw.length > 0 && !sheet.hasFailed('shares')) {
    sheet.record('shares', {
      status: 'fail',
      summary: 'A runnable process is never chosen, so the system does not boot.',
    });
    for (const cause of ofDraw) sheet.blame(cause, 'shares');
  }
  for (const cause of ofDraw.length > 0 ? ofDraw : explainFailure(stalled, subject, boot.failure)) {
    sheet.blame(cause, 'boots', true);
    sheet.blame(cause, 'stable');
  }
}
