// A cause as `build`, `run` and `shell` print it, with a path that can be clicked in a terminal or an editor.
import { join, relative } from 'node:path';
import type { SourceTree } from '../../course/tree.js';
import { withSource } from '../../explain/quote.js';
import type { BareCause } from '../../grade/result.js';
import { causeText } from '../../report/causes.js';
import { standardOutput } from '../../report/screen.js';

export interface SourceFolder {
  tree: SourceTree;
  folder: string;
}

export function causeLines(cause: BareCause, sources?: SourceFolder): string[] {
  if (!sources || !cause.file) return causeText(cause, standardOutput());
  const file = relative('.', join(sources.folder, cause.file));
  return causeText({ ...withSource(cause, sources.tree), file }, standardOutput());
}
