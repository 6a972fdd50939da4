// Names the likely cause of wrong shares. Each rule describes a pattern in the draws that its fault always leaves
// and that the others do not. Where none fits, no cause is offered.
import { FOUR, MANY, POOR_FIRST, RICH_FIRST, type Scene, SINGLE_TICKETS } from '../probes/scenes.js';
import type { Trials } from '../probes/trials.js';
import { countOf, type Observation } from '../probes/watch-scene.js';
import { sum } from '../statistics/finish-times.js';
import { shareOf } from '../statistics/sequential.js';

const NEARLY_ALWAYS = 0.97;

export function causeOfWrongShares(trials: Trials, wrong: Scene[]): string | undefined {
  const four = trials.scene(FOUR);
  const [rich, poor] = [RICH_FIRST, POOR_FIRST].map((scene) => shareOf(countOf(trials.scene(scene), { worker: 0 })));
  const isWrong = (scene: Scene): boolean => wrong.includes(scene);
  const near = (share: number, target: number): boolean => Math.abs(share - target) < 0.06;

  if (takesTurns(four))
    return 'The processes take turns in a fixed order, whatever their tickets: this is still round robin.';
  if (goesOnAfterWinner(four)) {
    return 'After the winner, later processes run too: the loop does not start again from the top.';
  }
  if (drawsAgainButWalksOn(trials.scene(MANY))) {
    return 'A winner is too often followed by a later process: the next draw does not start again from the top.';
  }
  if (rich > NEARLY_ALWAYS && poor < 1 - NEARLY_ALWAYS) {
    return 'The process with the most tickets always runs. That is priority scheduling; in a lottery every ticket can win.';
  }
  if (Math.min(rich, poor) > NEARLY_ALWAYS || Math.max(rich, poor) < 1 - NEARLY_ALWAYS) {
    return 'The same slot of the table always wins, whatever its tickets: the drawn number does not vary, or is not used.';
  }
  if (near(rich, 0.5) && near(poor, 0.5)) return 'Every process has the same chance, whatever it asked for.';
  if (near(rich, 0.2) && near(poor, 0.8)) return 'The shares are the wrong way round.';
  if (isWrong(RICH_FIRST) && isWrong(POOR_FIRST)) {
    if (rich > 0.8 && poor > 0.2) {
      return 'The first process in the table gets too much, rich or poor: the total is smaller than what the walk counts, or draws that nobody wins go to it.';
    }
    if (rich < 0.8 && poor < 0.2) {
      return 'The last process in the table gets too much, rich or poor: the walk counts less than the total, or draws that nobody wins go to it.';
    }
    if (rich < 0.8 && poor > 0.2)
      return 'Shares are more even than tickets: some turns are given without regard to them.';
  }
  const onlySingleTickets = wrong.every((scene) => scene === SINGLE_TICKETS || scene === MANY);
  if (onlySingleTickets && trials.scene(SINGLE_TICKETS).wins.includes(0)) {
    return 'One end of the table loses a ticket: the range of the draw and the comparison with it are off by one.';
  }
  return undefined;
}

/** Every worker is followed by its neighbour, all the way round. */
function takesTurns(seen: Observation): boolean {
  const { length } = seen.wins;
  return [1, length - 1].some(
    (step) =>
      howOften(
        seen,
        () => true,
        (winner) => (winner + step) % length,
      ) > NEARLY_ALWAYS,
  );
}

/** Tickets rise along the table here, so any walk that goes on past a winner also runs the next worker. */
function goesOnAfterWinner(seen: Observation): boolean {
  const last = seen.wins.length - 1;
  return (
    howOften(
      seen,
      (winner) => winner < last,
      (winner) => winner + 1,
    ) > NEARLY_ALWAYS
  );
}

/**
 * Such a walk gives each later slot its chance first, and starts from the top only if they all miss. The draws must fit
 * that far better than they fit any fixed odds.
 */
function drawsAgainButWalksOn({ winners, wins, scene }: Observation): boolean {
  const tickets = scene.workers.map((worker) => worker.tickets);
  const shares = tickets.map((own) => own / sum(tickets));
  const evidence = winners.slice(1).map((winner, draw) => {
    const laterSlotsMiss = sum(shares.slice(0, winners[draw] + 1));
    const chance = shares[winner] * (Number(winner > winners[draw]) + laterSlotsMiss);
    return Math.log(chance / (wins[winner] / winners.length));
  });
  return sum(evidence) > Math.log(1000);
}

function howOften(
  { winners }: Observation,
  counts: (winner: number) => boolean,
  next: (winner: number) => number,
): number {
  const followed = winners
    .slice(0, -1)
    .flatMap((winner, draw) => (counts(winner) ? [winners[draw + 1] === next(winner)] : []));
  return shareOf({ wins: followed.filter(Boolean).length, draws: followed.length });
}
