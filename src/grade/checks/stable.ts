import type { GuestShell } from '../../probe/guest/shell.js';
import { type SystemObservation, watchUsertests } from '../../probe/watch/system.js';
import { crashed } from '../findings.js';
import type { Finding } from '../result.js';

const WORKS = 'fork, wait, exec, pipes, kill, sleep and a full process table work';

export function checkStable(seen: SystemObservation): Finding {
  return faultIn(seen, 'stable') ?? { status: 'pass', summary: `${WORKS}.` };
}

/** What `--thorough` adds once the rest of `stable` has passed. It boots a machine of its own. */
export function checkUsertests(shell: GuestShell): Finding {
  const boot = shell.boot();
  const seen = boot.failure ? { ...boot, step: 'usertests' } : watchUsertests(shell);
  return faultIn(seen, 'usertests') ?? { status: 'pass', summary: `${WORKS}, and usertests passes.` };
}

function faultIn({ failure, step }: SystemObservation, probe: string): Finding | undefined {
  return failure && { ...crashed(failure, probe), summary: `While testing ${step}: ${failure.summary}` };
}
