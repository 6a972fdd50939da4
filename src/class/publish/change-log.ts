// results/published.json: the grades in the files that were last written, so that each later change can be listed with
// its reason.
import { basename, join } from 'node:path';
import type { GradeChange } from '../../report/class-summary/summary.js';
import { signed } from '../../report/final-score.js';
import { UsageError } from '../../support/errors.js';
import { readIfPresent, writeFileAtomic } from '../../support/files.js';
import { listed } from '../../support/text.js';
import { CAUSE } from '../decisions/resolve.js';
import { Index } from '../people/names.js';
import { causeIds } from '../scores/causes.js';
import { reasonLeftOut, type Settlement } from '../scores/gradebook.js';
import type { Standing } from '../scores/standing.js';
import { readRecords } from '../sheets/table.js';
import { RESULTS } from '../store/output-folder.js';
import { type Entry, reasonsFor, type Snapshot } from './change-reasons.js';

const FORMAT_VERSION = 1;

export class ChangeLog {
  /** The changes of the last run or review that changed a grade, before this one. */
  readonly earlierChanges: GradeChange[];
  private readonly path: string;
  private readonly before?: Snapshot;

  constructor(folder: string) {
    this.path = join(folder, RESULTS, 'published.json');
    const stored = load(this.path);
    this.before = stored ?? fromGradesCsv(join(folder, 'grades.csv'));
    this.earlierChanges = stored?.changes ?? [];
  }

  /** The grades that differ from the files as they were when this log was opened. Nothing if there were none. */
  changesIn(settlement: Settlement): GradeChange[] | undefined {
    return this.before && compare(this.before, this.snapshotOf(settlement));
  }

  save(settlement: Settlement): void {
    const now = this.snapshotOf(settlement);
    const changes = this.before ? compare(this.before, now) : [];
    const kept = changes.length > 0 ? changes : this.earlierChanges;
    const text = JSON.stringify({ version: FORMAT_VERSION, ...now, changes: kept });
    if (readIfPresent(this.path)?.toString() !== text) writeFileAtomic(this.path, text);
  }

  private snapshotOf(settlement: Settlement): Snapshot {
    const earlier = new Map(this.before?.grades.map((entry) => [entry.slug, entry]));
    const grades = [...settlement.standings.values()].map((standing): Entry => {
      const { name, id, slug, inOtherShard } = standing.row;
      return inOtherShard ? (earlier.get(slug) ?? { name, id, slug, inOtherShard }) : entryOf(standing, settlement);
    });
    return { settings: settingsOf(settlement), grades };
  }
}

function compare(before: Snapshot, now: Snapshot): GradeChange[] {
  const slugs = new Set(now.grades.map(({ slug }) => slug));
  const bySlug = new Index(before.grades, ({ slug }) => [slug]);
  // A student's slug changes with the spelling of their name, as when someone on the roster first hands in.
  const gone = new Set(before.grades.filter(({ slug }) => !slugs.has(slug)));
  const byId = new Index([...gone], ({ id, name }) => [id ?? name]);
  const pairs = now.grades.map((entry): (Entry | undefined)[] => {
    const old = bySlug.find(entry.slug)[0] ?? byId.find(entry.id ?? entry.name).find((other) => gone.has(other));
    if (old) gone.delete(old);
    return [old, entry];
  });
  return [...pairs, ...[...gone].map((old) => [old, undefined])].flatMap(([old, entry]) => {
    if (!differs(old, entry) || old?.inOtherShard || entry?.inOtherShard) return [];
    const { name, id, slug } = (entry ?? old) as Entry;
    return { name, id, slug, old: gradeText(old), new: gradeText(entry), why: reasonsFor(old, entry, before, now) };
  });
}

/** grades.csv, which stands in for a missing log, does not say who was left out. Someone whose work is new was not. */
function differs(old?: Entry, entry?: Entry): boolean {
  if (old?.leftOut !== undefined) return gradeText(old) !== gradeText(entry);
  return old?.score !== entry?.score || (Boolean(entry?.leftOut) && old?.autograded !== entry?.autograded);
}

function gradeText(entry?: Entry): string {
  if (entry?.score === undefined) return 'no grade';
  return entry.leftOut ? `${entry.score} (not uploaded)` : String(entry.score);
}

function entryOf(standing: Standing, { upload, rulings }: Settlement): Entry {
  const { row, student, author, attempt, own, authors } = standing;
  const { name, id, slug, final, report } = row;
  const byCause = report ? causeIds(report).flatMap((cause) => rulings.bySubject.get(CAUSE + cause) ?? []) : [];
  const decisions = [...byCause, ...authors, ...own].flatMap(({ subject, check, set, add, file, line, by }) => {
    if (set === undefined && add === undefined) return [];
    const points =
      set === undefined ? `${signed(add ?? 0)} for ${check ?? 'the total'}` : `${check ?? 'total'} set to ${set}`;
    const notes = [subject.startsWith(CAUSE) && subject, file && `${file}:${line}`, by && `by ${by}`].filter(Boolean);
    return notes.length > 0 ? `${points} (${notes.join(', ')})` : points;
  });
  return {
    name,
    id,
    slug,
    score: final?.score,
    leftOut: reasonLeftOut(standing, upload) ?? '',
    autograded: final?.autograded,
    adjustment: final?.adjustment,
    penalty: final && (final.penalty?.points ?? 0),
    work: author.fingerprint,
    sharesWith: author === student ? '' : author.name,
    attempt: author.attempts.indexOf(attempt) + 1,
    decisions,
    extension: [...own, ...authors].some(({ due }) => due),
  };
}

/** All that changes grades for the whole class, in words. */
function settingsOf({ summary, record }: Settlement): Snapshot['settings'] {
  const report = summary.rows.find((row) => row.report)?.report;
  const { points, late } = record.policy;
  const pairs = (values: object = {}): string => listed(Object.entries(values).map((pair) => pair.join(' '))) || 'none';
  return {
    grading: report && {
      course: `${report.course.name} at ${report.course.commit.slice(0, 10)}`,
      seed: String(report.seed),
      defaultTickets: String(report.settings.defaultTickets),
      inheritTickets: String(report.settings.inheritTickets),
      thorough: String(report.settings.thorough),
      points: pairs(points),
    },
    lateness: { '--due': summary.due ?? 'none', late: pairs(late) },
  };
}

function load(path: string): (Snapshot & { changes: GradeChange[] }) | undefined {
  try {
    const stored = JSON.parse(readIfPresent(path)?.toString() ?? '');
    const isWhole = Array.isArray(stored.grades) && Array.isArray(stored.changes) && stored.settings;
    return stored.version === FORMAT_VERSION && isWhole ? stored : undefined;
  } catch {
    return undefined;
  }
}

/** For a class that was written before there was a log. */
function fromGradesCsv(path: string): Snapshot | undefined {
  const number = (cell: string = ''): number | undefined => (cell === '' ? undefined : Number(cell));
  try {
    const grades = readRecords(path).map(
      (row): Entry => ({
        name: row.name,
        id: row.id || undefined,
        slug: basename(row.report ?? '', '.html'),
        score: number(row.score),
        autograded: number(row.autograded ?? row.score),
        adjustment: number(row.adjustment ?? '0'),
        penalty: number(row.late_penalty ?? '0'),
      }),
    );
    return grades.length > 0 ? { settings: {}, grades } : undefined;
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}
