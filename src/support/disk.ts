// Where hw4 keeps its own files, and what to say when a disk is full or will not be written to.
import { accessSync, constants, existsSync, readdirSync, rmSync, statfsSync, statSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { Hw4Error, MachineError, messageOf, UsageError } from './errors.js';

type Fault = 'full' | 'read-only' | 'forbidden';

export const TEMP_MARK = '.hw4-tmp-';
/** Node's words, the C library's and git's. */
const SIGNS: [Fault, RegExp][] = [
  ['full', /^E(NOSPC|DQUOT)\b|No space left on device|Disk quota exceeded|Out of diskspace/],
  ['read-only', /^EROFS\b|Read-only file system/],
  ['forbidden', /^E(ACCES|PERM)\b|: Permission denied$|insufficient permission/m],
];
/** A program that fails removes what it had written, so a disk that it filled has a little room again. */
const NEARLY_FULL_BYTES = 2 ** 20;
const MAX_ENTRIES_OF_A_KIND = 500;

export function cacheFolder(): string {
  const { HW4_CACHE, XDG_CACHE_HOME } = process.env;
  return HW4_CACHE ? resolve(HW4_CACHE) : resolve(XDG_CACHE_HOME || join(homedir(), '.cache'), 'hw4');
}

/** Bounds one folder of the cache. */
export function dropOldest(folder: string): void {
  const names = readdirSync(folder);
  if (names.length <= MAX_ENTRIES_OF_A_KIND) return;
  const oldestFirst = names
    .map((name) => join(folder, name))
    .map((path) => ({ path, time: statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0 }))
    .sort((a, b) => a.time - b.time);
  for (const { path } of oldestFirst.slice(0, MAX_ENTRIES_OF_A_KIND / 5)) rmSync(path, { force: true });
}

export class DiskError extends MachineError {
  readonly place: string;

  constructor(
    readonly fault: Fault,
    path: string,
  ) {
    // A temporary name means nothing to the user, and is gone by the time they read it.
    const place = resolve(path).split(`/${TEMP_MARK}`)[0];
    const [problem, cure] = {
      full: [`The disk that holds ${place} is full.`, 'Make room on it'],
      'read-only': [`The disk that holds ${place} is read-only.`, 'Make it writable'],
      forbidden: [`You lack the permission to use ${place}.`, 'Correct its owner or its permissions'],
    }[fault];
    const isCache = `${place}/`.startsWith(`${cacheFolder()}/`);
    const variable = isCache ? 'HW4_CACHE' : place === resolve(tmpdir()) && 'TMPDIR';
    super(problem, `${cure}, or ${variable ? `set ${variable} to` : 'use'} another folder. Then try again.`);
    this.place = place;
  }
}

/** The DiskError behind one of Node's errors, or else the error itself. A failed write does not carry its `path`. */
export function withDiskExplained(error: unknown, path?: string): unknown {
  const fault = error instanceof Hw4Error ? undefined : faultIn(messageOf(refusalBehind(error)));
  if (!fault) return error;
  const place = path ?? (error as NodeJS.ErrnoException).path ?? [tmpdir(), cacheFolder(), '.'].find(isNearlyFull);
  return place === undefined ? error : new DiskError(fault, place);
}

/** For a program that failed with this complaint while it worked in `folder`. */
export function diskErrorOf(complaint: string, folder: string): DiskError | undefined {
  const fault = faultIn(complaint) ?? (isNearlyFull(folder) ? 'full' : undefined);
  return fault && new DiskError(fault, folder);
}

/** For a place that the user named with an option. A full disk is the machine's fault, and all else a bad choice. */
export function writingTo<T>(option: string, write: () => T, nextStep = 'Name a folder that you can write to.'): T {
  try {
    return write();
  } catch (thrown) {
    const error = withDiskExplained(thrown);
    if (error instanceof DiskError && error.fault === 'full') throw error;
    throw new UsageError(`${option}: ${messageOf(error)}`, nextStep);
  }
}

export function nearestFolder(path: string): string {
  return existsSync(dirname(path)) ? dirname(path) : nearestFolder(dirname(path));
}

// On a read-only disk, a recursive mkdir says only that the folder is not there.
function refusalBehind(error: unknown): unknown {
  const { syscall, code, path } = (error ?? {}) as NodeJS.ErrnoException;
  try {
    if (syscall === 'mkdir' && code === 'ENOENT' && path) accessSync(nearestFolder(resolve(path)), constants.W_OK);
    return error;
  } catch (refusal) {
    return refusal;
  }
}

function faultIn(text: string): Fault | undefined {
  return SIGNS.find(([, sign]) => sign.test(text))?.[0];
}

function isNearlyFull(path: string): boolean {
  try {
    const { bavail, bsize, blocks } = statfsSync(path);
    return blocks > 0 && bavail * bsize < NEARLY_FULL_BYTES;
  } catch {
    return false;
  }
}
