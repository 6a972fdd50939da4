// Puts a course's homework on the kernel that a tree really holds.
import { posix } from 'node:path';
import { type CourseDescription, NO_GENERATOR } from './descriptions.js';
import { type Family, familyOf } from './traits/families.js';
import { pathOfName, type SourceTree, textOf } from './tree.js';

/** What a course's description says about a kernel, as opposed to its homework. */
export type KernelTraits = Pick<CourseDescription, 'family' | 'kernel' | 'conventions' | 'protectedSources'>;

/** The course's homework on a kernel of this family. */
export function traitsOf(course: CourseDescription, family: Family): KernelTraits {
  const { kernel, conventions, protectedSources } = course;
  if (family.id === course.family.id) return { family, kernel, conventions, protectedSources };
  // Whether the starting code brings a generator is up to the homework.
  const generator = kernel.generator ? {} : NO_GENERATOR;
  const names = { ...family.kernel, ...generator, ...course.ownKernelNames };
  return { family, kernel: names, conventions: family.conventions, protectedSources };
}

/** The course's homework on this tree: its family, with each file at the path that it has here. */
export function fittedTo(course: CourseDescription, tree: SourceTree): KernelTraits {
  const { family, kernel, conventions, protectedSources } = traitsOf(course, familyOf(tree.keys()) ?? course.family);
  const pathOf = (path: string): string => (tree.has(path) ? path : (pathOfName(tree, posix.basename(path)) ?? path));
  const placed = <T extends { file: string }>(place: T): T => ({ ...place, file: pathOf(place.file) });
  const { calls, kernelHeader, disk } = conventions;
  // xv6 had a variable `proc` for the running process until 2017.
  const [processes, numbers] = ['proc.c', calls.number.file].map((path) => textOf(tree.get(pathOf(path))));
  const hasMyproc = /\bmyproc\(/.test(processes);
  const namesOf = (name: string): string[] => family.renamed?.find((names) => names.includes(name)) ?? [];
  const routine = (name: string): string => namesOf(name).find((each) => processes.includes(`${each}(`)) ?? name;
  return {
    family,
    kernel: { ...kernel, fork: routine(kernel.fork), exit: routine(kernel.exit) },
    protectedSources: protectedSources.map(pathOf),
    conventions: {
      ...conventions,
      calls: {
        number: placed(calls.number),
        entry: placed(calls.entry),
        handler: placed(calls.handler),
        stub: placed(calls.stub),
        declaration: placed(calls.declaration),
      },
      kernelHeader: pathOf(kernelHeader),
      runningProcess: hasMyproc ? 'myproc()' : family.conventions.runningProcess,
      sleepCall: originalCall(namesOf('sleep'), numbers, calls.number.prefix),
      disk: disk && { ...disk, size: placed(disk.size) },
    },
  };
}

/** Students who miss a call under its old name add one of their own, with a higher number. It may do anything. */
function originalCall(names: string[], header: string, prefix: string): string | undefined {
  const numberOf = (name: string): number =>
    Number(new RegExp(String.raw`^[ \t]*#[ \t]*define[ \t]+${prefix}${name}[ \t]+(\d+)`, 'm').exec(header)?.[1]);
  return names.filter((name) => numberOf(name) >= 0).sort((a, b) => numberOf(a) - numberOf(b))[0];
}
