// The state behind the review page. decisions.csv is the only truth: every change reads it afresh, is refused if its own
// rows there have changed meanwhile, and is written before it is answered. The other outputs follow in the background.
import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Hw4Error, messageOf, UsageError } from '../../support/errors.js';
import { digest, readIfPresent } from '../../support/files.js';
import { withLock } from '../../support/lock.js';
import { DATE_COLUMNS, readWithDateOrder, yearFirst } from '../decisions/date-order.js';
import { Draft, type RowEdit, writeDecisions } from '../decisions/edit.js';
import { AmbiguousDate, type DateOrder, DECISIONS, parseDecisions, readDecisions } from '../decisions/file.js';
import { History } from '../decisions/history.js';
import { ChangeLog } from '../publish/change-log.js';
import { Publisher } from '../publish/publish.js';
import { Gradebook, type Settlement } from '../scores/gradebook.js';
import type { Table } from '../sheets/table.js';
import { loadRecord, recordPath, saveRecord } from '../store/class-record.js';
import { migrateVersion1 } from '../store/migrate-version-1.js';
import { OutputFolder, RESULTS } from '../store/output-folder.js';
import { Conflict, Editor } from './editor.js';
import type { Change } from './protocol.js';
import { UndoLog, undone } from './undo-log.js';

/** A change that has been worked out, and not yet written. */
interface Trial {
  table: Table;
  edits: RowEdit[];
  history: History;
  settlement: Settlement;
}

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
  readonly changeLog: ChangeLog;
  readonly undoLog: UndoLog;
  private publisher!: Publisher;
  private readonly seen = { record: '', decisions: '' };
  private readonly path: string;

  /** `by` is the name that goes into the rows decided here. */
  constructor(
    readonly folder: string,
    readonly by: string,
  ) {
    this.path = join(folder, DECISIONS);
    this.changeLog = new ChangeLog(folder);
    this.undoLog = new UndoLog(folder, by);
    const old = existsSync(recordPath(folder)) ? undefined : migrateVersion1(folder);
    if (old) saveRecord(folder, old);
    this.refresh();
    if (this.problem && !(this.problem instanceof AmbiguousDate)) throw this.problem;
    // The page must open to ask about the date. Until the answer, nothing is written from this guess.
    this.settlement ??= this.gradebook.settle(readDecisions(this.path, 'month-first'), new History(folder));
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
      this.settlement = this.gradebook.settle(readWithDateOrder(this.path, history), history);
      history.save();
      this.problem = undefined;
      this.writing ??= this.publish();
    } catch (error) {
      if (!(error instanceof Hw4Error)) throw error;
      this.problem = error;
    }
  }

  /** Covers what the subject's view shows: the work, and the decisions for it, its group and its partner. */
  versionOf(subject: string): string {
    const { student, author } = this.settlement.standings.get(subject) ?? {};
    const subjects = new Set([subject, ...(student?.group ?? []), author?.slug ?? subject]);
    const rulings = [...subjects].flatMap((each) => this.settlement.rulings.bySubject.get(each) ?? []);
    const said = rulings.map(({ written, outdated }) => ({ ...written, outdated, row: 0 }));
    return digest(JSON.stringify([said, student?.fingerprint, author?.fingerprint])).slice(0, 16);
  }

  /** The class as it would be after the change. Nothing is written. */
  preview(change: Change): Settlement {
    if (this.problem) throw this.problem;
    return this.tryOut(change).settlement;
  }

  save(change: Change): Promise<void> {
    return this.alone(() => {
      const { subject, version, visit } = change;
      if (this.problem) throw this.problem;
      if (version !== this.versionOf(subject)) {
        throw new Conflict(
          'This was changed elsewhere meanwhile, so your change is not saved.',
          'Here it is as it stands now.',
        );
      }
      const { table, edits, history, settlement } = this.tryOut(change);
      const notes = history.overwritten;
      if (edits.length + Object.keys(notes).length === 0) return;
      this.write(table, history);
      this.undoLog.push({ subject, visit, headings: table.rows[settlement.file.top], edits, notes });
    });
  }

  /** Gives the subject whose decisions were put back. */
  undo(): Promise<string> {
    return this.alone(() => {
      if (this.problem) throw this.problem;
      const steps = this.undoLog.lastVisit();
      if (steps.length === 0) throw new UsageError('There is nothing to undo.', '');
      // A step that cannot be undone must not block those before it.
      this.undoLog.forget(steps.length);
      const history = new History(this.folder);
      let { file } = this.settlement;
      for (const step of steps) {
        file = parseDecisions(this.path, undone(file, step), file.dateOrder);
        history.restore(step.notes);
      }
      this.gradebook.resolve(file, history);
      this.write(file.table, history);
      return steps[0].subject;
    });
  }

  /** Writes every date that has two readings year first, and remembers the order for the spreadsheet's next save. */
  settleDates(order: DateOrder): Promise<void> {
    return this.alone(() => {
      if (!(this.problem instanceof AmbiguousDate)) return;
      const file = readDecisions(this.path, order);
      const draft = new Draft(file);
      for (const row of file.decisions.map((decision) => draft.rowOf(decision))) {
        for (const column of DATE_COLUMNS) draft.set(row, { [column]: yearFirst(draft.get(row, column), order) });
      }
      const history = new History(this.folder);
      history.dateOrder = order;
      this.write(draft.finish().table, history);
    });
  }

  /** Throws if the new table cannot be applied, so such a table is never written. */
  private tryOut(change: Change): Trial {
    const editor = new Editor(this.gradebook, this.settlement);
    editor.apply(change);
    const { table, edits } = editor.draft.finish(this.by);
    const history = new History(this.folder);
    const file = parseDecisions(this.path, table, this.settlement.file.dateOrder);
    const rulingsBefore = [...this.settlement.rulings.bySubject.values()].flat();
    const before = new Map(rulingsBefore.map((ruling) => [editor.draft.rowOf(ruling), ruling]));
    const changed = new Set(edits.map(({ after }) => after));
    for (const decision of file.decisions) {
      const row = table.rows[decision.row - 1];
      if (!changed.has(row) && !editor.accepted.has(row)) continue;
      const old = before.get(row);
      // New points show that the person has seen this work. A new wording or an extension does not.
      const keepsPoints =
        change.reword || old?.subject !== change.subject || (old.set === decision.set && old.add === decision.add);
      const staysOutdated = old?.outdated && keepsPoints && !editor.accepted.has(row);
      const [student] = this.gradebook.directory.find(decision.student);
      history.note(decision, (staysOutdated ? history.madeOn(old.written) : student?.fingerprint) ?? '');
    }
    return { table, edits, history, settlement: this.gradebook.settle(file, history) };
  }

  private alone<T>(work: () => T): Promise<T> {
    const fresh = async (): Promise<T> => {
      this.refresh();
      return work();
    };
    return withLock(join(this.folder, RESULTS, 'decisions.lock'), fresh, () => {});
  }

  private write(table: Table, history: History): void {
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
    this.publisher = new Publisher(new OutputFolder(this.folder), this.changeLog);
  }
}
