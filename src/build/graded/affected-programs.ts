// Chooses which of a submission's listed programs are worth building: those that its edits could have broken.
import type { Course } from '../../course/open.js';
import { type SourceTree, textOf } from '../../course/tree.js';
import { affectedBy } from '../includes.js';
import { programNames, programPath, sourcesOf } from '../layout/layout.js';
import type { Admitted } from './admit.js';

// Nearly every program has these words, so an edit that uses them says nothing about which programs it affects.
const EVERYDAY_WORDS = /^(int|void|char|uint|unsigned|long|short|const|struct|extern|static|define|include|SYSCALL)$/;

/** A program that the course lists, and that mentions nothing edited, builds as before. */
export function programsAtRisk(course: Course, { tree, changed, layout, original }: Admitted): string[] {
  const listed = programNames(layout);
  const sourceOf = (name: string): string => programPath(layout, 'source', name);
  if (course.unknownStart) {
    const calls = [course.calls.settickets, course.calls.getpinfo];
    const usesCalls = (path: string): boolean => wordsOf(textOf(tree.get(path))).some((word) => calls.includes(word));
    return listed.filter((name) => !tree.has(sourceOf(name)) || usesCalls(sourceOf(name)));
  }
  if (original.lists.library.some((object) => !layout.lists.library.includes(object))) return listed;
  const library = new Set([
    ...sourcesOf(original.lists.library, course.files),
    ...sourcesOf(layout.lists.library, tree),
  ]);
  const edits = changed
    .filter((path) => course.files.has(path))
    .filter((path) => path.endsWith('.h') || library.has(path) || path === course.conventions.calls.stub.file)
    .map((path) => ({
      words: editedWords(course.files, tree, path),
      includers: path.endsWith('.h') ? affectedBy(tree, [path]) : undefined,
    }));
  const ofCourse = programNames(original);
  return listed.filter((name) => {
    const source = sourceOf(name);
    if (!ofCourse.includes(name) || changed.includes(source)) return true;
    const relevant = edits.filter(({ includers }) => includers?.has(source) ?? true);
    return wordsOf(textOf(tree.get(source))).some((word) => relevant.some(({ words }) => words.has(word)));
  });
}

// The names on removed lines, and the names that are new to the file.
function editedWords(before: SourceTree, after: SourceTree, path: string): Set<string> {
  const [oldText, newText] = [textOf(before.get(path)), textOf(after.get(path))];
  const keptLines = new Set(newText.split('\n').map((line) => line.trim()));
  const removed = oldText.split('\n').filter((line) => !keptLines.has(line.trim()));
  const oldWords = new Set(wordsOf(oldText));
  const words = [...wordsOf(removed.join('\n')), ...wordsOf(newText).filter((word) => !oldWords.has(word))];
  return new Set(words.filter((word) => !EVERYDAY_WORDS.test(word)));
}

function wordsOf(source: string): string[] {
  return source.replace(/\/\/.*/g, '').match(/[A-Za-z_]\w*/g) ?? [];
}

export function stemOf(path: string): string {
  return path.replace(/\.\w+$/, '');
}
