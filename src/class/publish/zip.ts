// A zip of files that are compressed one by one, so that those which have not changed need not be compressed again.
import { gzipSync } from 'node:zlib';
import { Zip, type ZipInputFile } from 'fflate';

export interface Packed {
  deflated: Uint8Array<ArrayBuffer>;
  crc: number;
  size: number;
}

const DEFLATE = 8;
const QUICK = 2;
/** The same grades make the same zip. */
const NO_TIME = '2000-01-01T12:00:00';

/** gzip is the same deflate stream and checksum as in a zip, between 10 bytes of header and 8 of trailer. */
export function pack(text: string): Packed {
  const bytes = Buffer.from(text);
  const gzip = gzipSync(bytes, { level: QUICK });
  return {
    deflated: new Uint8Array(gzip.subarray(10, -8)),
    crc: gzip.readUInt32LE(gzip.length - 8),
    size: bytes.length,
  };
}

export function zipOf(files: [path: string, content: Packed][]): Buffer {
  const chunks: Uint8Array[] = [];
  const zip = new Zip((error, chunk) => {
    if (error) throw error;
    chunks.push(chunk);
  });
  for (const [filename, { deflated, crc, size }] of files) {
    const file: ZipInputFile = { filename, size, crc, compression: DEFLATE, mtime: NO_TIME };
    zip.add(file);
    file.ondata?.(null, deflated, true);
  }
  zip.end();
  return Buffer.concat(chunks);
}
