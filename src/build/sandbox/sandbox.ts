// Runs the compiler on a stranger's sources: under limits everywhere, and inside bubblewrap where that works.
import { existsSync, lstatSync, readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { cacheFolder } from '../../support/cache.js';
import { MachineError, UsageError } from '../../support/errors.js';
import { isInside } from '../../support/files.js';
import { packagePath } from '../../support/package.js';
import { type RunResult, runProgram } from '../../support/process.js';
import { findProgram } from '../../support/tools.js';
import { sourceMap } from '../toolchain/adapt.js';
import { buildEnvironment } from '../toolchain/environment.js';
import type { Toolchain } from '../toolchain/find-toolchain.js';
import { sandboxAdvice } from './advice.js';
import { withFolderWatched } from './folder-watch.js';
import { LIMIT_SIGNS, type Limits, limitCommands } from './limits.js';

export interface ConfinedResult extends RunResult {
  /** Why the sandbox was not used, if it was not. */
  unsandboxed?: string;
  /** It was ended for filling its folder. */
  isOverfull?: boolean;
}

const SANDBOX_FOLDER = '/build';
const STARTED = 'started\n';
// The parts of an install prefix such as /usr that programs need. Not src or local, where people keep their work.
const PROGRAM_FOLDER = /^(s?bin|lib(32|64|x32|exec)?|[\w.]+-(\w+-)?(linux-gnu|elf))$/;
const SYSTEM_PATHS = ['/etc/alternatives', '/etc/ld.so.cache', '/usr/share/perl', '/usr/share/perl5', '/nix/store'];

/** `makefile` says whose Makefile the command runs, if not the course's. A stranger's never runs outside the sandbox. */
export async function runConfined(
  command: string[],
  folder: string,
  toolchain: Toolchain,
  limits: Limits,
  makefile?: 'own' | 'foreign',
): Promise<ConfinedResult> {
  const script = ['/bin/sh', '-c', `${limitCommands(limits)}; echo ${STARTED.trim()}; exec "$@"`, 'sh', ...command];
  const run = ([program, ...args]: string[], seenAs: string, signal?: AbortSignal): Promise<RunResult> =>
    runProgram(program, args, {
      signal,
      cwd: folder,
      env: { ...buildEnvironment(seenAs), ...sourceMap(seenAs, '.') },
      timeoutSeconds: limits.wallSeconds,
      maxOutputBytes: limits.outputBytes,
      stopOn: LIMIT_SIGNS,
    });

  let unsandboxed = reasonNotToTry();
  if (!unsandboxed) {
    const confined = [
      'bwrap',
      ...bubblewrapArguments(folder, toolchain),
      ...(makefile ? forWholeBuild(folder) : []),
      ...script,
    ];
    const watched = async (signal: AbortSignal): Promise<ConfinedResult> => ({
      ...(await run(confined, SANDBOX_FOLDER, signal)),
      isOverfull: signal.aborted,
    });
    const result = await (makefile
      ? withFolderWatched(folder, limits.folderBytes, watched)
      : run(confined, SANDBOX_FOLDER));
    // That word comes before anything of the submission's is read, so a submission cannot fake a broken sandbox.
    if (result.stopped || result.stdout.includes(STARTED)) return result;
    unsandboxed = `bubblewrap cannot start here (${result.stderr.trim().split('\n')[0]})`;
  }
  if (makefile === 'foreign') throw noSandbox(unsandboxed);
  if (process.env.HW4_SANDBOX === 'required') {
    throw new MachineError(`HW4_SANDBOX is "required", but ${unsandboxed}.`, sandboxAdvice());
  }
  return { ...(await run(script, folder)), unsandboxed };
}

/** For work that brings its own Makefile. Whether bubblewrap really starts is found when it is run. */
export function requireSandbox(): void {
  const reason = reasonNotToTry();
  if (reason) throw noSandbox(reason);
}

export class NoSandboxError extends MachineError {}

function noSandbox(reason: string): NoSandboxError {
  return new NoSandboxError(
    `The starting code of this work is not known, so it must be built with its own Makefile. hw4 runs someone else's Makefile only in the sandbox, but ${reason}.`,
    `${sandboxAdvice()} If the work is your own, go into its folder and run the command there. An instructor can instead give \`start\` in a course description: see docs/courses.md.`,
  );
}

export function unprotectedNotice(reason: string): string {
  return (
    `Compiling without a sandbox: ${reason}. A submission's code still runs only in the emulator, but the compiler ` +
    'can see your files: a hostile one could learn which exist, or attack a flaw in the compiler. See `hw4 doctor`.'
  );
}

function reasonNotToTry(): string | undefined {
  const mode = process.env.HW4_SANDBOX;
  if (mode === 'off') return 'HW4_SANDBOX is "off"';
  if (mode && mode !== 'required') throw new UsageError(`HW4_SANDBOX is "${mode}".`, 'Use "off" or "required".');
  return findProgram('bwrap') ? undefined : 'bubblewrap is not installed';
}

function bubblewrapArguments(folder: string, toolchain: Toolchain): string[] {
  const visible = visiblePaths(toolchain);
  const isLink = (path: string): boolean => dirname(path) === '/' && lstatSync(path).isSymbolicLink();
  // hw4, and so the solution, may be installed in /usr/lib.
  const hidden = [packagePath(), cacheFolder(), homedir(), process.cwd()]
    .filter((path) => existsSync(path))
    .map((path) => realpathSync(path))
    .filter((path) => visible.some((shown) => isInside(path, shown) && !isInside(shown, path)));
  return [
    ...['--unshare-all', '--die-with-parent', '--cap-drop', 'ALL'],
    ...visible.flatMap((path) => (isLink(path) ? ['--symlink', readlinkSync(path), path] : ['--ro-bind', path, path])),
    ...hidden.flatMap((path) => ['--tmpfs', path]),
    ...['/dev/null', '/dev/zero'].flatMap((device) => ['--dev-bind', device, device]),
    ...['--bind', folder, SANDBOX_FOLDER, '--chdir', SANDBOX_FOLDER, '--dir', '/tmp'],
  ];
}

// Such a build compiles mkfs for the host. And it could fill the sandbox's root and /tmp, which are kept in memory.
function forWholeBuild(folder: string): string[] {
  return ['--ro-bind-try', '/usr/include', '/usr/include', '--bind', folder, '/tmp', '--remount-ro', '/'];
}

function visiblePaths({ programs, includeFolder }: Toolchain): string[] {
  const programFolders = programs.flatMap((program) => [dirname(program), dirname(realpathSync(program))]);
  // The home folder is no install prefix, whatever ~/bin holds.
  const prefixes = new Set(['/', '/usr', ...programFolders.map(dirname).filter((path) => path !== homedir())]);
  const parts = [...prefixes].flatMap((prefix) =>
    readdirSync(prefix)
      .filter((name) => PROGRAM_FOLDER.test(name))
      .map((name) => join(prefix, name)),
  );
  const paths = [...new Set([...parts, ...programs, includeFolder, ...SYSTEM_PATHS])].filter((path) =>
    existsSync(path),
  );
  return paths.filter((path) => !paths.some((other) => path.startsWith(`${other}/`)));
}
