// Names that the linker misses, or finds twice.

import type { BareCause } from '../cause.js';
import { at, word } from '../sources.js';
import { makefilePlace } from './makefile.js';
import { type BuildError, placeOf, undefinedName } from './rule.js';

export function wideDivision(error: BuildError): BareCause | undefined {
  const name = undefinedName(error);
  if (!name || !/^__u?(div|mod|divmod)di[34]$/.test(name)) return undefined;
  return {
    id: 'division-64',
    summary: 'This takes `/` or `%` of a 64-bit number, and there is no 64-bit division here.',
    evidence: `The CPU divides only 32-bit numbers. For wider ones gcc calls ${name}, from a library that is not linked in.`,
    ...placeOf(error),
  };
}

export function definedOutOfReach(error: BuildError): BareCause | undefined {
  const { sources, tree, file = '' } = error;
  const name = undefinedName(error);
  const definitions = name ? sources.introductions(name).filter(({ kind }) => kind === 'definition') : [];
  const isUser = sources.isUserCode(file);
  const isLinked = (path: string): boolean => (isUser ? sources.isInLibrary(path) : sources.isInKernel(path));
  const hidden = definitions.find((it) => it.isStatic && isLinked(it.file));
  if (hidden) {
    const summary = `${name} is static, so only ${hidden.file} can use it, but ${file} needs it.`;
    return { id: 'static-elsewhere', summary, ...placeOf(hidden) };
  }
  const unlisted = definitions.find(
    (it) => it.file.endsWith('.c') && !sources.isInKernel(it.file) && !sources.isUserCode(it.file),
  );
  if (!unlisted) return undefined;
  const list = sources.layout.names[isUser ? 'library' : 'kernel'];
  return {
    id: 'file-not-listed',
    summary: `${unlisted.file} is never built, since ${list} does not list ${unlisted.file.replace(/c$/, 'o')}.`,
    evidence: `${file} needs ${name}, which is defined at ${at(unlisted)}.`,
    ...makefilePlace(tree, list),
  };
}

export function programWithoutMain({ sources, ...error }: BuildError): BareCause | undefined {
  const program = sources.programs.find((file) => sources.tree.has(file) && !sources.hasMain(file));
  if (undefinedName(error) !== 'main' || !program) return undefined;
  return {
    id: 'no-main',
    summary: `${sources.layout.names.programs} lists ${program} as a program, but it has no main.`,
    file: program,
  };
}

export function neverDefined(error: BuildError): BareCause | undefined {
  const { sources } = error;
  const name = undefinedName(error);
  const found = name ? sources.introductions(name) : [];
  if (!name || found.some(({ kind }) => kind === 'definition')) return undefined;
  const near = sources.nearMiss(name, sources.files);
  const evidence = near && `${at(near)} has ${near.name}.`;
  return {
    id: 'not-defined',
    summary: `${name} is declared and used, but no file defines it.`,
    evidence,
    ...placeOf(error),
  };
}

export function definedTwice(error: BuildError): BareCause | undefined {
  const { sources, ownLines } = error;
  const name = /^multiple definition of [`'](\w+)'/.exec(error.message)?.[1];
  if (!name) return undefined;
  const definitions = sources.introductions(name).filter(({ kind, isStatic }) => kind === 'definition' && !isStatic);
  const inHeader = definitions.find(({ file }) => file.endsWith('.h'));
  if (inHeader) {
    const summary = `${name} is defined in a header, so each file that includes the header defines it again.`;
    return { id: 'defined-twice', summary, ...placeOf(inHeader) };
  }
  for (const file of sources.files) {
    const [included, line] =
      [...sources.includes(file)].find(([path]) => definitions.some((it) => it.file === path)) ?? [];
    const summary = `${included} is included here and is also built by itself, so ${name} is defined twice.`;
    if (included) return { id: 'defined-twice', summary, file, line };
  }
  const places = sources.files.flatMap((file) =>
    file.endsWith('.S') ? sources.linesWith(file, word(name)).map((line) => ({ file, line })) : [],
  );
  const side = sources.isUserCode(error.file ?? '');
  const rivals = [...definitions, ...places].filter(({ file }) => sources.isUserCode(file) === side);
  const own = rivals.find(({ file, line }) => ownLines.get(file)?.includes(line));
  if (rivals.length !== 2 || !own) return undefined;
  const other = rivals[1 - rivals.indexOf(own)];
  return { id: 'defined-twice', summary: `${name} is defined here and also at ${at(other)}.`, ...placeOf(own) };
}
