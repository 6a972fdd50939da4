// The rarer formats, read by 7-Zip in WebAssembly. It has a process of its own, which caps its memory and its time.
import { spawnSync } from 'node:child_process';
import { deserialize, serialize } from 'node:v8';
import { MachineError, SubmissionError } from '../../../support/errors.js';
import { packagePath } from '../../../support/package.js';
import { HAND_IN_LIMITS, LimitError, megabytes } from '../../limits.js';
import { oneLine } from '../../notes.js';
import {
  type ArchiveEntry,
  damaged,
  entryPath,
  needsPassword,
  tooLarge,
  tooManyEntries,
  unsupported,
} from './entry.js';
import type { SevenZipFailure } from './seven-zip-failure.js';
import { incompleteSplit, type Volume } from './split.js';

export type SevenZipFormat = '7z' | 'rar' | 'rar5' | 'xz' | 'bzip2' | 'zstd' | 'lzma' | 'Z' | 'zip';

export type Extraction =
  { members: (Omit<ArchiveEntry, 'size' | 'read'> & { content: Uint8Array })[] } | { failure: SevenZipFailure };

const WASM_PAGE = 65_536;
const { unpackerBytes, unpackerSeconds } = HAND_IN_LIMITS;

/** Unpacks everything at once, as solid archives ask, and stops at the byte that passes `maxBytes`. */
export function listWithSevenZip(
  name: string,
  format: SevenZipFormat,
  volumes: Volume[],
  maxEntries: number,
  maxBytes: number,
): ArchiveEntry[] {
  const worker = [packagePath('dist', 'seven-zip-worker.js'), format, String(maxEntries), String(maxBytes)];
  const run = spawnSync(process.execPath, [`--wasm-max-mem-pages=${unpackerBytes / WASM_PAGE}`, ...worker], {
    input: serialize(volumes),
    timeout: unpackerSeconds * 1000,
    killSignal: 'SIGKILL',
    maxBuffer: Number.POSITIVE_INFINITY,
  });
  if ((run.error as NodeJS.ErrnoException | undefined)?.code === 'ETIMEDOUT') {
    throw new LimitError(`${oneLine(name)} takes longer to unpack than the limit of ${unpackerSeconds} seconds.`);
  }
  if (run.status !== 0) {
    const reason = run.error?.message ?? run.signal ?? /^\w*Error.*/m.exec(String(run.stderr))?.[0] ?? 'it stopped';
    throw new MachineError(`7-Zip could not run for ${oneLine(name)}: ${reason}`, 'Install hw4 again.');
  }
  const extraction: Extraction = deserialize(run.stdout);
  if ('failure' in extraction) throw errorFor(extraction.failure, name, maxEntries, maxBytes);
  return extraction.members.map(({ content, path, ...rest }) => ({
    ...rest,
    path: entryPath(path),
    size: content.length,
    read: () => content,
  }));
}

function errorFor(failure: SevenZipFailure, name: string, maxEntries: number, maxBytes: number): Error {
  switch (failure.reason) {
    case 'bytes':
      return tooLarge(name, maxBytes);
    case 'entries':
      return tooManyEntries(name, maxEntries);
    case 'memory':
      return new LimitError(
        `${oneLine(name)} needs more memory to unpack than the limit of ${megabytes(unpackerBytes)}.`,
      );
    case 'password':
      return needsPassword(name);
    case 'method':
      return unsupported(name, failure.method ? `with the method ${oneLine(failure.method)}` : 'with a rare method');
    case 'missing-part':
      return incompleteSplit([name]);
    case 'truncated':
      return damaged(name, 'it ends early');
    case 'damaged':
      return damaged(name, 'it cannot be decompressed');
    case 'unknown':
      return new SubmissionError(
        `${oneLine(name)} cannot be opened, and 7-Zip gives no reason. It may be damaged, or may need a password.`,
        'Make a plain zip, or hand in the patch files themselves.',
      );
  }
}
