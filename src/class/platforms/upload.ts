// What every platform's upload has in common. A grade is never cleared or guessed: whoever has none is left out.

import { type FinalScore, scoreLines } from '../../report/final-score.js';
import type { Person } from '../people/person.js';
import type { Member, Roster } from '../people/roster.js';
import { keyword } from '../sheets/table.js';
import type { Papers } from './layout.js';

export interface Recipient extends Person {
  slug: string;
  final: FinalScore;
  handedIn: boolean;
  /** The slugs of the others in the platform's group. */
  group: string[];
  returnTo?: string;
  member?: Member;
}

export interface GradesToReturn {
  recipients: Recipient[];
  roster?: Roster;
  papers: Papers;
  /** The title of the gradebook's column. */
  assignment: string;
  maxScore: number;
}

/** A file in a zip: a text, or a student's report, which is made only when the zip is. */
export type ZipMember = { path: string } & ({ text: string } | ReportMember);

interface ReportMember {
  slug: string;
  form: 'page' | 'text';
  /** For a report that a whole group reads: its title, and the score with only the comments that all may read. */
  group?: { title: string; final: FinalScore };
}

export interface ReturnFile {
  name: string;
  /** Where on the platform it goes. */
  where: string;
  content(): string | ZipMember[];
}

export type UploadWriter = (grades: GradesToReturn) => PlatformUpload;

export const DEFAULT_ASSIGNMENT = 'hw4';

export class PlatformUpload {
  readonly files: ReturnFile[] = [];
  /** By slug: why the student gets no grade, and what to do. Each text continues a sentence that begins with a name. */
  readonly leftOut = new Map<string, string>();
  /** Likewise for those who get their grade, but whose report the platform cannot take. */
  readonly noFeedback = new Map<string, string>();
  readonly advice: string[] = [];

  add(name: string, where: string, content: ReturnFile['content']): void {
    this.files.push({ name, where, content });
  }

  /** The zero for handing in nothing does not replace what a person has entered, such as an excuse. */
  accepts(recipient: Recipient, present: string = ''): boolean {
    if (!isAbsent(recipient) || /^(-|0+([.,]0+)?)?$/.test(present)) return true;
    this.leftOut.set(
      recipient.slug,
      `handed in nothing, but already has "${present}" on the platform, which is kept. To give 0, enter it there.`,
    );
    return false;
  }

  /** Someone who handed in nothing, and to whom nobody wrote, misses nothing. */
  cannotReach(recipient: Recipient, reason: string): void {
    if (hasFeedback(recipient) && !this.leftOut.has(recipient.slug)) this.noFeedback.set(recipient.slug, reason);
  }

  /** The recipients' rows of the roster, with the score in `column`. */
  filledRows(recipients: Recipient[], column: number, more?: (cells: string[], to: Recipient) => void): string[][] {
    return recipients.flatMap((recipient) => {
      if (!recipient.member) this.leftOut.set(recipient.slug, 'is not on the roster. Download the roster again.');
      if (!recipient.member || !this.accepts(recipient, recipient.member.cells[column])) return [];
      const cells = [...recipient.member.cells];
      cells[column] = String(recipient.final.score);
      more?.(cells, recipient);
      return [cells];
    });
  }

  needs(sheet: string, what: string = 'the grades'): this {
    this.advice.push(`To return ${what}, download ${sheet} and run again with --roster FILE.`);
    return this;
  }

  needsColumn(titles: (string | undefined)[]): this {
    const listed = titles.filter(Boolean).map((title) => `"${title}"`);
    const choice =
      listed.length > 0 ? `one of the roster's columns: ${listed.join(', ')}` : 'a column that the roster has';
    this.advice.push(`To return the grades, run again with --assignment TITLE, naming ${choice}.`);
    return this;
  }

  compareMaximum(written: string | undefined, maxScore: number): void {
    const maximum = Number(written?.replace(',', '.'));
    if (!(maximum > 0) || maximum === maxScore) return;
    this.advice.push(
      `The platform grades out of ${maximum} and hw4 out of ${maxScore}. Make them agree before you upload.`,
    );
  }
}

/**
 * The roster's column for this assignment. `titles` has one for each column of grades. Without `--assignment` it is the
 * one that is plainly this homework's, or the only one, if that holds no grades to lose.
 */
export function itemColumn(roster: Roster, titles: (string | undefined)[], assignment: string): number | undefined {
  const items = [...titles.keys()].filter((column) => titles[column] !== undefined);
  const titled = (fits: (title: string) => boolean): number[] =>
    items.filter((column) => fits(keyword(titles[column] ?? '')));
  const headed = items.filter((column) => roster.headings[column] === assignment);
  const exact = headed.length > 0 ? headed : titled((title) => title === keyword(assignment));
  if (exact.length > 0 || assignment !== DEFAULT_ASSIGNMENT) return exact.length === 1 ? exact[0] : undefined;
  const likely = titled((title) => /^(hw|homework)0?4(?!\d)|lottery/.test(title));
  if (likely.length > 0) return likely.length === 1 ? likely[0] : undefined;
  const isBlank = items.length === 1 && roster.members.every(({ cells }) => !/\d/.test(cells[items[0]] ?? ''));
  return isBlank && !/\d/.test(titles[items[0]] ?? '') ? items[0] : undefined;
}

/** The score is zero only because nothing was handed in. */
export function isAbsent({ handedIn, final }: Recipient): boolean {
  return !handedIn && final.score === 0;
}

export function hasFeedback(recipient: Recipient): boolean {
  return !isAbsent(recipient) || recipient.final.adjustments.length > 0;
}

/**
 * The score and its comments, for a field that is shown as HTML in an unknown charset. `present` is what the field
 * holds now: a person's text stays, and hw4's earlier text is replaced.
 */
export function commentHtml({ final, handedIn }: Pick<Recipient, 'final' | 'handedIn'>, present: string = ''): string {
  const comment = [...scoreLines(final), ...(handedIn ? [] : ['Nothing was handed in.'])].join('\n');
  const escaped = comment.replace(/[&<>"']|[^\n -~]/gu, (character) => `&#${character.codePointAt(0)};`);
  return `${present.replace(/(<p>)?Final score: [\d.]+ \/ .*/s, '')}<p>${escaped.replaceAll('\n', '<br>')}</p>`;
}
