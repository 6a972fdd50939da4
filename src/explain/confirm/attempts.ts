// Tries edits on the trials of one task, each from the latest snapshot that the edit cannot have changed.
import { hasExtraValue, hasPattern, unfairness } from '../see/draw.js';
import type { Seen, Trial } from '../see/monitor.js';
import type { Rule, Terms, Violation } from '../see/rules.js';
import { type Edit, statementOf, type Topic } from '../suspect/edit.js';
import { homeOf, type Slice } from '../suspect/slice.js';
import type { Experiment, Milestone, Run } from './experiment.js';

export interface Task {
  topic: Topic;
  trials: Trial[];
  terms: Terms;
  /** The edits that were confirmed before. They stay on. */
  confirmed: Edit[];
}

/** The first trial that a kernel fails. */
export interface Failed extends Run {
  trial: Trial;
  violation: Violation;
  /** The snapshots that lead to it, the earliest first. */
  ladder: Milestone[];
}

export interface Attempt {
  edit: Edit;
  passes: boolean;
  /** Of an edit that passes: what speaks against it, to be added to its cost. */
  doubt: number;
  progress: number;
}

/** In instructions: what a scheduler may take to choose in a first look at an edit, and in the end. */
const PATIENCE = { quick: 400_000, full: 4_000_000 };
/** An edit under which this many turns go just as before has not touched the fault. */
const SAME_TURNS = 40;
/**
 * An edit can pass by making up for a fault elsewhere. The signs are that the draw has the one value too many, that its
 * total is not the runnable tickets, that its winners follow a pattern, or that code which used to run no longer does.
 */
const DOUBT = { extraValue: 0.55, wrongTotal: 1.5, deadCode: 1.2, pattern: 3 };
/** A failure that takes more instructions than this to reach is first looked for from just before it. */
const LONG_WAY = 6_000_000;
const RULES_BY_PROGRESS: Rule[] = ['shares', 'idle', 'pattern'];

export class Attempts {
  /** For each trial, a snapshot with its processes just let go, under whichever edits first got that far. */
  private readonly scenes: Map<Trial, Milestone> = new Map();

  constructor(
    private readonly experiment: Experiment,
    private readonly slice: Slice,
    readonly task: Task,
  ) {}

  /** Undefined if every trial passes. */
  firstFailure(edits: Edit[]): Failed | undefined {
    const { experiment, task } = this;
    let ladder = [experiment.start];
    for (const trial of task.trials) {
      const watch = { trial, terms: task.terms, patience: PATIENCE.full };
      const run = experiment.run(
        ladder[ladder.length - 1],
        [...task.confirmed, ...edits],
        watch,
        task.topic === 'draw' ? 'last turns too' : 'milestones',
      );
      this.keepScene(trial, run);
      if (run.violation) return { ...run, trial, violation: run.violation, ladder: [...ladder, ...run.milestones] };
      ladder = [...ladder, ...run.milestones.filter(({ seen }) => seen.stage === 'prompt')];
    }
    return undefined;
  }

  /** A `thorough` attempt takes no short cuts. */
  attempt(base: Edit[], edit: Edit, failed: Failed, thorough: boolean): Attempt {
    const { experiment, task } = this;
    const edits = [...task.confirmed, ...base, edit];
    const patience = thorough ? PATIENCE.full : quickPatience(failed);
    const glance = thorough ? undefined : this.glance(edits, edit, failed);
    if (glance !== undefined) return { edit, passes: false, doubt: 0, progress: glance };

    const sites = experiment.sitesOf(edit);
    const untouched = failed.ladder.filter(({ passed }) => sites.length > 0 && !sites.some((site) => passed.has(site)));
    let ladder = untouched.length > 0 ? untouched : [experiment.start];
    const runs: Run[] = [];
    for (const trial of [failed.trial, ...task.trials.filter((other) => other !== failed.trial)]) {
      const run = experiment.run(
        ladder[ladder.length - 1],
        edits,
        { trial, terms: task.terms, patience },
        'milestones',
      );
      this.keepScene(trial, run);
      if (run.violation) return { edit, passes: false, doubt: 0, progress: progressOf(run, trial, failed.trial) };
      if (run.wrongTotal && failed.isTotalRight && trial === failed.trial && failed.seen.tally)
        return { edit, passes: false, doubt: 0, progress: 0 };
      runs.push(run);
      ladder = [...ladder, ...run.milestones].filter(({ seen }) => seen.stage === 'booting' || seen.stage === 'prompt');
    }
    return { edit, passes: true, doubt: this.doubtOf(edit, runs, failed), progress: Infinity };
  }

  private doubtOf({ node, kind }: Edit, runs: Run[], failed: Failed): number {
    if (this.task.topic !== 'draw') return 0;
    const isExtra = runs.some(({ seen: { tally } }) => tally?.tickets.includes(1) && hasExtraValue(tally));
    const statement = statementOf(node);
    const body =
      kind === 'token' || kind === 'state' ? (statement.field('body') ?? statement.field('consequence')) : undefined;
    const ran = (site: number, { passed }: Run): boolean => passed.has(site);
    const inside = body ? this.experiment.switches.sitesIn(body) : [];
    const block =
      statement.parent && this.slice.innerLoopOf(statement.parent) && this.slice.switches(statement.parent)
        ? statement.parent
        : undefined;
    const later = block?.children.filter(({ start }) => start > statement.start).slice(-1) ?? [];
    const dies = (sites: number[]): boolean =>
      sites.some((site) => ran(site, failed)) && !sites.some((site) => runs.some((run) => ran(site, run)));
    const isDead =
      dies(inside) || (kind === 'token' && dies(later.flatMap((each) => this.experiment.switches.sitesIn(each))));
    return (
      Number(isExtra) * DOUBT.extraValue +
      Number(runs.some((run) => (this.slice.kept.size > 0 ? run.isAdrift : run.wrongTotal))) * DOUBT.wrongTotal +
      Number(failed.isTotalRight && runs.some(({ wrongTotal }) => wrongTotal)) * DOUBT.wrongTotal +
      Number(runs.some(({ seen: { tally } }) => tally?.tickets.includes(1) && hasPattern(tally))) * DOUBT.pattern +
      Number(isDead) * DOUBT.deadCode
    );
  }

  /**
   * Setting a scene costs a hundred times as much as a turn. So an edit of what the scheduler does afresh at each turn is
   * first tried from snapshots that were made without it. Gives its progress if it fails there.
   */
  private glance(edits: Edit[], edit: Edit, failed: Failed): number | undefined {
    const { experiment, slice, task } = this;
    const sites = experiment.sitesOf(edit);
    const isInScheduler = slice.draw.has(homeOf(edit.node) ?? edit.node) && sites.length > 0;
    const hasHistory = slice.touchesKept(statementOf(edit.node)) || ['keep-total', 'type', 'room'].includes(edit.kind);
    const from = (start: Milestone, trial: Trial, isEnough: (seen: Seen) => boolean): Run =>
      experiment.run(start, edits, { trial, terms: task.terms, patience: quickPatience(failed), isEnough }, 'nothing');

    // A total that is kept between draws was still right just before it went adrift.
    const { drift } = failed;
    const isOfKept = slice.kept.size > 0 && (hasHistory || !isInScheduler) && sites.length > 0;
    if (drift && isOfKept && from(drift.before, failed.trial, ({ turns }) => turns >= drift.turn).isAdrift) return 0;
    if (!isInScheduler || hasHistory) return undefined;

    const own = failed.ladder.findLast(({ seen }) => seen.stage === 'released');
    if (own) {
      if (!sites.some((site) => failed.passedLately.has(site))) return undefined;
      const before = failed.violation.rule === 'idle' ? [] : (failed.seen.tally?.winners ?? []);
      const isUnchanged = ({ tally }: Seen): boolean =>
        tally?.winners.length === SAME_TURNS && tally.winners.every((winner, turn) => winner === before[turn]);
      const run = from(own, failed.trial, isUnchanged);
      return run.violation ? progressOf(run, failed.trial) : isUnchanged(run.seen) ? 0 : undefined;
    }
    const lately = failed.effort > LONG_WAY ? failed.lately : undefined;
    if (lately && from(lately, failed.trial, ({ turns }) => turns > failed.seen.turns).violation) return 0;
    const scene = this.scenes.get(task.trials[0]);
    const run = scene && from(scene, task.trials[0], ({ tally }) => tally?.winners.length === SAME_TURNS);
    return run?.violation && progressOf(run, task.trials[0]);
  }

  private keepScene(trial: Trial, { milestones }: Run): void {
    const scene = milestones.find(({ seen }) => seen.stage === 'released');
    if (scene && !this.scenes.has(trial)) this.scenes.set(trial, scene);
  }
}

function quickPatience({ seen }: Failed): number {
  return Math.min(PATIENCE.full, Math.max(PATIENCE.quick, 1.5 * seen.longestChoice));
}

/** How far a failing run got: to another trial, through its script, to a later rule, or closer to fair shares. */
export function progressOf({ seen, violation }: Run, trial: Trial, first: Trial = trial): number {
  if (trial !== first) return 10;
  if (seen.stage !== 'released') return Number(seen.stage !== 'booting') + seen.marks / (seen.marks + 5);
  const rank = RULES_BY_PROGRESS.indexOf(violation?.rule ?? 'stall');
  return 3 + rank + (rank === 0 && seen.tally ? 1 / (1 + unfairness(seen.tally)) : 0);
}
