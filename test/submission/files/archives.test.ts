import { linkSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { Header } from 'tar';
import { expect, test } from 'vitest';
import { applyHandIn } from '../../../src/submission/apply.js';
import { readHandIn } from '../../../src/submission/files/read.js';
import { accepts, course, inFolder, refuses, series, student, zip } from '../forms.js';
import { compressed, rar, sevenZip, sevenZipParts, sevenZipWithZstd, splitZip, tarOf, zstd } from '../packers.js';
import { contentsOf, file, folderWith, noteIds, rewrite, textIn } from '../student.js';

const zipOf = (entries, level = 1) => [file('a.zip', zipSync(entries, { level }))];

function encrypted() {
  const bytes = Buffer.from(zipSync({ 'a.patch': series[0].content }));
  bytes[bytes.indexOf('PK\x01\x02') + 8] |= 1;
  return [file('a.zip', bytes)];
}

accepts([
  ['a zip', () => [file('hw4.zip', zip(series))], ['unpacked']],
  ['a stored zip under another name', () => [file('upload', zip(series, 0))], ['unpacked']],
  ['a tar', () => [file('hw4.tar', tarOf(folderWith(series)))], ['unpacked']],
  [
    'a tar.gz with long names',
    () => [file('hw4.tgz', gzipSync(sevenZip(inFolder('é'.repeat(70), series), '-ttar', '-mm=gnu')))],
    ['unpacked'],
  ],
  ['a pax tar', () => [file('hw4.tar', tarOf(folderWith(inFolder('x'.repeat(120), series))))], ['unpacked']],
  ['gzipped patches', () => series.map(({ path, content }) => file(`${path}.gz`, gzipSync(content))), ['unpacked']],
  [
    'a zip in a tar.gz',
    () => [file('a.tar.gz', tarOf(folderWith([file('in/b.zip', zip(series))]), { gzip: true }))],
    ['unpacked'],
  ],
  ['a folder on disk', () => readHandIn([folderWith(inFolder('devoir à rendre/patches', series))]), []],
  [
    'a zip from macOS with leftovers',
    () => [
      file(
        'hw4.zip',
        zip([
          ...inFolder('hw4', series),
          file(`__MACOSX/hw4/._${series[0].path}`, '\0\x05\x16\x07'),
          file('hw4/.DS_Store', '\0\0\0\x01Bud1'),
          file(`hw4/${series[0].path}~`, textIn(series[0]).replace('int tickets', 'char tickets')),
          file(`hw4/#${series[1].path}#`, textIn(series[1]).slice(0, 600)),
        ]),
      ),
    ],
    ['unpacked', 'ignored-backups'],
  ],
  ['patches beside a zip of the same', () => [...series, file('hw4.zip', zip(series))], ['unpacked', 'duplicate']],
]);

refuses([
  ['an empty zip', () => zipOf({}), /the hand-in is empty/],
  [
    'a truncated zip',
    () => [file('a.zip', zipSync({ a: series[0].content }).subarray(0, 200))],
    /a\.zip is damaged or truncated/,
  ],
  [
    'a zip with a changed byte',
    () => rewrite(zipOf({ a: series[0].content }, 0), (t) => t.replace('int tickets', 'int tackets')),
    /checksum/,
  ],
  [
    'a truncated tar',
    () => [file('a.tar', tarOf(folderWith(series)).subarray(0, 1200))],
    /a\.tar is damaged or truncated/,
  ],
  ['a zip with a password', encrypted, /needs a password/],
]);

const inNamedFolder = inFolder('devoir à rendre', series);
const unpacked = (name, pack) => [name, () => [file('upload', pack(inNamedFolder))], ['unpacked']];

accepts([
  unpacked('a 7z', (files) => sevenZip(files, '-t7z')),
  unpacked('a rar', rar),
  unpacked('a Deflate64 zip', (files) => sevenZip(files, '-tzip', '-mm=Deflate64')),
  unpacked('a bzip2 zip', (files) => sevenZip(files, '-tzip', '-mm=BZip2')),
  unpacked('an LZMA zip', (files) => sevenZip(files, '-tzip', '-mm=LZMA')),
  unpacked('a tar.xz', (files) => compressed(tarOf(folderWith(files)), 'xz')),
  unpacked('a tar.bz2', (files) => compressed(tarOf(folderWith(files)), 'bzip2')),
  unpacked('a tar.zst', (files) => zstd(tarOf(folderWith(files)))),
  unpacked('a tar with a label', withLabel),
  unpacked('a tar with no end blocks', (files) => tarOf(folderWith(files)).subarray(0, -1024)),
  ['a 7z with a link that leads out of it', withLinkOut, ['unpacked']],
  ['a tar with a hard link', withHardLink, ['unpacked', 'ignored-backups']],
  ['patches beside a damaged archive', () => [...series, file('report.zip', 'PK\x03\x04')], ['unread-files']],
]);

function withLinkOut() {
  return [file('a.7z', sevenZip([...series, { path: 'link', link: '../../elsewhere' }], '-t7z', '-snl'))];
}

function withLabel(files) {
  const label = new Header({ path: 'homework', type: 'TapeVolumeHeader', size: 0 });
  label.encode();
  return Buffer.concat([label.block, tarOf(folderWith(files))]);
}

function withHardLink() {
  const folder = folderWith(series);
  linkSync(join(folder, series[1].path), join(folder, '0000.bak'));
  return [file('a.tar', tarOf(folder))];
}

refuses([
  ['a 7z with a password', () => [file('a.7z', sevenZip(series, '-t7z', '-psecret'))], /a\.7z needs a password/],
  ['a truncated 7z', () => [file('a.7z', sevenZip(series, '-t7z').subarray(0, 300))], /a\.7z is damaged/],
  [
    'a rar with a changed byte',
    () => rewrite([file('a.rar', rar(series))], (t) => t.replace('int tickets', 'int tackets')),
    /a\.rar is damaged/,
  ],
  [
    'a tar that ends inside a header',
    () => [file('a.tar', tarOf(folderWith(series)).subarray(0, 700))],
    /a\.tar is damaged/,
  ],
]);

const inParts = (type) => sevenZipParts(`work.${type}`, series, `-t${type}`, '-v500b');
const afterBytes = (bytes) =>
  Buffer.concat([Buffer.from('--boundary\r\nContent-Type: application/zip\r\n\r\n'), bytes]);

accepts([
  ['a split 7z', () => inParts('7z').reverse(), ['unpacked']],
  ['a zip that 7-Zip split', () => inParts('zip'), ['unpacked']],
  ['a zip that `zip -s` split', () => splitZip('work', series), ['unpacked']],
  ['a split 7z inside a zip', () => [file('all.zip', zip(inParts('7z')))], ['unpacked']],
  unpacked('a zip with bytes before it', (files) => afterBytes(zip(files))),
  unpacked('a zip with bytes before and after it', (files) =>
    afterBytes(Buffer.concat([zip(files), Buffer.from('--')])),
  ),
  unpacked('a bzip2 zip with bytes before it', (files) => afterBytes(sevenZip(files, '-tzip', '-mm=BZip2'))),
  unpacked('an xz with bytes after it', (files) => Buffer.concat([compressed(zip(files), 'xz'), Buffer.from('\r\n')])),
]);

// GNU tar made these, of one diff that creates a.c.
const TAR_LZMA = Buffer.from(
  '/Td6WFoAAATm1rRGAgAhARYAAAB0L+Wj4Af/AGtdADCLiIbT19MqZQolIwjLlUiqAwERzEyGPBKpZlitjXhnCrUTEShU/B9gBCDxhy792MR0orWT+b2AbZnWS4HCBgc9eW/SvYgvF79m1CJbFtU16wffvb7fm0w7DRxwW+SIbN70oFhFlLxKfaAAAADDAXe236n4lgABhwGAEAAARsz/DLHEZ/sCAAAAAARZWg==',
  'base64',
);
const TAR_LZ4 = Buffer.from(
  'BCJNGGRAp4oAAAB/YS5kaWZmAAEASnEwMDAwNjQ0CAA8MDAwCAAAHQAEFAAAAgCvADAwNjc1NwAgMJYASgMCAHN1c3RhciAgDgAPAgDe/yUtLS0gL2Rldi9udWxsCisrKyBiL2EuYwpAQCAtMCwwICsxIEBACitpbnQgdGlja2V0czsKJQHeDwIA/////8dQAAAAAAAAAAAAanpwTQ==',
  'base64',
);

test('a tar.lzma is unpacked', async () => {
  const { tree } = await applyHandIn(course, [file('a.tar.lzma', TAR_LZMA)]);
  expect(contentsOf(tree)['a.c']).toBe('int tickets;\n');
});

refuses([
  ['a tar.lz4', () => [file('a.tar.lz4', TAR_LZ4)], /^a\.tar\.lz4 is packed as LZ4, which hw4 cannot unpack/],
  ['a 7z packed with zstd', () => [file('a.7z', sevenZipWithZstd(series[0]))], /^a\.7z is packed with the method zstd/],
  [
    'a 7z with encrypted names',
    () => [file('a.7z', sevenZip(series, '-t7z', '-psecret', '-mhe=on'))],
    /^a\.7z needs a password/,
  ],
  ['a split 7z that lacks a part', () => inParts('7z').toSpliced(1, 1), /^work\.7z\.001, .* split archive.*missing/],
  ['the first part of a split 7z', () => inParts('7z').slice(0, 1), /^work\.7z\.001 is one part of a split archive/],
  ['a later part of a split 7z', () => inParts('7z').slice(1, 2), /^work\.7z\.002 is one part of a split archive/],
  ['the first part of a split zip', () => splitZip('a', series).slice(0, 1), /^a\.z01 is one part of a split/],
  ['the last part of a split zip', () => splitZip('a', series).slice(1), /^a\.zip is one part of a split/],
]);

test('links in a folder or an archive are not followed', async () => {
  const folder = folderWith(series);
  symlinkSync(join(folderWith([file('secret', 'SECRET')]), 'secret'), join(folder, 'partner.txt'));
  const linkInZip = [Buffer.from('/etc/hostname'), { os: 3, attrs: 0o120777 * 2 ** 16 }];
  for (const files of [
    await readHandIn([folder]),
    [file('a.tar', tarOf(folder))],
    [...series, ...zipOf({ 'partner.txt': linkInZip })],
  ]) {
    const submission = await applyHandIn(course, files);
    expect(contentsOf(submission.tree)).toEqual(contentsOf(await student.tree()));
    expect(submission.partner).toBeUndefined();
    expect(noteIds(submission)).toContain('unread-files');
  }
});
