import { type SourceTree, textOf } from '../course/tree.js';
import type { BareCause } from './cause.js';

const LONGEST_QUOTE = 200;

/** Adds the text of a cause's line. Debug data names a file without its folder, and may name a line that is not there. */
export function withSource<Kind extends BareCause>(cause: Kind, tree: SourceTree): Kind {
  const paths = [...tree.keys()].filter((path) => `/${path}`.endsWith(`/${cause.file}`));
  const [file]: (string | undefined)[] = paths.sort((a, b) => a.length - b.length);
  const text: string | undefined = textOf(tree.get(file ?? '')).split('\n')[(cause.line ?? 0) - 1];
  if (file === undefined || text === undefined) return { ...cause, file, line: undefined };
  return { ...cause, file, source: Buffer.from(text, 'latin1').toString().trim().slice(0, LONGEST_QUOTE) };
}
