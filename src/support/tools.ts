// Finds the programs that hw4 runs, and says how to install them on this system.
import { accessSync, constants, statSync } from 'node:fs';
import { release } from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';
import { MachineError } from './errors.js';
import { readIfPresent } from './files.js';

export interface System {
  platform: string;
  arch: string;
  /** The text of /etc/os-release, where there is one. */
  osRelease: string;
  kernelRelease: string;
}

/** What a compiler is wanted for. */
export type Processor = 'x86' | 'riscv';

const CROSS_COMPILERS = {
  x86: {
    homebrew: 'i686-elf-gcc',
    debian: 'gcc-i686-linux-gnu',
    fedora: 'gcc-x86_64-linux-gnu',
    arch: '&& yay -S i686-elf-gcc',
  },
  riscv: {
    homebrew: 'riscv64-elf-gcc',
    debian: 'gcc-riscv64-unknown-elf',
    fedora: 'gcc-riscv64-linux-gnu',
    arch: 'riscv64-elf-gcc',
  },
};

export class MissingToolError extends MachineError {
  constructor(problem: string, target: Processor = 'x86') {
    const doctor = target === 'x86' ? 'hw4 doctor' : 'hw4 doctor --course practice-riscv';
    super(problem, `${installAdvice(target)}\nThen check with \`${doctor}\`.`);
  }
}

/** Relative entries of PATH are passed over: the current folder may hold a stranger's files. */
export function findProgram(name: string): string | undefined {
  const candidates = isAbsolute(name) ? [name] : searchPath().map((folder) => join(folder, name));
  return candidates.find(isProgram);
}

export function requireProgram(name: string): string {
  const path = process.platform === 'win32' ? undefined : findProgram(name);
  if (!path) throw new MissingToolError(`${name} is not installed, or is not on PATH.`);
  return path;
}

export function searchPath(): string[] {
  return (process.env.PATH ?? '').split(delimiter).filter((folder) => isAbsolute(folder));
}

export function installAdvice(target: Processor = 'x86', system: System = thisSystem()): string {
  if (system.platform === 'win32')
    return 'hw4 runs on Windows inside WSL. Install that, then hw4 in it:\n  wsl --install';
  const command = installCommand(target, system);
  const name = target === 'x86' ? 'i386' : 'riscv64';
  if (!command) return `Install git, GNU make, perl, bubblewrap, and a gcc with binutils that can target ${name}.`;
  const where = /microsoft/i.test(system.kernelRelease) ? ' inside WSL, not in Windows' : '';
  return `Install the tools${where}:\n  ${command}`;
}

function installCommand(target: Processor, { platform, arch, osRelease }: System): string | undefined {
  const cross = CROSS_COMPILERS[target];
  if (platform === 'darwin') return `xcode-select --install; brew install ${cross.homebrew}`;
  const family = (osRelease.match(/^ID(_LIKE)?=.*/gm) ?? []).join(' ');
  const isNative = target === 'x86' && (arch === 'x64' || arch === 'ia32');
  const packages = (compiler: string): string => `git make perl gcc bubblewrap${isNative ? '' : ` ${compiler}`}`;
  if (/debian|ubuntu/.test(family)) {
    return `sudo apt-get update && sudo apt-get install ${packages(cross.debian)} libc6-dev`;
  }
  if (/fedora|rhel/.test(family)) return `sudo dnf install ${packages(cross.fedora)}`;
  if (/\barch/.test(family)) return `sudo pacman -S --needed ${packages(cross.arch)}`;
  return undefined;
}

function thisSystem(): System {
  const osRelease = readIfPresent('/etc/os-release')?.toString() ?? '';
  return { platform: process.platform, arch: process.arch, osRelease, kernelRelease: release() };
}

function isProgram(path: string): boolean {
  try {
    if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
