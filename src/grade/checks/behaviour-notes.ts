// What is worth telling a student although the handout does not ask for it. None of it costs points.
import type { Failure } from '../../emulator/session.js';
import type { ProbeRunner } from '../../probe/guest/probe-runner.js';
import type { Limits } from '../../probe/guest/shell.js';
import type { SceneResults } from '../../probe/scenes/scene-results.js';
import { BAD_TICKETS, LARGE, type Scene, SINGLE_TICKETS, SLEEPERS } from '../../probe/scenes/scenes.js';
import { countOf, evidenceOf, rejectedClaims, watchDraws } from '../../probe/scenes/watch-scene.js';
import { isUneven, shareOf } from '../../probe/statistics/sequential.js';
import type { Note } from '../../support/note.js';
import { percent } from '../findings.js';
import { describeWrongShare } from './shares.js';

const CTRL_P = '\x10';
const CTRL_P_LIMITS: Limits = { total: 0.1, kernel: 1, kernelAtOnce: 0.5, programs: 1 };
/** Halfway between a fair draw's 1/2 and the 2/3 that one extra value gives; or none idle and 1/3. */
const BIAS = 1 / 12;

/** Only for a kernel that passed `shares`: otherwise the same signs have graver causes. */
export function drawBiasNote(results: SceneResults): Note | undefined {
  const seen = results.of(SINGLE_TICKETS);
  const first = shareOf(countOf(seen, { worker: 0 }));
  const idle = shareOf(countOf(seen, { worker: 'nobody' }));
  const generator = results.runner.inspector?.names.generator;
  const reason = generator ? ` (${generator} includes its maximum)` : '';
  const note = (effect: string): Note => ({
    id: 'draw-bias',
    summary: `The draw has one more value than there are tickets${reason}. ${effect} ${reason ? 'The handout allows it.' : 'That costs no points.'}`,
  });
  if (Math.abs(first - 0.5) > BIAS && (seen.map || isUneven(evidenceOf(seen, { worker: 0 })))) {
    const end = first > 0.5 ? 'first' : 'last';
    return note(
      `It goes to the ${end} process, so two with one ticket each get ${percent(first)} and ${percent(1 - first)}.`,
    );
  }
  const wastesOneValue = Math.abs(idle - 1 / 3) < BIAS;
  return wastesOneValue
    ? note(`It goes to nobody, so two processes with one ticket each leave the CPU ${percent(idle)} idle.`)
    : undefined;
}

/** For counts above what the course asks for, `asked`, that the call stores all the same. */
export function largeCountsNote(results: SceneResults, asked: number | undefined, stored: number): Note | undefined {
  const mostIn = ({ workers }: Scene): number => Math.max(...workers.map(({ tickets }) => tickets));
  const scene = LARGE.findLast((each) => mostIn(each) <= stored);
  if (asked === undefined || !scene || mostIn(scene) <= asked || results.pattern.streakiness >= 2) return undefined;
  const seen = results.of(scene);
  if (!seen.failure && rejectedClaims(seen).length === 0) return undefined;
  const fault = seen.failure ? `${scene.title}: ${seen.failure.summary}` : describeWrongShare(seen);
  return { id: 'large-counts', summary: `${fault} The course does not ask for so many tickets.` };
}

export function badTicketsNote(results: SceneResults): Note | undefined {
  const { failure, wins, winners } = results.of(BAD_TICKETS);
  const note = (effect: string): Note => ({
    id: 'bad-tickets',
    summary: `${effect} The handout does not say what should happen.`,
  });
  if (failure) return note(`settickets(0) and settickets(-3) break the system. ${failure.summary}`);
  // A process may keep the rest of the turn in which it made the call.
  const accepted = ['0', '-3'].filter((_, index) => wins[index + 1] <= 1 || wins[index + 1] > 0.9 * winners.length);
  if (accepted.length === 0) return undefined;
  return note(`settickets accepts ${accepted.join(' and ')} tickets, after which a process can starve.`);
}

/** Presses the key among running workers, unless their scene crashes by itself, and at the prompt. */
export function ctrlPNote(runner: ProbeRunner): Note | undefined {
  const { shell } = runner;
  const crash = (): Failure | undefined => {
    const { failure, outOfTime } = shell.press(CTRL_P, CTRL_P_LIMITS);
    return outOfTime ? undefined : failure;
  };
  const amongWorkers = watchDraws(runner, SLEEPERS, 1, () => true).seen.failure ? undefined : crash();
  shell.backToPrompt();
  const failure = amongWorkers ?? crash();
  return failure && { id: 'ctrl-p', summary: `Ctrl-P crashes the system. ${failure.summary}` };
}
