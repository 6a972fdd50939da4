// Lays a hand-in's source files over the course.
import { type SourceFile, type SourceTree, sameContent, textOf } from '../../course/tree.js';
import { SubmissionError } from '../../support/errors.js';
import { bytesOf, decodeText } from '../files/encoding.js';
import { baseName } from '../files/kinds.js';
import { laterByName, laterByTime } from '../files/later.js';
import { HOMEWORK_FILES, OTHER_HOMEWORK } from '../homework.js';
import { listed, Notes, oneLine } from '../notes.js';
import { WRITE_AGAIN } from '../patch/patch.js';
import { CODE_FILE, isVersionOfCourseFile, type Source, type SourceFolder } from './folders.js';

export interface Overlay {
  name: string;
  /** The course's tree with the files in it, not yet screened. */
  tree: SourceTree;
  notes: Notes;
}

type Version = Source & { read: SourceFile };

/** Throws a SubmissionError if a file is only an excerpt, or is there in versions whose order cannot be told. */
export function overlay(all: SourceFolder[], course: SourceTree): Overlay {
  const notes = new Notes();
  const folders = ofThisHomework(all);
  for (const folder of all) if (!folders.includes(folder)) notes.add('other-homework', nameOf(folder));
  const versions = new Map<string, Source[]>();
  for (const folder of folders) {
    for (const source of folder.sources) {
      if (isLost(source, course)) notes.add('empty-sources', source.file.path);
      else if (!folder.whole && isExcerpt(source, course)) throw onlyAnExcerpt(source);
      else if (!versions.get(source.path)?.push(source)) versions.set(source.path, [source]);
    }
  }
  const tree = new Map(course);
  for (const [path, sources] of versions) {
    const read = sources.map((one) => ({ ...one, read: readSource(one, course) }));
    const source = read.reduce((a, b) => laterOf(a, b, course, notes));
    if (baseName(source.file.path) !== baseName(path)) notes.add('renamed-sources', `${source.file.path} (${path})`);
    tree.set(path, readSource(source, course, notes));
  }
  for (const folder of folders) notes.add(folder.whole ? 'source-folder' : 'source-files', nameOf(folder));
  return { name: listed(folders.map(nameOf)), tree, notes };
}

export function readSource({ path, file }: Source, course: SourceTree, notes: Notes = new Notes()): SourceFile {
  const original = course.get(path);
  const asHanded = { content: file.content, executable: original?.executable ?? false };
  if (original && sameContent(original, asHanded)) return original;
  const text = decodeText(file.content, (id) => id !== 'latin-1' && notes.add(id, path));
  return text === undefined ? asHanded : { ...asHanded, content: bytesOf(text) };
}

/** Later homeworks are often built on this one, and so speak of its subject too. */
export function ofThisHomework(folders: SourceFolder[]): SourceFolder[] {
  const onTopic = folders.filter((folder) => folder.onTopic);
  const namedRight = onTopic.filter(({ root }) => !OTHER_HOMEWORK.test(root));
  return [namedRight, onTopic].find((some) => some.length > 0) ?? folders;
}

function laterOf(a: Version, b: Version, course: SourceTree, notes: Notes): Version {
  const matters = course.has(a.path) || CODE_FILE.test(a.path);
  if (!matters || sameContent(a.read, b.read)) return a;
  const hasOwnName = ({ path, file }: Source): number => Number(baseName(file.path) === baseName(path));
  const order =
    laterByName(a.file.path, b.file.path) ||
    hasOwnName(a) - hasOwnName(b) ||
    laterByTime(a.file.modified, b.file.modified);
  if (order === 0) {
    const names = `${oneLine(a.file.path)} and ${oneLine(b.file.path)}`;
    throw new SubmissionError(`There is no patch, and ${names} differ: nothing says which is later.`, WRITE_AGAIN);
  }
  notes.add('superseded', (order > 0 ? b : a).file.path);
  return order > 0 ? a : b;
}

/** A failed copy or upload leaves an empty file. */
function isLost({ path, file }: Source, course: SourceTree): boolean {
  return file.content.length === 0 && textOf(course.get(path)) !== '';
}

function isExcerpt(source: Source, course: SourceTree): boolean {
  return (
    HOMEWORK_FILES.includes(baseName(source.path)) && course.has(source.path) && !isVersionOfCourseFile(source, course)
  );
}

function onlyAnExcerpt({ path, file }: Source): SubmissionError {
  const problem = `There is no patch, and ${oneLine(file.path)} lacks most of the course's ${path}: it is not the whole file.`;
  return new SubmissionError(problem, WRITE_AGAIN);
}

function nameOf({ root }: SourceFolder): string {
  return root.slice(0, -1) || 'the files named';
}
