// Faults in the Makefile, and in what its lists ask for.
import type { BuildFailure } from '../../build/diagnostics.js';
import { describeMisfit, findMisfit } from '../../build/disk-space.js';
import { outlineMakefile } from '../../build/makefile-lists.js';
import type { MakefileSlip } from '../../build/makefile-syntax.js';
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
  const { slip } = outlineMakefile(textOf(tree.get('Makefile')));
  if (!slip) return undefined;
  const summary = `make cannot use the Makefile: ${SLIPS[slip.kind](slip.list)}.`;
  return { id: 'makefile-syntax', summary, file: 'Makefile', line: slip.line };
}

export function listedWithoutSource({ message, tree, sources }: BuildError): BareCause | undefined {
  const target = /^the Makefile asks for (\S+), but there is no source/.exec(message)?.[1];
  const list = Object.entries(sources.lists).find(([, names]) => names.includes(target ?? ''))?.[0];
  if (!target || !list) return undefined;
  const stem = target.replace(/^_|\.\w$/g, '');
  const place = { id: 'no-source', ...makefilePlace(tree, target) };
  if (tree.has(`${stem}.c`)) {
    const form = list === 'UPROGS' ? `_${stem}` : `${stem}.o`;
    return { ...place, summary: `${list} lists ${target}, but what is built from ${stem}.c is named ${form}.` };
  }
  const near = nearest(`${stem}.c`, tree.keys());
  const evidence = near ? `There is ${near}.` : 'A hand-in holds a new file only if it was added to git.';
  return { ...place, summary: `${list} lists ${target}, but there is no ${stem}.c to build it from.`, evidence };
}

export function doesNotFit({ diskFiles }: BuildFailure, { course, tree }: Work): BareCause | undefined {
  const { disk } = course.conventions;
  const misfit = disk && diskFiles && findMisfit(diskFiles, disk, tree);
  if (!disk || !misfit) return undefined;
  const words = describeMisfit(misfit, disk);
  if (misfit.kind === 'disk') return { id: 'disk-full', ...words, ...diskSizePlace(tree, disk.size) };
  const source = `${misfit.name.slice(1)}.c`;
  return { id: 'program-too-large', ...words, file: tree.has(source) ? source : undefined };
}

export function diskSizePlace(tree: SourceTree, size: { file: string; macro: string }): Pick<Cause, 'file' | 'line'> {
  return { file: size.file, line: new Sources(tree).linesWith(size.file, word(size.macro))[0] };
}

/** The Makefile's first line that holds this word. */
export function makefilePlace(tree: SourceTree, name: string): Pick<Cause, 'file' | 'line'> {
  const lines = textOf(tree.get('Makefile')).split('\n');
  const holdsName = (line: string): boolean =>
    line
      .split('#', 1)[0]
      .split(/[\s\\=+:]/)
      .includes(name);
  return { file: 'Makefile', line: lines.findIndex(holdsName) + 1 || undefined };
}
