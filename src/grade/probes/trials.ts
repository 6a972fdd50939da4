// The probes of one kernel. Each runs when a check first asks for it, and only once.
import { isPredictable, type Outcomes, streakiness } from '../statistics/independence.js';
import type { Lab } from './lab.js';
import { type Scene, SEQUENCE, type TicketRules } from './scenes.js';
import { type RaceObservation, watchRace } from './watch-race.js';
import { type Observation, watchScene } from './watch-scene.js';

export class Trials {
  readonly scenes: Map<string, Observation> = new Map();
  race?: RaceObservation;
  private pattern?: { predictable: boolean; streakiness: number };

  constructor(
    readonly lab: Lab,
    readonly rules: TicketRules,
  ) {}

  scene(scene: Scene): Observation {
    const seen = this.scenes.get(scene.name) ?? watchScene(this.lab, scene, this.streakinessIn(scene));
    this.scenes.set(scene.name, seen);
    return seen;
  }

  lotterytest(): RaceObservation {
    this.race ??= watchRace(this.lab, 'lotterytest');
    return this.race;
  }

  /** Whether earlier winners give away the next, and how much longer than by chance the winning streaks are. */
  drawPattern(): { predictable: boolean; streakiness: number } {
    if (!this.pattern) {
      const [first, second] = SEQUENCE.workers;
      const outcomes: Outcomes = this.scene(SEQUENCE).winners.map((winner) => winner === 0);
      const predictable = isPredictable(outcomes, first.tickets / (first.tickets + second.tickets));
      this.pattern = { predictable, streakiness: predictable ? streakiness(outcomes) : 1 };
    }
    return this.pattern;
  }

  /** Draws that come in long streaks say less about shares. That fault costs `random`, and should cost nothing else. */
  streakinessIn(scene: Scene): number {
    return scene.claims.length === 0 ? 1 : Math.max(1, this.drawPattern().streakiness);
  }
}
