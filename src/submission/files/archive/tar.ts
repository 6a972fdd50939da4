import type { ReadEntry } from 'tar';
import { Parser } from 'tar/parse';
import { bufferOf, byteString } from '../encoding.js';
import { type ArchiveEntry, damaged, entryPath, tooManyEntries } from './entry.js';

const BLOCK = 512;
const KINDS: Record<string, ArchiveEntry['kind']> = {
  File: 'file',
  OldFile: 'file',
  ContiguousFile: 'file',
  Directory: 'folder',
  GNUDumpDir: 'folder',
  Link: 'link',
  SymbolicLink: 'link',
};

/** The oldest tars have no magic number, but every header has a checksum. */
export function isTarHeader(bytes: Uint8Array): boolean {
  if (bytes.length < BLOCK) return false;
  let sum = 0;
  for (let index = 0; index < BLOCK; index++) sum += index >= 148 && index < 156 ? 0x20 : bytes[index];
  return sum === Number.parseInt(byteString(bytes.subarray(148, 156)), 8);
}

/** A hard link reads as the member that it names. Other links are never followed. */
export function listTar(name: string, tar: Uint8Array, maxEntries: number): ArchiveEntry[] {
  const entries = new Map<string, ArchiveEntry>();
  let count = 0;
  const onReadEntry = (member: ReadEntry): void => {
    if (++count > maxEntries) throw tooManyEntries(name, maxEntries);
    const path = entryPath(member.path);
    const target = member.type === 'Link' ? entries.get(entryPath(member.linkpath ?? '')) : undefined;
    const chunks: Buffer[] = [];
    member.on('data', (chunk) => chunks.push(chunk));
    const read = (): Uint8Array => (chunks.length === 1 ? chunks[0] : Buffer.concat(chunks));
    const own = { size: member.size, kind: KINDS[member.type] ?? 'special', modified: member.mtime?.getTime(), read };
    entries.set(path, { ...(target ?? own), path });
  };
  const onwarn = (code: string): never => {
    throw damaged(name, code === 'TAR_ENTRY_INVALID' ? 'a header is unreadable' : 'it ends in the middle of a file');
  };
  // Given all of its input at once, the parser finishes before it returns.
  new Parser({ onReadEntry, onwarn }).end(bufferOf(tar));
  // The parser passes over the start of a header that the archive ends in.
  const tail = tar.subarray(tar.length - (tar.length % BLOCK));
  if (tail.some(Boolean) && tar.subarray(-tail.length - BLOCK, -tail.length).some(Boolean)) {
    throw damaged(name, 'it ends early');
  }
  return [...entries.values()];
}
