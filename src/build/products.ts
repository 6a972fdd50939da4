// What a build makes, as opposed to what it is made from.
import { existsSync, lstatSync, readdirSync, readFileSync, type Stats } from 'node:fs';
import { join, posix } from 'node:path';
import { fileOf, type SourceFile, type SourceTree } from '../course/tree.js';
import { isInside } from '../support/files.js';
import { type Layout, programNames, programPath } from './layout/layout.js';

const PRODUCT_NAME = /\.(o|d|a|img|out|sym)$/;
const MOST_PRODUCT_BYTES = 64 * 1024 * 1024;
const MOST_DEPTH = 6;

/** A product that was committed need not match the sources, and make would take it for up to date. */
export function withoutProducts(tree: SourceTree, layout: Layout): SourceTree {
  const named = new Set([
    ...Object.values(layout.products),
    ...layout.hostTools.map(({ product }) => product),
    ...programNames(layout).map((name) => programPath(layout, 'product', name)),
  ]);
  const isMadeByRule = (path: string): boolean => {
    const from = layout.ruleTargets.get(path);
    // A generated source stays if what it was generated from has gone.
    if (/\.[chS]$/.test(path)) return from !== undefined && from.length > 0 && from.every((it) => tree.has(it));
    return from !== undefined && !layout.makefiles.includes(path);
  };
  const isProduct = (path: string, file: SourceFile): boolean =>
    PRODUCT_NAME.test(path) ||
    named.has(path) ||
    isMadeByRule(path) ||
    (layout.ruleTargets.get(posix.dirname(path))?.length === 0 && !/\.\w+$/.test(path)) ||
    (!posix.basename(path).includes('.') && file.content.includes(0));
  return new Map([...tree].filter(([path, file]) => !isProduct(path, file)));
}

/** Undefined unless it is a regular file in the folder. A stranger's Makefile may leave links to anywhere. */
export function productStatus(folder: string, path: string): Stats | undefined {
  const place = join(folder, path);
  const status = existsSync(place) && isInside(place, folder) ? lstatSync(place) : undefined;
  return status?.isFile() ? status : undefined;
}

/** The regular files below the folder that `isWanted`, without hw4's own and the listings. */
export function readProducts(folder: string, isWanted: (path: string, status: Stats) => boolean): SourceTree {
  const products = new Map<string, SourceFile>();
  let room = MOST_PRODUCT_BYTES;
  const visit = (prefix: string, depth: number): void => {
    for (const entry of readdirSync(join(folder, prefix), { withFileTypes: true })) {
      const path = prefix + entry.name;
      if (/^\.|\.(asm|sym)$|[^\w.+-]/.test(entry.name)) continue;
      if (entry.isDirectory() && depth < MOST_DEPTH) visit(`${path}/`, depth + 1);
      const status = entry.isFile() ? lstatSync(join(folder, path)) : undefined;
      if (!status || status.size > room || !isWanted(path, status)) continue;
      room -= status.size;
      products.set(path, { content: readFileSync(join(folder, path)), executable: (status.mode & 0o100) !== 0 });
    }
  };
  visit('', 0);
  return products;
}

/** People rename README to README.md, and the Makefile still puts it on the disk. An empty file stands in. */
export function withDiskFiles(tree: SourceTree, { diskFiles }: Layout): SourceTree {
  return new Map([...diskFiles.map((path) => [path, fileOf('')] as const), ...tree]);
}
