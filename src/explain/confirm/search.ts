// Looks for the fewest and likeliest edits with which a kernel passes a set of trials. Every limit is a count, so the
// result is the same on every host.
import type { Rule } from '../see/rules.js';
import { COST, type Edit, statementOf, type Topic } from '../suspect/edit.js';
import { homeOf, type Slice } from '../suspect/slice.js';
import { lockCallIn } from '../suspect/statement-edits.js';
import { type Attempt, type Attempts, type Failed, progressOf } from './attempts.js';
import type { Experiment } from './experiment.js';

/** With `edit` the trials pass, and without it this one fails. */
export interface Confirmed {
  edit: Edit;
  failed: Failed;
}

const SECOND_STEPS = 2;

/** A scene of the draw may be the only one that shows a fault of the tickets. */
const TOPIC_OF_RULE: Partial<Record<Rule, Topic>> = { call: 'call', default: 'birth', inherit: 'birth' };

export class Search {
  private partial: Attempt[] = [];
  private effortLimit: number = 0;

  constructor(
    private readonly experiment: Experiment,
    private readonly slice: Slice,
    private readonly attempts: Attempts,
  ) {}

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
      edits.length > 1 && !this.attempts.firstFailure(edits) ? edits : undefined;
    const within = (low: number, high: number): Edit[] => suspects.filter(({ cost }) => cost >= low && cost < high);
    const choose = (): Edit[] | undefined => upTo(1.05, () => this.single([], failed, within(COST.choice, Infinity)));
    const edits =
      upTo(0.4, () => this.single([], failed, this.fittingSign(failed, suspects))) ??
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
    const suspects = this.suspects(failed);
    const likely = suspects.filter(({ cost }) => cost < COST.value);
    const edits = this.single([], failed, this.fittingSign(failed, suspects)) ?? this.single([], failed, likely);
    return (edits ?? []).map((edit) => ({ edit, failed }));
  }

  /** Hundreds of slips are likelier than these in general, and a crash may come only late in a run. */
  private fittingSign({ violation: { sign } }: Failed, suspects: Edit[]): Edit[] {
    const { take, release } = this.slice.names.locks;
    const isOfLock = ({ node, changes }: Edit): boolean =>
      changes.some(({ form, text }) =>
        form === 'before' || form === 'after'
          ? [take, release].some((name) => text.startsWith(`${name}(`))
          : lockCallIn(statementOf(node), this.slice),
      );
    return sign ? suspects.filter((edit) => edit.onlyFor === sign || (sign === 'process-lock' && isOfLock(edit))) : [];
  }

  /** The edits of code that ran before the failure, and that can bear on it. */
  private suspects({ passed, violation }: Failed): Edit[] {
    const { experiment, slice } = this;
    const { task } = this.attempts;
    const isBreakdown = violation.rule === 'crash' || violation.rule === 'stall';
    const taken = new Set(task.confirmed.flatMap((edit) => experiment.sitesOf(edit)));
    const costs = experiment.switches.edits.flatMap((edit): [Edit, number][] => {
      const sites = experiment.sitesOf(edit);
      if (sites.some((site) => taken.has(site)) || (sites.length > 0 && !sites.some((site) => passed.has(site))))
        return [];
      if (edit.onlyFor && edit.onlyFor !== violation.sign) return [];
      const topics = slice.topicsOf(edit);
      if (topics.includes(TOPIC_OF_RULE[violation.rule] ?? task.topic) || (isBreakdown && topics.includes('system')))
        return [[edit, edit.cost]];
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
      const attempt = this.attempts.attempt(base, edit, failed, thorough);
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
    const further = this.partial.filter(({ progress }) => progress > progressOf(first, first.trial) + 0.05);
    const ranked = further.toSorted((a, b) => b.progress - b.edit.cost / 50 - (a.progress - a.edit.cost / 50));
    const steps = ranked.filter(
      ({ edit }, index) => ranked.findIndex((other) => other.edit.node.line === edit.node.line) === index,
    );
    const bases = steps.slice(0, SECOND_STEPS).map(({ edit }) => [edit]);
    if (harmless.length > 0) bases.splice(1, 0, harmless);
    for (const base of bases) {
      const failed = this.experiment.effort > this.effortLimit ? undefined : this.attempts.firstFailure(base);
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
      if (!this.attempts.firstFailure(without(edit))) needed = without(edit);
    for (const edit of needed.filter(({ isHarmless }) => !isHarmless).slice(0, -1)) {
      const failed = this.attempts.firstFailure(without(edit));
      const likelier = failed && this.suspects(failed).filter(({ cost }) => cost < edit.cost);
      needed = (failed && likelier && this.single(without(edit), failed, likelier)) ?? needed;
    }
    return needed.flatMap((edit) => {
      const failed = this.attempts.firstFailure(without(edit));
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
