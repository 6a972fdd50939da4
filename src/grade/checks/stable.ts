import type { Lab } from '../probes/lab.js';
import { type SystemObservation, watchStable, watchUsertests } from '../probes/watch-system.js';
import type { Finding } from '../result.js';
import { crashed, HANDOUT } from './findings.js';

export function checkStable(lab: Lab, thorough: boolean): Finding {
  const works = 'fork, wait, exec, pipes, kill, sleep and a full process table work';
  return (
    faultIn(watchStable(lab), 'stable') ??
    (thorough ? faultIn(watchUsertests(lab), 'usertests') : undefined) ?? {
      status: 'pass',
      summary: thorough ? `${works}, and usertests passes.` : `${works}.`,
    }
  );
}

function faultIn({ failure, step }: SystemObservation, probe: string): Finding | undefined {
  return failure && { ...crashed(failure, probe, HANDOUT.system), summary: `While testing ${step}: ${failure.summary}` };
}
