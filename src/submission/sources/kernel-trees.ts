// Finds the whole kernels in a hand-in, in whatever folder and of whatever kind, without knowing the course's files.
import { type Family, familyOf, otherPortIn } from '../../course/traits/families.js';
import { byteString } from '../files/encoding.js';
import { baseName, folderOf, isLeftover } from '../files/kinds.js';
import type { HandedFile } from '../submission.js';
import type { Source } from './folders.js';

export interface KernelTree {
  /** The folder of its Makefile, with the final slash, or empty. */
  root: string;
  sources: Source[];
  /** Undefined for a kind of xv6 that hw4 cannot grade. */
  family?: Family;
  /** What it is, as it stands in a sentence. */
  title: string;
  /** How plainly it is work on this homework: 0 if its scheduler's file never speaks of tickets or a lottery. */
  relevance: number;
}

const MAKEFILE = /^(Makefile|makefile|GNUmakefile|Cargo\.toml)$/;
/** Loose files that were copied out of a kernel lack most of these. */
const PARTS_OF_A_WHOLE = ['proc', 'exec', 'console', 'syscall', 'sh'];
const OTHER_SUBJECT = /^(?!.*lott).*(stride|mlfq|prior|thread|memory|\bvm\b)/i;
const MOST_ROOTS = 200;
const LONGEST_READ = 256 * 1024;

/** The one that is most plainly work on this homework comes first. */
export function findKernelTrees(files: HandedFile[]): KernelTree[] {
  const roots = new Set(files.filter(({ path }) => MAKEFILE.test(baseName(path))).map(({ path }) => folderOf(path)));
  const trees: KernelTree[] = [];
  let unclaimed = files.filter(({ path, refused }) => !refused && !isLeftover(path));
  // Innermost first, since a course's repository often has a Makefile above its kernels.
  for (const root of [...roots].slice(0, MOST_ROOTS).sort((a, b) => b.length - a.length)) {
    const inside = unclaimed.filter(({ path }) => path.startsWith(root));
    const stems = new Set(inside.map(({ path }) => /^(\w+)\.(?:c|cc|cpp|rs)$/.exec(baseName(path))?.[1]));
    if (!PARTS_OF_A_WHOLE.every((part) => stems.has(part))) continue;
    unclaimed = unclaimed.filter(({ path }) => !path.startsWith(root));
    trees.push(treeAt(root, inside));
  }
  return trees.sort((a, b) => b.relevance - a.relevance || a.root.length - b.root.length || (a.root < b.root ? -1 : 1));
}

function treeAt(root: string, files: HandedFile[]): KernelTree {
  const hasUsualName = files.some(({ path }) => path === `${root}Makefile`);
  const sources = files.map((file) => {
    const path = file.path.slice(root.length);
    return { path: !hasUsualName && /^(GNU)?makefile$/.test(path) ? 'Makefile' : path, file };
  });
  const textOf = (name: RegExp): string =>
    sources
      .filter(({ path }) => name.test(path))
      .slice(0, 8)
      .map(({ file }) => byteString(file.content.subarray(0, LONGEST_READ)))
      .join('\n');
  const paths = sources.map(({ path }) => path);
  const port = otherPortIn(paths, textOf(/^Makefile$/));
  const family = port ? undefined : familyOf(paths);
  const scheduler = textOf(/(^|\/)(proc|sched\w*|lottery\w*)\.\w+$/);
  const signs = [/ticket/i.test(scheduler), /lotter|winner/i.test(scheduler), /rand/i.test(scheduler)];
  const folders = root.split('/');
  const naming = (pattern: RegExp): number => folders.filter((folder) => pattern.test(folder)).length;
  const byName = Math.max(-1, naming(/lott/i) - naming(OTHER_SUBJECT));
  const relevance = signs[0] || signs[1] ? 2 * signs.filter(Boolean).length + byName : 0;
  return { root, sources, family, title: port ?? family?.title ?? 'a kind of xv6 that hw4 does not know', relevance };
}
