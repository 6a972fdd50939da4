// Checks each thing that hw4 needs from the machine, by using it.
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cacheError, cacheFolder } from '../support/cache.js';
import { Hw4Error, MachineError, messageOf } from '../support/errors.js';
import { withTempFolder } from '../support/files.js';
import { findProgram, installAdvice, type Processor } from '../support/tools.js';
import { sandboxAdvice } from './sandbox/advice.js';
import { checkSandbox, requireDiskSpace } from './sandbox/self-check.js';
import { findToolchain, installedToolchains, noToolchain } from './toolchain/find-toolchain.js';
import { attempt, tryToolchain } from './toolchain/trial.js';

export interface Finding {
  id: string;
  /** hw4 works despite a warning. A check is skipped when it needs something that failed. */
  status: 'ok' | 'warning' | 'fail' | 'skip';
  summary: string;
  advice?: string;
}

type Verdict = Omit<Finding, 'id'>;

const OLDEST = { node: '20.5', git: '2.25', make: '3.81' };

const TOOLCHAIN_IDS = { x86: 'i386-toolchain', riscv: 'riscv-toolchain' };

/** Only the compiler for `target` is looked for. */
export async function examineMachine(target: Processor = 'x86'): Promise<Finding[]> {
  const findings = [
    await examine('node', checkNode),
    await examine('git', () => checkVersion('git', /git version ([\d.]+)/)),
    await examine('make', () => checkVersion('make', /GNU Make ([\d.]+)/)),
    await examine('perl', checkPerl),
    await examine('host-compiler', checkHostCompiler),
    await examine(TOOLCHAIN_IDS[target], () => checkToolchain(target)),
    await examine('cache', checkCache),
  ];
  const canBuild = findings.every(({ id, status }) => status === 'ok' || id === 'git');
  const skipped = async (): Promise<Verdict> => ({ status: 'skip', summary: 'not tried until the rest works' });
  return [...findings, await examine('sandbox', canBuild ? (): Promise<Verdict> => checkBubblewrap(target) : skipped)];
}

async function examine(id: string, check: () => Promise<Verdict>): Promise<Finding> {
  try {
    return { id, ...(await check()) };
  } catch (error) {
    const advice =
      error instanceof Hw4Error ? error.nextStep : `Check that you can write to ${tmpdir()}, or set TMPDIR.`;
    return { id, status: 'fail', summary: messageOf(error), advice };
  }
}

async function checkNode(): Promise<Verdict> {
  if (isAtLeast(process.versions.node, OLDEST.node) && typeof WebAssembly === 'object') return ok(process.version);
  throw new MachineError(`${process.version} is too old, or has no WebAssembly`, 'Install Node.js 20.19 or later.');
}

async function checkVersion(program: 'git' | 'make', pattern: RegExp): Promise<Verdict> {
  const line = await withTempFolder((folder) => use([program, '--version'], folder));
  if (isAtLeast(pattern.exec(line)?.[1] ?? '0', OLDEST[program])) return ok(line);
  throw toolError(`${line}: hw4 needs ${program === 'make' ? 'GNU make' : 'git'} ${OLDEST[program]} or later`);
}

async function checkPerl(): Promise<Verdict> {
  return ok(await withTempFolder((folder) => use(['perl', '-e', 'print "perl $^V"'], folder)));
}

function checkHostCompiler(): Promise<Verdict> {
  return withTempFolder(async (folder) => {
    writeFileSync(join(folder, 'host.c'), '#include <stdio.h>\nint main(void) { return puts("") < 0; }\n');
    await use(['gcc', '-o', 'host', 'host.c'], folder);
    await use([join(folder, 'host')], folder);
    return ok(await use(['gcc', '--version'], folder));
  });
}

// Not through the cache, which only knows that the tools worked once.
async function checkToolchain(target: Processor): Promise<Verdict> {
  const problems: string[] = [];
  for (const { prefix } of installedToolchains(target)) {
    const trial = await tryToolchain(target, prefix);
    if (typeof trial !== 'string') return ok(`${trial.compilerVersion}, with ${prefix}ld`);
    problems.push(trial);
  }
  throw new MachineError(noToolchain(target, problems).message, installAdvice(target));
}

async function checkCache(): Promise<Verdict> {
  await withTempFolder((folder) => requireDiskSpace(folder, cacheFolder()), cacheFolder()).catch((error: unknown) => {
    throw error instanceof Hw4Error ? error : cacheError(error);
  });
  return ok(cacheFolder());
}

async function checkBubblewrap(target: Processor): Promise<Verdict> {
  const reason = await checkSandbox(await findToolchain(target));
  if (!reason) return ok('bubblewrap runs the compiler');
  return { status: 'warning', summary: `${reason}; it matters only for other people's work`, advice: sandboxAdvice() };
}

async function use(command: string[], folder: string): Promise<string> {
  if (!findProgram(command[0])) throw toolError('not installed, or not on PATH');
  const { failed, firstLine, complaint } = await attempt(command, folder);
  if (failed) throw toolError(`does not work: ${complaint}`);
  return firstLine;
}

function toolError(problem: string): MachineError {
  return new MachineError(problem, installAdvice());
}

function ok(summary: string): Verdict {
  return { status: 'ok', summary };
}

function isAtLeast(version: string, oldest: string): boolean {
  return version.localeCompare(oldest, 'en', { numeric: true }) >= 0;
}
