// results/class.json: a graded class before any decision. It and decisions.csv are enough to write every output.
import { join } from 'node:path';
import type { Settings } from '../../course/settings.js';
import type { GradeReport } from '../../grade/result.js';
import type { ClassSummary } from '../../report/class-summary/summary.js';
import { UsageError } from '../../support/errors.js';
import { readIfPresent, writeFileAtomic } from '../../support/files.js';
import type { Identity } from '../download/students.js';
import type { Partnership } from '../people/partners.js';
import type { Roster } from '../people/roster.js';
import type { Papers } from '../platforms/layout.js';
import type { Stamp } from '../time.js';
import { RESULTS } from './output-folder.js';

const FORMAT_VERSION = 1;

export interface ClassRecord extends Pick<ClassSummary, 'title' | 'layout' | 'checks' | 'unassigned' | 'similarity'> {
  due?: Stamp;
  assignment: string;
  policy: Pick<Settings, 'points' | 'late' | 'feedback'>;
  /** The options that a command needs to find the same course. */
  courseWords: string[];
  students: StudentRecord[];
  /** A digest of the work that `similarity` was found in. */
  compared?: string;
  papers: Papers;
  roster?: Roster;
  /** Absolute paths, kept for the next run. */
  rosterPath?: string;
  compareWith?: string[];
  /** Migrated from version 1 of the results, which kept too little of the download for an upload. */
  fromRelease?: boolean;
}

export interface StudentRecord extends Identity, Partnership {
  attempts: AttemptRecord[];
  /** Changes with any of the student's work. Empty if the download cannot give some of it. */
  fingerprint: string;
}

export interface AttemptRecord {
  files: string[];
  /** It only added to the attempt before it. */
  joined: boolean;
  uploaded?: Stamp;
  /** When the work was complete: earlier than the upload if that changed no code, as with a late partner.txt. */
  submitted?: Stamp;
  markedLate?: boolean;
  /** With the course's own points. Absent if not graded, and then there is a reason. */
  report?: GradeReport;
  reason?: string;
  inOtherShard?: boolean;
  result?: { name: string; key?: string };
  /** A copy of the files, in the output folder. */
  copy?: string;
}

export function hasWork({ attempts }: StudentRecord): boolean {
  return attempts.some(({ files }) => files.length > 0);
}

export function recordPath(folder: string): string {
  return join(folder, RESULTS, 'class.json');
}

export function saveRecord(folder: string, record: ClassRecord): void {
  writeFileAtomic(recordPath(folder), JSON.stringify({ version: FORMAT_VERSION, ...record }));
}

export function loadRecord(folder: string): ClassRecord | undefined {
  const text = readIfPresent(recordPath(folder))?.toString();
  if (text === undefined) return undefined;
  try {
    const { version, ...record } = JSON.parse(text);
    if (version === FORMAT_VERSION && Array.isArray(record.students)) return record;
  } catch {
    // Damage has the same remedy as an unknown version.
  }
  throw new UsageError(
    `${recordPath(folder)} is damaged, or was written by a later hw4.`,
    'Run `hw4 class` on the download again. Decisions are kept.',
  );
}
