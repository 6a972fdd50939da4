// Patches are the hand-in. Source files beside them only supply what `git add` was forgotten for.
import { type SourceFile, type SourceTree, textOf } from '../../course/tree.js';
import { baseName } from '../files/kinds.js';
import type { Notes } from '../notes.js';
import type { Screen } from '../plan/screen.js';
import type { HandedFile } from '../submission.js';
import { CODE_FILE, type SourceFolder } from './folders.js';
import { ofThisHomework, readSource } from './overlay.js';

/** The files that the patched tree builds or includes but lacks, where the hand-in has just one of that name. */
export function forgottenFiles(
  tree: SourceTree,
  files: HandedFile[],
  course: SourceTree,
  screen: Screen,
  notes: Notes,
): SourceTree {
  const absent = files.filter(({ path }) => CODE_FILE.test(path) && !tree.has(baseName(path)));
  const found = new Map<string, SourceFile>();
  if (absent.length === 0) return found;
  const wanted = [...tree].flatMap(([path, file]) => (file === course.get(path) ? [] : namedIn(path, textOf(file))));
  const seen = new Set(wanted);
  for (const path of seen) {
    const [file, ...others] = absent.filter((candidate) => baseName(candidate.path) === path);
    if (!file || others.length > 0 || course.has(path)) continue;
    // A built tree has sources that the build itself writes, such as vectors.S.
    const objection = screen.objection(path);
    if (objection) {
      notes.add(objection, path);
      notes.remove('ignored-files', file.path);
      continue;
    }
    found.set(path, readSource({ path, file }, course));
    notes.add('forgotten-files', path);
    notes.remove('ignored-files', file.path);
    for (const name of namedIn(path, textOf(found.get(path)))) seen.add(name);
  }
  return found;
}

export function noteDifferences(tree: SourceTree, folders: SourceFolder[], course: SourceTree, notes: Notes): void {
  for (const source of ofThisHomework(folders).flatMap(({ sources }) => sources)) {
    if (!course.has(source.path) || !CODE_FILE.test(source.path)) continue;
    const [patched, beside] = [tree.get(source.path), readSource(source, course)].map(withoutBlanks);
    if (patched !== beside) notes.add('sources-ignored', source.path);
  }
}

function withoutBlanks(file: SourceFile | undefined): string {
  return textOf(file).replace(/\s+/g, '');
}

function namedIn(path: string, text: string): string[] {
  const pattern = path === 'Makefile' ? /\b_(\w{1,60})|\b(\w{1,60})\.o\b/g : /^#include +"([\w.-]{1,60})"/gm;
  const names = [...text.slice(0, 100_000).matchAll(pattern)].map(([, first, second]) => first ?? second);
  return path === 'Makefile' ? names.flatMap((stem) => [`${stem}.c`, `${stem}.S`]) : names;
}
