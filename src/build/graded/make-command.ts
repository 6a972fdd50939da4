// How grading runs a Makefile, for the course itself and for a submission alike.
import { utimesSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import type { Course } from '../../course/open.js';
import { pathOfName, type SourceTree, textOf, writeTree } from '../../course/tree.js';
import { type Layout, LIST_ROLES, type Lists, programPath } from '../layout/layout.js';
import { makeArguments, OVERLAY_FILE, overlayText } from '../toolchain/adapt.js';
import type { Toolchain } from '../toolchain/find-toolchain.js';
import { stemOf } from './affected-programs.js';

/** The assembler lists each file that it opens in a file whose name starts like this. */
export const READS_PREFIX = '.hw4-reads.';

/** Fixed times, in the order that tells make what to rebuild. They also keep __TIMESTAMP__ from varying. */
export const FILE_TIME = { course: 1e9, product: 1e9 + 10, edited: 1e9 + 20 } as const;

/** Has make build afresh, with all the debug data that a program has in a workspace. */
export const FULL_SIZE_ARGUMENTS: string[] = ['--always-make', 'HW4_STRIP=', 'HW4_DEBUGGED=%'];

export function placeFiles(folder: string, files: SourceTree, timeOf: (path: string) => number): void {
  writeTree(folder, files);
  for (const path of files.keys()) utimesSync(join(folder, path), timeOf(path), timeOf(path));
}

/**
 * Without -MD there are no .d files for a later make to include. Of make's built-in rules only two are given back.
 * Programs lose their debug data, so that fs.img is small, and is the same however much of it the kernel has.
 */
export function gradedOverlay(toolchain: Toolchain, layout: Layout): string {
  const builtInRules = ['c', 'S']
    .filter((kind) => !layout.compileRules.includes(`%.${kind}`))
    .map((kind) => `%.o: %.${kind}\n\t$(COMPILE.${kind}) -o $@ $<`);
  return `${overlayText(toolchain, layout)}
HW4_DEBUG := $(or $(filter-out -g0 -g1,$(filter -g%,$(CFLAGS))),-g)
$(call HW4_DROP,%,-g% -fvar-tracking% -MD -MMD -MP)
HW4_CFLAGS += -fno-diagnostics-show-caret -fmax-errors=20 -Wa,--MD,${READS_PREFIX}$$$$
HW4_CFLAGS += $(if $(filter $(HW4_DEBUGGED),$<),$(HW4_DEBUG)) $(if $(findstring hw4.,$@),$(HW4_HEADERS))
HW4_STRIP = --strip-debug
HW4_PROGRAM_LDFLAGS += $(HW4_STRIP) $(HW4_LINKED_TOO)
${builtInRules.join('\n')}
`;
}

/** `debugged` are the sources that get debug data. */
export function writeOverlay(folder: string, overlay: string, debugged: string[], lines: string[] = []): void {
  writeFileSync(join(folder, OVERLAY_FILE), [overlay, `HW4_DEBUGGED = ${debugged.join(' ')}`, ...lines, ''].join('\n'));
}

export function gradedMakeArguments(
  { make }: Course,
  toolchain: Toolchain,
  jobs: number,
  { names }: Layout,
  lists: Partial<Lists>,
): string[] {
  const overrides = LIST_ROLES.flatMap((role) => (lists[role] ? [`${names[role]}=${lists[role].join(' ')}`] : []));
  return [...makeArguments(toolchain, jobs, make), '--no-builtin-rules', '--keep-going', ...overrides];
}

/** The grader reads `struct proc` from the debug data of these. */
export function schedulerSources({ kernel }: Course, tree: SourceTree): string[] {
  const use = new RegExp(String.raw`\b${kernel.scheduler}\s*\(`);
  return [...tree.keys()].filter((path) => /^[\w/.+-]+\.c$/.test(path) && use.test(textOf(tree.get(path))));
}

/** The name under which one of the grader's programs is built. The dot keeps it apart from any file of a submission's. */
export function graderName(name: string): string {
  return `hw4.${name}`;
}

/** The grader's sources, at the paths where this layout has programs. */
export function placedProbes(layout: Layout, sources: ReadonlyMap<string, Uint8Array>): SourceTree {
  const folder = posix.dirname(layout.program.source);
  const pathOf = (name: string): string =>
    name.endsWith('.c') ? programPath(layout, 'source', graderName(stemOf(name))) : posix.join(folder, name);
  return new Map([...sources].map(([name, content]) => [pathOf(name), { content, executable: false }]));
}

export function probeNames(sources: ReadonlyMap<string, Uint8Array>): string[] {
  return [...sources.keys()].filter((name) => name.endsWith('.c')).map(stemOf);
}

/** Lets the grader's sources include "types.h" and "user.h" by those names, in whatever folders they are. */
export function headerFoldersText(tree: SourceTree): string {
  const folders = ['types.h', 'user.h'].map((name) => posix.dirname(pathOfName(tree, name) ?? name));
  return `HW4_HEADERS = ${[...new Set(folders)].map((folder) => `-iquote ${folder}`).join(' ')}`;
}
