import { existsSync, lstatSync, opendirSync, readdirSync, readFileSync, type Stats, statSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { basename, join, resolve } from 'node:path';
import { messageOf, UsageError } from '../../support/errors.js';
import { HAND_IN_LIMITS, LimitError, megabytes } from '../limits.js';
import type { HandedFile } from '../submission.js';
import { type ArchiveEntry, readEntry } from './archive/entry.js';
import { readable } from './encoding.js';
import { isPartnerFile } from './kinds.js';
import { isHistory, isUnusedHistory, withRepositoriesBundled } from './repository/find.js';

const { fileBytes, totalBytes, files: maxFiles, folderDepth, bundleObjects } = HAND_IN_LIMITS;

/** `location` is in bytes, since a name on disk need not be UTF-8. */
interface Found {
  path: string;
  location: Buffer;
  stats: Stats;
}

/**
 * Reads the files and folders that the user named. Paths in the result start at each argument's last part, so a report
 * does not depend on where the hand-in was kept. What is past a limit is marked `refused`, for `applyHandIn` to report.
 */
export async function readHandIn(paths: string[]): Promise<HandedFile[]> {
  const files: HandedFile[] = [];
  let room: number = totalBytes;
  for (const argument of new Set(paths)) {
    const name = basename(resolve(argument));
    try {
      const stats = statSync(argument);
      if (!stats.isDirectory() && !stats.isFile()) {
        files.push(await readStream(argument, name));
        continue;
      }
      const top = { path: name, location: Buffer.from(argument), stats };
      const found = withRepositoriesBundled(findFiles(top, maxFiles - files.length).map(entryOf));
      room -= found.reduce((sum, { size }) => sum + (size > fileBytes ? 0 : size), 0);
      if (room < 0) throw new LimitError(`brings the hand-in over the limit of ${megabytes(totalBytes)}`);
      files.push(...found.map((entry) => readEntry(entry, fileBytes)));
    } catch (error) {
      if (!(error instanceof LimitError)) throw unreadable(argument, error);
      return [refusal(name, error.message), ...partnerFiles(paths)];
    }
  }
  return files;
}

/** Those that were named, or lie at the top of a folder that was. They count even for a hand-in that is refused. */
function partnerFiles(paths: string[]): HandedFile[] {
  const locations = paths.flatMap((path) =>
    statSync(path, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(path).map((name) => join(path, name)) : path,
  );
  return locations
    .filter((location) => isPartnerFile(basename(location)) && existsSync(location))
    .slice(0, 1)
    .map((location) =>
      readEntry(
        entryOf({ path: basename(location), location: Buffer.from(location), stats: lstatSync(location) }),
        fileBytes,
      ),
    );
}

function findFiles(top: Found, limit: number): Found[] {
  const found: Found[] = [];
  let [entries, ofHistory] = [0, 0];
  const visit = (entry: Found, depth: number): void => {
    if (isHistory(entry.path)) {
      // A repository with more files than this is past its own limit, which matters only if the work is in it.
      if (++ofHistory > 2 * bundleObjects || depth > folderDepth) return;
    } else if (++entries > limit) throw new LimitError(`brings the hand-in over the limit of ${maxFiles} files`);
    if (!entry.stats.isDirectory()) found.push(entry);
    else if (depth > folderDepth) throw new LimitError(`has folders nested deeper than the limit of ${folderDepth}`);
    else for (const child of children(entry)) visit(child, depth + 1);
  };
  visit(top, 0);
  return found;
}

function* children(folder: Found): Generator<Found> {
  const listing = opendirSync(folder.location, { encoding: 'latin1' });
  try {
    for (let entry = listing.readSync(); entry; entry = listing.readSync()) {
      const path = `${folder.path}/${readable(entry.name).normalize('NFC')}`;
      if (isUnusedHistory(path)) continue;
      const location = Buffer.concat([folder.location, Buffer.from(`/${entry.name}`, 'latin1')]);
      yield { path, location, stats: lstatSync(location) };
    }
  } finally {
    listing.closeSync();
  }
}

function entryOf({ path, location, stats }: Found): ArchiveEntry {
  const kind = stats.isFile() ? 'file' : stats.isSymbolicLink() ? 'link' : 'special';
  return { path, kind, size: stats.size, modified: stats.mtimeMs, read: () => readFileSync(location) };
}

/** A pipe, as in `hw4 grade <(git diff)`, has no size to check beforehand. */
async function readStream(location: string, path: string): Promise<HandedFile> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of (await open(location)).createReadStream()) {
    size += chunk.length;
    if (size > fileBytes) return refusal(path, `is over the limit of ${megabytes(fileBytes)} for one file`);
    chunks.push(chunk);
  }
  return { path, content: Buffer.concat(chunks) };
}

function refusal(path: string, refused: string): HandedFile {
  return { path, content: new Uint8Array(), refused };
}

function unreadable(argument: string, error: unknown): UsageError {
  const { code } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT' || code === 'ENOTDIR') {
    return new UsageError(`${argument}: there is no such file or folder.`, 'Check the path and try again.');
  }
  return new UsageError(`${argument} cannot be read: ${messageOf(error)}`, 'Check its permissions and try again.');
}
