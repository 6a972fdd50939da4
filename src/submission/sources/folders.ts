// Finds the source files in a hand-in: copies of the course's whole folder, and loose files that the student changed.
import { pathOfName, type SourceTree, textOf } from '../../course/tree.js';
import { decodeText } from '../files/encoding.js';
import { baseName, folderOf, isLeftover } from '../files/kinds.js';
import { coversAll, HOMEWORK_FILES, TOPIC } from '../homework.js';
import type { HandedFile } from '../submission.js';

export interface SourceFolder {
  /** With its final slash, or empty. */
  root: string;
  whole: boolean;
  /** It adds lines that speak of the homework's subject. */
  onTopic: boolean;
  sources: Source[];
}

export interface Source {
  /** Where it belongs in the course. */
  path: string;
  file: HandedFile;
}

export const CODE_FILE = /\.([chS]|ld|mk)$|^Makefile$|(^|\/)(usys|stubs)\.pl$/;
/** People clean a folder before they pack it, but with less than this of the course it is only some loose files. */
const SHARE_OF_COURSE = 0.6;
/** Of the words in the course's file, how many an edited one keeps. Under another name it takes more to be sure. */
const KEPT_WORDS = { sameName: 0.5, otherName: 0.8 };
const LONGEST_COMPARED = 256 * 1024;

export function findCourseCopies(files: HandedFile[], course: SourceTree): SourceFolder[] {
  const counts = new Map<string, number>();
  for (const { path } of files) {
    // Each way to split the path into a root and a path of the course.
    for (let root = folderOf(path); ; root = folderOf(root.slice(0, -1))) {
      if (course.has(path.slice(root.length))) counts.set(root, (counts.get(root) ?? 0) + 1);
      if (root === '') break;
    }
  }
  const roots = [...counts].filter(([, count]) => count >= SHARE_OF_COURSE * course.size).map(([root]) => root);
  const innermost = (path: string): string | undefined =>
    roots.filter((root) => path.startsWith(root)).sort((a, b) => b.length - a.length)[0];
  const owners = files.map(({ path }) => innermost(path));
  return roots.map((root) => {
    const inside = files.filter((_, index) => owners[index] === root);
    const sources = inside.map((file) => ({ path: file.path.slice(root.length), file }));
    return { root, whole: true, onTopic: isOnTopic(sources, course), sources };
  });
}

/** The folders that hold an edited file of the course, each with the code that lies beside it. */
export function findLooseSources(files: HandedFile[], course: SourceTree): SourceFolder[] {
  return [...byFolder(files.filter(({ path }) => !isLeftover(path)))].flatMap(([root, inside]) => {
    const makefile = inside.find(({ path }) => baseName(path) === 'Makefile');
    const built = wordsOf(makefile ? textIn(makefile) : '');
    const sources = inside.flatMap((file) => {
      const path = pathInCourse(file, course, built);
      return path === undefined ? [] : [{ path, file }];
    });
    const onTopic = isOnTopic(sources, course);
    const isOurs = onTopic || sources.some((source) => isVersionOfCourseFile(source, course));
    return isOurs ? [{ root, whole: false, onTopic, sources }] : [];
  });
}

/** Whether it has every file that a solution changes. */
export function isWholeFolder({ sources }: SourceFolder, course: SourceTree): boolean {
  const paths = sources.map(({ path }) => path);
  return coversAll(HOMEWORK_FILES, paths, course);
}

export function isVersionOfCourseFile({ path, file }: Source, course: SourceTree): boolean {
  return course.has(path) && keptWords(textOf(course.get(path)), textIn(file)) >= KEPT_WORDS.sameName;
}

/** Platforms, browsers and editors rename files: `proc-1.c`, `proc (2).c`, `student_12_proc.c`, `Makefile.txt`. */
function pathInCourse(file: HandedFile, course: SourceTree, built: Set<string>): string | undefined {
  const name = baseName(file.path);
  const inFolder = `${baseName(folderOf(file.path).slice(0, -1))}/${name}`;
  const path = course.has(inFolder) ? inFolder : pathOfName(course, name);
  if (path) return CODE_FILE.test(name) || isVersionOfCourseFile({ path, file }, course) ? path : undefined;
  // Where the course has folders, a new file stays in its own, or else goes with the programs or with the kernel.
  const neighbour = /\bmain\s*\(/.test(textIn(file)) ? 'init.c' : 'proc.c';
  const isCourseFolder = [...course.keys()].some((other) => folderOf(other) === folderOf(inFolder));
  const asNew = isCourseFolder ? inFolder : folderOf(pathOfName(course, neighbour) ?? '') + name;
  const stem = name.replace(/\..*/, '');
  // A copy that the Makefile builds, such as lotterytest2.c, is a file of its own.
  if (built.has(stem) && !course.has(stem) && CODE_FILE.test(name)) return asNew;
  const parts = partsOf(name);
  const original = [...course.keys()].find(
    (path) =>
      CODE_FILE.test(path) &&
      partsOf(baseName(path)).every((part) => parts.includes(part)) &&
      keptWords(textOf(course.get(path)), textIn(file)) >= KEPT_WORDS.otherName,
  );
  return original ?? (CODE_FILE.test(name) ? asNew : undefined);
}

function isOnTopic(sources: Source[], course: SourceTree): boolean {
  return sources.some(({ path, file }) => {
    if (!course.has(path) || !CODE_FILE.test(path)) return false;
    const original = textOf(course.get(path)).split('\n');
    const known = new Set(original.map((line) => line.trim()));
    const lines = textIn(file).split('\n');
    return lines.some((line) => TOPIC.test(line) && !known.has(line.trim()));
  });
}

/** Words, because a new layout changes every line. */
function keptWords(original: string, edited: string): number {
  const [before, after] = [wordsOf(original), wordsOf(edited)];
  return [...before].filter((word) => after.has(word)).length / before.size;
}

function wordsOf(text: string): Set<string> {
  return new Set(text.match(/[a-z]\w*/gi));
}

function partsOf(name: string): string[] {
  return name.toLowerCase().match(/[a-z]+/g) ?? [];
}

function textIn({ content }: HandedFile): string {
  return decodeText(content.subarray(0, LONGEST_COMPARED), () => {}) ?? '';
}

function byFolder(files: HandedFile[]): Map<string, HandedFile[]> {
  const folders = new Map<string, HandedFile[]>();
  for (const file of files) {
    const folder = folderOf(file.path);
    if (!folders.get(folder)?.push(file)) folders.set(folder, [file]);
  }
  return folders;
}
