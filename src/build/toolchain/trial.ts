// Learns what a toolchain can do by using it: names and version numbers promise nothing.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { withTempFolder } from '../../support/files.js';
import { runProgram } from '../../support/process.js';
import type { Processor } from '../../support/tools.js';
import { buildEnvironment } from './environment.js';
import { TARGETS } from './targets.js';

export interface Abilities {
  compilerVersion: string;
  /** The compiler's own headers, such as stdarg.h. */
  includeFolder: string;
  /** Those of the optional flags below that these tools know. */
  compilerFlags: string[];
  assemblerFlags: string[];
  linkerFlags: string[];
  programLinkerFlags: string[];
  makeFlags: string[];
}

// Each undoes a default that only newer tools have, so a tool that does not know the flag does not need it.
const OPTIONAL_COMPILER_FLAGS = ['-fcf-protection=none', '-fno-stack-clash-protection', '-fpermissive'];
const OPTIONAL_ASSEMBLER_FLAGS = ['-Wa,-mx86-used-note=no'];
const OPTIONAL_LINKER_FLAGS = ['--no-warn-rwx-segments', '--no-warn-execstack'];
// Debug data is most of a program's size, and a file in xv6 for x86 holds only 71,680 bytes.
const OPTIONAL_PROGRAM_LINKER_FLAGS = ['--compress-debug-sections=zlib'];
const OPTIONAL_MAKE_FLAGS = ['--output-sync=target'];

/** Gives the toolchain's abilities, or the reason that it cannot be used. */
export function tryToolchain(machine: Processor, prefix: string): Promise<Abilities | string> {
  const { title, condition, targetFlags, targetLinkerFlags } = TARGETS[machine];
  const source = `#if defined __clang__ || !(${condition})\n#error this is not gcc for ${title}\n#endif\nvoid _start(void) {}\n`;
  return withTempFolder(async (folder) => {
    writeFileSync(join(folder, 'trial.c'), source);
    const compile = (...flags: string[]): string[] => [
      `${prefix}gcc`,
      ...targetFlags,
      '-fno-pic',
      ...flags,
      '-c',
      'trial.c',
    ];
    const link = (...flags: string[]): string[] => [`${prefix}ld`, ...targetLinkerFlags, ...flags, 'trial.o'];
    for (const command of [compile(), link(), [`${prefix}objcopy`, '-O', 'binary', 'a.out', 'trial.bin']]) {
      const { failed, complaint } = await attempt(command, folder);
      if (failed) return `${command[0]}: ${complaint}`;
    }
    const accepted = async (flags: string[], commandWith: (flag: string) => string[]): Promise<string[]> => {
      const known: string[] = [];
      for (const flag of flags) {
        const { failed, complaint } = await attempt(commandWith(flag), folder);
        if (!failed && !complaint.includes(flag)) known.push(flag);
      }
      return known;
    };
    return {
      compilerVersion: (await attempt([`${prefix}gcc`, '--version'], folder)).firstLine,
      includeFolder: (await attempt([`${prefix}gcc`, '-print-file-name=include'], folder)).firstLine,
      linkerFlags: await accepted(OPTIONAL_LINKER_FLAGS, link),
      programLinkerFlags: await accepted(OPTIONAL_PROGRAM_LINKER_FLAGS, link),
      compilerFlags: await accepted(OPTIONAL_COMPILER_FLAGS, compile),
      assemblerFlags: await accepted(OPTIONAL_ASSEMBLER_FLAGS, compile),
      makeFlags: await accepted(OPTIONAL_MAKE_FLAGS, (flag) => ['make', flag, '--version']),
    };
  });
}

/** Runs one short command of hw4's own in the environment of a build. */
export async function attempt(
  [program, ...args]: string[],
  folder: string,
): Promise<{ failed: boolean; firstLine: string; complaint: string }> {
  const { exitCode, stdout, stderr } = await runProgram(program, args, { cwd: folder, env: buildEnvironment(folder) });
  const [firstLine, complaint] = [stdout.toString(), stderr].map((text) => text.trim().split('\n')[0]);
  return { failed: exitCode !== 0, firstLine, complaint: complaint || `it ended with ${exitCode ?? 'a signal'}` };
}
