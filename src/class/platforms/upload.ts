// What every platform's upload has in common. A grade is never cleared or guessed: whoever has none is left out.

import type { Person } from '../people/person.js';
import type { Member, Roster } from '../people/roster.js';
import { keyword } from '../sheets/table.js';
import type { Papers } from './layout.js';

export interface Recipient extends Person {
  slug: string;
  score: number;
  /** The score and how it came about, in a few lines of plain text. */
  comment: string;
  /** The score is zero only because nothing was handed in. */
  absent: boolean;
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

/** A file in a zip: a text, or a student's report in one of its forms, which is made only when the zip is. */
export type ZipMember = { path: string } & ({ text: string } | { slug: string; form: 'page' | 'text'; title?: string });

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
  /** Why each of these slugs gets no grade. */
  readonly leftOut = new Map<string, string>();
  readonly advice: string[] = [];

  add(name: string, where: string, content: ReturnFile['content']): void {
    this.files.push({ name, where, content });
  }

  /** The zero for handing in nothing does not replace what a person has entered, such as an excuse. */
  accepts({ slug, absent }: Recipient, present: string = ''): boolean {
    if (!absent || /^(-|0+([.,]0+)?)?$/.test(present)) return true;
    this.leftOut.set(slug, `handed in nothing, but already has "${present}" on the platform`);
    return false;
  }

  /** The recipients' rows of the roster, with the score in `column`. */
  filledRows(recipients: Recipient[], column: number, more?: (cells: string[], to: Recipient) => void): string[][] {
    return recipients.flatMap((recipient) => {
      if (!recipient.member) this.leftOut.set(recipient.slug, 'is not on the roster');
      if (!recipient.member || !this.accepts(recipient, recipient.member.cells[column])) return [];
      const cells = [...recipient.member.cells];
      cells[column] = String(recipient.score);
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

/** For a field that is shown as HTML, in whatever charset. It follows what a person wrote, and replaces hw4's last. */
export function commentHtml(comment: string, present: string = ''): string {
  const escaped = comment.replace(/[&<>"']|[^\n -~]/gu, (character) => `&#${character.codePointAt(0)};`);
  return `${present.replace(/(<p>)?Final score: [\d.]+ \/ .*/s, '')}<p>${escaped.replaceAll('\n', '<br>')}</p>`;
}
