// A graded class with the staff's decisions applied. It reads no result and runs nothing, so it is quick to redo.

import type { ClassSummary, PairSummary } from '../../report/class-summary/summary.js';
import { Directory } from '../decisions/directory.js';
import type { DecisionFile } from '../decisions/file.js';
import type { History } from '../decisions/history.js';
import { type Rulings, resolveDecisions, type Scope } from '../decisions/resolve.js';
import { nameAndId } from '../people/names.js';
import { uploadFor } from '../platforms/destination.js';
import { PlatformUpload, type Recipient } from '../platforms/upload.js';
import type { ClassRecord, StudentRecord } from '../store/class-record.js';
import { optionsInUse } from '../store/remembered-options.js';
import { stampText } from '../time.js';
import { causeGroups } from './causes.js';
import { markOutdated } from './outdated.js';
import { Partnerships } from './partnerships.js';
import { reweighted } from './points.js';
import { type Standing, standingOf } from './standing.js';
import { classWarnings } from './warnings.js';

export const RETURN = 'return';

/** The class with one state of decisions.csv applied. */
export interface Settlement {
  record: ClassRecord;
  file: DecisionFile;
  summary: ClassSummary;
  /** By slug. */
  standings: Map<string, Standing>;
  rulings: Rulings;
  upload: PlatformUpload;
}

export class Gradebook implements Scope {
  readonly directory: Directory<StudentRecord>;
  readonly checks: string[];
  readonly students: Map<string, StudentRecord>;
  readonly maxScore: number;

  constructor(readonly record: ClassRecord) {
    const students = record.students.map((student) => ({
      ...student,
      attempts: student.attempts.map((attempt) => ({
        ...attempt,
        report: attempt.report && reweighted(attempt.report, record.policy.points),
      })),
    }));
    const sample = students.flatMap(({ attempts }) => attempts).find(({ report }) => report)?.report;
    this.students = new Map(students.map((student) => [student.slug, student]));
    this.directory = new Directory(students);
    this.checks = record.checks;
    this.maxScore = sample?.maxScore ?? 100;
  }

  /** Notes in `history` which work new rows were made on. Throws a DecisionError for a row that cannot be applied. */
  resolve(file: DecisionFile, history: History): { rulings: Rulings; partnerships: Partnerships } {
    const rulings = resolveDecisions(file, this, history);
    const partnerships = new Partnerships(this.students, rulings);
    markOutdated(rulings, this.students, partnerships, history);
    return { rulings, partnerships };
  }

  settle(file: DecisionFile, history: History): Settlement {
    const { record, maxScore } = this;
    const { rulings, partnerships } = this.resolve(file, history);
    const standings = [...this.students.values()].map((student) =>
      standingOf(student, { record, rulings, partnerships, maxScore }),
    );
    const rows = standings.map(({ row }) => row);
    const upload = this.uploadOf(standings);
    const withPartners = (pair: PairSummary): PairSummary => {
      const [left, right] = pair.sides.map(({ slug = '' }) => this.students.get(slug));
      return { ...pair, partners: Boolean(left && right && partnerships.of(left).includes(right)) };
    };
    const summary: ClassSummary = {
      title: record.title,
      layout: record.layout,
      checks: record.checks,
      due: record.due && stampText(record.due),
      late: record.policy.late,
      rows,
      unassigned: record.unassigned,
      similarity: { ...record.similarity, pairs: record.similarity.pairs.map(withPartners) },
      causes: causeGroups(rows, rulings),
      warnings: classWarnings(record, standings, rulings),
      options: optionsInUse(record),
      handBack: {
        files: upload.files.map(({ name, where }) => ({ path: `${RETURN}/${name}`, where })),
        leftOut: leftOut(standings, upload),
        byHand: byHand(standings, upload),
        advice: upload.advice,
      },
    };
    return {
      record,
      file,
      summary,
      standings: new Map(standings.map((each) => [each.student.slug, each])),
      rulings,
      upload,
    };
  }

  private uploadOf(standings: Standing[]): PlatformUpload {
    const { layout, roster, papers, assignment, fromRelease } = this.record;
    if (fromRelease && layout !== 'canvas') return new PlatformUpload();
    const recipients = standings.flatMap(({ student, row: { final, status }, withheld }): Recipient[] => {
      if (!final || withheld) return [];
      return [{ ...student, final, handedIn: status !== 'no submission' }];
    });
    return uploadFor(layout, { recipients, roster, papers, assignment, maxScore: this.maxScore });
  }
}

/** The other students who get this one's grade. */
export function sharersOf({ standings }: Settlement, slug: string): StudentRecord[] {
  return [...standings.values()].flatMap(({ student, author }) =>
    author.slug === slug && student !== author ? student : [],
  );
}

/** Why the upload has no grade for this student, as the rest of a sentence that begins with their name. */
export function reasonLeftOut({ student, withheld }: Standing, upload: PlatformUpload): string | undefined {
  // Unmatched work whose grade has gone to its owner on the roster needs no grade of its own.
  return withheld ?? (student.unmatched ? undefined : upload.leftOut.get(student.slug));
}

function leftOut(standings: Standing[], upload: PlatformUpload): string[] {
  return standings.flatMap((standing) => {
    const reason = !standing.row.inOtherShard && reasonLeftOut(standing, upload);
    return reason ? `${nameAndId(standing.student)} ${reason}` : [];
  });
}

function byHand(standings: Standing[], upload: PlatformUpload): string[] {
  return standings.flatMap(({ student, row }) => {
    const reason = upload.noFeedback.get(student.slug);
    return reason ? `${nameAndId(student)} ${reason} Their report is ${row.page}.` : [];
  });
}
