import { SubmissionError } from '../../../support/errors.js';
import { LimitError, megabytes, overLimit } from '../../limits.js';
import { oneLine } from '../../notes.js';
import type { HandedFile } from '../../submission.js';

/** A member of an archive. Nothing is inflated until `read`, which throws a SubmissionError for this member alone. */
export interface ArchiveEntry {
  path: string;
  size: number;
  /** A device or a pipe is `special`. */
  kind: 'file' | 'folder' | 'link' | 'special';
  /** In milliseconds. */
  modified?: number;
  read(): Uint8Array;
}

/** Reads a regular file of at most `maxBytes`. Of any other, it gives the reason why not. */
export function readEntry({ path, kind, size, modified, read }: ArchiveEntry, maxBytes: number): HandedFile {
  if (kind === 'file' && size <= maxBytes) return { path, content: read(), ...(modified && { modified }) };
  const notFile = kind === 'link' ? 'is a link' : 'is not a regular file';
  return { path, content: new Uint8Array(), refused: kind === 'file' ? overLimit(size, maxBytes) : notFile };
}

/** Some of an archive's bytes are wrong or are not there. */
export class DamageError extends SubmissionError {}

export function damaged(name: string, detail: string): SubmissionError {
  return new DamageError(
    `${oneLine(name)} is damaged or truncated: ${detail}.`,
    'Make the archive again, or hand in the patch files themselves.',
  );
}

/** `how` completes "NAME is packed ...". */
export function unsupported(name: string, how: string): SubmissionError {
  return new SubmissionError(
    `${oneLine(name)} is packed ${how}, which hw4 cannot unpack.`,
    'Make a plain zip, or hand in the patch files themselves.',
  );
}

export function needsPassword(name: string): SubmissionError {
  return new SubmissionError(
    `${oneLine(name)} needs a password.`,
    'Make a plain zip with no password, or hand in the patch files themselves.',
  );
}

export function tooLarge(name: string, maxBytes: number): LimitError {
  return new LimitError(`${oneLine(name)} unpacks to more than the limit of ${megabytes(maxBytes)}.`);
}

export function tooManyEntries(name: string, maxEntries: number): LimitError {
  return new LimitError(`${oneLine(name)} has more entries than the limit of ${maxEntries}.`);
}

/** A member's name with `/` between its parts, whichever system wrote it. */
export function entryPath(name: string): string {
  return name
    .normalize('NFC')
    .split(/[/\\]/)
    .filter((part) => part !== '' && part !== '.')
    .join('/');
}
