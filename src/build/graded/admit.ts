// Decides what a graded build takes from a submission whose start is known: plain sources, plain names in three lists,
// plain -D flags, the names of system calls, and the address at which programs are linked. Nothing else.
import { posix } from 'node:path';
import type { Course } from '../../course/open.js';
import { changedPaths, fileOf, type SourceFile, type SourceTree, textOf } from '../../course/tree.js';
import type { Note } from '../../support/note.js';
import { affectedBy, confineIncludes } from '../includes.js';
import { type Layout, LIST_ROLES, type Lists, layoutOf, programNames, programPath } from '../layout/layout.js';
import { withoutProducts } from '../products.js';

export interface Admitted {
  /** The course's files with the submission's sources laid over them. */
  tree: SourceTree;
  /** The sources that the submission added, edited or removed. */
  changed: string[];
  /** The course's layout, with the submission's lists and flags. */
  layout: Layout;
  /** The course's own. */
  original: Layout;
  notes: Note[];
}

// No character here means anything to make or a shell, and with one dot no name can shadow a script or a makefile.
const WORD = String.raw`\w[\w+-]{0,63}`;
const SOURCE = new RegExp(String.raw`^(${WORD}/){0,4}${WORD}\.(c|h|S|inc)$`);
const OBJECT = new RegExp(String.raw`^(${WORD}/){0,4}${WORD}\.o$`);
const PROGRAM = new RegExp(`^${WORD}$`);
const LINK_ADDRESS =
  /(?<=^\t.{0,200} -e main -Ttext[ =]|^USER_LDFLAGS.{0,200}--section-start=\.text=)(?:0x)?[\da-f]{1,8}(?=\s)/gim;
const MAX_LIST_ENTRIES = 200;

/** `products` are the names that the course's own build creates. */
export function admit(course: Course, submitted: SourceTree, products: Iterable<string>): Admitted {
  const original = layoutOf(course.files, course.make);
  if (course.unknownStart) return asItStands(course, submitted);
  const edited = layoutOf(submitted, course.make, original);
  const start = withoutProducts(course.files, original);
  const tree = new Map(start);
  const names = new NameRegister([...course.files.keys(), ...products]);
  const changed: string[] = [];
  const leftOut: string[] = [];
  for (const path of changedPaths(course.files, submitted).filter((name) => !original.makefiles.includes(name))) {
    const file = submitted.get(path);
    if (isPlainSource(path) && !course.protectedSources.includes(path) && (tree.has(path) || names.claim(path))) {
      changed.push(path);
      if (file) tree.set(path, file);
      else tree.delete(path);
    } else if (path === course.conventions.calls.stub.file && file) {
      changed.push(path);
      tree.set(path, withStubs(course, file));
    } else if (start.has(path) || !course.files.has(path)) {
      leftOut.push(path);
    }
  }
  for (const path of changed) if (tree.has(path) && isPlainSource(path)) tree.set(path, confined(path, tree));

  for (const path of original.makefiles) tree.set(path, withLinkAddress(course.files.get(path), submitted.get(path)));
  for (const [path, file] of withOwnCall(course, original)) tree.set(path, file);

  const { lists, isWhole } = admitLists(original, edited);
  const { defines, refusesWarnings } = edited.makefiles.length > 0 ? edited : original;
  const notes = [
    ...leftOutNotes(course, original, leftOut, isWhole),
    ...hostToolNotes(course, original, tree, changed),
  ];
  return { tree, changed, layout: { ...original, lists, defines, refusesWarnings }, original, notes };
}

/** With no known start the tree's own Makefile runs, so nothing is gained by leaving out its scripts. */
function asItStands({ files, make }: Course, submitted: SourceTree): Admitted {
  const layout = layoutOf(submitted, make);
  const changed = changedPaths(files, submitted);
  return { tree: withoutProducts(submitted, layout), changed, layout, original: layout, notes: [] };
}

export function isPlainSource(path: string): boolean {
  return SOURCE.test(path);
}

function confined(path: string, tree: SourceTree): SourceFile {
  return { content: Buffer.from(confineIncludes(path, textOf(tree.get(path)), tree), 'latin1'), executable: false };
}

// An earlier project often has students unmap page 0. Their kernel then runs only programs that are linked above it.
function withLinkAddress(course: SourceFile | undefined, submitted: SourceFile | undefined): SourceFile {
  const address = textOf(submitted).match(LINK_ADDRESS)?.[0];
  return fileOf(textOf(course).replace(LINK_ADDRESS, (own) => address ?? own));
}

/** Where a script writes the stubs of the system calls, the course's script runs, with the submission's list of calls. */
function withStubs({ files, conventions }: Course, submitted: SourceFile): SourceFile {
  const { file, macro } = conventions.calls.stub;
  const entry = new RegExp(
    String.raw`(?<=^|;)[ \t]*${macro} ?\( ?["']?(\w{1,63})["']? ?\)[ \t]*(?:;|(?=\s*(?![^])))`,
    'gm',
  );
  const calls = [...textOf(submitted).replace(/#.*/g, '').matchAll(entry)].map(([, name]) => `${macro}("${name}");\n`);
  return fileOf(`${textOf(files.get(file)).replace(entry, '')}\n${calls.join('')}`);
}

/** The course's test program, with settickets renamed if the description gives the call another name. */
function withOwnCall({ files, testProgram, calls }: Course, layout: Layout): SourceTree {
  const path = programPath(layout, 'source', testProgram ?? '');
  const text = textOf(files.get(path));
  const renamed = text.replace(/\bsettickets\b/g, calls.settickets);
  return new Map(renamed === text ? [] : [[path, fileOf(renamed)]]);
}

function admitLists(original: Layout, edited: Layout): { lists: Lists; isWhole: boolean } {
  const lists = { ...original.lists };
  let isWhole = edited.otherStatements.join('\n') === original.otherStatements.join('\n');
  const isPlainProgram = (entry: string): boolean => PROGRAM.test(programNames(original, [entry])[0] ?? '');
  const hasOwnRule = (entry: string): boolean =>
    programNames(original, [entry])
      .map((name) => programPath(original, 'product', name))
      .some((product) => edited.ruleTargets.has(product) && !original.ruleTargets.has(product));
  for (const role of LIST_ROLES) {
    const words = edited.lists[role];
    const plain = words.filter((word) => (role === 'programs' ? isPlainProgram(word) : OBJECT.test(word)));
    // A program with a rule of its own may need that rule, and the course's Makefile does not have it.
    const taken = plain.filter((word) => role !== 'programs' || !hasOwnRule(word));
    // A list that only running make would give is not guessed at: the course's entries stay.
    const base = plain.length < words.length || words.length === 0 ? original.lists[role] : [];
    lists[role] = [...new Set([...base, ...taken])].slice(0, MAX_LIST_ENTRIES);
    isWhole &&= taken.length === words.length && words.length <= MAX_LIST_ENTRIES;
  }
  return { lists, isWhole };
}

function leftOutNotes(course: Course, { names }: Layout, paths: string[], makefileIsWhole: boolean): Note[] {
  const edits = paths.filter((path) => course.files.has(path));
  const additions = paths.filter((path) => !course.files.has(path));
  const sentences = [
    edits.length > 0 && `Grading used the course's own ${listOf(edits)}, without the submission's edits.`,
    additions.length > 0 && `Grading left out ${listOf(additions)}: it takes only plainly named source files.`,
    !makefileIsWhole &&
      `From the Makefile, grading took only the plain names listed in ${names.kernel}, ${names.library} and ${names.programs}, and its -D flags.`,
  ].filter(Boolean);
  return sentences.length > 0 ? [{ id: 'left-out', summary: sentences.join(' ') }] : [];
}

// mkfs is built from the course's headers. A line that is added to one is harmless, but a changed line may mean that
// the kernel now expects another layout of the disk.
function hostToolNotes(course: Course, { hostTools }: Layout, tree: SourceTree, changed: string[]): Note[] {
  const linesOf = (files: SourceTree, path: string): string[] => textOf(files.get(path)).split(/\r?\n/);
  const headers = changed.filter((path) => {
    if (!path.endsWith('.h') || !course.files.has(path)) return false;
    const kept = new Set(linesOf(tree, path));
    if (linesOf(course.files, path).every((line) => kept.has(line))) return false;
    const affected = affectedBy(course.files, [path]);
    return hostTools.some(({ source }) => affected.has(source));
  });
  if (headers.length === 0) return [];
  const summary = `The kernel was built with the edits to ${listOf(headers)}, but mkfs, which lays out fs.img, was built without them.`;
  return [{ id: 'host-headers', summary }];
}

function listOf(paths: string[]): string {
  const shown = paths.slice(0, 8).map((path) => (path.length > 80 ? `${path.slice(0, 77)}...` : path));
  return shown.join(', ') + (paths.length > shown.length ? ` and ${paths.length - shown.length} more` : '');
}

/** Keeps a new file from taking the place of another, also where the file system ignores case. */
class NameRegister {
  private readonly files = new Set<string>();
  private readonly folders = new Set<string>();

  constructor(paths: string[]) {
    for (const path of paths) this.claim(path);
  }

  claim(path: string): boolean {
    const name = path.toLowerCase();
    const parents: string[] = [];
    for (let parent = posix.dirname(name); parent !== '.'; parent = posix.dirname(parent)) parents.push(parent);
    if (this.files.has(name) || this.folders.has(name) || parents.some((parent) => this.files.has(parent)))
      return false;
    this.files.add(name);
    for (const parent of parents) this.folders.add(parent);
    return true;
  }
}
