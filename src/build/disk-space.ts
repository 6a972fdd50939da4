// Whether the programs fit fs.img. xv6's mkfs does not say: it trips over an assertion, or reads past the image's end.
import type { DiskLimits } from '../course/traits/conventions.js';
import { type SourceTree, textOf } from '../course/tree.js';
import type { Note } from '../support/note.js';
import { grouped } from '../support/text.js';
import { type Layout, programPath } from './layout/layout.js';
import { productStatus } from './products.js';

/** The size in bytes of each file that mkfs is given, by its name in the Makefile. */
export type DiskFiles = Record<string, number>;

export type Misfit =
  | { kind: 'file'; name: string; bytes: number; most: number }
  | { kind: 'disk'; blocks: number; most: number; size: number };

/** `programs` are names, such as `cat`. */
export function measureDiskFiles(folder: string, layout: Layout, programs: string[]): DiskFiles {
  const paths = [...layout.diskFiles, ...programs.map((name) => programPath(layout, 'product', name))];
  return Object.fromEntries(paths.map((path) => [path, productStatus(folder, path)?.size ?? 0]));
}

/** The disk's size is read from the student's tree, since raising it is one way to make room. */
export function findMisfit(files: DiskFiles, limits: DiskLimits, tree: SourceTree): Misfit | undefined {
  const { blockBytes, directBlocks, largestFile, reservedBlocks } = limits;
  const tooLarge = Object.entries(files).find(([, bytes]) => bytes > largestFile);
  if (tooLarge) return { kind: 'file', name: tooLarge[0], bytes: tooLarge[1], most: largestFile };
  const definition = new RegExp(
    String.raw`^[ \t]*#[ \t]*define[ \t]+${limits.size.macro}[ \t]+(\d+)[ \t\r]*(?:$|/[/*])`,
    'm',
  );
  const size = Number(definition.exec(textOf(tree.get(limits.size.file)))?.[1]);
  const blocks = Object.values(files)
    .map((bytes) => Math.ceil(bytes / blockBytes))
    .reduce((sum, data) => sum + data + Number(data > directBlocks), 0);
  const most = size - reservedBlocks;
  return blocks > most ? { kind: 'disk', blocks, most, size } : undefined;
}

export function describeMisfit(misfit: Misfit, { size }: DiskLimits): { summary: string; evidence: string } {
  if (misfit.kind === 'file') {
    return {
      summary: `${misfit.name} is too large for a file in fs.img.`,
      evidence: `It takes ${grouped(misfit.bytes)} bytes, and a file holds at most ${grouped(misfit.most)}. An array with an initial value counts in full.`,
    };
  }
  return {
    summary: `The disk is full: the programs in UPROGS do not fit the ${size.macro} of ${grouped(misfit.size)} blocks.`,
    evidence: `They need ${grouped(misfit.blocks)} blocks, and ${grouped(misfit.most)} are left for files.`,
  };
}

export function diskNotes(
  limits: DiskLimits | undefined,
  programs: string[],
  tree: SourceTree,
  files?: DiskFiles,
): Note[] {
  if (!limits) return [];
  const misfit = files && findMisfit(files, limits, tree);
  if (!misfit) return sameNameNotes(programs, limits);
  const { summary, evidence } = describeMisfit(misfit, limits);
  const fate = 'So `make` and `hw4 build` fail, though grading, which needs fewer programs, goes on.';
  return [{ id: 'disk-full', summary: `${summary} ${evidence} ${fate}` }, ...sameNameNotes(programs, limits)];
}

/** Two names that are the same once they are cut short give two equal directory entries, and the kernel finds the first. */
function sameNameNotes(names: string[], limits: DiskLimits): Note[] {
  const kept = names.map((name) => name.slice(0, limits.nameLength));
  return names.flatMap((name, index) => {
    const first = names[kept.indexOf(kept[index])];
    const summary = `The disk keeps only ${limits.nameLength} characters of a name, so ${first} and ${name} are both "${kept[index]}". Typing either runs ${first}.`;
    return first === name ? [] : [{ id: 'same-name', summary }];
  });
}
