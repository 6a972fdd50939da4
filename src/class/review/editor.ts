// Turns what a person did in the page into changes to the rows of decisions.csv.
import { UsageError } from '../../support/errors.js';
import { Draft, hasSign, type Row } from '../decisions/edit.js';
import { CAUSE, type Ruling } from '../decisions/resolve.js';
import { type Gradebook, type Settlement, sharersOf } from '../scores/gradebook.js';
import { readDate } from '../sheets/dates.js';
import { hasWork } from '../store/class-record.js';
import { stampText } from '../time.js';
import { inForm, onLines, usesOf, valuesOf } from './comments.js';
import type { Change, CommentValues, FormValues, LineCommentValues } from './protocol.js';

/** What the page showed is no longer true, because someone else was quicker. */
export class Conflict extends UsageError {}

/** Columns that have one value for a student, whichever row holds it. */
const SINGLE = ['due', 'submitted', 'attempt', 'partner', 'reviewed'] as const;
type Single = (typeof SINGLE)[number] | 'confirmed_score';

export class Editor {
  readonly draft: Draft;
  /** The rows that the person has accepted for the work as it is now. */
  readonly accepted = new Set<Row>();
  private readonly added = new Map<string, Row[]>();

  constructor(
    private readonly gradebook: Gradebook,
    private readonly settlement: Settlement,
  ) {
    this.draft = new Draft(settlement.file);
  }

  apply({ subject, verdict, wholeGroup, lineComment, reword, outdated, confirm = {} }: Change): void {
    if (verdict) {
      refuseAmbiguousDates(verdict);
      this.fillIn(subject, verdict);
      for (const member of wholeGroup ? this.groupOf(subject) : []) this.fillIn(member, verdict, subject);
    }
    if (lineComment) this.commentOnLine(subject, lineComment);
    if (reword) this.reword(reword.from, reword.points, reword.comment);
    if (outdated) this.settleOutdated(subject, outdated);
    for (const [slug, score] of Object.entries(confirm)) this.setSingle(slug, 'confirmed_score', String(score));
  }

  /** With `source`, the form is that of another member of the group. */
  private fillIn(subject: string, form: FormValues, source?: string): void {
    const { draft } = this;
    const hasSharers = sharersOf(this.settlement, subject).length > 0;
    for (const check of new Set(form.lines.map((line) => line.check))) {
      const [present, sources] = [subject, source ?? ''].map((each) =>
        inForm(this.rulingsOf(each), check || undefined),
      );
      for (const [index, { points, comment, shared }] of form.lines.filter((line) => line.check === check).entries()) {
        const row = present[index] ? draft.rowOf(present[index]) : this.add(subject, check);
        draft.setPoints(row, points);
        const wasCopied = present[index]?.comment === sources[index]?.comment;
        if (!source || shared) draft.set(row, { comment });
        else if (wasCopied) draft.set(row, { comment: '' });
        if (hasSharers && !source) draft.set(row, { show_partner: shared && comment.trim() ? 'yes' : '' });
      }
    }
    for (const column of SINGLE) {
      const value = form[column];
      if (value !== undefined && !(source && column === 'partner')) this.setSingle(subject, column, value);
    }
    const standing = this.settlement.standings.get(subject);
    for (const ruling of form.reviewed && standing ? [...standing.own, ...standing.authors] : []) {
      if (ruling.outdated === 'mark') this.accepted.add(draft.rowOf(ruling));
    }
  }

  /** An extension or a partner gets a row of its own, since it outlasts the work that the points were given for. */
  private setSingle(subject: string, column: Single, value: string): void {
    const { draft } = this;
    const rows = [...this.rulingsOf(subject).map((ruling) => draft.rowOf(ruling)), ...(this.added.get(subject) ?? [])];
    const holders = rows.filter((row) => draft.get(row, column));
    if (holders.length === 0 && value.trim() === '') return;
    const isMark = column === 'reviewed' || column === 'confirmed_score';
    const isGeneral = (row: Row): boolean =>
      (['check', 'line', 'due'] as const).every((other) => !draft.get(row, other));
    const holder = holders[0] ?? (isMark ? rows.find(isGeneral) : undefined) ?? this.add(subject);
    for (const row of new Set([...holders, holder])) draft.set(row, { [column]: row === holder ? value : '' });
  }

  private commentOnLine(subject: string, values: LineCommentValues): void {
    const { index, file, line, points, comment, shared, everywhere } = values;
    const old = index === undefined ? undefined : onLines(this.rulingsOf(subject))[index];
    if (points.trim() !== '' && !hasSign(points) && old?.set === undefined) {
      const amount = points.trim().slice(0, 10);
      throw new UsageError(
        `Points on a line change the score, so they need a sign: write -${amount} or +${amount}.`,
        '',
      );
    }
    if (old && everywhere && comment.trim()) this.reword(valuesOf(old), points, comment);
    const hasSharers = sharersOf(this.settlement, subject).length > 0;
    for (const student of [subject, ...this.groupOf(subject)]) {
      const present = student === subject ? old : old && copyOf(old, this.rulingsOf(student));
      const row = present ? this.draft.rowOf(present) : this.add(student, old?.check);
      const isFor = student === subject || shared;
      this.draft.setPoints(row, isFor ? points : '');
      this.draft.set(row, { file, line: String(line), comment: isFor ? comment : '' });
      if (hasSharers && student === subject) this.draft.set(row, { show_partner: shared ? 'yes' : '' });
    }
  }

  private reword(from: CommentValues, points: string, comment: string): void {
    const uses = usesOf(from, this.settlement.rulings);
    if (uses.length === 0)
      throw new Conflict('That comment was changed elsewhere meanwhile, so your change is not saved.', '');
    if (hasSign(from.points) !== hasSign(points) && from.points !== '' && points.trim() !== '') {
      const kind = hasSign(from.points) ? 'a change, with a sign' : 'new points, without a sign';
      throw new UsageError(`Not saved: this comment's points are ${kind}, as in ${from.points}.`, '');
    }
    for (const row of uses.map((ruling) => this.draft.rowOf(ruling))) {
      this.draft.setPoints(row, points);
      this.draft.set(row, { comment });
    }
  }

  /** An extension in the same row stays. */
  private settleOutdated(subject: string, fate: 'keep' | 'drop'): void {
    const standings = [subject, ...this.groupOf(subject)].flatMap((slug) => this.settlement.standings.get(slug) ?? []);
    for (const ruling of standings.flatMap(({ own, authors }) => [...own, ...authors])) {
      if (!ruling.outdated) continue;
      const row = this.draft.rowOf(ruling);
      this.accepted.add(row);
      if (fate === 'keep' || ruling.outdated === 'mark') continue;
      const cleared = ['set', 'add', 'comment', 'attempt', 'submitted', 'reviewed', 'confirmed_score'];
      // A partner who has no work of their own still shares the grade.
      const partner = this.settlement.standings.get(ruling.partner ?? '');
      const bothHaveWork = [partner, this.settlement.standings.get(ruling.subject)].every(
        (standing) => standing && hasWork(standing.student),
      );
      this.draft.set(
        row,
        Object.fromEntries([...cleared, ...(bothHaveWork ? ['partner'] : [])].map((column) => [column, ''])),
      );
    }
  }

  private add(subject: string, check: string = ''): Row {
    const row = this.draft.add(this.handleOf(subject));
    this.draft.set(row, { check });
    this.added.set(subject, [...(this.added.get(subject) ?? []), row]);
    return row;
  }

  private handleOf(subject: string): string {
    const student = this.gradebook.students.get(subject);
    if (student) return this.gradebook.directory.handle(student);
    if (this.settlement.summary.causes.some(({ id }) => CAUSE + id === subject)) return subject;
    throw new Conflict('That student or cause is no longer in the class.', '');
  }

  private groupOf(subject: string): string[] {
    return this.gradebook.students.get(subject)?.group ?? [];
  }

  private rulingsOf(subject: string): Ruling[] {
    return this.settlement.rulings.bySubject.get(subject) ?? [];
  }
}

/** The same comment on the same line, among another group member's rulings. */
export function copyOf(original: Ruling, rulings: Ruling[]): Ruling | undefined {
  const keyOf = (ruling: Ruling): string => JSON.stringify([ruling.file, ruling.line, valuesOf(ruling)]);
  return rulings.find((ruling) => keyOf(ruling) === keyOf(original));
}

/** How the spreadsheet writes dates says nothing of how the person at the page does. */
function refuseAmbiguousDates({ due = '', submitted = '' }: FormValues): void {
  for (const text of [due, submitted]) {
    const days = readDate(text).map((stamp) => stampText(stamp).slice(0, 10));
    if (days.length > 1)
      throw new UsageError(`Not saved: ${text} could be ${days.join(' or ')}.`, 'Write the year first.');
  }
}
