// Finds a gcc and binutils that can build for a machine. They are tried out once, and again whenever one of them changes.
import { realpathSync, statSync } from 'node:fs';
import { readCache, writeCache } from '../../support/cache.js';
import { digest } from '../../support/files.js';
import { version } from '../../support/package.js';
import { findProgram, MissingToolError, type Processor, requireProgram } from '../../support/tools.js';
import { TARGETS, type Target } from './targets.js';
import type { Abilities } from './trial.js';

export interface Toolchain extends Abilities, Pick<Target, 'targetFlags' | 'targetLinkerFlags'> {
  machine: Processor;
  /** Goes before gcc, ld and objcopy. */
  prefix: string;
  /** Changes when any of the tools does. */
  id: string;
  /** Where the programs of a build are. */
  programs: string[];
}

/** What the course's Makefile runs on the host. Its `gcc` builds mkfs, whatever builds the kernel. */
const HOST_PROGRAMS = ['make', 'perl', 'gcc'];

export async function findToolchain(machine: Processor = 'x86'): Promise<Toolchain> {
  const { targetFlags, targetLinkerFlags } = TARGETS[machine];
  const hostPrograms = HOST_PROGRAMS.map(requireProgram);
  const problems: string[] = [];
  for (const { prefix, tools } of installedToolchains(machine)) {
    const programs = [...tools, ...hostPrograms];
    const id = digest(version, machine, prefix, ...programs.map(identityOf));
    const known = readCache<Abilities>('toolchains', id);
    const trial = known ?? (await (await import('./trial.js')).tryToolchain(machine, prefix));
    if (typeof trial === 'string') {
      problems.push(trial);
      continue;
    }
    if (!known) writeCache('toolchains', id, trial);
    return { ...trial, machine, targetFlags, targetLinkerFlags, prefix, id, programs };
  }
  throw noToolchain(machine, problems);
}

export function installedToolchains(machine: Processor): { prefix: string; tools: string[] }[] {
  const chosen = process.env.TOOLPREFIX;
  return (chosen ? [chosen] : TARGETS[machine].prefixes)
    .map((prefix) => ({ prefix, tools: ['gcc', 'ld', 'objcopy'].flatMap((name) => findProgram(prefix + name) ?? []) }))
    .filter(({ tools }) => tools.length === 3);
}

export function noToolchain(machine: Processor, problems: string[]): MissingToolError {
  const chosen = process.env.TOOLPREFIX ? ` with TOOLPREFIX=${process.env.TOOLPREFIX}` : '';
  const headline = `Found no gcc, ld and objcopy${chosen} that can build for ${TARGETS[machine].title}.`;
  const advice = chosen ? ['Correct TOOLPREFIX, or unset it so that hw4 looks for a toolchain itself.'] : [];
  return new MissingToolError([headline, ...problems, ...advice].join('\n  '), machine);
}

function identityOf(program: string): string {
  const { size, mtimeMs } = statSync(program);
  return `${program} ${realpathSync(program)} ${size} ${mtimeMs}`;
}
