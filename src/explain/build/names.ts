// Names that the compiler does not know, though no #include is to blame.

import type { Place } from '../../emulator/debug-info/line-table.js';
import type { BareCause } from '../cause.js';
import { at, nearest } from '../sources.js';
import { type BuildError, placeOf, undeclaredName, undefinedName } from './rule.js';

/** Tutorials are written for many versions of xv6. These are the names that students most often carry over. */
const RUNNING_PROCESS = ['myproc', 'proc', 'curproc', 'cp'];
const OTHER_VERSIONS = [
  ...['mycpu', 'cpu', 'cpuid', 'argaddr', 'copyin', 'uint64', 'intr_on', 'push_off', 'acquiresleep', 'printk'],
  ...['ptable', 'argptr', 'cprintf', 'sti', 'switchuvm', 'switchkvm', 'cmostime'],
];
const C_LIBRARY =
  /^(s?rand|random|time|[fs]n?printf|scanf|puts|putchar|calloc|realloc|abs|pow|sqrt|NULL|bool|true|false|size_t|u?int(\d+|ptr)_t)$/;

export function fromAnotherVersion(error: BuildError): BareCause | undefined {
  const { sources, course, file = '' } = error;
  const name = undeclaredName(error) ?? undefinedName(error) ?? '';
  const { runningProcess } = course.conventions;
  if (![...RUNNING_PROCESS, ...OTHER_VERSIONS].includes(name) || runningProcess.replace('()', '') === name)
    return undefined;
  const exists = sources.introductions(name).some(({ kind }) => kind === 'definition' || kind === 'macro');
  if (exists || sources.isUserCode(file)) return undefined;
  return {
    id: 'other-version',
    summary: `This kernel has no ${name}: that name is from another version of xv6.`,
    evidence: RUNNING_PROCESS.includes(name) ? `Here the running process is \`${runningProcess}\`.` : undefined,
    ...placeOf(error),
  };
}

/** A program calls `sleep`, say, in a year in which upstream calls it `pause`. */
export function renamedCall(error: BuildError): BareCause | undefined {
  const { sources, course, file = '' } = error;
  const name = undeclaredName(error) ?? undefinedName(error) ?? '';
  const { sleepCall = '', calls } = course.conventions;
  const isRenamed = course.family.renamed?.some((names) => names.includes(name) && names.includes(sleepCall));
  const isOwnCall = sources.mentions(calls.number.file, calls.number.prefix + name);
  if (!isRenamed || isOwnCall || !sources.isUserCode(file)) return undefined;
  return {
    id: 'other-version',
    summary: `This kernel has no system call ${name}: that name is from another version of xv6.`,
    evidence: `Here a program waits with \`${sleepCall}\`.`,
    ...placeOf(error),
  };
}

/** In most versions of xv6 `argint` can fail, and tutorials test its result. In those for RISC-V since 2022 it has none. */
export function resultOfVoid(error: BuildError): BareCause | undefined {
  const { sources, file = '', line = 0 } = error;
  if (!/^(void value not ignored|invalid use of void expression)/.test(error.message)) return undefined;
  const lineOf = (place: Place): string => sources.code(place.file).split('\n')[place.line - 1] ?? '';
  const seen = [file, ...sources.includes(file).keys()];
  for (const name of lineOf({ file, line }).match(/\w+(?=\s*\()/g) ?? []) {
    const home = sources.introductions(name).find((it) => seen.includes(it.file));
    if (!home || !new RegExp(String.raw`\bvoid\s+${name}\b`).test(lineOf(home))) continue;
    const summary = `This uses the result of ${name}, which has none in this kernel.`;
    return { id: 'no-result', summary, evidence: `${at(home)} declares it void.`, ...placeOf(error) };
  }
  return undefined;
}

/** The kernel and the programs are linked apart. */
export function fromTheOtherSide(error: BuildError): BareCause | undefined {
  const { sources, file = '' } = error;
  const name = undeclaredName(error) ?? undefinedName(error);
  const homes = name ? sources.introductions(name).filter(({ kind }) => kind === 'definition') : [];
  const [inKernel, inLibrary] = [
    homes.find((it) => sources.isInKernel(it.file)),
    homes.find((it) => sources.isInLibrary(it.file)),
  ];
  const cause = (summary: string): BareCause => ({ id: 'other-side', summary, ...placeOf(error) });
  if (homes.some((home) => home.file === file)) return undefined;
  if (sources.isUserCode(file) && inKernel && !inLibrary) {
    return cause(
      `${name} is part of the kernel (${inKernel.file}), which a program reaches only through system calls.`,
    );
  }
  if (sources.isInKernel(file) && inLibrary && !inKernel) {
    return cause(`${name} is part of the programs' library (${inLibrary.file}), which the kernel does not have.`);
  }
  return undefined;
}

export function notDeclared(error: BuildError): BareCause | undefined {
  const { sources, course, file = '', line = 0 } = error;
  const name = undeclaredName(error);
  if (!name) return undefined;
  const cause = (summary: string, evidence?: string): BareCause => ({
    id: 'not-declared',
    summary,
    evidence,
    ...placeOf(error),
  });
  // What another program defines is out of everyone's reach.
  const found = sources
    .introductions(name)
    .filter((it) => it.file === file || sources.isInKernel(it.file) || !sources.hasMain(it.file));
  const later = found.find((it) => it.file === file && it.line > line);
  if (later) return cause(`${name} is used here, before its first declaration on line ${later.line}.`);
  const isSameSide = (path: string): boolean => sources.isUserCode(path) === sources.isUserCode(file);
  const home = found.find((it) => it.kind !== 'declaration' && it.file.endsWith('.c') && isSameSide(it.file));
  if (
    home &&
    home.file !== file &&
    !found.some((it) => it.file.endsWith('.h') && it.file !== course.conventions.calls.declaration.file)
  ) {
    const reason = home.isStatic ? 'it is static there' : `nothing that ${file} includes declares it`;
    return cause(`${name} is defined at ${at(home)}, but ${reason}.`);
  }
  if (found.length > 0) return undefined;
  if (C_LIBRARY.test(name)) return cause(`${name} comes from the C library, and there is none here.`);
  const near = sources.nearMiss(name, [file, ...sources.includes(file).keys()]);
  return cause(`Nothing named ${name} is declared here.`, near && `${at(near)} has ${near.name}.`);
}

export function noSuchMember(error: BuildError): BareCause | undefined {
  const { sources } = error;
  const [, tag, member] = /^'struct (\w+)' has no member named '(\w+)'/.exec(error.message) ?? [];
  const type = tag ? sources.introductions(tag).find(({ kind }) => kind === 'type') : undefined;
  if (!type) return undefined;
  const body = sources
    .code(type.file)
    .split('\n')
    .slice(type.line - 1)
    .join('\n')
    .split('}', 1)[0];
  const members: string[] = body.match(/\w+(?=\s*[;,:[)])/g) ?? [];
  // Then it is some error in the structure that hides it.
  if (members.includes(member)) return undefined;
  const near = nearest(member, members);
  const evidence = near ? `It has ${near}.` : `It is defined at ${at(type)}.`;
  return { id: 'no-member', summary: `struct ${tag} has no member ${member}.`, evidence, ...placeOf(error) };
}

/** xv6's `exit`, `wait` and `printf` are not those of the C library. */
export function wrongArguments(error: BuildError): BareCause | undefined {
  const { sources, file = '' } = error;
  const [, amount, name] = /^too (many|few) arguments to function '(\w+)'/.exec(error.message) ?? [];
  const seen = [file, ...sources.includes(file).keys()];
  const home = name ? sources.introductions(name).find((it) => seen.includes(it.file)) : undefined;
  if (!home) return undefined;
  const declaration = new RegExp(String.raw`\b${name}\s*\([^()]*\)`).exec(
    sources.code(home.file).split('\n')[home.line - 1],
  );
  const evidence = declaration ? `${at(home)} declares ${declaration[0]}.` : undefined;
  return { id: 'wrong-arguments', summary: `This gives ${name} too ${amount} arguments.`, evidence, ...placeOf(error) };
}
