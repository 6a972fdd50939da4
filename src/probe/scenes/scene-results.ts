// The scenes of one runner. Each runs when a check first asks for it, and only once.

import type { ProbeRunner } from '../guest/probe-runner.js';
import { isPredictable, type Outcomes, streakiness } from '../statistics/independence.js';
import { type Scene, SEQUENCE, type TicketRules } from './scenes.js';
import { type Observation, watchScene } from './watch-scene.js';

export interface Pattern {
  /** Earlier winners give away the next. */
  predictable: boolean;
  /** How much longer than by chance the winning streaks are. */
  streakiness: number;
}

/** A scheduler that gave no map in so many scenes is of another kind. */
const MOST_VAIN_SWEEPS = 2;

export class SceneResults {
  readonly seen: Map<string, Observation> = new Map();
  private sequencePattern?: Pattern;
  private vainSweeps: number = 0;

  constructor(
    readonly runner: ProbeRunner,
    readonly rules: TicketRules,
  ) {}

  of(scene: Scene): Observation {
    const seen = this.seen.get(scene.name) ?? this.watch(scene);
    this.seen.set(scene.name, seen);
    return seen;
  }

  /** Of a scene with two workers. */
  patternIn(scene: Scene): Pattern {
    const [first, second] = scene.workers;
    const outcomes: Outcomes = this.of(scene).winners.map((winner) => winner === 0);
    const predictable = isPredictable(outcomes, first.tickets / (first.tickets + second.tickets));
    return { predictable, streakiness: predictable ? streakiness(outcomes) : 1 };
  }

  get pattern(): Pattern {
    this.sequencePattern ??= this.patternIn(SEQUENCE);
    return this.sequencePattern;
  }

  private watch(scene: Scene): Observation {
    // A kernel that cannot run the plainest scene would only fail as slowly in every other.
    const plainest = scene === SEQUENCE ? undefined : this.of(SEQUENCE);
    if (plainest?.failure) return plainest;
    if (scene.claims.length === 0) return watchScene(this.runner, scene);
    // Draws that come in long streaks say less about shares. That fault costs `random`, and should cost nothing else.
    const streaks = Math.max(1, this.pattern.streakiness);
    const exactly = this.runner.generator !== undefined && this.vainSweeps < MOST_VAIN_SWEEPS && streaks === 1;
    const seen = watchScene(this.runner, scene, streaks, exactly);
    if (exactly && !seen.map) this.vainSweeps++;
    return seen;
  }
}
