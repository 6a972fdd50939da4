// The containers that students' tools make, written with the libraries that hw4 has, or from their formats' specs.
// So `npm test` needs no packer. test/system/packers.test.ts tries the real programs.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import sevenZipModule from '7z-wasm';
import { zipSync } from 'fflate';
import { create } from 'tar';
import { scratchFolder } from '../helpers/cli.js';
import { file } from './student.js';

const { FS, callMain } = await sevenZipModule({ print: () => {} });
let runs = 0;

const crc = (bytes) => gzipSync(bytes).subarray(-8, -4);

/** The files that `7z a` writes, which are several with `-v`. A file with `link` is a symbolic link. */
export function sevenZipParts(name, files, ...flags) {
  const top = `/run${runs++}`;
  for (const { path, content, link } of files) {
    FS.mkdirTree(`${top}/in/${path}`.replace(/\/[^/]*$/, ''));
    if (link) FS.symlink(link, `${top}/in/${path}`);
    else FS.writeFile(`${top}/in/${path}`, content);
  }
  FS.chdir(`${top}/in`);
  const status = callMain(['a', ...flags, `${top}/${name}`, '*']);
  if (status !== 0) throw new Error(`7-Zip ended with ${status}`);
  const written = FS.readdir(top).filter((path) => path.startsWith(name));
  return written.sort().map((path) => file(path, Buffer.from(FS.readFile(`${top}/${path}`))));
}

export const sevenZip = (files, ...flags) => sevenZipParts('archive.out', files, ...flags)[0].content;
export const compressed = (bytes, type) => sevenZip([file('content', bytes)], `-t${type}`, '-mx1');

/** `options` are those of the package `tar`. */
export function tarOf(folder, options = {}) {
  const archive = join(scratchFolder(), 'archive');
  create({ sync: true, file: archive, cwd: folder, ...options }, ['.']);
  return readFileSync(archive);
}

/** One zstd frame, with one block that is stored. */
export function zstd(bytes) {
  const header = Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0, 0x38, 0, 0, 0]);
  header.writeUIntLE(bytes.length * 8 + 1, 6, 3);
  return Buffer.concat([header, bytes]);
}

/** A 7z of one file, whose method has the id that the zstd fork of 7-Zip gives it. */
export function sevenZipWithZstd({ path, content }) {
  const stored = sevenZip([file(path, content)], '-t7z', '-m0=Copy', '-mhc=off');
  const end = 32 + Number(stored.readBigUInt64LE(12));
  const list = stored.toString('hex', end).replace('0b01000101000c', '0b0100010404f711010c');
  const header = Buffer.from(list, 'hex');
  stored.writeBigUInt64LE(BigInt(header.length), 20);
  crc(header).copy(stored, 28);
  crc(stored.subarray(12, 32)).copy(stored, 8);
  return Buffer.concat([stored.subarray(0, end), header]);
}

/** As `zip -s` splits: the members in NAME.z01, and the list of files in NAME.zip. */
export function splitZip(name, files) {
  const zip = Buffer.from(zipSync(Object.fromEntries(files.map(({ path, content }) => [path, content]))));
  const start = zip.readUInt32LE(zip.length - 6);
  const last = zip.subarray(start);
  for (let at = last.indexOf('PK\x01\x02'); at >= 0; at = last.indexOf('PK\x01\x02', at + 46)) {
    last.writeUInt32LE(last.readUInt32LE(at + 42) + 4, at + 42);
  }
  last.writeUInt32LE(0x0001_0001, last.length - 18);
  last.writeUInt32LE(0, last.length - 6);
  const first = Buffer.concat([Buffer.from('PK\x07\x08'), zip.subarray(0, start)]);
  return [file(`${name}.z01`, first), file(`${name}.zip`, last)];
}

/** RAR 5.0, with its files stored. */
export function rar(files) {
  const number = (value) => (value < 128 ? [value] : [128 + (value % 128), ...number(value >> 7)]);
  const header = (...fields) => {
    const sized = Buffer.from([...number(fields.length), ...fields]);
    return Buffer.concat([crc(sized), sized]);
  };
  const [MAIN, FILE, END, HAS_DATA, HAS_CRC] = [1, 2, 5, 2, 4];
  const members = files.flatMap(({ path, content }) => {
    const [size, name] = [number(content.length), Buffer.from(path)];
    return [
      header(FILE, HAS_DATA, ...size, HAS_CRC, ...size, 0, ...crc(content), 0, 0, ...number(name.length), ...name),
      content,
    ];
  });
  return Buffer.concat([Buffer.from('Rar!\x1a\x07\x01\0'), header(MAIN, 0, 0), ...members, header(END, 0, 0)]);
}

/** A byte string in UTF-8, as TextEdit saves it. */
export function asRichText(text) {
  const body = Buffer.from(text, 'latin1')
    .toString()
    .replace(/[\\{}\n]/g, '\\$&')
    .replace(/[\xa0-\xff]/g, (character) => `\\'${character.charCodeAt(0).toString(16)}`);
  return String.raw`{\rtf1\ansi\ansicpg1252\cocoartf2761
\cocoatextscaling0\cocoaplatform0{\fonttbl\f0\fswiss\fcharset0 Helvetica;}
{\colortbl;\red255\green255\blue255;}
{\*\expandedcolortbl;;}
\pard\tx720\tx1440\pardirnatural\partightenfactor0

\f0\fs24 \cf0 ${body}}`;
}
