// What work says about its own course: the commit that it began at, and whether it is another course's altogether.
import { COURSES, type CourseDescription } from '../course/descriptions.js';
import type { Course } from '../course/open.js';
import { FAMILIES } from '../course/traits/families.js';
import { pathOfName } from '../course/tree.js';
import { SubmissionError, UsageError } from '../support/errors.js';
import type { Note } from '../support/note.js';
import { byteString } from './files/encoding.js';
import { baseName, folderOf, hasPatchName, isPartnerFile } from './files/kinds.js';
import { oneLine } from './notes.js';
import { blobId } from './series/history.js';
import { CODE_FILE, findCourseCopies } from './sources/folders.js';
import type { KernelTree } from './sources/kernel-trees.js';
import { growsFrom, nameOf, otherTreesNotes } from './sources/standalone.js';
import type { HandedFile, Start } from './submission.js';

export interface Placed {
  /** The chosen course, at the commit where the work began. */
  course: Course;
  start?: Start;
  /** The files that are the work. */
  files: HandedFile[];
  notes: Note[];
}

const MOST_LOOSE_FILES = 10;
const LONGEST_READ = 512 * 1024;
const VERSION_IN_PATCH = /^diff --git a\/(\S{1,200}) .*\n(?:(?:old|new) mode.*\n){0,2}index ([0-9a-f]{7,40})\.\./gm;

/**
 * Undefined if the first of the whole kernels in the work did not grow from any commit of the course, and the course
 * takes such work. Throws a UsageError if that kernel is of a kind that hw4 cannot run, which is no fault of the student's.
 */
export async function placeWork(
  chosen: Course,
  handed: HandedFile[],
  trees: KernelTree[],
): Promise<Placed | undefined> {
  const tree = treeThatCounts(chosen, handed, trees);
  if (tree && !tree.family) throw cannotRun(tree);
  if (tree && tree.family?.id !== chosen.family.id) return undefined;
  const files =
    chosen.handIn === 'tree' ? withoutStrayPatches(withoutLesserTrees(handed, tree, trees), chosen) : handed;
  const behind = chosen.earlierStarts && (await import('../course/origin/earlier.js')).courseBehind;
  const course = behind ? await behind(chosen, versionsIn(tree?.sources ?? looseSources(files, chosen))) : chosen;
  if (tree && !growsFrom(tree, course.files)) return undefined;
  const passedOver = tree ? trees.filter((other) => isLesser(other, tree)) : [];
  const notes = [...otherCourseNotes(chosen, files), ...otherTreesNotes(passedOver)];
  if (course === chosen) return { course, files, notes };
  const { commit, family, kernel, conventions, protectedSources } = course;
  const start = { commit, files: course.files, family, kernel, conventions, protectedSources };
  const summary = `The work began at an earlier commit of the course, ${commit.slice(0, 7)}, and was graded on that.`;
  return { course, start, files, notes: [...notes, { id: 'earlier-start', summary }] };
}

/** The whole kernel that is the work, for a course that takes any. An untouched one beside patches is only their start. */
export function treeThatCounts(
  { handIn }: CourseDescription,
  files: HandedFile[],
  [tree]: KernelTree[],
): KernelTree | undefined {
  if (handIn !== 'tree' || !tree) return undefined;
  return tree.relevance > 0 || !files.some(({ path }) => hasPatchName(path) && !path.startsWith(tree.root))
    ? tree
    : undefined;
}

/** The true reason why work does not apply, if it is that the work is for another kind of xv6. */
export function otherKernelFault(
  course: Course,
  files: HandedFile[],
  trees: KernelTree[],
): SubmissionError | undefined {
  const own = `the course ${course.name} is on ${course.family.title}`;
  const [tree] = trees;
  if (tree && trees.every(({ family }) => family?.id !== course.family.id)) {
    const way = tree.family ? ' To grade it by the rules of the OSTEP book instead, use --course ostep.' : '';
    return new SubmissionError(
      `${nameOf(tree)} is ${tree.title}, but ${own}.`,
      `Do the work in the course's code, which \`hw4 init\` gets.${way}`,
    );
  }
  const path = [...(course.files.has('kernel/proc.c') ? [] : files)].find((file) =>
    /^\+\+\+ \S*kernel\/proc\.c\b/m.test(textIn(file)),
  )?.path;
  if (!path) return undefined;
  return new SubmissionError(
    `${oneLine(path)} changes kernel/proc.c, so it is for an xv6 that has a kernel/ folder, but ${own}.`,
    'Patches need the code that they were made on: hand in the whole tree, or choose the course that has that code.',
  );
}

/** For some loose files of a kernel that is not the course's. They show it by a header that only that family has. */
export function looseKernelFault(course: Course, files: HandedFile[]): SubmissionError | undefined {
  const core = files.filter(({ path }) => /^(sys)?(proc|call)\.c$/.test(baseName(path)));
  const familyOfFile = (file: HandedFile): string | undefined => {
    const headers = [...textIn(file).matchAll(/^#include "(?:\w+\/)?(\w+\.h)"/gm)].map(([, name]) => name);
    const foreign = headers.filter((name) => !pathOfName(course.files, name));
    return FAMILIES.findLast(({ marks }) => foreign.some((name) => marks.includes(name)))?.title;
  };
  const titles = core.slice(0, MOST_LOOSE_FILES).map(familyOfFile);
  const at = titles.findIndex(Boolean);
  // The files of another homework may lie beside this one's.
  const folders = new Set(core.map(({ path }) => folderOf(path)));
  if (at < 0 || folders.size > 1 || files.some(({ path }) => hasPatchName(path))) return undefined;
  return new SubmissionError(
    `${oneLine(core[at].path)} is from ${titles[at]}, and the hand-in holds only a part of that kernel. The course ${course.name} is on ${course.family.title}.`,
    'Hand in the whole tree with its Makefile, or choose the course that has the rest of that code.',
  );
}

function cannotRun(tree: KernelTree): UsageError {
  return new UsageError(
    `${nameOf(tree)} is ${tree.title}, which hw4 cannot grade.`,
    `hw4 grades ${FAMILIES.map(({ title }) => title).join('; ')}; and their forks.`,
  );
}

function looseSources(files: HandedFile[], course: Course): { path: string; file: HandedFile }[] {
  return files.map((file) => ({ path: pathOfName(course.files, baseName(file.path)) ?? file.path, file }));
}

// A course's repository often holds a kernel for each project. Between equals, their names and times decide later on.
function withoutLesserTrees(files: HandedFile[], best: KernelTree | undefined, trees: KernelTree[]): HandedFile[] {
  const lesser = trees.filter((tree) => best && isLesser(tree, best));
  const dropped = new Set(lesser.flatMap(({ sources }) => sources.map(({ file }) => file)));
  return files.filter((file) => !dropped.has(file) || isPartnerFile(file.path));
}

function isLesser(tree: KernelTree, best: KernelTree): boolean {
  return tree.relevance < best.relevance || tree.family !== best.family;
}

// Where the tree is the hand-in, a patch in it is only a snapshot, and often an old one.
function withoutStrayPatches(files: HandedFile[], course: Course): HandedFile[] {
  const hasTree = findCourseCopies(files, course.files).some(({ onTopic }) => onTopic);
  return hasTree ? files.filter(({ path }) => !hasPatchName(path) || pathOfName(course.files, baseName(path))) : files;
}

function versionsIn(sources: { path: string; file: HandedFile }[]): Map<string, string[]> {
  const versions = new Map<string, string[]>();
  const add = (path: string, id: string): unknown => versions.get(path)?.push(id) ?? versions.set(path, [id]);
  for (const { path: own, file } of sources) {
    const text = textIn(file);
    add(own, blobId({ content: Buffer.from(text, 'latin1') }));
    if (!CODE_FILE.test(baseName(file.path))) for (const [, path, id] of text.matchAll(VERSION_IN_PATCH)) add(path, id);
  }
  return versions;
}

function otherCourseNotes(chosen: CourseDescription, files: HandedFile[]): Note[] {
  const code = files.filter(({ path }) => hasPatchName(path) || CODE_FILE.test(baseName(path)));
  const texts = code.map((file) => `${baseName(file.path)}\n${textIn(file)}`);
  const telltales = new Set(Object.values(COURSES).flatMap((course) => course.telltales));
  const found = [...telltales].filter((word) => texts.some((text) => text.includes(word)));
  const fit = (course: CourseDescription): number =>
    found.reduce((sum, word) => sum + (course.telltales.includes(word) ? 1 : -1), 0);
  const [best] = Object.values(COURSES)
    .filter((course) => course.telltales.slice(0, 2).every((word) => found.includes(word)))
    .sort((a, b) => fit(b) - fit(a));
  if (!best || fit(best) <= fit(chosen)) return [];
  const signs = best.telltales.filter((word) => found.includes(word) && !chosen.telltales.includes(word));
  const summary = `This looks like work for the course ${best.name}, not ${chosen.name}: it has ${signs.join(' and ')}. If so, use --course ${best.name}.`;
  return [{ id: 'other-course', summary }];
}

function textIn({ content }: HandedFile): string {
  return byteString(content.subarray(0, LONGEST_READ)).replaceAll('\r\n', '\n');
}
