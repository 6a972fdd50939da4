// Faults in the Makefile, and in what its lists ask for.
import { posix } from 'node:path';
import type { BuildFailure } from '../../build/diagnostics.js';
import { describeMisfit, findMisfit } from '../../build/disk-space.js';
import { LIST_ROLES, layoutOf, programPath } from '../../build/layout/layout.js';
import type { MakefileSlip } from '../../build/layout/makefile-syntax.js';
import type { Work } from '../../build/work.js';
import { type SourceTree, textOf } from '../../course/tree.js';
import type { BareCause, Cause } from '../cause.js';
import { nearest, Sources, word } from '../sources.js';
import type { BuildError } from './rule.js';

const SLIPS: Record<MakefileSlip['kind'], (list?: string) => string> = {
  'no-backslash': (list) => `this line of ${list} does not end in a backslash, so the names after it belong to no list`,
  'text-after-backslash': (list) => `the backslash is not the very last character of this line, so ${list} ends here`,
  'gap-in-list': (list) => `an empty line or a comment ends ${list} here, so the names after it belong to no list`,
  'list-runs-on': (list) => `the backslash on this line pulls the rule below it into ${list}`,
  'spaces-for-tab': () => 'this command is indented with spaces, where make needs a tab',
  'no-statement': () => 'this line is not a rule, a command of a rule or an assignment',
};

export function unreadableMakefile(tree: SourceTree): BareCause | undefined {
  const { slip } = layoutOf(tree);
  if (!slip) return undefined;
  const summary = `make cannot use the Makefile: ${SLIPS[slip.kind](slip.list)}.`;
  return { id: 'makefile-syntax', summary, file: slip.file, line: slip.line };
}

export function listedWithoutSource({ message, tree, sources }: BuildError): BareCause | undefined {
  const target = /^the Makefile asks for (\S+), but there is no source/.exec(message)?.[1];
  const { layout } = sources;
  const name = posix.basename(target ?? '').replace(/^_|\.\w$/g, '');
  const entry = [target ?? '', programPath(layout, 'entry', name)].find((it) =>
    LIST_ROLES.some((role) => layout.lists[role].includes(it)),
  );
  const role = LIST_ROLES.find((it) => layout.lists[it].includes(entry ?? ''));
  if (!target || !entry || !role) return undefined;
  const list = layout.names[role];
  const source =
    role === 'programs' ? programPath(layout, 'source', name) : posix.join(posix.dirname(entry), `${name}.c`);
  const place = { id: 'no-source' as const, ...makefilePlace(tree, entry) };
  if (tree.has(source)) {
    const form = role === 'programs' ? programPath(layout, 'entry', name) : source.replace(/c$/, 'o');
    return { ...place, summary: `${list} lists ${entry}, but what is built from ${source} is named ${form}.` };
  }
  const near = nearest(source, tree.keys());
  const evidence = near ? `There is ${near}.` : 'A hand-in holds a new file only if it was added to git.';
  return { ...place, summary: `${list} lists ${entry}, but there is no ${source} to build it from.`, evidence };
}

export function doesNotFit({ diskFiles }: BuildFailure, { course, tree }: Work): BareCause | undefined {
  const { disk } = course.conventions;
  const misfit = disk && diskFiles && findMisfit(diskFiles, disk, tree);
  if (!disk || !misfit) return undefined;
  const words = describeMisfit(misfit, disk);
  if (misfit.kind === 'disk') return { id: 'disk-full', ...words, ...diskSizePlace(tree, disk.size) };
  const source = programPath(layoutOf(tree), 'source', posix.basename(misfit.name).replace(/^_/, ''));
  return { id: 'program-too-large', ...words, file: tree.has(source) ? source : undefined };
}

export function diskSizePlace(tree: SourceTree, size: { file: string; macro: string }): Pick<Cause, 'file' | 'line'> {
  return { file: size.file, line: new Sources(tree).linesWith(size.file, word(size.macro))[0] };
}

/** The first line of the makefiles that holds this word. Its folder may be written as a variable, or be added later. */
export function makefilePlace(tree: SourceTree, name: string): Pick<Cause, 'file' | 'line'> {
  const holdsName = (line: string): boolean =>
    line
      .split('#', 1)[0]
      .split(/[\s\\=+:/]/)
      .includes(posix.basename(name));
  const places = layoutOf(tree).makefiles.map((file) => ({
    file,
    line: textOf(tree.get(file)).split('\n').findIndex(holdsName) + 1,
  }));
  return places.find(({ line }) => line > 0) ?? { file: 'Makefile' };
}
