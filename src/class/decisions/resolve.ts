// Ties each decision to its student or cause. A row that fits nobody is an error. If it fitted an earlier download,
// it is only a warning: a student who drops the course must not stop the run.
import { isDeepStrictEqual } from 'node:util';
import { plural } from '../../support/text.js';
import { nameAndId } from '../people/names.js';
import { keyword } from '../sheets/table.js';
import type { StudentRecord } from '../store/class-record.js';
import { stampText } from '../time.js';
import type { Directory } from './directory.js';
import { changesPoints, type Decision, DecisionError, type DecisionFile } from './file.js';
import type { History } from './history.js';

/** A decision whose student, check, attempt and partner have been looked up. */
export interface Ruling extends Decision {
  /** A student's slug, or `cause:ID`. */
  subject: string;
  attempt?: number;
  /** A slug, or `NO_PARTNER`. */
  partner?: string;
  /** What in the row was about earlier work: a decision, or only the mark `reviewed`. scores/outdated.ts sets it. */
  outdated?: 'decision' | 'mark';
  /** The row as it was read. */
  written: Decision;
}

export interface Rulings {
  bySubject: Map<string, Ruling[]>;
  warnings: string[];
}

export interface Scope {
  directory: Directory<StudentRecord>;
  /** The ids of the course's checks. */
  checks: string[];
}

export const CAUSE = 'cause:';
/** No slug can be this. */
export const NO_PARTNER = '(none)';

/** Notes new decisions in `history`, which the caller saves. */
export function resolveDecisions(file: DecisionFile, scope: Scope, history: History): Rulings {
  const rulings: Rulings = { bySubject: new Map(), warnings: [] };
  const seen: [Decision, string][] = [];
  const markedDone = new Map<string, string>();
  for (const decision of file.decisions) {
    const madeOn = history.madeOn(decision);
    let ruling: Ruling;
    try {
      const { work, ...resolved } = resolve(decision, scope);
      if (!madeOn) seen.push([decision, work]);
      ruling = { ...decision, attempt: undefined, ...resolved, written: decision };
      if (madeOn === undefined && onlyMarksReviewed(decision)) markedDone.set(ruling.subject, work);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      if (madeOn === undefined) throw new DecisionError(file.path, decision.row, error.message);
      rulings.warnings.push(`Row ${decision.row} of decisions.csv is kept, but no longer applies: ${error.message}`);
      continue;
    }
    const others = rulings.bySubject.get(ruling.subject) ?? [];
    refuseContradiction(file.path, ruling, others);
    rulings.bySubject.set(ruling.subject, [...others, ruling]);
  }
  for (const [decision, work] of seen) history.note(decision, work);
  // A new row that only marks a student as reviewed confirms all of their other rows.
  for (const [subject, work] of markedDone) {
    for (const { written } of rulings.bySubject.get(subject) ?? []) history.note(written, work);
  }
  return rulings;
}

/** Whether the class has the student, check, attempt and partner that the row names. */
export function fits(decision: Decision, scope: Scope): boolean {
  try {
    return Boolean(resolve(decision, scope));
  } catch (error) {
    if (error instanceof RangeError) return false;
    throw error;
  }
}

/** Whether a person judged the work. An extension, with its comment, holds whatever is handed in. */
export function isAboutWork(decision: Decision): boolean {
  const { comment, due, attempt, partner, submitted, reviewed } = decision;
  return changesPoints(decision) || Boolean(attempt || partner || submitted || reviewed || (comment && !due));
}

function onlyMarksReviewed({ reviewed, ...rest }: Decision): boolean {
  return Boolean(reviewed) && !rest.due && !isAboutWork(rest);
}

type Resolved = Pick<Ruling, 'subject' | 'check' | 'attempt' | 'partner'> & { work: string };

function resolve(decision: Decision, { directory, checks }: Scope): Resolved {
  const check = decision.check && checkOf(decision.check, checks);
  const cause = /^cause\s*:\s*(.+)$/is.exec(decision.student.normalize('NFKC'))?.[1].toLowerCase();
  if (cause) {
    const personal = (['due', 'attempt', 'partner', 'submitted', 'line'] as const).find((column) => decision[column]);
    if (personal) throw new RangeError(`${personal} is for one student, not for a cause.`);
    return { subject: CAUSE + cause, check, work: '' };
  }
  const student = only(decision.student, directory);
  const partner = decision.partner && partnerOf(decision.partner, student, directory);
  return { work: student.fingerprint, subject: student.slug, check, attempt: attemptOf(decision, student), partner };
}

function only(text: string, directory: Scope['directory']): StudentRecord {
  const found = directory.find(text);
  if (found.length === 1) return found[0];
  if (found.length === 0) throw new RangeError(`nobody in the class has the id or name "${text}".`);
  const handles = found.slice(0, 5).map((student) => `"${directory.handle(student)}" for ${nameAndId(student)}`);
  throw new RangeError(`"${text}" could be ${found.length} students. Write ${handles.join(', or ')}.`);
}

function checkOf(text: string, checks: string[]): string | undefined {
  const found = checks.find((id) => keyword(id) === keyword(text));
  if (found || keyword(text) === 'total') return found;
  throw new RangeError(`there is no check "${text}". The checks are ${checks.join(', ')}.`);
}

function partnerOf(text: string, student: StudentRecord, directory: Scope['directory']): string {
  if (/^(none|nobody|no|-)$/i.test(text)) return NO_PARTNER;
  const partner = only(text, directory);
  if (partner === student) throw new RangeError(`${student.name} is given as their own partner.`);
  return partner.slug;
}

function attemptOf({ attempt }: Decision, { name, attempts }: StudentRecord): number | undefined {
  if (attempt === undefined) return undefined;
  const minute = (clock: number): number => Math.floor(clock / 60_000);
  const number =
    typeof attempt === 'number'
      ? attempt
      : attempts.findLastIndex(({ uploaded }) => uploaded && minute(uploaded.clock) === minute(attempt.clock)) + 1;
  if (number >= 1 && number <= attempts.length) return number;
  const asked = typeof attempt === 'number' ? attempt : `at ${stampText(attempt)}`;
  throw new RangeError(`there is no attempt ${asked}: ${name} has ${plural(attempts.length, 'attempt')}.`);
}

function refuseContradiction(path: string, ruling: Ruling, others: Ruling[]): void {
  for (const other of others) {
    const column = (['set', 'due', 'attempt', 'partner', 'submitted'] as const).find((column) => {
      const [own, earlier] = [ruling[column], other[column]];
      const differ = own !== undefined && earlier !== undefined && !isDeepStrictEqual(own, earlier);
      return differ && (column !== 'set' || ruling.check === other.check);
    });
    if (column)
      throw new DecisionError(
        path,
        ruling.row,
        `row ${other.row} already gives "${ruling.student}" another ${column}.`,
      );
  }
}
