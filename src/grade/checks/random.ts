// The draws are independent: earlier winners do not help to predict the next.
import type { Pattern } from '../../probe/scenes/scene-results.js';
import { POWERS_OF_TWO, type Scene, SEQUENCE } from '../../probe/scenes/scenes.js';
import { sum } from '../../probe/statistics/finish-times.js';
import { grouped } from '../../support/text.js';
import { type KernelCheck, passed } from '../check.js';
import { percent } from '../findings.js';
import { type DrawTest, judgeDraw, stuck } from '../readings/draw.js';

const SCENES = [SEQUENCE, ...POWERS_OF_TWO];
const SHOWN_DRAWS = 40;
const LONG_STREAKS = 2;
/** The poorer of the two should win 39% of the draws. */
const NEARLY_ALWAYS = 0.9;

export const random: KernelCheck = {
  needs: 'kernel',
  part: 'draw',
  requirement: 'draw',
  judge: (exam) =>
    judgeDraw(exam, {
      tests: () => SCENES.map(isUnpredictable),
      pass(results) {
        const draws = sum(SCENES.map((scene) => results.of(scene).winners.length));
        return passed(`In ${grouped(draws)} draws, earlier winners did not help to predict the next.`);
      },
    }),
};

function isUnpredictable(scene: Scene): DrawTest {
  return (results) => {
    const seen = results.of(scene);
    const { failure, winners, wins } = seen;
    // A small total that stops the system shows nothing about chance, and `shares` has a scene of its own for it.
    if (failure) return scene === SEQUENCE ? stuck(seen) : undefined;
    const last = winners.slice(-SHOWN_DRAWS).map((winner) => 'AB'[winner]);
    const details = `The last ${SHOWN_DRAWS} winners: ${last.join('')}`;
    const most = Math.max(...wins) / winners.length;
    if (scene === SEQUENCE && most > NEARLY_ALWAYS) {
      const summary = `${scene.title}: the same process won ${percent(most)} of ${grouped(winners.length)} draws.`;
      return { effect: 'shares', scene, summary, details };
    }
    const pattern = results.patternIn(scene);
    const summary = `${scene.title}: ${describe(pattern)}`;
    return pattern.predictable ? { effect: 'pattern', scene, summary, details } : undefined;
  };
}

function describe({ streakiness }: Pattern): string {
  if (streakiness >= LONG_STREAKS) {
    return `winning streaks are ${Math.round(streakiness)} times as long as independent draws would give.`;
  }
  const turns = streakiness < 0.9 ? ' The winner changes more often than by chance.' : '';
  return `the next winner can be predicted from the earlier ones; draws must be independent.${turns}`;
}
