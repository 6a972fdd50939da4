// No zip library does this job. A class's download is read a member at a time and without waiting, which yauzl and
// zip.js cannot do; fflate checks no checksum, tells no link from a file, and inflates past the declared size.
import { gunzipSync, gzipSync } from 'node:zlib';
import { bufferOf, byteString, readable } from '../encoding.js';
import { type ArchiveEntry, damaged, entryPath, needsPassword, tooManyEntries } from './entry.js';
import { incompleteSplit } from './split.js';

const END_RECORD = Buffer.from('PK\x05\x06', 'latin1');
const ZIP64_LOCATOR = 0x07064b50;
const DIRECTORY_RECORD = 0x02014b50;
const LOCAL_RECORD = 0x04034b50;
const SPLIT_MARK = 0x08074b50;
const END_RECORD_BYTES = 22;
/** The zip64 end record and its locator, which come before the usual end record. */
const ZIP64_END_BYTES = 56 + 20;
const LONGEST_COMMENT = 0xffff;
const SEE_ZIP64 = 0xffffffff;
const STORED = 0;
const DEFLATED = 8;
const GZIP_HEADER = Uint8Array.of(0x1f, 0x8b, DEFLATED, 0, 0, 0, 0, 0, 0, 0);

interface Member {
  path: string;
  kind: ArchiveEntry['kind'];
  encrypted: boolean;
  method: number;
  checksum: number;
  size: number;
  packedSize: number;
  offset: number;
  modified: number;
}

/**
 * Where a zip starts in a file that has other bytes first, as a self-extracting program or a badly saved upload has.
 * A zip is read from its end, and counts its offsets from its own start. Gives nothing if the file ends in no zip.
 */
export function zipStart(bytes: Uint8Array): number | undefined {
  const file = bufferOf(bytes);
  const tail = Math.max(0, file.length - END_RECORD_BYTES - LONGEST_COMMENT);
  const end = tail + file.subarray(tail).lastIndexOf(END_RECORD);
  if (end < tail || end + END_RECORD_BYTES > file.length) return undefined;
  const isWide = end >= ZIP64_END_BYTES && file.readUInt32LE(end - 20) === ZIP64_LOCATOR;
  const after = isWide ? end - ZIP64_END_BYTES : end;
  const size = isWide ? Number(file.readBigUInt64LE(after + 40)) : file.readUInt32LE(end + 12);
  const offset = isWide ? Number(file.readBigUInt64LE(after + 48)) : file.readUInt32LE(end + 16);
  const directory = after - size;
  return directory >= offset && file.readUInt32LE(directory) === DIRECTORY_RECORD ? directory - offset : undefined;
}

/** Gives nothing if a member is packed with another method than deflate. */
export function listZip(name: string, bytes: Uint8Array, maxEntries: number): ArchiveEntry[] | undefined {
  const zip = bufferOf(bytes);
  try {
    const members = readDirectory(name, zip, maxEntries);
    if (members.some(({ method, encrypted }) => method !== STORED && method !== DEFLATED && !encrypted))
      return undefined;
    return members.map((member) => ({
      path: member.path,
      size: member.size,
      kind: member.kind,
      modified: member.modified,
      read: () => inflate(`${name}/${member.path}`, zip, member),
    }));
  } catch (error) {
    throw error instanceof RangeError ? damaged(name, 'its list of files points outside it') : error;
  }
}

function readDirectory(name: string, zip: Buffer, maxEntries: number): Member[] {
  const end = zip.lastIndexOf(END_RECORD);
  const isLastPart = end >= 0 && ![0, 0xffff].includes(zip.readUInt16LE(end + 4));
  if (isLastPart || (end < 0 && zip.readUInt32LE(0) === SPLIT_MARK)) throw incompleteSplit([name]);
  if (end < 0) throw damaged(name, 'its list of files is missing');
  let count = zip.readUInt16LE(end + 10);
  let position = zip.readUInt32LE(end + 16);
  if (end >= 20 && zip.readUInt32LE(end - 20) === ZIP64_LOCATOR) {
    const record = Number(zip.readBigUInt64LE(end - 12));
    count = Number(zip.readBigUInt64LE(record + 32));
    position = Number(zip.readBigUInt64LE(record + 48));
  }
  if (count > maxEntries) throw tooManyEntries(name, maxEntries);
  const members: Member[] = [];
  while (members.length < count) {
    if (zip.readUInt32LE(position) !== DIRECTORY_RECORD) throw damaged(name, 'its list of files is unreadable');
    const nameEnd = position + 46 + zip.readUInt16LE(position + 28);
    const extraEnd = nameEnd + zip.readUInt16LE(position + 30);
    members.push(readMember(zip.subarray(position, nameEnd), extraFields(zip.subarray(nameEnd, extraEnd))));
    position = extraEnd + zip.readUInt16LE(position + 32);
  }
  return members;
}

function readMember(record: Buffer, extras: Map<number, Buffer>): Member {
  // macOS writes UTF-8 names without the flag that says so, so the bytes decide.
  const name = readable(byteString(extras.get(0x7075)?.subarray(5) ?? record.subarray(46)), 'dos');
  const isLink = ((record.readUInt32LE(38) >>> 16) & 0o170000) === 0o120000;
  let wideValues = 0;
  const field = (offset: number): number => {
    const value = record.readUInt32LE(offset);
    const wide = extras.get(0x0001);
    return value === SEE_ZIP64 && wide ? Number(wide.readBigUInt64LE(8 * wideValues++)) : value;
  };
  const fileOrFolder = /[/\\]$/.test(name) ? 'folder' : 'file';
  return {
    path: entryPath(name),
    kind: isLink ? 'link' : fileOrFolder,
    encrypted: (record.readUInt16LE(8) & 1) !== 0,
    method: record.readUInt16LE(10),
    checksum: record.readUInt32LE(16),
    size: field(24),
    packedSize: field(20),
    offset: field(42),
    modified: fromDosTime(record.readUInt16LE(14), record.readUInt16LE(12)),
  };
}

/** It has no zone. */
function fromDosTime(date: number, time: number): number {
  return Date.UTC(1980 + (date >> 9), ((date >> 5) & 15) - 1, date & 31, time >> 11, (time >> 5) & 63, (time & 31) * 2);
}

function extraFields(area: Buffer): Map<number, Buffer> {
  const fields = new Map<number, Buffer>();
  for (let at = 0; at + 4 <= area.length; at += 4 + area.readUInt16LE(at + 2)) {
    fields.set(area.readUInt16LE(at), area.subarray(at + 4, at + 4 + area.readUInt16LE(at + 2)));
  }
  return fields;
}

function inflate(name: string, zip: Buffer, member: Member): Uint8Array {
  const { offset, size, method, packedSize } = member;
  if (member.encrypted) throw needsPassword(name);
  if (offset + 30 > zip.length || zip.readUInt32LE(offset) !== LOCAL_RECORD) throw damaged(name, 'its data is missing');
  if (size === 0) return new Uint8Array();
  // Members can share data, so a small one must not be allowed to cost the reading of a large stream.
  if (packedSize > 2 * size + 1024) throw damaged(name, 'its sizes do not agree');
  const start = offset + 30 + zip.readUInt16LE(offset + 26) + zip.readUInt16LE(offset + 28);
  const data = zip.subarray(start, start + packedSize);
  // A gzip stream ends in the same checksum and size that a zip records, so zlib can check both.
  const trailer = Buffer.alloc(8);
  trailer.writeUInt32LE(member.checksum, 0);
  trailer.writeUInt32LE(size % 2 ** 32, 4);
  try {
    if (method === DEFLATED) return gunzipSync(Buffer.concat([GZIP_HEADER, data, trailer]), { maxOutputLength: size });
    if (gzipSync(data, { level: 0 }).subarray(-8).equals(trailer)) return data;
  } catch {
    // Whatever zlib objects to, the student is told the same.
  }
  throw damaged(name, 'its data does not match its recorded size and checksum');
}
