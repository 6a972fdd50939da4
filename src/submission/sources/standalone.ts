// A tree whose starting code is not known is graded as it stands.
import { COURSES } from '../../course/descriptions.js';
import { fittedTo } from '../../course/fitted.js';
import type { Course } from '../../course/open.js';
import { familyOf } from '../../course/traits/families.js';
import { fileOf, pathOfName, type SourceFile, type SourceTree, textOf } from '../../course/tree.js';
import type { Note } from '../../support/note.js';
import { baseName } from '../files/kinds.js';
import { TOPIC } from '../homework.js';
import { listed, type Notes, oneLine } from '../notes.js';
import { Screen } from '../plan/screen.js';
import type { Start } from '../submission.js';
import type { KernelTree } from './kernel-trees.js';
import { readSource } from './overlay.js';

/** A solution changes a fifth of the course's sources, and earlier homeworks in the same tree some more. */
const SHARE_OF_A_KNOWN_START = 0.5;
const HOMEWORK_WORDS = /ticket|lottery|pstat|pinfo/i;
/** The scheduler, a count of a process's ticks, or a generator by its name, its large constants or its xor. */
const SCHEDULING_CODE = /\bscheduler\s*\(void|->\w*tick|rand|seed|\b\d{5}|\^/i;
const SOURCE = /\.[chS]$/;

/** Whether the tree grew from these files: it has most of their sources, at the same paths, unchanged but for blanks. */
export function growsFrom({ sources }: KernelTree, start: SourceTree): boolean {
  const bare = (file: Pick<SourceFile, 'content'> | undefined): string =>
    textOf(file && { ...file, executable: false }).replace(/\s+/g, '');
  const kept = sources.filter(
    ({ path, file }) => SOURCE.test(path) && start.has(path) && bare(file) === bare(start.get(path)),
  );
  return kept.length > SHARE_OF_A_KNOWN_START * [...start.keys()].filter((path) => SOURCE.test(path)).length;
}

/** The tree's own files, repaired and screened like any hand-in's. */
export function filesOfTree({ sources }: KernelTree, notes: Notes): SourceTree {
  const none: SourceTree = new Map();
  const read = sources.map((source) => [source.path, fileOf(textOf(readSource(source, none, notes)))] as const);
  return new Screen(none).tree(new Map(read), notes);
}

/** xv6's own .gitignore hides mkfs/, so a repository that was begun from a copy of the files lacks it. */
export function withLostSources(tree: SourceTree, course: Course): SourceTree {
  const isLost = (path: string): boolean => course.protectedSources.includes(path) && !pathOfName(tree, baseName(path));
  const lost = familyOf(tree.keys())?.id === course.family.id ? [...course.files].filter(([path]) => isLost(path)) : [];
  return new Map([...tree, ...lost]);
}

export function unknownStart(course: Course, tree: SourceTree, whose: 'own' | 'foreign'): Start {
  return { ...fittedTo(course, tree), commit: 'unknown', files: presumedStart(tree), unknownStart: whose };
}

/** The tree without the code that deals with the homework. That code then counts as the student's. */
export function presumedStart(tree: SourceTree): SourceTree {
  const kept = [...tree].flatMap(([path, file]): [string, SourceFile][] => {
    const text = textOf(file);
    if (!SOURCE.test(path) || !(HOMEWORK_WORDS.test(text) || /^(proc\.[ch]|.*rand.*)$/i.test(baseName(path))))
      return [[path, file]];
    // Each piece is a function, with what stands above it.
    const pieces = text.split(/(?<=\n\}[^\n]{0,80}\n)/);
    const isMixed = path.endsWith('.c') && !/rand/i.test(baseName(path)) && TOPIC.test(text);
    const others = pieces.filter((piece) => !HOMEWORK_WORDS.test(piece) && !SCHEDULING_CODE.test(piece));
    return isMixed && others.length > 0 ? [[path, fileOf(others.join(''))]] : [];
  });
  return new Map(kept);
}

export function standaloneNotes(course: Course, [tree, ...others]: KernelTree[]): Note[] {
  const isSameFamily = tree.family?.id === course.family.id;
  const kind = isSameFamily
    ? `another version of ${tree.title} than the one that the course ${course.name} starts from`
    : `${tree.title}, and the course ${course.name} starts from ${course.family.title}`;
  const fitting = Object.values(COURSES).find(
    ({ family, handIn }) => !isSameFamily && family.id === tree.family?.id && handIn === 'tree',
  );
  const advice = fitting ? ` With --course ${fitting.name}, hw4 would know its starting code.` : '';
  return [
    {
      id: 'other-kernel',
      summary: `${nameOf(tree)} is ${kind}. It was graded by the course's rules all the same.${advice}`,
    },
    {
      id: 'unknown-start',
      summary:
        'The starting code is not known, so the tree was graded as it stands, with its own Makefile. hw4 cannot tell ' +
        'which lines the student wrote, or whether usertests was edited, and does not compare the work with others.',
    },
    ...otherTreesNotes(others),
  ];
}

export function otherTreesNotes(passedOver: KernelTree[]): Note[] {
  const rivals = passedOver.filter(({ relevance }) => relevance > 0).map(nameOf);
  return rivals.length > 0
    ? [
        {
          id: 'other-trees',
          summary: `These folders hold a kernel with tickets too, and were not graded: ${listed(rivals)}.`,
        },
      ]
    : [];
}

export function nameOf({ root }: KernelTree): string {
  return oneLine(root.slice(0, -1)) || 'The tree';
}
