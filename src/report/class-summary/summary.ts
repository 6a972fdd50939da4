// What the class reports are made from. Every text in it may be a student's.
import type { LatePolicy } from '../../course/settings.js';
import type { GradeReport } from '../../grade/result.js';
import type { FinalScore } from '../final-score.js';

export interface ClassSummary {
  /** The download's name. */
  title: string;
  layout: string;
  due?: string;
  late?: LatePolicy;
  /** The ids of the course's checks. */
  checks: string[];
  rows: StudentRow[];
  causes: CauseGroup[];
  /** About the settings, the decisions or the class as a whole. */
  warnings: string[];
  options: OptionInUse[];
  /** The grades that differ from the files written before. Absent for a first run. */
  changes?: GradeChange[];
  handBack: {
    /** Paths in the output folder, and where on the platform each goes. */
    files: { path: string; where: string }[];
    /** Who gets no grade from them, why, and what to do. */
    leftOut: string[];
    /** Who gets a grade from them but not their feedback. */
    byHand: string[];
    advice: string[];
  };
  unassigned: string[];
  similarity: {
    threshold: number;
    pairs: PairSummary[];
    /** How many more pairs passed the threshold. */
    more: number;
    /** The closest pairs below it. */
    near: PairSummary[];
  };
}

/** An option that stays with the class from run to run. */
export interface OptionInUse {
  option: string;
  value: string;
  /** This run was not given it. */
  remembered: boolean;
}

export interface GradeChange {
  name: string;
  id?: string;
  slug: string;
  /** Each is a score, such as "90" or "90, not uploaded", or "no grade". */
  old: string;
  new: string;
  why: string;
}

export interface StudentRow {
  name: string;
  id?: string;
  canvasId?: string;
  /** Unique in the class. */
  slug: string;
  status: 'pass' | 'fail' | 'no submission' | 'not graded';
  inOtherShard?: boolean;
  /** As autograded. Absent when not graded. */
  report?: GradeReport;
  /** Absent when not graded, unless a person gave the score. */
  final?: FinalScore;
  /** The path of the student's own page. */
  page?: string;
  submitted?: string;
  /** Absent when neither the platform nor `--due` says. */
  late?: 'yes' | 'no' | 'unknown';
  minutesLate?: number;
  partners: string[];
  remarks: string[];
  /** The remarks that a person should look at. */
  concerns: string[];
  /** A person has decided on this work as it is now. */
  settled: boolean;
}

export interface CauseGroup {
  id: string;
  /** The commonest wording among its students. */
  summary: string;
  checks: string[];
  /** Their slugs. */
  students: string[];
  /** decisions.csv has a row for it. */
  settled: boolean;
}

export interface PairSummary {
  similarity: number;
  partners: boolean;
  /** The comments and the faults that both have, and hardly anyone else. */
  comments: string[];
  causes: { id: string; summaries: string[] }[];
  sides: [PairSide, PairSide];
}

export interface PairSide {
  name: string;
  /** Absent for work that is not a student's. */
  slug?: string;
  /** From `--compare-with`. */
  outside?: boolean;
  /** Only the most similar pairs carry their code. */
  excerpts: { file: string; lines: { number: number; text: string; shared: boolean }[] }[];
}

/** How many students were graded in this run, had a stored result, met a fault, or were left to another shard. */
export type RunCounts = Record<'graded' | 'kept' | 'fault' | 'other-shard', number>;
