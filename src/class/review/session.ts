// The state behind the review page. decisions.csv is the only truth: every change reads it afresh, is refused if its own
// rows there have changed meanwhile, and is written before it is answered. The other outputs follow in the background.
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Hw4Error, messageOf, UsageError } from '../../support/errors.js';
import { digest, readIfPresent } from '../../support/files.js';
import { withLock } from '../../support/lock.js';
import { type FormValues, headingsOf, replaced, rowsFor, writeDecisions } from '../decisions/edit.js';
import { DECISIONS, type Decision, parseDecisions, readDecisions } from '../decisions/file.js';
import { History } from '../decisions/history.js';
import { CAUSE, type Ruling, type Rulings, resolveDecisions } from '../decisions/resolve.js';
import { Publisher } from '../publish/publish.js';
import { Gradebook, type Settlement } from '../scores/gradebook.js';
import type { Table } from '../sheets/table.js';
import { loadRecord, recordPath, saveRecord } from '../store/class-record.js';
import { recordOfRelease } from '../store/migrate-version-1.js';
import { OutputFolder, RESULTS } from '../store/output-folder.js';

export interface Change {
  /** A student's slug, or `cause:ID`. */
  subject: string;
  /** `versionOf` the subject when the page showed it. */
  version: string;
  /** The changes made in one look at a subject are undone together. */
  visit: string;
  verdict: FormValues;
  wholeGroup?: boolean;
}

interface Step extends Pick<Change, 'subject' | 'visit'> {
  headings: string[];
  rows: string[][];
  madeOn: [Decision, string][];
  versionAfter: string;
}

/** Someone else was quicker. */
export class Conflict extends UsageError {}

export class ReviewSession {
  gradebook!: Gradebook;
  settlement!: Settlement;
  /** Changes whenever the settlement or a problem does. */
  revision = 0;
  /** Why the settlement is not that of the files as they are now. */
  problem?: Hw4Error;
  /** Why the outputs could not be written. */
  outputProblem?: string;
  writing?: Promise<void>;
  private publisher!: Publisher;
  private readonly steps: Step[] = [];
  private readonly seen = { record: '', decisions: '' };
  private readonly path: string;

  constructor(readonly folder: string) {
    this.path = join(folder, DECISIONS);
    const old = existsSync(recordPath(folder)) ? undefined : recordOfRelease(folder);
    if (old) saveRecord(folder, old);
    this.refresh();
    if (this.problem) throw this.problem;
  }

  get canUndo(): boolean {
    return this.steps.length > 0;
  }

  /** A spreadsheet that has the file open will save its own, older rows over those written here. */
  get isOpenInSpreadsheet(): boolean {
    return [`~$${DECISIONS}`, `.~lock.${DECISIONS}#`].some((name) => existsSync(join(this.folder, name)));
  }

  /** Takes in what a spreadsheet, another review or a new `hw4 class` has written. */
  refresh(): void {
    const stats = statSync(recordPath(this.folder), { throwIfNoEntry: false });
    const now = { record: `${stats?.ino} ${stats?.mtimeMs}`, decisions: digest(readIfPresent(this.path) ?? '') };
    if (isDeepStrictEqual(now, this.seen)) return;
    this.revision++;
    try {
      if (now.record !== this.seen.record) this.openRecord();
      this.seen.record = now.record;
      this.seen.decisions = now.decisions;
      const history = new History(this.folder);
      this.settlement = this.gradebook.settle(readDecisions(this.path), history);
      history.save();
      this.problem = undefined;
      this.writing ??= this.publish();
    } catch (error) {
      if (!(error instanceof Hw4Error)) throw error;
      this.problem = error;
    }
  }

  /** Covers what the subject's form shows: its decisions, those of its group, and the work. */
  versionOf(subject: string): string {
    const said = this.rulingsOf(this.withGroup(subject)).map(({ written }) => ({ ...written, row: 0 }));
    return digest(JSON.stringify(said), this.gradebook.students.get(subject)?.fingerprint ?? '').slice(0, 16);
  }

  save({ subject, version, visit, verdict, wholeGroup }: Change): Promise<void> {
    return this.alone(() => {
      if (version !== this.versionOf(subject)) {
        throw new Conflict(
          'This was changed elsewhere meanwhile, so your change is not saved.',
          'Here it is as it stands now.',
        );
      }
      const all = this.withGroup(subject);
      const { file } = this.settlement;
      const rows = all.flatMap((each) => {
        const present = this.rowsOf([each]);
        if (each !== subject && !wholeGroup) return present;
        return rowsFor(
          file,
          present,
          this.handleOf(each),
          each === subject ? verdict : { ...verdict, partner: undefined },
        );
      });
      const history = new History(this.folder);
      const madeOn = this.rulingsOf(all).map(({ written }): [Decision, string] => [
        written,
        history.madeOn(written) ?? '',
      ]);
      const before = { subject, visit, headings: headingsOf(file), rows: this.rowsOf(all), madeOn };
      // The person has now seen this work, whichever an identical row was once written for.
      const seenNow = (rulings: Rulings): Step['madeOn'] =>
        (wholeGroup ? all : [subject])
          .flatMap((each) => rulings.bySubject.get(each) ?? [])
          .map(({ written, subject }) => [written, this.gradebook.students.get(subject)?.fingerprint ?? '']);
      this.commit(replaced(file, this.indicesOf(all), rows), seenNow);
      const last = this.steps.at(-1);
      const versionAfter = this.versionOf(subject);
      if (last?.visit === visit && last.subject === subject && last.versionAfter === version)
        last.versionAfter = versionAfter;
      else if (versionAfter !== version) this.steps.push({ ...before, versionAfter });
    });
  }

  /** Gives the subject whose decisions were put back. */
  undo(): Promise<string> {
    return this.alone(() => {
      const step = this.steps.pop();
      if (!step) throw new UsageError('There is nothing to undo.', '');
      const { file } = this.settlement;
      if (step.versionAfter !== this.versionOf(step.subject) || !isDeepStrictEqual(step.headings, headingsOf(file))) {
        throw new Conflict('That decision has been changed elsewhere since, so it is not undone.', '');
      }
      this.commit(replaced(file, this.indicesOf(this.withGroup(step.subject)), step.rows), () => step.madeOn);
      return step.subject;
    });
  }

  private alone<T>(work: () => T): Promise<T> {
    const fresh = async (): Promise<T> => {
      this.refresh();
      if (this.problem) throw this.problem;
      return work();
    };
    return withLock(join(this.folder, RESULTS, 'decisions.lock'), fresh, () => {});
  }

  /** A table that cannot be applied is never written. */
  private commit(table: Table, madeOn: (rulings: Rulings) => Step['madeOn']): void {
    const history = new History(this.folder);
    const rulings = resolveDecisions(parseDecisions(this.path, table), this.gradebook, history);
    for (const [decision, work] of madeOn(rulings)) history.note(decision, work);
    if (digest(readIfPresent(this.path) ?? '') !== this.seen.decisions) {
      throw new Conflict(
        'decisions.csv was saved elsewhere at this very moment, so your change is not.',
        'Make it again.',
      );
    }
    writeDecisions(this.path, table);
    history.save();
    this.seen.decisions = '';
    this.refresh();
  }

  private async publish(): Promise<void> {
    let settlement: Settlement;
    do {
      // Lets the answer to the change go out first.
      await new Promise((resolve) => setTimeout(resolve, 50));
      settlement = this.settlement;
      try {
        await this.publisher.publish(settlement, () => settlement !== this.settlement);
        this.outputProblem = undefined;
      } catch (error) {
        this.outputProblem = `${messageOf(error)} ${error instanceof Hw4Error ? error.nextStep : ''}`;
      }
    } while (settlement !== this.settlement);
    this.writing = undefined;
  }

  private openRecord(): void {
    const record = loadRecord(this.folder);
    if (!record) {
      throw new UsageError(
        `${this.folder} holds no graded class.`,
        'Name the folder that `hw4 class` was given as --out.',
      );
    }
    this.gradebook = new Gradebook(record);
    this.publisher = new Publisher(new OutputFolder(this.folder));
  }

  private handleOf(subject: string): string {
    const student = this.gradebook.students.get(subject);
    if (student) return this.gradebook.directory.handle(student);
    if (this.settlement.summary.causes.some(({ id }) => CAUSE + id === subject)) return subject;
    throw new Conflict('That student or cause is no longer in the class.', '');
  }

  private withGroup(subject: string): string[] {
    return [subject, ...(this.gradebook.students.get(subject)?.group ?? [])];
  }

  private rulingsOf(subjects: string[]): Ruling[] {
    return subjects.flatMap((subject) => this.settlement.rulings.bySubject.get(subject) ?? []);
  }

  private indicesOf(subjects: string[]): number[] {
    return this.rulingsOf(subjects).map(({ row }) => row - 1);
  }

  private rowsOf(subjects: string[]): string[][] {
    return this.indicesOf(subjects).map((index) => this.settlement.file.table.rows[index]);
  }
}
