// Finds the course's folder inside the names that a diff uses: `mine/proc.c`, `../hw4/xv6/proc.c`, `proc.c.orig`.
// It works for a whole hand-in at once, since a patch that only adds files says nothing about where the course is.
import type { SourceTree } from '../../course/tree.js';
import { oneLine } from '../notes.js';
import { type Change, type Patch, patchFault } from './patch.js';

export function resolvePaths(patches: Patch[], tree: SourceTree): void {
  const changes = patches.flatMap((patch) => patch.changes);
  for (const change of changes) if (!change.move) chooseName(change, tree);
  const created = new Set(changes.filter(({ from, move }) => !from || move).map(({ to }) => to));
  const roots = patches.map((patch) => electRoot(patch, tree, created));
  const knownRoots = [...new Set(roots)].filter((root) => root !== undefined).sort((a, b) => b.length - a.length);
  for (const [index, patch] of patches.entries()) {
    if (patch.changes.length > 0) removeRoot(patch, roots[index] ?? guessRoot(patch.changes[0], knownRoots));
  }
}

/** Outside a rename, both labels mean one file. The new label names it, unless only the old one is a course file. */
function chooseName(change: Change, tree: SourceTree): void {
  const [before, after] = change.labels.map((label) =>
    change.format === 'plain' ? label.replaceAll('\\', '/').replace(/\/{2,}/g, '/') : label,
  );
  const onlyOldIsKnown = change.from && rootsOf(after, tree).length === 0 && rootsOf(before, tree).length > 0;
  const name = after === '/dev/null' || onlyOldIsKnown ? before : after;
  change.from &&= name;
  change.to &&= name;
}

/** The folders that, taken off the name, leave a file of the course. */
function rootsOf(name: string, tree: SourceTree): string[] {
  const starts = [0, ...Array.from(name.matchAll(/\//g), ({ index }) => index + 1)].slice(0, 64);
  return starts.filter((start) => tree.has(name.slice(start))).map((start) => name.slice(0, start));
}

function electRoot(patch: Patch, tree: SourceTree, created: Set<string | undefined>): string | undefined {
  const votes = new Map<string, number>();
  const isSnapshot = patch.changes.filter(({ from }) => !from).length > tree.size / 2;
  for (const { from, to, format, labels } of patch.changes) {
    const name = isSnapshot ? to : from;
    if (!name || (created.has(name) && !isSnapshot)) continue;
    // In a repository, git never writes a name that leaves it.
    if (format === 'git' && labels[0] === labels[1] && escapes(name)) continue;
    for (const root of rootsOf(name, tree)) votes.set(root, (votes.get(root) ?? 0) + 1);
  }
  return [...votes].sort(([a, forA], [b, forB]) => forB - forA || a.length - b.length)[0]?.[0];
}

function guessRoot({ from, to, format, labels }: Change, knownRoots: string[]): string {
  const name = to ?? from ?? '';
  const known = knownRoots.find((root) => name.startsWith(root) && (root !== '' || format === 'git'));
  if (known !== undefined || format === 'git') return known ?? '';
  const [before, after] = labels.map((label) => /^(?!\.\.\/)[^/]+\//.exec(label)?.[0] ?? '');
  return before !== after || before === './' ? (to ? after : before) : '';
}

function removeRoot(patch: Patch, root: string): void {
  const strip = (name: string | undefined): string | undefined =>
    name?.startsWith(root) ? name.slice(root.length) : name;
  const isInside = ({ from, to }: Change): boolean => [from, to].some((name) => name?.startsWith(root));
  if (!/^([ab.]\/)?$/.test(root)) patch.notes.add('path-prefix', root);
  for (const change of patch.changes) {
    const inside = isInside(change);
    [change.from, change.to] = [strip(change.from), strip(change.to)];
    const name = change.to ?? change.from ?? '';
    if ([change.from, change.to].some((path) => path !== undefined && escapes(path))) {
      patch.fault ??= patchFault(patch.name, `the path ${oneLine(name)} leads out of the course's folder`);
    }
    if (inside) continue;
    patch.notes.add('outside-course', name);
    change.from = change.to = undefined;
  }
  patch.changes = patch.changes.filter(({ from, to }) => from !== undefined || to !== undefined);
}

function escapes(name: string): boolean {
  return /^[/\\]|^[a-z]:[/\\]/i.test(name) || name.split(/[/\\]/).includes('..');
}
