// A class's download, folder or archive, as a list of entries. Nothing is read before it is needed, so memory does not
// grow with the class, and one student's oversized or damaged file is only theirs.
import { lstatSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { type ArchiveEntry, isArchive, listArchive } from '../../submission/files/archive/open.js';
import { decodeText, readable } from '../../submission/files/encoding.js';
import { isUnusedHistory, repositoryOf, withRepositoriesBundled } from '../../submission/files/repository/find.js';
import { HAND_IN_LIMITS, megabytes, overLimit } from '../../submission/limits.js';
import type { HandedFile } from '../../submission/submission.js';
import { messageOf, UsageError } from '../../support/errors.js';
import { isInside } from '../../support/files.js';

/** A folder's path ends in a slash. */
export type Entry = ArchiveEntry;

const LARGEST_ARCHIVE = 2 ** 31 - 1;
const MOST_FILES = 250_000;
const LARGEST_METADATA = 64 * 2 ** 20;
/** What operating systems leave in folders. */
const LITTER = /(^|\/)(__MACOSX(\/|$)|(\.DS_Store|\._[^/]*|Thumbs\.db|desktop\.ini)$)/i;

/** Output folders may lie inside the download, and are then passed over. */
export function listDownload(download: string, outFolders: string[] = []): Entry[] {
  const stats = statSync(download, { throwIfNoEntry: false });
  if (!stats) throw new UsageError(`${download}: there is no such file or folder.`, 'Check the path and try again.');
  try {
    const inside = outFolders.filter((out) => !isInside(download, out));
    const entries = stats.isDirectory() ? [...walk(Buffer.from(download), '', inside)] : unpacked(download);
    // A repository at the very top is the download's own, and no student's.
    return withRepositoriesBundled(entries)
      .filter(({ path }) => path !== '' && !LITTER.test(path) && repositoryOf(path) !== '.git')
      .map((entry) => (entry.kind === 'folder' ? { ...entry, path: `${entry.path}/` } : entry))
      .sort((a, b) => (a.path < b.path ? -1 : 1));
  } catch (error) {
    throw new UsageError(
      `Cannot read the class: ${messageOf(error)}`,
      "Give the platform's whole download, as a zip or unpacked into a folder.",
    );
  }
}

/** Reads one student's files within the limits that `hw4 grade` has. Throws if the download cannot give one. */
export function handedFiles(files: { name: string; entry: Entry; modified?: number }[]): HandedFile[] {
  const { fileBytes, totalBytes, files: mostFiles } = HAND_IN_LIMITS;
  const refuse = (path: string, refused: string): HandedFile => ({ path, content: new Uint8Array(), refused });
  const total = files.reduce((sum, { entry }) => sum + (entry.size > fileBytes ? 0 : entry.size), 0);
  if (files.length > mostFiles) return [refuse('The hand-in', `is over the limit of ${mostFiles} files`)];
  if (total > totalBytes) return [refuse('The hand-in', `is over the limit of ${megabytes(totalBytes)}`)];
  return files.map(({ name, entry, modified }) => {
    if (entry.kind === 'link') return refuse(name, 'is a link');
    if (entry.kind === 'special') return refuse(name, 'is not a regular file');
    return entry.size > fileBytes
      ? refuse(name, overLimit(entry.size, fileBytes))
      : { path: name, content: entry.read(), modified };
  });
}

/** One of the platform's own files, in whatever encoding it was last saved. Empty if it is absent or unreadable. */
export function textOf(entry: Entry | undefined): string {
  if (entry?.kind !== 'file' || entry.size > LARGEST_METADATA) return '';
  try {
    return readable(decodeText(entry.read(), () => {}) ?? '');
  } catch {
    return '';
  }
}

function unpacked(download: string): Entry[] {
  const stats = statSync(download);
  if (stats.size > LARGEST_ARCHIVE) throw new Error(`${download} is over the limit of 2 GB for an archive.`);
  const bytes = stats.isFile() ? readFileSync(download) : Buffer.alloc(0);
  if (!isArchive(bytes)) throw new Error(`${download} is not a folder, a zip or a tar file.`);
  const limits = { files: MOST_FILES, fileBytes: LARGEST_ARCHIVE, totalBytes: LARGEST_ARCHIVE };
  return listArchive(basename(download), bytes, limits);
}

/** Locations are bytes, since a name on disk need not be UTF-8. Links are never followed. */
function* walk(folder: Buffer, prefix: string, outFolders: string[]): Generator<Entry> {
  for (const name of readdirSync(folder, { encoding: 'latin1' })) {
    const location = Buffer.concat([folder, Buffer.from(`/${name}`, 'latin1')]);
    const path = prefix + readable(name).normalize('NFC');
    const stats = lstatSync(location);
    const isOutput = stats.isDirectory() && outFolders.some((out) => isInside(location.toString(), out));
    if (isUnusedHistory(path) || isOutput) continue;
    const kind = stats.isDirectory() ? 'folder' : stats.isFile() ? 'file' : 'link';
    yield { path, kind, size: stats.isFile() ? stats.size : 0, read: () => readFileSync(location) };
    if (kind === 'folder') yield* walkOrFail(location, path, outFolders);
  }
}

/** A folder that cannot be listed becomes an entry that cannot be read, so that only its student goes ungraded. */
function walkOrFail(folder: Buffer, path: string, outFolders: string[]): Entry[] {
  try {
    return [...walk(folder, `${path}/`, outFolders)];
  } catch (error) {
    const read = (): never => {
      throw error;
    };
    return [{ path: `${path}/(unreadable)`, kind: 'file', size: 0, read }];
  }
}
