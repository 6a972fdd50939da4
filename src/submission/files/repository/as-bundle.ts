// Writes the branches and objects of a `.git` folder as a git bundle, without running git.
import { createHash } from 'node:crypto';
import { deflateSync, inflateSync } from 'node:zlib';
import { WORK_BRANCH } from '../../../course/descriptions.js';
import { HAND_IN_LIMITS } from '../../limits.js';
import type { ArchiveEntry } from '../archive/entry.js';
import { bufferOf, byteString, bytesOf } from '../encoding.js';

/** The files of a repository, by their paths inside `.git`. */
export type GitData = Map<string, ArchiveEntry>;

const { fileBytes, totalBytes } = HAND_IN_LIMITS;
const PACK_HEADER_BYTES = 12;
const CHECKSUM_BYTES = 20;
const OBJECT_TYPES = ['', 'commit', 'tree', 'blob', 'tag'];

export function asBundle(data: GitData): Buffer {
  return Buffer.concat([bytesOf(`# v2 git bundle\n${branchesOf(data).join('')}\n`), packOf(data)]);
}

/** Of the remote branches, only the handout's counts: the others may be the course's, or other people's. */
function branchesOf(data: GitData): string[] {
  const textOf = (path: string): string => byteString(data.get(path)?.read() ?? new Uint8Array()).trim();
  const ids = new Map(
    [...textOf('packed-refs').matchAll(/^([0-9a-f]{40,64}) (\S+)/gm)].map(([, id, ref]) => [ref, id]),
  );
  for (const path of [...data.keys()].sort()) if (path.startsWith('refs/')) ids.set(path, textOf(path));
  ids.set('HEAD', ids.get(textOf('HEAD').replace(/^ref: /, '')) ?? textOf('HEAD'));
  const counts = (ref: string): boolean =>
    /^(HEAD|refs\/heads\/\S+)$/.test(ref) || /^refs\/remotes\/[^/\s]+\/(.*)/.exec(ref)?.[1] === WORK_BRANCH;
  return [...ids]
    .filter(([ref, id]) => counts(ref) && /^[0-9a-f]{40,64}$/.test(id))
    .map(([ref, id]) => `${id} ${ref}\n`);
}

/** All objects in one pack. Those of a pack refer to each other by id or by distance, so packs can be joined. */
function packOf(data: GitData): Buffer {
  const bodies: Uint8Array[] = [];
  let [count, room] = [0, totalBytes];
  for (const path of [...data.keys()].filter((name) => name.startsWith('objects/')).sort()) {
    const bytes = bufferOf(data.get(path)?.read() ?? new Uint8Array());
    if (path.endsWith('.pack')) {
      if (bytes.length < PACK_HEADER_BYTES + CHECKSUM_BYTES) continue;
      count += bytes.readUInt32BE(8);
      bodies.push(bytes.subarray(PACK_HEADER_BYTES, -CHECKSUM_BYTES));
    } else if (room >= 0) {
      const object = looseObject(bytes, room);
      room -= object.cost;
      if (object.packed) bodies.push(object.packed);
      if (object.packed) count++;
    }
  }
  const header = Buffer.from('PACK\0\0\0\x02\0\0\0\0');
  header.writeUInt32BE(Math.min(count, 2 ** 32 - 1), 8);
  const pack = Buffer.concat([header, ...bodies]);
  return Buffer.concat([pack, createHash('sha1').update(pack).digest()]);
}

/** A file of its own, as a pack holds it. `cost` is how many bytes were inflated, at most. */
function looseObject(bytes: Buffer, room: number): { packed?: Buffer; cost: number } {
  const most = Math.min(room, fileBytes) + 1;
  try {
    const object = inflateSync(bytes, { maxOutputLength: most });
    const type = OBJECT_TYPES.indexOf(object.toString('latin1', 0, 8).split(' ')[0]);
    const content = object.subarray(object.indexOf(0) + 1);
    if (type < 1) return { cost: object.length };
    return { packed: Buffer.concat([objectHeader(type, content.length), deflateSync(content)]), cost: object.length };
  } catch (error) {
    // The bundle's reader refuses an object by the size in its header, so one past the limit needs no content.
    if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') {
      return { packed: objectHeader(OBJECT_TYPES.indexOf('blob'), totalBytes + 1), cost: room + 1 };
    }
    // A damaged object matters only if the work needs it. Deflate packs at most about 1,000 bytes into one.
    return { cost: Math.min(most - 1, 1032 * bytes.length) };
  }
}

/** The type and four bits of the size, then seven bits to a byte: see gitformat-pack(5). */
function objectHeader(type: number, size: number): Buffer {
  const bytes = [(type << 4) | (size & 0x0f)];
  for (let rest = size >>> 4; rest > 0; rest >>>= 7) {
    bytes[bytes.length - 1] |= 0x80;
    bytes.push(rest & 0x7f);
  }
  return Buffer.from(bytes);
}
