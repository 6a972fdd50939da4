// What a graded build may use. An honest one needs about two seconds, 100 MiB and 5 MiB.
import type { RunResult } from '../../support/process.js';

export interface Limits {
  /** For each process. Unlike the wall clock, it does not depend on the machine's load. */
  cpuSeconds: number;
  wallSeconds: number;
  /** For each process. */
  memoryBytes: number;
  fileBytes: number;
  /** For all files together, where the work's own Makefile runs. */
  folderBytes: number;
  outputBytes: number;
}

const MIB = 1024 * 1024;

export const DEFAULT_LIMITS: Limits = {
  cpuSeconds: 10,
  wallSeconds: 180,
  memoryBytes: 384 * MIB,
  fileBytes: 16 * MIB,
  folderBytes: 512 * MIB,
  outputBytes: 4 * MIB,
};

const CPU_SIGN = /CPU time limit exceeded/;
const MEMORY_SIGN = /memory exhausted|out of memory allocating/;
const FILE_SIGN = /File size limit exceeded|File too large/;

/** What the tools print on meeting a limit. The build ends there, before the next file meets it too. */
export const LIMIT_SIGNS: RegExp = new RegExp([CPU_SIGN, MEMORY_SIGN, FILE_SIGN].map((sign) => sign.source).join('|'));

/** A soft CPU limit ends a process with a signal that gcc names. macOS has no memory limit, and refuses that one. */
export function limitCommands({ cpuSeconds, memoryBytes, fileBytes }: Limits): string {
  const limits = ['-c 0', `-S -t ${cpuSeconds}`, `-v ${memoryBytes / 1024}`, `-f ${fileBytes / 512}`];
  return `{ ${limits.map((limit) => `ulimit ${limit};`).join(' ')} } 2>/dev/null`;
}

export function limitMet(
  { stopped, stderr, isOverfull }: RunResult & { isOverfull?: boolean },
  limits: Limits,
): string | undefined {
  if (isOverfull) return `${limits.folderBytes / MIB} MiB for all its files`;
  if (stopped === 'time') return `${limits.wallSeconds} s in all`;
  if (stopped === 'output') return `${limits.outputBytes / MIB} MiB of messages`;
  if (CPU_SIGN.test(stderr)) return `${limits.cpuSeconds} s for one file`;
  if (MEMORY_SIGN.test(stderr)) return `${limits.memoryBytes / MIB} MiB of memory`;
  return FILE_SIGN.test(stderr) ? `${limits.fileBytes / MIB} MiB for one file` : undefined;
}
