// A word diff marks changed words inside the lines. It leaves out changes to blanks, so it cannot be applied.
import type { SubmissionError } from '../../support/errors.js';
import { type Patch, patchFault } from './patch.js';

const MARKED_WORDS = /\{\+.{1,2000}?\+\}|\[-.{1,2000}?-\]/;

/** The option of git that wrote these lines, if they are a word diff. `patch` is what they gave when read as usual. */
export function wordDiffOption(patch: Patch, lines: string[], hadColour: boolean): string | undefined {
  const hunks = patch.changes.flatMap((change) => change.hunks);
  if (!patch.fault && hunks.every((hunk) => hunk.lines.some((line) => line[0] !== ' '))) return undefined;
  const first = lines.findIndex((line) => line.startsWith('@@ -'));
  if (first < 0) return undefined;
  const body = lines.slice(first);
  if (body.filter((line) => line === '~').length > 2) return '--word-diff=porcelain';
  if (body.some((line) => /^\+(?!\+)/.test(line))) return undefined;
  if (body.some((line) => MARKED_WORDS.test(line))) return '--word-diff';
  // The colours were the only marks, and the lines lack the blank that a diff puts before each.
  return hadColour && body.some((line) => /^[\t{}#]/.test(line)) ? '--color-words' : undefined;
}

export function wordDiffFault(name: string, option: string): SubmissionError {
  const problem = `it was written with \`${option}\`, which shows changed words for people to read, and cannot be applied`;
  return patchFault(name, problem, 'Write it again without that option, or use `hw4 format-patch`.');
}
