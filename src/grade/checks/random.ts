import { SEQUENCE } from '../probes/scenes.js';
import type { Trials } from '../probes/trials.js';
import type { Finding } from '../result.js';
import { crashed, HANDOUT, hint, ticks } from './findings.js';

const SHOWN_DRAWS = 40;
const LONG_STREAKS = 2;

export function checkRandom(trials: Trials): Finding {
  const { failure, winners, wins } = trials.scene(SEQUENCE);
  if (failure) return crashed(failure, SEQUENCE.name, HANDOUT.draw);
  const failed = (summary: string, cause: string): Finding => ({
    status: 'fail',
    summary,
    hint: hint(cause, HANDOUT.draw),
    details: `The last ${SHOWN_DRAWS} winners: ${winners
      .slice(-SHOWN_DRAWS)
      .map((winner) => 'AB'[winner])
      .join('')}`,
    probe: SEQUENCE.name,
  });
  // The loser may have had a turn while the winner was still on its way.
  if (Math.min(...wins) <= 1) {
    return failed(
      `The same process of two won every draw in ${ticks(winners.length)}.`,
      'Chance plays no part in the choice.',
    );
  }
  const { predictable, streakiness } = trials.drawPattern();
  if (!predictable) {
    return {
      status: 'pass',
      summary: `In ${ticks(winners.length)}, earlier winners did not help to predict the next.`,
    };
  }
  if (streakiness >= LONG_STREAKS) {
    return failed(
      `Winning streaks are ${Math.round(streakiness)} times as long as independent draws would give.`,
      'One choice holds for many ticks: tickets are served in order, or the generator is seeded again for each draw.',
    );
  }
  return failed(
    'The next winner can be predicted from the earlier ones; draws must be independent.',
    streakiness < 0.9
      ? 'The winner changes more often than by chance: processes are taking turns, not each winning a fresh draw.'
      : 'The sequence repeats or evens itself out. Each turn needs a fresh random number.',
  );
}
