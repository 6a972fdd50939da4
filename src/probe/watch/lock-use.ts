// Finds, on one CPU, the ways of using the process table that break when there are several.
import { isOwnLine, type Work } from '../../build/work.js';
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Inspector } from '../../inspect/inspector.js';
import type { ProbeRunner } from '../guest/probe-runner.js';
import { type Access, type Decision, startWorkers, watchDecisions } from './scheduler.js';

export interface LockFault {
  /**
   * `read`: the scheduler reads the table without its lock. `choice`: it marks the winner as running without the lock.
   * `gap`: it releases the lock after it has seen that the winner is runnable, and later runs it with no second look.
   */
  kind: 'read' | 'choice' | 'gap';
  place?: Place;
}

/** `decisions` are those that followed `startWorkers` on this runner. */
export function findLockFault(
  runner: ProbeRunner,
  inspector: Inspector,
  decisions: Decision[],
  work: Work,
): LockFault | undefined {
  const accesses = decisions.flat();
  // If the lock is never seen to be held, it is not where it was looked for.
  if (!accesses.some(({ isLocked }) => isLocked)) return undefined;
  const unlocked = accesses.filter(({ isLocked }) => !isLocked);
  const choice = unlocked.find(({ kind }) => kind === 'choice');
  if (choice) return { kind: 'choice', place: choice.place };
  // With a lock for each process, a sum over the table is out of date whether or not each lock is taken.
  if (unlocked.length > 0 && !inspector.names.locks.perProcess) return { kind: 'read', place: unlocked[0].place };
  const index = decisions.findIndex((decision) => retakingIn(decision) >= 0);
  return index >= 0 ? runsStolenWinner(runner, inspector, decisions[index], index, work) : undefined;
}

/** Where the winner's lock is taken for the last time, if its state had been read earlier in the decision. */
function retakingIn(decision: Decision): number {
  const winner = decision[decision.length - 1].slot;
  const isOn = (wanted: Access['kind']) => (access: Access) => access.kind === wanted && access.slot === winner;
  const [first, last] = [decision.findIndex(isOn('lock')), decision.findLastIndex(isOn('lock'))];
  const isReadInBetween = decision.slice(first, last).some(isOn('state'));
  return first >= 0 && (isReadInBetween || !decision.slice(last).some(isOn('state'))) ? last : -1;
}

/**
 * Repeats the run, and does what another CPU could do while the lock is free: it takes the winner. A scheduler that
 * looks again then runs another process. One that does not runs the winner a second time, unless an assertion in the
 * course's own code stops it.
 */
function runsStolenWinner(
  runner: ProbeRunner,
  inspector: Inspector,
  decision: Decision,
  index: number,
  work: Work,
): LockFault | undefined {
  const { table, hooks, info, names } = inspector;
  const retaking = retakingIn(decision);
  const { slot: winner, place } = decision[decision.length - 1];
  const slots = startWorkers(runner, inspector) ?? [];
  const columns = [...new Set(decision.flatMap(({ column }) => column ?? []))];
  const locksBefore = (accesses: Decision): number => accesses.filter(({ kind }) => kind === 'lock').length;
  const due = locksBefore(decision.slice(0, retaking + 1));
  let [isStolen, runsIt] = [false, false];
  const onAccess = (access: Access, sofar: Decision, at: number): boolean => {
    if (isStolen && access.kind === 'choice') runsIt = access.slot === winner;
    if (isStolen) return access.kind === 'choice';
    isStolen = at === index && locksBefore(sofar) === due;
    if (isStolen) table.setState(winner, 'running');
    return false;
  };
  let failsAssertion = false;
  const unhook = hooks.onCall(inspector.addressOf(names.panic) ?? 0, ({ returnAddress }): undefined => {
    failsAssertion ||= isStolen && !isOwnLine(work, info.placeOf(returnAddress - 1));
  });
  watchDecisions(runner, inspector, { slots, columns, decisions: index + 1, onAccess });
  unhook();
  const looks = decision.slice(retaking).filter(({ kind, slot }) => kind === 'state' && slot === winner);
  const isGap = failsAssertion ? !looks.some((look) => isOwnLine(work, look.place)) : runsIt && looks.length === 0;
  return isGap ? { kind: 'gap', place } : undefined;
}
