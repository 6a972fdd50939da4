// Puts each question to one experimental kernel. An edit that is confirmed stays on, so that one fault cannot hide the next.
import type { CheckId } from '../../course/rubric.js';
import { changedPstat, ostepPstat } from '../../probe/guest/pstat.js';
import type { Subject } from '../../probe/kernel/kernel-under-test.js';
import type { Symptom } from '../../probe/symptom.js';
import type { Trial } from '../see/monitor.js';
import type { Rule, Terms } from '../see/rules.js';
import type { Edit } from '../suspect/edit.js';
import type { Slice } from '../suspect/slice.js';
import { Attempts, type Failed } from './attempts.js';
import type { Experiment } from './experiment.js';
import { DRAW_CHECKS, type Question, TURNS, trialOf } from './questions.js';
import { Search } from './search.js';

/** A fault that the experiments saw. Without an `edit`, none of them removed it. */
export interface Finding {
  question: Question;
  failed: Failed;
  edit?: Edit;
  /** If it took several edits: the failure with none of them, which is the one that the student can see. */
  first?: Failed;
}

/** In instructions or their equal: for the scheduler, for any other question, and for all together. */
const EFFORT = { draw: 6e8, other: 2.5e8, all: 8e8 };
/** A kernel whose scenes take long to set gets this many of them on top, as its grade takes longer too. */
const SCENES = 18;
const TICKET_RULES: Partial<Record<CheckId, Rule[]>> = {
  settickets: ['call'],
  'default-tickets': ['default', 'inherit', 'keep'],
  inherit: ['inherit', 'keep'],
};

const SEEN_BY: Partial<Record<Rule, CheckId[]>> = {
  idle: ['no-waste', 'boots'],
  shares: [...DRAW_CHECKS, 'boots', 'finish-ratio'],
};

export class Inquiry {
  readonly findings: Finding[] = [];
  /** The rules for tickets that the kernel breaks, as long as no edit mends them. */
  private readonly broken: Set<Rule>;

  constructor(
    private readonly experiment: Experiment,
    private readonly slice: Slice,
    private readonly subject: Subject,
    private readonly symptoms: Symptom[],
  ) {
    this.broken = new Set(symptoms.flatMap(({ check }) => TICKET_RULES[check] ?? []));
  }

  private get edits(): Edit[] {
    return this.findings.flatMap(({ edit }) => edit ?? []);
  }

  ask(question: Question): void {
    const { stages, topic } = question;
    if (stages.length > 1 && topic !== 'draw' && this.settle(question, stages.flat(), true)) return;
    const kept: Rule[] = [];
    for (const stage of stages) {
      if (this.settle(question, [...kept, ...stage], false)) kept.push(...stage);
      else if (
        topic === 'draw' ||
        ['crash', 'stall', 'pinfo-answer'].includes(this.findings.at(-1)?.failed.violation.rule ?? '')
      )
        return;
    }
  }

  /** Whether a symptom's run still fails when these findings are the only faults left. */
  isShownBy(symptom: Symptom, findings: Finding[]): boolean {
    const { check } = symptom;
    const ofDraw: Partial<Record<CheckId, Rule[]>> = {
      shares: ['shares'],
      random: symptom.kind === 'draw' && symptom.effect === 'pattern' ? ['pattern'] : ['shares', 'pattern'],
      'no-waste': ['shares', 'idle'],
      'finish-ratio': ['shares', 'idle'],
    };
    const enforced =
      ofDraw[check] ??
      (check === 'default-tickets' && this.hasInheritCheck ? ['default' as const] : TICKET_RULES[check]) ??
      [];
    const edits = this.edits.filter((edit) => !findings.some((finding) => finding.edit === edit));
    const attempts = this.attemptsAt('draw', [trialOf(symptom, TURNS.usual)], this.terms(enforced), []);
    return attempts.firstFailure(edits) !== undefined;
  }

  private get hasInheritCheck(): boolean {
    return this.subject.course.points.inherit !== undefined;
  }

  /** Tells whether the kernel keeps to these rules in the end. `atOnce` accepts one edit only, and records no failure. */
  private settle(question: Question, rules: Rule[], atOnce: boolean): boolean {
    const { experiment } = this;
    const { attempts, failed } = this.reproduce(question, rules);
    const search = new Search(experiment, this.slice, attempts);
    const extra = SCENES * experiment.sceneEffort;
    const effort = Math.min(
      (question.topic === 'draw' ? EFFORT.draw : EFFORT.other) + extra,
      Math.max((EFFORT.other + extra) / 3, EFFORT.all + 1.5 * extra - experiment.effort),
    );
    // A kernel that still cannot run fails every later question in the same way.
    const hasStopped = failed?.violation.rule === 'crash' || failed?.violation.rule === 'stall';
    const isKnown = hasStopped && this.findings.some((other) => !other.edit && other.question.topic === 'draw');
    const confirmed =
      failed && !isKnown ? (atOnce ? search.solveAtOnce(failed, effort / 2) : search.solve(failed, effort)) : [];
    this.findings.push(
      ...confirmed.map((each) => ({ ...each, question, first: confirmed.length > 1 ? failed : undefined })),
    );
    const isSettled = !failed || confirmed.length > 0;
    if (failed && !isSettled && !atOnce && !isKnown) this.findings.push({ question, failed });
    if (isSettled) for (const rule of rules) this.broken.delete(rule);
    return isSettled;
  }

  /** A symptom may show only in a long run, or only if a variable without a first value holds something else than 0. */
  private reproduce(question: Question, rules: Rule[]): { attempts: Attempts; failed?: Failed } {
    const { experiment, symptoms } = this;
    const { topic } = question;
    const trials = question.trials.filter(({ onlyFor }) => !onlyFor || rules.includes(onlyFor));
    const isDraw = question.checks === DRAW_CHECKS;
    // An edit must not break what works. Tickets that change by themselves count as a fault of the scheduler.
    const working =
      TICKET_RULES.settickets
        ?.concat('default', 'inherit', 'keep')
        .filter((rule) => !this.broken.has(rule) && !rules.includes(rule)) ?? [];
    const enforced = new Set<Rule>([...rules, ...working]);
    const attempt = (some: Trial[]): { attempts: Attempts; failed?: Failed } => {
      const attempts = this.attemptsAt(topic, some, this.terms([...enforced]), this.edits);
      const failed = attempts.firstFailure([]);
      const rule = failed?.violation.rule;
      // What the grade accepted is no fault here.
      const isAccepted =
        rule &&
        (SEEN_BY[rule]
          ? !symptoms.some(({ check }) => SEEN_BY[rule]?.includes(check))
          : working.includes(rule) && failed?.trial === some[0] && !(rule === 'keep' && topic === 'draw'));
      if (!rule || !isAccepted || !enforced.has(rule)) return { attempts, failed };
      enforced.delete(rule);
      return attempt(some);
    };
    let found = attempt(trials);
    const isDue = isDraw ? symptoms.some(({ check }) => DRAW_CHECKS.includes(check)) : false;
    const retry = (blanks: Experiment['blanks'], isBetter: (failed?: Failed) => boolean): void => {
      experiment.blanks = blanks;
      const other = attempt(trials);
      if (isBetter(other.failed)) found = other;
      else experiment.blanks = 'zero';
    };
    const crashes = (failed?: Failed): boolean => failed?.violation.rule === 'crash';
    const isFirst = experiment.blanks === 'zero' && !this.findings.some((finding) => finding.question.topic === topic);
    if (isFirst && crashes(found.failed) && !symptoms.some(({ failure }) => failure))
      retry('lucky', (failed) => !crashes(failed));
    // Until its last stage, a question need not show a failure.
    const isLast = rules.length === question.stages.flat().length;
    if (found.failed || !isFirst || !isLast) return found;
    retry('junk', (failed) => failed !== undefined);
    if (found.failed || !isDue) return found;
    const long = trials.slice(1).map((trial) => ({ ...trial, turns: TURNS.most }));
    found = attempt(long);
    const { failed } = found;
    if (!failed) return found;
    const turns = Math.min(TURNS.most, Math.max(TURNS.usual, 2 * (failed.seen.tally?.winners.length ?? 0)));
    return attempt([...trials.filter(({ command }) => command !== failed.trial.command), { ...failed.trial, turns }]);
  }

  private attemptsAt(topic: Question['topic'], trials: Trial[], terms: Terms, confirmed: Edit[]): Attempts {
    return new Attempts(this.experiment, this.slice, { topic, trials, terms, confirmed });
  }

  private terms(enforced: Rule[]): Terms {
    const { course, rules, info } = this.subject;
    const given = ostepPstat(this.slice.program.table.slots);
    return {
      enforced: new Set(enforced),
      isKeepLenient: !this.broken.has('keep'),
      corrected: new Set([...this.broken].filter((rule) => !enforced.includes(rule))),
      rules: { ...course.rules, defaultTickets: rules.defaultTickets, inheritTickets: rules.inheritTickets },
      judgesFirstProcess: this.hasInheritCheck,
      pstat: course.pstat ?? changedPstat(info, given) ?? given,
    };
  }
}
