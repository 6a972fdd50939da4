import type { Note } from '../support/note.js';
import { printable } from '../support/text.js';

// Every repair has one note, which lists the files that needed it.
const WORDING = {
  unpacked: 'Unpacked',
  'git-bundle': 'Read as a git bundle',
  'git-repository': 'Graded the last commit of a git repository, since no source files came with it',
  'not-checked-out': 'The files that are checked out have no work on this homework, so a branch that has was graded',
  'other-branches': 'These branches hold other work on this homework, and were not graded',
  'ignored-files': 'Ignored these files, which hold no patch',
  'ignored-backups': 'Ignored as editor backups or system files',
  'unread-files': 'Not read',
  'renamed-patch': 'Read as a patch, though it is not named like one',
  'rich-text': 'Converted from rich text (RTF), as TextEdit and WordPad save it',
  'utf-16': 'Converted from UTF-16, which PowerShell writes with `>`',
  'mangled-accents': "Restored accents that the console's code page had garbled",
  'byte-order-mark': 'Removed a byte-order mark',
  'latin-1': 'Not UTF-8, so names were read as Latin-1 and source lines kept byte for byte',
  crlf: 'Converted Windows (CRLF) or old Mac (CR) line endings',
  'colour-codes': 'Removed terminal colour codes',
  'no-break-spaces': 'Replaced the no-break spaces of text that was copied from a web page',
  'double-spacing': 'Removed the blank line that followed every line',
  margins: 'Removed the indent, quote marks or final blanks that every line had',
  'mail-encoding': 'Decoded from a mail format (MIME, quoted-printable or base64)',
  'no-mail-headers': 'Read as a plain diff, since there are no mail headers',
  'context-diff': 'Read as a context diff (`diff -c`)',
  'line-numbers-only': 'Placed by line numbers alone, since `diff` without -u gives no context',
  'turned-round': 'Reversed the diff, which was made backwards (from the work to the starting point)',
  'text-above': 'Skipped text above the mail headers',
  'diff-in-message': 'Skipped diff-like text in a commit message',
  'no-final-newline': 'Added the missing final newline',
  whitespace: 'Matched context lines whose blanks or accents had been changed',
  'blank-lines': 'Put back the blank context lines that had been deleted',
  'path-prefix': 'Removed leading folders from the paths',
  'cover-letter': 'Skipped a cover letter',
  'empty-commit': 'Skipped these patches, which change nothing',
  duplicate: 'Used once, though handed in more than once',
  superseded: 'Skipped, since a later version was handed in too',
  'unusable-version': 'This version does not apply, so another one was graded',
  'other-homework': 'Skipped as work for another homework',
  reordered: 'Applied in the order that their numbers and contents need, which is not the order of their names',
  'merged-branches': 'Made on a different branch from the patches before it, and merged with them as git would',
  'course-commits':
    "Skipped the course's own changes, which are there because the patches start from an older commit than the course's tag",
  'already-applied': 'Already in the workspace, so not applied again',
  'parts-absent': 'Some numbered patches were not handed in, but the others apply exactly without them',
  'earlier-commit-missing':
    'An earlier commit seems to be missing (`git format-patch hw4.unmodified` writes all of them)',
  'other-starting-point': "Applied, though the patch was made from a version of the file that is not the course's",
  'moved-hunks':
    'Applied at other line numbers than the patch gives, in the only place where the lines around the change match',
  'edited-patch': 'Applied as it stands, though it was changed or cut after git wrote it',
  'files-not-in-diff': 'These new files are named in the diff but are not in it, since `diff` was run without -N',
  'unfit-documents': 'Left out changes that do not apply, in files that have no bearing on the grade',
  'build-products': 'Left out build products and other leftovers',
  'binary-files': 'Left out binary files',
  'mode-changes': 'Left out changes of file mode',
  'unsafe-files': "Left out links, git's own files and names with unusual characters",
  'outside-course': "Left out files outside the course's folder",
  'source-folder': "Graded the source files in this copy of the course's folder",
  'source-files': "Graded the course's starting code together with the changed source files from",
  'renamed-sources': "Read as renamed copies of the course's files",
  'empty-sources': "Empty, so the course's own file was kept",
  'forgotten-files':
    'These files are needed but are in no patch (was `git add` forgotten?), so the copies beside the patches were used',
  'sources-instead': 'The source files were graded, since the patches do not apply',
  'sources-ignored':
    'The patches were graded, and not the source files beside them. These files differ between the two',
} as const;

export type NoteId = keyof typeof WORDING;

/** After these, what was graded may not be what the student meant. */
const FLAGGED: ReadonlySet<string> = new Set<NoteId | 'other-trees'>([
  'not-checked-out',
  'earlier-commit-missing',
  'other-branches',
  'other-trees',
  'unread-files',
  'line-numbers-only',
  'empty-commit',
  'superseded',
  'unusable-version',
  'parts-absent',
  'edited-patch',
  'files-not-in-diff',
  'empty-sources',
  'sources-instead',
  'sources-ignored',
]);

/** Whether a note of a grade should put the hand-in before a person. */
export function isFlagged({ id }: Note): boolean {
  return FLAGGED.has(id);
}

const SHOWN_ITEMS = 8;

export class Notes {
  private readonly items = new Map<NoteId, Set<string>>();

  add(id: NoteId, item: string): void {
    this.items.set(id, (this.items.get(id) ?? new Set<string>()).add(item));
  }

  remove(id: NoteId, item: string): void {
    if (this.items.get(id)?.delete(item) && this.items.get(id)?.size === 0) this.items.delete(id);
  }

  addAll(other: Notes): void {
    for (const [id, items] of other.items) for (const item of items) this.add(id, item);
  }

  has(id: NoteId): boolean {
    return this.items.has(id);
  }

  /** In a fixed order, so that the order of the arguments does not show in a report. */
  list(): Note[] {
    return (Object.keys(WORDING) as NoteId[]).flatMap((id) => {
      const items = this.items.get(id);
      return items ? [{ id, summary: `${WORDING[id]}: ${listed([...items].sort())}.` }] : [];
    });
  }
}

/** A bounded list of names from a hand-in, safe to show on one line. */
export function listed(items: string[]): string {
  const more = items.length > SHOWN_ITEMS ? ` and ${items.length - SHOWN_ITEMS} more` : '';
  return items.slice(0, SHOWN_ITEMS).map(oneLine).join(', ') + more;
}

export function oneLine(text: string): string {
  return printable(text.length > 240 ? `${text.slice(0, 240)}...` : text).replace(/[\n\t]/g, ' ');
}
