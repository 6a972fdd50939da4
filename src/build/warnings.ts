// The compiler's warnings that the student's edits brought about. hw4 builds without -Werror, so they are only a note.
import { type SourceTree, sameContent, textOf } from '../course/tree.js';
import type { Note } from '../support/note.js';
import { plural } from '../support/text.js';
import { type Diagnostic, describe } from './diagnostics.js';

/** Compilers added these after the courses were written, and the courses' own lines set them off. */
const NEWER_WARNINGS = /\[-W(infinite-recursion|array-bounds|stringop-|misleading-indentation)/;
const MOST_SHOWN = 5;

/**
 * A warning need not lie on the line that caused it: a missing semicolon is noticed on the next.
 * `isRefused` tells whether the Makefile has -Werror.
 */
export async function warningNotes(
  warnings: Diagnostic[],
  before: SourceTree,
  after: SourceTree,
  isRefused: boolean,
): Promise<Note[]> {
  const own: Diagnostic[] = [];
  for (const path of new Set(warnings.map(({ file = '' }) => file))) {
    if (!after.has(path) || sameContent(before.get(path), after.get(path))) continue;
    const added = await addedLines(textOf(before.get(path)), textOf(after.get(path)));
    const isOwn = ({ line = 0, message }: Diagnostic): boolean => added(line) || !NEWER_WARNINGS.test(message);
    own.push(...warnings.filter((warning) => warning.file === path && isOwn(warning)));
  }
  if (own.length === 0) return [];
  const shown = own.slice(0, MOST_SHOWN).map(describe).join('; ') + (own.length > MOST_SHOWN ? '; ...' : '');
  const fate = isRefused ? ', which a plain `make` refuses, since the Makefile has -Werror' : '';
  return [
    { id: 'warnings', summary: `${plural(own.length, 'compiler warning')} in new or changed code${fate}: ${shown}` },
  ];
}

async function addedLines(before: string, after: string): Promise<(line: number) => boolean> {
  const { diffLines } = await import('diff');
  const changes = diffLines(before, after, { ignoreWhitespace: true, maxEditLength: 2000 });
  if (!changes) return () => true;
  const isAdded = changes.flatMap((change) => (change.removed ? [] : Array<boolean>(change.count).fill(change.added)));
  return (line) => isAdded[line - 1] ?? false;
}
