// Where a tree keeps its parts, and what its makefiles call them. Lists and products are found by what they hold and by
// what depends on them, so their names and folders may be anything.
import { posix } from 'node:path';
import type { MakeVariables } from '../../course/settings.js';
import { pathOfName, type SourceTree } from '../../course/tree.js';
import { stemIn, withStem } from './make-variables.js';
import { type Makefiles, type Rule, readMakefiles } from './read-makefiles.js';

export const LIST_ROLES = ['kernel', 'library', 'programs'] as const;
export type ListRole = (typeof LIST_ROLES)[number];

/** The kernel's objects, the objects that every program is linked with, and the programs on the disk. */
export type Lists = Record<ListRole, string[]>;

export interface Layout {
  /** The Makefile, and those that it includes. */
  makefiles: string[];
  /** The variable that holds each list, such as `UPROGS`. */
  names: Record<ListRole, string>;
  lists: Lists;
  /** The paths that belong to a program, with `%` for its name: such as `user/%`, `user/%.c`, `user/%.o`, `user/bin/%`. */
  program: Record<'entry' | 'source' | 'object' | 'product', string>;
  products: Products;
  /** Programs that the build compiles for the host and runs there, each with its source. */
  hostTools: { product: string; source: string }[];
  /** What the file system holds besides programs. */
  diskFiles: string[];
  /** The macros that the compiler's flags define, as `NAME` or `NAME=value`. Only plain ones. */
  defines: string[];
  /** Whether the flags have -Werror. */
  refusesWarnings: boolean;
  /** The files that have a rule of their own, each with what it is made from. */
  ruleTargets: Map<string, string[]>;
  /** The patterns, such as `%.S`, from which a rule of the tree's own makes `%.o`. */
  compileRules: string[];
  /** Every statement but the assignments to the lists. */
  otherStatements: string[];
  /** Why make would stop. The lists are then as they were meant. */
  slip?: Makefiles['slip'];
}

export interface Products {
  /** A machine that loads the kernel's file itself has no boot disk. */
  boot?: string;
  fs: string;
  kernel: string;
}

const USUAL_NAMES = { kernel: 'OBJS', library: 'ULIB', programs: 'UPROGS' };
const USUAL_PRODUCTS = { boot: 'xv6.img', fs: 'fs.img', kernel: 'kernel' };
const PLAIN_DEFINE = /^-D([A-Za-z_]\w{0,63}(?:=[\w.+-]{0,64})?)$/;
const MOST_DEFINES = 50;
const MOST_DISK_FILES = 20;
/** hw4 reads and writes files at the paths of a layout, so none may lead out of the tree. */
const DOWNWARD_PATH = /^(?:[\w%][\w.+%-]{0,99}\/){0,6}[\w%][\w.+%-]{0,99}$/;

/** One grade asks for the same few layouts a dozen times. */
const known = new WeakMap<SourceTree, Map<string, Layout>>();

/** `original` is the layout of the tree that this one was edited from. Its lists then have the same names. */
export function layoutOf(tree: SourceTree, make: MakeVariables = {}, original?: Layout): Layout {
  const layouts = known.get(tree) ?? new Map<string, Layout>();
  const key = JSON.stringify([make, original?.names, original?.program]);
  const layout = layouts.get(key) ?? readLayout(tree, make, original);
  known.set(tree, layouts.set(key, layout));
  return layout;
}

function readLayout(tree: SourceTree, make: MakeVariables, original?: Layout): Layout {
  const { paths, variables, statements, slip, ...read } = readMakefiles(tree, make);
  const inside = (words: string[]): string[] => words.filter((word) => DOWNWARD_PATH.test(word));
  const rules = read.rules.map((rule) => ({
    ...rule,
    targets: inside(rule.targets),
    prerequisites: inside(rule.prerequisites),
  }));
  const values = variables.names.map((name) => ({ name, words: variables.words(name) }));
  const nameOf = (role: ListRole, fits: (words: string[]) => boolean): string => {
    const longestFirst = values.filter(({ words }) => fits(words)).sort((a, b) => b.words.length - a.words.length);
    const usual = variables.isSet(USUAL_NAMES[role]) ? undefined : longestFirst[0]?.name;
    return original?.names[role] ?? usual ?? USUAL_NAMES[role];
  };
  const areObjects = (words: string[]): boolean => words.length > 0 && words.every((word) => word.endsWith('.o'));
  const programs = nameOf('programs', (words) => !words.some(posix.extname) && entryFormIn(words) !== undefined);
  const { program, linkRule } = programForms(tree, variables.words(programs), rules);
  const names = {
    kernel: nameOf('kernel', (words) => areObjects(words) && words.some((word) => posix.basename(word) === 'proc.o')),
    library: nameOf('library', (words) => areObjects(words) && words.every((word) => needs(linkRule, word))),
    programs,
  };
  const [kernel, library, listed] = LIST_ROLES.map((role) => variables.words(names[role]));
  const products = productsOf(rules);
  const madeFrom = (path: string): string[] =>
    rules.filter(({ targets }) => targets.includes(path)).flatMap((rule) => rule.prerequisites);
  const onDisk = madeFrom(products.fs);
  // Some Makefiles first copy what goes on the disk into a folder.
  const documents = onDisk
    .filter((path) => /README|LICENSE|\.(md|txt)$/.test(path))
    .slice(0, MOST_DISK_FILES)
    .map((path) => madeFrom(path)[0] ?? path);
  const flags = values.flatMap(({ name }) =>
    /C(PP)?FLAGS$|^CC$/.test(name) ? flagsIn(variables.expand(`$(${name})`)) : [],
  );
  const ruleTargets = rules
    .filter((rule) => rule.hasRecipe)
    .flatMap((rule) => rule.targets.map((target) => [target, rule.prerequisites] as const));
  return {
    makefiles: paths,
    names,
    lists: { kernel, library, programs: listed },
    program: original?.program ?? program,
    products,
    hostTools: hostToolsAmong(onDisk, tree),
    diskFiles: [...new Set(documents)].filter((path) => !path.includes('/')),
    defines: [...new Set(flags.flatMap((flag) => PLAIN_DEFINE.exec(flag)?.[1] ?? []))].slice(0, MOST_DEFINES),
    refusesWarnings: flags.includes('-Werror'),
    ruleTargets: new Map(ruleTargets),
    compileRules: rules.flatMap(({ targets, prerequisites, hasRecipe }) =>
      hasRecipe && targets[0] === '%.o' ? prerequisites : [],
    ),
    otherStatements: statements.flatMap(({ text, variable = '' }) =>
      Object.values(names).includes(variable) ? [] : text,
    ),
    slip,
  };
}

/** One of the paths of the program that is run as `name`. */
export function programPath({ program }: Layout, part: keyof Layout['program'], name: string): string {
  return withStem(program[part], name);
}

/** The names by which the listed programs are run. Entries of another form are passed over. */
export function programNames({ program, lists }: Layout, entries: string[] = lists.programs): string[] {
  return entries.flatMap((entry) => stemIn(entry, program.entry) || []);
}

/** The .c and .S files that these objects are compiled from. */
export function sourcesOf(objects: string[], tree: SourceTree): string[] {
  return objects.flatMap((object) => {
    const beside = ['.c', '.S'].map((ending) => object.replace(/\.o$/, ending));
    return (
      beside.find((path) => tree.has(path)) ??
      beside.flatMap((path) => pathOfName(tree, posix.basename(path)) ?? [])[0] ??
      []
    );
  });
}

/** The .c and .S files that are linked into the kernel. */
export function kernelSources(tree: SourceTree, make?: MakeVariables): string[] {
  return sourcesOf(layoutOf(tree, make).lists.kernel, tree);
}

/** Every xv6 lists `init` and `sh`, and in the same way. */
function entryFormIn(words: string[]): string | undefined {
  const forms = words
    .filter((word) => /(^|[/_])init$/.test(word) && DOWNWARD_PATH.test(word))
    .map((word) => word.replace(/init$/, '%'));
  return forms.find((form) => words.includes(withStem(form, 'sh')));
}

function programForms(
  tree: SourceTree,
  entries: string[],
  rules: Rule[],
): { program: Layout['program']; linkRule?: Rule } {
  const listed = entryFormIn(entries);
  const beside = (listed ?? '_%').replace(/_?%$/, 'init.c');
  const source = (tree.has(beside) ? beside : (pathOfName(tree, 'init.c') ?? beside)).replace(/init\.c$/, '%.c');
  const folder = source.slice(0, source.lastIndexOf('/') + 1);
  const linkRule = rules.find(
    ({ targets: [target = ''], prerequisites: [first = ''] }) => /%$/.test(target) && /%\.o$/.test(first),
  );
  const patterns = linkRule ? [linkRule.targets[0], linkRule.prerequisites[0]] : ['_%', '%.o'];
  // As in make, a pattern rule that names no folder applies in every folder.
  const [product, object] = patterns.map((pattern) => (patterns.join().includes('/') ? pattern : folder + pattern));
  // A list that only `$(shell ...)` gives is taken to hold the programs' own paths.
  const entry = listed ?? product;
  return { program: { entry, source, object, product: linkRule ? product : entry }, linkRule };
}

function productsOf(rules: Rule[]): Products {
  const plain = rules.filter(({ targets }) => targets.length > 0 && !targets[0].includes('%'));
  const targetOf = (fits: (rule: Rule) => boolean): string | undefined =>
    plain.find((rule) => rule.hasRecipe && fits(rule))?.targets[0];
  const uses = ({ prerequisites }: Rule, name: RegExp): boolean =>
    prerequisites.some((path) => name.test(posix.basename(path)));
  const fs = targetOf((rule) => uses(rule, /^mkfs/) && !/mkfs[^/]*$/.test(rule.targets[0])) ?? USUAL_PRODUCTS.fs;
  const kernel = targetOf((rule) => uses(rule, /^proc\.o$/));
  if (!kernel) return { ...USUAL_PRODUCTS, fs };
  return {
    boot: targetOf((rule) => needs(rule, kernel) && rule.targets[0] !== fs && rule.targets[0].endsWith('.img')),
    fs,
    kernel,
  };
}

function hostToolsAmong(paths: string[], tree: SourceTree): Layout['hostTools'] {
  const tools = paths.filter((path) => /^mkfs\w*$/.test(posix.basename(path)));
  return [...new Set(tools)].map((product) => {
    const beside = `${product}.c`;
    return { product, source: tree.has(beside) ? beside : (pathOfName(tree, posix.basename(beside)) ?? beside) };
  });
}

function needs(rule: Rule | undefined, path: string): boolean {
  return rule?.prerequisites.includes(path) ?? false;
}

function flagsIn(text: string): string[] {
  return text.replace(/(?<=(?:^|\s)-D)\s+(?=\w)/g, '').split(/\s+/);
}
