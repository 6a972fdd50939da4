// A Makefile can write any number of files, and no limit of the system's counts them together.
import { lstatSync, opendirSync } from 'node:fs';
import { join } from 'node:path';
import { runProgram } from '../../support/process.js';

const INTERVAL_MS = 500;
/** So that a flood of empty files meets the limit too. */
const BYTES_FOR_AN_ENTRY = 32 * 1024;

/** Runs `use` with a signal that aborts once the folder holds more than `bytes`. */
export async function withFolderWatched<T>(
  folder: string,
  bytes: number,
  use: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const overfull = new AbortController();
  const timer = setInterval(() => roomLeft(folder, bytes) < 0 && overfull.abort(), INTERVAL_MS);
  try {
    return await use(overfull.signal);
  } finally {
    clearInterval(timer);
    // It may also have locked hw4 out of a folder that must be read and removed. chmod follows no link on its way down.
    await runProgram('chmod', ['-R', 'u+rwX', folder]);
  }
}

function roomLeft(folder: string, bytes: number): number {
  let room = bytes;
  try {
    const listing = opendirSync(folder);
    try {
      for (let entry = listing.readSync(); entry && room >= 0; entry = listing.readSync()) {
        const path = join(folder, entry.name);
        room -= BYTES_FOR_AN_ENTRY + (lstatSync(path, { throwIfNoEntry: false })?.size ?? 0);
        if (entry.isDirectory()) room = roomLeft(path, room);
      }
    } finally {
      listing.closeSync();
    }
  } catch (error) {
    // A folder may go while it is read. One that cannot be read could hide anything.
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') return -1;
  }
  return room;
}
