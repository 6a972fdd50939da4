// Looks for the fewest and likeliest edits with which a kernel passes a set of trials. Every limit is a count, so the
// result is the same on every host.
import { hasExtraValue, type Tally, unfairness } from '../see/draw.js';
import type { Trial } from '../see/monitor.js';
import type { Rule, Terms, Violation } from '../see/rules.js';
import { COST, type Edit, statementOf, type Topic } from '../suspect/edit.js';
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

/** With `edit` the trials pass, and without it this one fails. */
export interface Confirmed {
  edit: Edit;
  failed: Failed;
}

interface Attempt {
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
 * total is not the runnable tickets, or that code which used to run no longer does.
 */
const DOUBT = { extraValue: 0.55, wrongTotal: 1.5, deadCode: 1.2 };
const SECOND_STEPS = 2;
const RULES_BY_PROGRESS: Rule[] = ['shares', 'idle', 'pattern'];

export class Search {
  /** For each trial, a snapshot with its processes just let go, under whichever edits first got that far. */
  private readonly scenes: Map<Trial, Milestone> = new Map();
  private partial: Attempt[] = [];
  private effortLimit: number = 0;

  constructor(
    private readonly experiment: Experiment,
    private readonly slice: Slice,
    private readonly task: Task,
  ) {}

  /** Undefined if every trial passes. */
  firstFailure(edits: Edit[]): Failed | undefined {
    const { experiment, task } = this;
    let ladder = [experiment.start];
    for (const trial of task.trials) {
      const watch = { trial, terms: task.terms, patience: PATIENCE.full };
      const run = experiment.run(ladder[ladder.length - 1], [...task.confirmed, ...edits], watch, true);
      this.keepScene(trial, run);
      if (process.env.HW4_TRACE)
        console.error(
          '  FIRST',
          edits.map((e) => `${e.node.line} ${e.changes.at(-1)?.text}`).join(' | '),
          run.violation?.seen,
        );
      if (run.violation) return { ...run, trial, violation: run.violation, ladder: [...ladder, ...run.milestones] };
      ladder = [...ladder, ...run.milestones.filter(({ seen }) => seen.stage === 'prompt')];
    }
    return undefined;
  }

  /** Empty if no experiment within `effort` removes the failure. */
  solve(failed: Failed, effort: number): Confirmed[] {
    const { experiment } = this;
    const begun = experiment.effort;
    const upTo = <Result>(share: number, step: () => Result): Result => {
      this.effortLimit = begun + share * effort;
      return step();
    };
    const suspects = this.suspects(failed);
    const plain = compatible(suspects.filter(({ isHarmless, kind }) => isHarmless && kind !== 'value'));
    const together = (edits: Edit[]): Edit[] | undefined =>
      edits.length > 1 && !this.firstFailure(edits) ? edits : undefined;
    const within = (low: number, high: number): Edit[] => suspects.filter(({ cost }) => cost >= low && cost < high);
    const choose = (): Edit[] | undefined => upTo(1.05, () => this.single([], failed, within(COST.choice, Infinity)));
    const edits =
      upTo(0.45, () => this.single([], failed, within(0, COST.value))) ??
      together(plain) ??
      upTo(0.55, () => this.single([], failed, within(COST.value, COST.choice))) ??
      together(compatible([...suspects.filter(({ isHarmless, kind }) => isHarmless && kind === 'value'), ...plain])) ??
      (this.slice.ranges.length === 0 ? choose() : undefined) ??
      upTo(0.85, () => this.pair(plain, failed)) ??
      upTo(0.95, () => this.single([], failed, within(0, COST.choice), true)) ??
      choose();
    if (!edits) return [];
    if (edits.length === 1) return [{ edit: upTo(1.2, () => this.closer(edits[0], failed, suspects)), failed }];
    return upTo(1.3, () => this.fewest(edits));
  }

  /** The same, if one likely edit is enough. */
  solveAtOnce(failed: Failed, effort: number): Confirmed[] {
    this.effortLimit = this.experiment.effort + effort;
    const likely = this.suspects(failed).filter(({ cost }) => cost < COST.value);
    return (this.single([], failed, likely) ?? []).map((edit) => ({ edit, failed }));
  }

  /** The edits of code that ran before the failure, and that can bear on it. */
  private suspects({ passed, violation }: Failed): Edit[] {
    const { experiment, slice, task } = this;
    const isBreakdown = violation.rule === 'crash' || violation.rule === 'stall';
    const taken = new Set(task.confirmed.flatMap((edit) => experiment.sitesOf(edit)));
    const costs = experiment.switches.edits.flatMap((edit): [Edit, number][] => {
      const sites = experiment.sitesOf(edit);
      if (sites.some((site) => taken.has(site)) || (sites.length > 0 && !sites.some((site) => passed.has(site))))
        return [];
      const topics = slice.topicsOf(edit);
      if (topics.includes(task.topic) || (isBreakdown && topics.includes('system'))) return [[edit, edit.cost]];
      const isPossible = isBreakdown || (violation.rule === 'keep' && edit.kind === 'drop');
      return isPossible ? [[edit, edit.cost + 1]] : [];
    });
    return costs.sort(([, a], [, b]) => a - b).map(([edit]) => edit);
  }

  /** The likeliest edit that passes together with `base`. A `thorough` search takes no short cuts. */
  private single(base: Edit[], failed: Failed, edits: Edit[], thorough: boolean = false): Edit[] | undefined {
    let best: Attempt | undefined;
    for (const edit of edits) {
      if (this.experiment.effort > this.effortLimit || (best && edit.cost >= best.edit.cost + best.doubt)) break;
      if (base.some((other) => clash(other, edit))) continue;
      const attempt = this.attempt(base, edit, failed, thorough);
      if ((process.env.HW4_TRACE ?? '') >= '2')
        console.error(
          ' ',
          edit.cost.toFixed(2),
          edit.kind,
          (edit.place ?? edit.node).line,
          JSON.stringify(edit.changes.at(-1)?.text.slice(0, 70)),
          attempt.passes,
          attempt.doubt,
          attempt.progress.toFixed(2),
          Math.round(this.experiment.effort / 1e5),
          Math.round(performance.now()),
        );
      if (attempt.passes && (!best || edit.cost + attempt.doubt < best.edit.cost + best.doubt)) best = attempt;
      if (!attempt.passes && base.length === 0) this.partial.push(attempt);
    }
    return best && [...base, best.edit];
  }

  /** Two faults, or more: on top of all harmless edits, or of one edit that got further than the others. */
  private pair(harmless: Edit[], first: Failed): Edit[] | undefined {
    const further = this.partial.filter(({ progress }) => progress > this.progressOf(first, first.trial) + 0.05);
    const ranked = further.toSorted((a, b) => b.progress - b.edit.cost / 50 - (a.progress - a.edit.cost / 50));
    const steps = ranked.filter(
      ({ edit }, index) => ranked.findIndex((other) => other.edit.node.line === edit.node.line) === index,
    );
    const bases = steps.slice(0, SECOND_STEPS).map(({ edit }) => [edit]);
    if (harmless.length > 0) bases.splice(1, 0, harmless);
    for (const base of bases) {
      const failed = this.experiment.effort > this.effortLimit ? undefined : this.firstFailure(base);
      const edits =
        failed &&
        this.single(
          base,
          failed,
          this.suspects(failed).filter(({ cost }) => cost < COST.choice),
        );
      if (edits) return edits;
    }
    return undefined;
  }

  /** Leaves out each edit that is not needed, and puts a likelier one in the place of each that has one. */
  private fewest(edits: Edit[]): Confirmed[] {
    let needed = edits;
    const without = (edit: Edit): Edit[] => needed.filter((other) => other !== edit);
    for (const edit of edits.toSorted((a, b) => b.cost - a.cost))
      if (!this.firstFailure(without(edit))) needed = without(edit);
    for (const edit of needed.filter(({ isHarmless }) => !isHarmless).slice(0, -1)) {
      const failed = this.firstFailure(without(edit));
      const likelier = failed && this.suspects(failed).filter(({ cost }) => cost < edit.cost);
      needed = (failed && likelier && this.single(without(edit), failed, likelier)) ?? needed;
    }
    return needed.flatMap((edit) => {
      const failed = this.firstFailure(without(edit));
      return failed ? [{ edit, failed }] : [];
    });
  }

  /** A generator that a slip has brought to a stop stays stopped in a later snapshot, even with the slip undone. */
  private closer(edit: Edit, failed: Failed, suspects: Edit[]): Edit {
    const isInGenerator = ({ node }: Edit): boolean => this.slice.generators.has(homeOf(node) ?? node);
    if (!isInGenerator(edit) || edit.cost < COST.statement) return edit;
    const slips = suspects.filter((other) => isInGenerator(other) && other.cost < COST.statement);
    return this.single([], failed, slips, true)?.[0] ?? edit;
  }

  private attempt(base: Edit[], edit: Edit, failed: Failed, thorough: boolean): Attempt {
    const { experiment, task } = this;
    const edits = [...task.confirmed, ...base, edit];
    const patience = thorough ? PATIENCE.full : PATIENCE.quick;
    const glance = thorough ? undefined : this.glance(edits, edit, failed);
    if (glance !== undefined) return { edit, passes: false, doubt: 0, progress: glance };

    const sites = experiment.sitesOf(edit);
    const untouched = failed.ladder.filter(({ passed }) => sites.length > 0 && !sites.some((site) => passed.has(site)));
    let ladder = untouched.length > 0 ? untouched : [experiment.start];
    const runs: Run[] = [];
    for (const trial of [failed.trial, ...task.trials.filter((other) => other !== failed.trial)]) {
      const run = experiment.run(ladder[ladder.length - 1], edits, { trial, terms: task.terms, patience }, true);
      this.keepScene(trial, run);
      if (run.violation) return { edit, passes: false, doubt: 0, progress: this.progressOf(run, trial, failed.trial) };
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
    const inside = body ? this.experiment.switches.sitesIn(body) : [];
    const ran = ({ passed }: Run): boolean => inside.some((site) => passed.has(site));
    const isDead = ran(failed) && !runs.some(ran);
    return (
      Number(isExtra) * DOUBT.extraValue +
      Number(runs.some(({ wrongTotal }) => wrongTotal)) * DOUBT.wrongTotal +
      Number(isDead) * DOUBT.deadCode
    );
  }

  /**
   * Setting a scene costs a hundred times as much as a turn. So an edit of what the scheduler does afresh at each turn is
   * first tried in a scene that was set without it. Gives its progress if it fails there.
   */
  private glance(edits: Edit[], edit: Edit, failed: Failed): number | undefined {
    const { experiment, slice, task } = this;
    const own = failed.ladder.findLast(({ seen }) => seen.stage === 'released');
    const trial = own ? failed.trial : task.trials[0];
    const scene = own ?? this.scenes.get(trial);
    const sites = experiment.sitesOf(edit);
    const isAfresh =
      slice.draw.has(homeOf(edit.node) ?? edit.node) &&
      !slice.touchesKept(statementOf(edit.node)) &&
      edit.kind !== 'keep-total';
    const isInLoop = own ? sites.some((site) => failed.passedLately.has(site)) : true;
    if (!scene || !isAfresh || !isInLoop || edit.kind === 'type' || edit.kind === 'room' || sites.length === 0)
      return undefined;
    const before = failed.seen.tally;
    const isUnchanged = ({ winners, idleTicks }: Tally): boolean =>
      winners.length === SAME_TURNS &&
      idleTicks === 0 &&
      winners.every((winner, turn) => winner === before?.winners[turn]);
    const isEnough = own
      ? failed.violation.rule === 'idle'
        ? undefined
        : isUnchanged
      : ({ winners }: Tally): boolean => winners.length >= SAME_TURNS;
    const run = experiment.run(scene, edits, { trial, terms: task.terms, patience: PATIENCE.quick, isEnough }, false);
    if (run.violation) return own ? this.progressOf(run, trial) : 0;
    return own && run.seen.tally && isEnough?.(run.seen.tally) ? 0 : undefined;
  }

  private keepScene(trial: Trial, { milestones }: Run): void {
    const scene = milestones.find(({ seen }) => seen.stage === 'released');
    if (scene && !this.scenes.has(trial)) this.scenes.set(trial, scene);
  }

  /** How far a failing run got: to another trial, through its script, to a later rule, or closer to fair shares. */
  private progressOf({ seen, violation }: Run, trial: Trial, first: Trial = trial): number {
    if (trial !== first) return 10;
    if (seen.stage !== 'released') return Number(seen.stage !== 'booting') + seen.marks / (seen.marks + 5);
    const rank = RULES_BY_PROGRESS.indexOf(violation?.rule ?? 'stall');
    return 3 + rank + (rank === 0 && seen.tally ? 1 / (1 + unfairness(seen.tally)) : 0);
  }
}

/** One switch cannot be in two positions. */
function clash(a: Edit, b: Edit): boolean {
  return a.changes.some((one) =>
    b.changes.some((other) => one.node === other.node && one.form === other.form && one.lane === other.lane),
  );
}

function compatible(edits: Edit[]): Edit[] {
  const chosen: Edit[] = [];
  for (const edit of edits) if (!chosen.some((other) => clash(other, edit))) chosen.push(edit);
  return chosen;
}
