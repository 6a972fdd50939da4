// Files and folders that appear whole or not at all. write-file-atomic and tempy leave their temporaries behind for
// ever after a hard kill; these are named for their owner, so that a later run can sweep them out of a user's folder.
import { createHash, randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { hostname, tmpdir } from 'node:os';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { undoOnExit } from './cleanup.js';
import { TEMP_MARK, withDiskExplained } from './disk.js';

const sweptFolders = new Set<string>();
let hostMark: string | undefined;

/** Readers see the old file or the whole new one, never a part. Creates the folder if needed. */
export function writeFileAtomic(path: string, content: Uint8Array | string, mode?: number): void {
  const temporary = temporaryPath(dirname(path));
  try {
    fs.writeFileSync(temporary, content, { mode });
    fs.renameSync(temporary, path);
  } catch (error) {
    if (fs.existsSync(temporary)) fs.rmSync(temporary);
    throw withDiskExplained(error, path);
  }
}

/** Lends a private, empty folder. It is removed afterwards, on a signal, or by the next run after a hard kill. */
export async function withTempFolder<T>(
  use: (folder: string) => Promise<T> | T,
  parent: string = tmpdir(),
): Promise<T> {
  const folder = temporaryPath(parent);
  const forget = undoOnExit(() => removeFolder(folder));
  try {
    fs.mkdirSync(folder, { mode: 0o700 });
    return await use(fs.realpathSync(folder));
  } catch (error) {
    throw withDiskExplained(error, (error as NodeJS.ErrnoException).path ?? parent);
  } finally {
    forget();
    if (fs.existsSync(folder)) removeFolder(folder);
  }
}

export function isTemporary(name: string): boolean {
  return name.startsWith(tempPrefix());
}

export function removeFolder(folder: string): void {
  // A child that was just killed may still finish a write, hence the retries.
  fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5, retryDelay: 20 });
}

/** The file's bytes, or undefined if there is no such file. */
export function readIfPresent(path: string): Buffer | undefined {
  try {
    return fs.readFileSync(path);
  } catch (error) {
    if (['ENOENT', 'ENOTDIR', 'EISDIR'].includes(errorCode(error))) return undefined;
    throw error;
  }
}

/** Whether `path` is `folder` or lies below it, after following links. */
export function isInside(path: string, folder: string): boolean {
  const way = relative(realPath(folder), realPath(path));
  return way.split(sep)[0] !== '..' && !isAbsolute(way);
}

/** A SHA-256 of the parts, in which the boundaries between them count. */
export function digest(...parts: (string | Uint8Array)[]): string {
  const hash = createHash('sha256');
  for (const part of parts) hash.update(`${Buffer.byteLength(part)}:`).update(part);
  return hash.digest('hex');
}

export function errorCode(error: unknown): string {
  return (error as NodeJS.ErrnoException | undefined)?.code ?? '';
}

export function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return errorCode(error) === 'EPERM';
  }
}

function realPath(path: string): string {
  const absolute = resolve(path);
  return fs.existsSync(absolute) ? fs.realpathSync(absolute) : join(realPath(dirname(absolute)), basename(absolute));
}

function tempPrefix(): string {
  hostMark ??= digest(hostname()).slice(0, 6);
  return `${TEMP_MARK}${hostMark}-`;
}

function temporaryPath(parent: string): string {
  try {
    fs.mkdirSync(parent, { recursive: true });
  } catch (error) {
    throw withDiskExplained(error, parent);
  }
  if (!sweptFolders.has(parent)) sweepAbandoned(parent);
  return join(parent, `${tempPrefix()}${process.pid}-${randomUUID().slice(0, 8)}`);
}

function sweepAbandoned(parent: string): void {
  sweptFolders.add(parent);
  try {
    for (const name of fs.readdirSync(parent)) {
      const owner = isTemporary(name) ? Number.parseInt(name.slice(tempPrefix().length), 10) : 0;
      if (owner > 0 && !isRunning(owner)) removeFolder(join(parent, name));
    }
  } catch {
    // Another user's leftovers are not ours to remove.
  }
}
