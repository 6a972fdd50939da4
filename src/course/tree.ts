import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { digest } from '../support/files.js';

export interface SourceFile {
  content: Uint8Array;
  executable: boolean;
}

/** Regular files by their path from the top of the course, with `/` between folders. */
export type SourceTree = ReadonlyMap<string, SourceFile>;

/** A file's bytes as Latin-1, which keeps every byte whatever the real encoding. Empty for a missing file. */
export function textOf(file: SourceFile | undefined): string {
  if (!file) return '';
  return Buffer.from(file.content.buffer, file.content.byteOffset, file.content.length).toString('latin1');
}

/** The inverse of `textOf`. A script is executable whether or not its run bit survived the journey. */
export function fileOf(text: string): SourceFile {
  return { content: Buffer.from(text, 'latin1'), executable: text.startsWith('#!') };
}

export function sameContent(a: SourceFile | undefined, b: SourceFile | undefined): boolean {
  return a && b ? Buffer.compare(a.content, b.content) === 0 : a === b;
}

/** The file of this name in whatever folder: of several, the nearest to the top, and then the first by its path. */
export function pathOfName(tree: SourceTree, name: string): string | undefined {
  const paths = [...tree.keys()].filter((path) => path === name || path.endsWith(`/${name}`));
  return paths.sort().sort((a, b) => a.split('/').length - b.split('/').length)[0];
}

/** The paths that were added, removed or edited, in order. */
export function changedPaths(before: SourceTree, after: SourceTree): string[] {
  const paths = new Set([...before.keys(), ...after.keys()]);
  return [...paths].filter((path) => !sameContent(before.get(path), after.get(path))).sort();
}

export function treeDigest(tree: SourceTree): string {
  const sorted = [...tree].sort(([a], [b]) => (a < b ? -1 : 1));
  return digest(...sorted.flatMap(([path, file]) => [path, String(file.executable), file.content]));
}

/** The caller vouches for the paths. */
export function writeTree(folder: string, tree: SourceTree): void {
  for (const [path, file] of tree) {
    if (path.includes('/')) mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), file.content, { mode: file.executable ? 0o777 : 0o666 });
  }
}
