// What the scenes showed on one runner. Each scene runs when a check first asks for it, and only once.
import type { ProbeRunner } from '../guest/probe-runner.js';
import { isPredictable, type Outcomes, streakiness, turnLength } from '../statistics/independence.js';
import { type Scene, SEQUENCE, type TicketRules } from './scenes.js';
import { expectSweeps } from './sweep.js';
import { type Observation, rejectedClaims, watchScene } from './watch-scene.js';

export interface Pattern {
  /** Earlier winners give away the next. */
  predictable: boolean;
  /** How much longer than by chance the winning streaks are. */
  streakiness: number;
}

/** A scheduler that gave no exact map in so many scenes is not going to give one. */
const MOST_VAIN_SWEEPS = 2;

export class SceneResults {
  readonly seen: Map<string, Observation> = new Map();
  private readonly patterns: Map<Scene, Pattern> = new Map();
  private sequencePattern?: Pattern;
  private vainSweeps: number = 0;

  /** An experiment need not look for a pattern in the draws again, if the `original` kernel had none. */
  constructor(
    readonly runner: ProbeRunner,
    readonly rules: TicketRules,
    original?: SceneResults,
  ) {
    if (original?.sequencePattern?.predictable !== false || original.seen.get(SEQUENCE.name)?.failure) return;
    this.sequencePattern = original.sequencePattern;
    runner.turnTicks = original.runner.turnTicks;
  }

  of(scene: Scene): Observation {
    const seen = this.seen.get(scene.name) ?? this.watch(scene);
    this.seen.set(scene.name, seen);
    return seen;
  }

  /** Whether each of these scenes runs, and gives the right shares. */
  holds(...scenes: Scene[]): boolean {
    return scenes.every((scene) => !this.of(scene).failure && rejectedClaims(this.of(scene)).length === 0);
  }

  /** For a scene with two workers. */
  patternIn(scene: Scene): Pattern {
    const pattern = this.patterns.get(scene) ?? this.findPattern(scene);
    this.patterns.set(scene, pattern);
    return pattern;
  }

  get pattern(): Pattern {
    this.sequencePattern ??= this.patternIn(SEQUENCE);
    return this.sequencePattern;
  }

  /** How many timer ticks a winner runs for. */
  get turnTicks(): number {
    if (!this.sequencePattern) this.of(SEQUENCE);
    return this.runner.turnTicks;
  }

  private findPattern(scene: Scene): Pattern {
    const [first, second] = scene.workers;
    const outcomes: Outcomes = this.of(scene).winners.map((winner) => winner === 0);
    const predictable = isPredictable(outcomes, first.tickets / (first.tickets + second.tickets));
    return { predictable, streakiness: predictable ? streakiness(outcomes) : 1 };
  }

  private watch(scene: Scene): Observation {
    if (scene === SEQUENCE) return this.watchSequence();
    // Draws that come in long streaks say less about shares. That fault costs `random`, and should cost nothing else.
    const streaks = Math.max(1, this.pattern.streakiness);
    // A kernel that cannot run the plainest scene would only fail as slowly in every other.
    const plainest = this.seen.get(SEQUENCE.name);
    if (plainest?.failure) return plainest;
    if (scene.claims.length === 0) return watchScene(this.runner, scene);
    const exactly = this.runner.generator !== undefined && this.vainSweeps < MOST_VAIN_SWEEPS && streaks === 1;
    const seen = watchScene(this.runner, scene, streaks, exactly);
    if (exactly && !seen.map) this.vainSweeps++;
    return seen;
  }

  // The first look counts every tick, and so shows whether a turn lasts several.
  private watchSequence(): Observation {
    const { runner } = this;
    runner.turnTicks = 1;
    expectSweeps(runner);
    const seen = watchScene(runner, SEQUENCE);
    runner.turnTicks = turnLength(seen.winners);
    return runner.turnTicks === 1 ? seen : watchScene(runner, SEQUENCE);
  }
}
