import type { Pattern, SceneResults } from '../../probe/scenes/scene-results.js';
import { POWERS_OF_TWO, SEQUENCE } from '../../probe/scenes/scenes.js';
import { type DrawFinding, failedIn, passed, percent, stuckIn, ticks } from '../findings.js';

const SHOWN_DRAWS = 40;
const LONG_STREAKS = 2;
/** The poorer of the two should win 39% of the draws. */
const NEARLY_ALWAYS = 0.9;

export function checkRandom(results: SceneResults): DrawFinding {
  let draws = 0;
  for (const scene of [SEQUENCE, ...POWERS_OF_TWO]) {
    const seen = results.of(scene);
    const { failure, winners, wins } = seen;
    // A small total that stops the system shows nothing about chance, and `shares` has a scene of its own for it.
    if (failure && scene === SEQUENCE) return stuckIn(seen, failure);
    if (failure) continue;
    draws += winners.length;
    const last = winners.slice(-SHOWN_DRAWS).map((winner) => 'AB'[winner]);
    const details = `The last ${SHOWN_DRAWS} winners: ${last.join('')}`;
    const most = Math.max(...wins) / winners.length;
    if (scene === SEQUENCE && most > NEARLY_ALWAYS) {
      const summary = `${scene.title}: the same process won ${percent(most)} of the draws in ${ticks(winners.length)}.`;
      return failedIn(scene, 'shares', { summary, details });
    }
    const pattern = scene === SEQUENCE ? results.pattern : results.patternIn(scene);
    if (pattern.predictable)
      return failedIn(scene, 'pattern', { summary: `${scene.title}: ${describe(pattern)}`, details });
  }
  return passed(`In ${ticks(draws)}, earlier winners did not help to predict the next.`);
}

function describe({ streakiness }: Pattern): string {
  if (streakiness >= LONG_STREAKS) {
    return `winning streaks are ${Math.round(streakiness)} times as long as independent draws would give.`;
  }
  const turns = streakiness < 0.9 ? ' The winner changes more often than by chance.' : '';
  return `the next winner can be predicted from the earlier ones; draws must be independent.${turns}`;
}
