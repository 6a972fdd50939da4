// results/undo.json: the rows that the review has changed, before and after, so that undo outlasts a restart.
import { join } from 'node:path';
import { readIfPresent, writeFileAtomic } from '../../support/files.js';
import { Draft, type Row, type RowEdit } from '../decisions/edit.js';
import { type DecisionFile, saySame } from '../decisions/file.js';
import type { Notes } from '../decisions/history.js';
import type { Table } from '../sheets/table.js';
import { RESULTS } from '../store/output-folder.js';
import { Conflict } from './editor.js';

const FORMAT_VERSION = 1;
const MOST_STEPS = 500;

/** One save. */
export interface Step {
  by: string;
  subject: string;
  visit: string;
  /** Those of the rows in `edits`. */
  headings: string[];
  edits: RowEdit[];
  /** What the history said before, where this step changed it. */
  notes: Notes;
}

/** Each person undoes only their own steps. The caller holds the lock on decisions.csv while it changes the log. */
export class UndoLog {
  private readonly path: string;

  constructor(
    folder: string,
    private readonly by: string,
  ) {
    this.path = join(folder, RESULTS, 'undo.json');
  }

  get isEmpty(): boolean {
    return !this.load().some(({ by }) => by === this.by);
  }

  push(step: Omit<Step, 'by'>): void {
    this.save([...this.load(), { ...step, by: this.by }].slice(-MOST_STEPS));
  }

  /** The steps of the last visit to a subject, the latest first. */
  lastVisit(): Step[] {
    const own = this.load()
      .filter(({ by }) => by === this.by)
      .reverse();
    const end = own.findIndex(({ subject, visit }) => subject !== own[0].subject || visit !== own[0].visit);
    return end < 0 ? own : own.slice(0, end);
  }

  forget(count: number): void {
    const steps = this.load();
    const gone = steps.filter(({ by }) => by === this.by).slice(-count);
    this.save(steps.filter((step) => !gone.includes(step)));
  }

  private load(): Step[] {
    try {
      const { version, steps } = JSON.parse(readIfPresent(this.path)?.toString() ?? '');
      return version === FORMAT_VERSION && Array.isArray(steps) ? steps : [];
    } catch {
      return [];
    }
  }

  private save(steps: Step[]): void {
    writeFileAtomic(this.path, JSON.stringify({ version: FORMAT_VERSION, steps }));
  }
}

/** The table as it was before the step. Rows are found by what they say, so a spreadsheet may have sorted or saved them. */
export function undone(file: DecisionFile, step: Step): Table {
  const draft = new Draft(file);
  const inOrder = (cells: Row): Row =>
    draft.headings.map(
      (heading, index) => cells[step.headings[index] === heading ? index : step.headings.indexOf(heading)] ?? '',
    );
  const untouched = new Set(file.decisions);
  const take = (cells: Row): Row | undefined => {
    const said = draft.read(inOrder(cells));
    const found = [...untouched].find((decision) => said && saySame(decision, said));
    if (found) untouched.delete(found);
    return found && draft.rowOf(found);
  };
  for (const { before, after } of step.edits) {
    // A removed row that someone has written again must not come back twice.
    const row = after ? take(after) : (take(before ?? []) ?? draft.add(''));
    if (!row) throw new Conflict('That decision has been changed elsewhere since, so it is not undone.', '');
    draft.replace(row, before && inOrder(before));
  }
  return draft.finish().table;
}
