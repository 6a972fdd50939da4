import { gunzipSync } from 'node:zlib';
import { type ArchiveLimits, HAND_IN_LIMITS, LimitError } from '../../limits.js';
import { oneLine } from '../../notes.js';
import type { HandedFile } from '../../submission.js';
import { byteString } from '../encoding.js';
import { isHistory, withRepositoriesBundled } from '../repository/find.js';
import { type ArchiveEntry, damaged, readEntry, tooLarge, unsupported } from './entry.js';
import { listWithSevenZip, type SevenZipFormat } from './seven-zip.js';
import type { Joined, Volume } from './split.js';
import { isTarHeader, listTar } from './tar.js';
import { listZip, zipStart } from './zip.js';

export type { ArchiveEntry };

/** Folders and the contents of `.git` are entries too, so an archive may list more entries than it may hold files. */
const ENTRIES_PER_FILE = 4;

const SIGNATURES: [start: string, format: SevenZipFormat | 'gzip'][] = [
  ['PK\x03\x04', 'zip'],
  ['PK\x05\x06', 'zip'],
  ['PK\x07\x08', 'zip'],
  ['\x1f\x8b', 'gzip'],
  ['7z\xbc\xaf\x27\x1c', '7z'],
  ['Rar!\x1a\x07\0', 'rar'],
  ['Rar!\x1a\x07\x01', 'rar5'],
  ['\xfd7zXZ\0', 'xz'],
  ['BZh', 'bzip2'],
  ['\x28\xb5\x2f\xfd', 'zstd'],
  ['\x5d\0\0', 'lzma'],
  ['\x1f\x9d', 'Z'],
];
/** These hold one file, which has no name and is often a tar. */
const COMPRESSORS = ['gzip', 'xz', 'bzip2', 'zstd', 'lzma', 'Z'];
/** Formats that are known only well enough to be named. */
const UNSUPPORTED: [start: string, name: string][] = [
  ['\x04\x22\x4d\x18', 'LZ4'],
  ['\x02\x21\x4c\x18', 'LZ4'],
  ['LZIP\x01', 'lzip'],
  ['\x89LZO\0', 'lzop'],
  ['MSCF\0', 'Microsoft Cabinet'],
  ['xar!\0', 'xar'],
  ['StuffIt', 'StuffIt'],
  ['pbze', 'Apple Archive'],
];

/** Goes by content, since names are changed on the way. */
export function isArchive(bytes: Uint8Array): boolean {
  return (formatOf(bytes) ?? bySignature(UNSUPPORTED, bytes)) !== undefined || isTarHeader(bytes);
}

/** Whether opening it costs the start of a process for 7-Zip. */
export function isSlowArchive({ path, content, volumes }: Joined): boolean {
  const format = formatOf(content);
  if (format === undefined || format === 'gzip') return false;
  try {
    const maxEntries = HAND_IN_LIMITS.files * ENTRIES_PER_FILE;
    return format !== 'zip' || !!volumes || !listZip(path, content.subarray(zipStart(content)), maxEntries);
  } catch {
    // It will be refused before 7-Zip starts.
    return false;
  }
}

/** The files of an archive. Throws a SubmissionError if it cannot be unpacked, or is past a limit. */
export function readArchive({ path: name, content, volumes }: Joined, limits: ArchiveLimits): HandedFile[] {
  const listed = listArchive(name, content, limits, volumes).filter(({ kind }) => kind !== 'folder');
  const counted = listed.filter(({ path }) => !isHistory(path));
  if (counted.length > limits.files) {
    throw new LimitError(`${oneLine(name)} holds ${counted.length} files, over the limit of ${limits.files}.`);
  }
  const requireRoom = (entries: ArchiveEntry[]): ArchiveEntry[] => {
    const total = entries.reduce((sum, { size }) => sum + (size > limits.fileBytes ? 0 : size), 0);
    if (total > limits.totalBytes) throw tooLarge(name, limits.totalBytes);
    return entries;
  };
  requireRoom(counted);
  return requireRoom(withRepositoriesBundled(listed)).map((entry) => readEntry(entry, limits.fileBytes));
}

/** Every entry, folders included, to be read one at a time. The caller checks each `size` before it reads. */
export function listArchive(name: string, file: Uint8Array, limits: ArchiveLimits, volumes?: Volume[]): ArchiveEntry[] {
  const maxEntries = limits.files * ENTRIES_PER_FILE;
  const format = formatOf(file);
  const other = bySignature(UNSUPPORTED, file);
  if (!format && other && !isTarHeader(file)) throw unsupported(name, `as ${other}`);
  if (!format) return listTar(name, file, maxEntries);
  const bytes = format === 'zip' ? file.subarray(zipStart(file)) : file;
  const withSevenZip = (type: SevenZipFormat): ArchiveEntry[] =>
    listWithSevenZip(name, type, volumes ?? [{ name: 'archive', content: bytes }], maxEntries, limits.totalBytes);
  if (format === 'zip' && !volumes) return listZip(name, bytes, maxEntries) ?? withSevenZip(format);
  if (format !== 'gzip' && !COMPRESSORS.includes(format)) return withSevenZip(format);
  const content = format === 'gzip' ? gunzip(name, bytes, limits) : withSevenZip(format)[0].read();
  if (isTarHeader(content)) return listTar(name, content, maxEntries);
  const path = name.slice(name.lastIndexOf('/') + 1).replace(/\.(gz|xz|bz2|zst|lzma|Z)$/i, '');
  return [{ path, size: content.length, kind: 'file', read: () => content }];
}

function gunzip(name: string, bytes: Uint8Array, limits: ArchiveLimits): Uint8Array {
  try {
    return gunzipSync(bytes, { maxOutputLength: Math.max(1, limits.totalBytes), chunkSize: 256 * 1024 });
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw tooLarge(name, limits.totalBytes);
    throw damaged(name, 'it cannot be decompressed');
  }
}

function formatOf(bytes: Uint8Array): SevenZipFormat | 'gzip' | undefined {
  const format = bySignature(SIGNATURES, bytes);
  // A tar may end in a zip that is its last member.
  return format ?? (!isTarHeader(bytes) && zipStart(bytes) !== undefined ? 'zip' : undefined);
}

function bySignature<T>(signatures: [start: string, value: T][], bytes: Uint8Array): T | undefined {
  const start = byteString(bytes.subarray(0, 8));
  return signatures.find(([signature]) => start.startsWith(signature))?.[1];
}
