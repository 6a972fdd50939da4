// Values kept between runs, each in one file that is written whole and checked when read.
// So any number of runs may share the cache, and any of them may be killed.
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { cacheFolder, DiskError, dropOldest, withDiskExplained } from './disk.js';
import { MachineError, messageOf } from './errors.js';
import { digest, readIfPresent, writeFileAtomic } from './files.js';

export { cacheFolder };

const FORMAT_VERSION = 1;

/** The value stored under `key`, which must cover everything that `produce` depends on. */
export async function cached<T>(kind: string, key: string, produce: () => Promise<T>): Promise<T> {
  const stored = readCache<T>(kind, key);
  if (stored !== undefined) return stored;
  const value = await produce();
  writeCache(kind, key, value);
  return value;
}

/** A damaged entry, or one in another format, counts as absent. */
export function readCache<T>(kind: string, key: string): T | undefined {
  try {
    const bytes = readIfPresent(entryPath(kind, key));
    if (!bytes) return undefined;
    const body = bytes.subarray(bytes.indexOf('\n') + 1);
    return bytes.toString('latin1', 0, bytes.length - body.length) === header(body) ? deserialize(body) : undefined;
  } catch {
    return undefined;
  }
}

export function writeCache(kind: string, key: string, value: unknown): void {
  const body = serialize(value);
  try {
    writeFileAtomic(entryPath(kind, key), Buffer.concat([Buffer.from(header(body)), body]));
    dropOldest(join(cacheFolder(), kind));
  } catch (error) {
    throw cacheError(error);
  }
}

export function cacheError(error: unknown): MachineError {
  const explained = withDiskExplained(error, cacheFolder());
  if (explained instanceof DiskError) return new DiskError(explained.fault, cacheFolder());
  return new MachineError(
    `Cannot write to the cache at ${cacheFolder()}: ${messageOf(error)}`,
    'Make room there, or set HW4_CACHE to a folder that you can write to.',
  );
}

function entryPath(kind: string, key: string): string {
  return join(cacheFolder(), kind, digest(key).slice(0, 40));
}

function header(body: Uint8Array): string {
  return `${JSON.stringify({ version: FORMAT_VERSION, digest: digest(body) })}\n`;
}
