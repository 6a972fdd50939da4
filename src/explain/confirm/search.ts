// Looks for the fewest and likeliest edits with which a kernel passes a set of trials. Every limit is a count, so the
// result is the same on every host.
import type { Rule } from '../see/rules.js';
import { COST, type Edit, statementOf, type Topic } from '../suspect/edit.js';
import { lockCallIn } from '../suspect/lock-edits.js';
import { homeOf, type Slice } from '../suspect/slice.js';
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

const OUTSIDE_PINFO: Partial<Record<Rule, number>> = {
  'pinfo-ticks': -0.7,
  'pinfo-rows': 1.5,
  'pinfo-tickets': 1.5,
  crash: 1.5,
  stall: 1.5,
};

export class Search {
  private partial: Attempt[] = [];
  /** Each edit's own cost, and what the symptom adds to it. */
  private readonly costs: Map<Edit, number> = new Map();
  private effortLimit: number = 0;

  constructor(
    private readonly experiment: Experiment,
    private readonly slice: Slice,
    private readonly attempts: Attempts,
  ) {}

  /** Empty if no experiment within `effort` removes the failure. */
  solve(failed: Failed, effort: number): Confirmed[] {
    const { experiment } = this;
    const withShare = <Result>(share: number, step: () => Result): Result => {
      this.effortLimit = experiment.effort + share * effort;
      return step();
    };
    const suspects = this.suspects(failed);
    const plain = compatible(suspects.filter(({ isHarmless, kind }) => isHarmless && kind !== 'value'));
    const harmless = compatible([
      ...suspects.filter(({ isHarmless, kind }) => isHarmless && kind === 'value'),
      ...plain,
    ]);
    const together = (edits: Edit[]): Edit[] | undefined =>
      edits.length > 1 && !this.attempts.firstFailure(edits) ? edits : undefined;
    // Slips outside getpinfo are many and slow to try, and would use up the share of the few values.
    const stageOf = (edit: Edit): number => (this.attempts.task.topic === 'pinfo' ? edit.cost : this.costOf(edit));
    const within = (low: number, high: number): Edit[] =>
      suspects.filter((edit) => stageOf(edit) >= low && stageOf(edit) < high);
    // A fair choice hides every fault before it, so it is not tried where the total is seen to be one.
    const choose = (): Edit[] | undefined =>
      failed.isAdrift ? undefined : withShare(0.1, () => this.single([], failed, within(COST.choice, Infinity)));
    const edits =
      withShare(0.2, () => this.single([], failed, this.fittingSign(failed, suspects))) ??
      withShare(0.4, () => this.single([], failed, within(0, COST.value))) ??
      together(plain) ??
      withShare(0.15, () => this.single([], failed, within(COST.value, COST.choice))) ??
      together(harmless) ??
      (this.slice.ranges.length === 0 ? choose() : undefined) ??
      withShare(0.3, () => this.pair(plain, harmless, failed)) ??
      withShare(0.1, () => this.single([], failed, within(0, COST.choice), true)) ??
      choose();
    if (!edits) return [];
    if (edits.length === 1) return [{ edit: withShare(0.15, () => this.closer(edits[0], failed, suspects)), failed }];
    return withShare(0.2, () => this.fewest(edits));
  }

  /** The same, if one likely edit is enough. */
  solveAtOnce(failed: Failed, effort: number): Confirmed[] {
    this.effortLimit = this.experiment.effort + effort;
    const suspects = this.suspects(failed);
    const likely = suspects.filter((edit) => this.costOf(edit) < COST.value);
    const edits = this.single([], failed, this.fittingSign(failed, suspects)) ?? this.single([], failed, likely);
    return (edits ?? []).map((edit) => ({ edit, failed }));
  }

  /** Hundreds of slips are likelier than these in general, and a crash may come only late in a run. */
  private fittingSign({ violation: { rule, sign } }: Failed, suspects: Edit[]): Edit[] {
    // With no known start every line is a suspect, though tickets can change only where they are written.
    const { course } = this.slice.program.work;
    if (rule === 'keep' && 'unknownStart' in course && course.unknownStart)
      return suspects.filter((edit) => this.slice.dropsTicketWrite(edit));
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
  private suspects({ passed, violation, isAdrift, isTotalRight }: Failed): Edit[] {
    const { experiment, slice } = this;
    const { task } = this.attempts;
    const isBreakdown = violation.rule === 'crash' || violation.rule === 'stall';
    const taken = new Set(task.confirmed.flatMap((edit) => experiment.sitesOf(edit)));
    const handicapOf = (edit: Edit): number | undefined => {
      const sites = experiment.sitesOf(edit);
      const hasRun = sites.length === 0 || sites.some((site) => passed.has(site));
      if (!hasRun || sites.some((site) => taken.has(site)) || (edit.onlyFor && edit.onlyFor !== violation.sign))
        return undefined;
      const topics = slice.topicsOf(edit);
      const home = homeOf(edit.node) ?? edit.node;
      if (violation.rule === 'stall' && slice.takesTickets(edit)) return -1;
      if (!topics.includes(TOPIC_OF_RULE[violation.rule] ?? task.topic) && !(isBreakdown && topics.includes('system')))
        return isBreakdown || (violation.rule === 'keep' && edit.kind === 'drop') ? 1 : undefined;
      // Tickets that are given wrongly are better put right where they are given than overwritten later.
      const isGiven = violation.id === 'wrong-default' || violation.id === 'inherits-tickets';
      if (edit.topic === 'birth' && edit.kind === 'insert' && isGiven) return 1.5;
      // Of getpinfo's faults, only a wrong count of turns is likely to come from outside it.
      if (task.topic === 'pinfo' && !slice.pinfo.has(home)) return OUTSIDE_PINFO[violation.rule];
      if (isAdrift && (edit.kind === 'keep-total' || slice.touchesKept(statementOf(edit.node))))
        return edit.kind === 'keep-total' ? -0.8 : -0.3;
      if (isTotalRight && violation.rule === 'shares' && slice.writesTotal(edit.node)) return 1.5;
      return slice.isAside(edit) && violation.rule !== 'keep'
        ? 0.8
        : slice.generators.has(home) && violation.rule !== 'pattern'
          ? 0.3
          : 0;
    };
    const suspects = experiment.switches.edits.filter((edit) => {
      const handicap = handicapOf(edit);
      this.costs.set(edit, edit.cost + (handicap ?? 0));
      return handicap !== undefined;
    });
    return suspects.sort((a, b) => this.costOf(a) - this.costOf(b));
  }

  private costOf(edit: Edit): number {
    return this.costs.get(edit) ?? edit.cost;
  }

  /** The likeliest edit that passes together with `base`. A `thorough` search takes no short cuts. */
  private single(base: Edit[], failed: Failed, edits: Edit[], thorough: boolean = false): Edit[] | undefined {
    let best: Attempt | undefined;
    for (const edit of edits) {
      if (
        this.experiment.effort > this.effortLimit ||
        (best && this.costOf(edit) >= this.costOf(best.edit) + best.doubt)
      )
        break;
      if (base.some((other) => clash(other, edit))) continue;
      const attempt = this.attempts.attempt(base, edit, failed, thorough);
      if (attempt.passes && (!best || this.costOf(edit) + attempt.doubt < this.costOf(best.edit) + best.doubt))
        best = attempt;
      if (!attempt.passes && base.length === 0) this.partial.push(attempt);
    }
    return best && [...base, best.edit];
  }

  /** Two faults, or more: on top of all harmless edits, or of one edit that got further than the others. */
  private pair(plain: Edit[], harmless: Edit[], first: Failed): Edit[] | undefined {
    const further = this.partial.filter(({ progress }) => progress > progressOf(first, first.trial) + 0.05);
    const ranked = further.toSorted((a, b) => b.progress - b.edit.cost / 50 - (a.progress - a.edit.cost / 50));
    const steps = ranked.filter(
      ({ edit }, index) => ranked.findIndex((other) => other.edit.node.line === edit.node.line) === index,
    );
    const bases = steps.slice(0, SECOND_STEPS).map(({ edit }) => [edit]);
    const [likeliest, ...others] = bases;
    const withValues = harmless.length > plain.length ? harmless : [];
    for (const base of [plain, likeliest, withValues, ...others].filter((each) => each?.length)) {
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
