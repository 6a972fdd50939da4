// Puts files where gdb looks for them.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { type Layout, programPath } from '../../../build/layout/layout.js';
import type { SourceTree } from '../../../course/tree.js';
import { readIfPresent, writeFileAtomic } from '../../../support/files.js';
import { tryGit } from '../../../support/git.js';

const GDBINIT = '.gdbinit';
const TEMPLATES = ['.gdbinit.tmpl', '.gdbinit.tmpl-riscv'];
const SOURCE = /^(?:[\w-]+\/)*[\w-]+\.[chS]$/;
const TARGET_PORT = /(?<=target remote \S*:)\d+/g;

/** The port of a .gdbinit that the user has edited, or else the one that the course's Makefile would choose. */
export function coursePort(workspace?: string): number {
  const own = workspace && hasOwnGdbinit(workspace) ? read(workspace, GDBINIT)?.match(TARGET_PORT)?.[0] : undefined;
  const fixed = workspace && read(workspace, 'Makefile')?.match(/^GDBPORT\s*[:?]?=\s*(\d+)\s*$/m)?.[1];
  return Number(own || fixed || 25_000 + ((process.getuid?.() ?? 0) % 5000));
}

/**
 * Leaves in a workspace what `make qemu-gdb` would, but only files that git ignores.
 * Tells whether the course's .gdbinit now works there.
 */
export async function furnishWorkspace(
  workspace: string,
  layout: Layout,
  kernelPath: string,
  port: number,
): Promise<boolean> {
  const built = dirname(kernelPath);
  const programs = readdirSync(built).filter((name) => /^_[\w-]+$/.test(name));
  const copies = new Map([
    [layout.products.kernel, kernelPath],
    ...programs.map((name) => [programPath(layout, 'product', name.slice(1)), join(built, name)] as const),
  ]);
  const { stdout } = await tryGit(['check-ignore', '--', GDBINIT, ...copies.keys()], { cwd: workspace });
  const ignored = stdout.toString().split('\n');
  for (const [path, original] of copies) {
    const copy = join(workspace, path);
    if (ignored.includes(path) && existsSync(dirname(copy))) writeFileAtomic(copy, readFileSync(original));
  }
  const template = templateIn(workspace);
  if (template && ignored.includes(GDBINIT) && !hasOwnGdbinit(workspace)) {
    writeFileAtomic(join(workspace, GDBINIT), template.replace(TARGET_PORT, String(port)));
  }
  return ignored.includes(layout.products.kernel) && read(workspace, GDBINIT)?.match(TARGET_PORT)?.[0] === String(port);
}

/** Writes a submission's sources and its kernel into an empty folder, and gives the kernel's path. */
export function writeSources(folder: string, tree: SourceTree, kernel: Uint8Array | undefined): string | undefined {
  for (const [path, { content }] of tree) {
    if (!SOURCE.test(path)) continue;
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), content);
  }
  // The sources may lie in a folder called `kernel`.
  const kernelPath = join(folder, existsSync(join(folder, 'kernel')) ? 'kernel.elf' : 'kernel');
  if (kernel) writeFileSync(kernelPath, kernel);
  return kernel && kernelPath;
}

function templateIn(workspace: string): string | undefined {
  return TEMPLATES.map((name) => read(workspace, name)).find(Boolean);
}

function hasOwnGdbinit(workspace: string): boolean {
  const [gdbinit, template] = [read(workspace, GDBINIT), templateIn(workspace)];
  return gdbinit !== undefined && gdbinit.replace(TARGET_PORT, '') !== template?.replace(TARGET_PORT, '');
}

function read(folder: string, name: string): string | undefined {
  return readIfPresent(join(folder, name))?.toString().replaceAll('\r\n', '\n');
}
