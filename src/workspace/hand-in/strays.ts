// Tells a backup such as proc_old.c from a new source that was never added. When in doubt, a file is work.
import { posix } from 'node:path';
import { layoutOf, programNames, programPath } from '../../build/layout/layout.js';
import { type SourceTree, textOf } from '../../course/tree.js';

const BACKUP_NAME = /(^|[^a-z])(old|orig(inal)?|ba?k|backups?|copy|saved?)([^a-z]|$)/i;
/** Of its lines, how many a copy shares with its original. */
const SHARED_LINES = 0.6;

/** Those of `added` that nothing builds or includes, and that look like a copy by their name or their lines. */
export function straysAmong(added: string[], tree: SourceTree): string[] {
  const texts = new Map([...tree].map(([path, file]) => [path, textOf(file)]));
  const makefile = (texts.get('Makefile') ?? '').replace(/#.*/g, '');
  if (makefile.includes('$(wildcard')) return [];
  const layout = layoutOf(tree);
  const programs = programNames(layout).map((name) => programPath(layout, 'source', name));
  const built = new Set([...makefile.split(/[\s\\:=]+/), ...layout.lists.kernel, ...layout.lists.library, ...programs]);
  const known = [...texts].filter(([path]) => !added.includes(path)).map(([, text]) => linesOf(text));
  const suspects = added.filter((path) => {
    const stem = path.replace(/\.\w+$/, '');
    if ([path, `${stem}.o`, `_${stem}`].some((name) => built.has(name))) return false;
    const lines = [...linesOf(texts.get(path) ?? '')];
    const isCopyOf = (other: Set<string>): boolean =>
      lines.filter((line) => other.has(line)).length > SHARED_LINES * Math.max(lines.length, other.size);
    return BACKUP_NAME.test(stem) || known.some(isCopyOf);
  });
  // A suspect that is included is work, and so is whatever it includes in turn.
  const kept = new Set([...texts.keys()].filter((path) => !suspects.includes(path)));
  for (const path of kept) {
    const included = [...(texts.get(path) ?? '').matchAll(/include\s*["<]([^">\n]+)/g)].map(([, name]) => name);
    for (const name of included) kept.add(posix.normalize(name)).add(posix.join(posix.dirname(path), name));
  }
  return suspects.filter((path) => !kept.has(path));
}

function linesOf(text: string): Set<string> {
  return new Set(text.split('\n').map((line) => line.trim()));
}
