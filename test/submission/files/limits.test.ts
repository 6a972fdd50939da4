import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { applyHandIn } from '../../../src/submission/apply.js';
import { readHandIn } from '../../../src/submission/files/read.js';
import { HAND_IN_LIMITS } from '../../../src/submission/limits.js';
import { UsageError } from '../../../src/support/errors.js';
import { course, creating, refuses, series } from '../forms.js';
import { file, folderWith, textIn } from '../student.js';

const zipOf = (entries, level = 1) => [file('a.zip', zipSync(entries, { level }))];

function understatedBomb() {
  const bytes = Buffer.from(zipSync({ 'a.patch': new Uint8Array(500_000) }));
  bytes.writeUInt32LE(1000, bytes.indexOf('PK\x01\x02') + 24);
  return [file('a.zip', bytes)];
}

/** Members that claim `size` bytes each. Were one inflated, it would be reported as damaged instead. */
function claiming(size, count) {
  const bytes = Buffer.from(
    zipSync(Object.fromEntries(Array.from({ length: count }, (_, i) => [`${i}.patch`, Uint8Array.of(1)]))),
  );
  for (let at = bytes.indexOf('PK\x01\x02'); at >= 0; at = bytes.indexOf('PK\x01\x02', at + 1))
    bytes.writeUInt32LE(size, at + 24);
  return [file('a.zip', bytes)];
}

const nested = (depth) => (depth === 0 ? series[0].content : zipSync({ 'in.zip': nested(depth - 1) }));
const MB = 2 ** 20;

refuses([
  ['a zip bomb', () => claiming(30 * MB, 3), /more than the limit of 64 MB/],
  ['one huge member', () => claiming(4000 * MB, 1), /is 4000 MB, over the limit of 32 MB/],
  ['a bomb that understates its size', understatedBomb, /does not match its recorded size/],
  [
    'a gzip bomb',
    () => [file('a.tgz', Buffer.concat(Array(1000).fill(gzipSync(new Uint8Array(MB)))))],
    /more than the limit of 64 MB/,
  ],
  ['archives in archives', () => [file('a.zip', nested(4))], /inside 3 other archives/],
  ['deep folders', () => zipOf({ [`${'d/'.repeat(40)}a.patch`]: series[0].content }), /deeper than the limit of 32/],
  [
    'too many files',
    () => zipOf(Object.fromEntries(Array.from({ length: 5001 }, (_, i) => [i, new Uint8Array()])), 0),
    /limit of 5000/,
  ],
  [
    'too many patches',
    () => [file('a.patch', textIn(series[2]).slice(0, 200).concat('\n').repeat(1001))],
    /limit of 1000 patches/,
  ],
  [
    'too many lines',
    () => [file('a.patch', creating('a.c') + '\n'.repeat(HAND_IN_LIMITS.patchLines))],
    /limit of 500000 lines/,
  ],
  [
    'a hunk that takes too long to place',
    () => [
      file(
        'a.patch',
        `--- /dev/null\n+++ b/a.c\n@@ -0,0 +1,20000 @@\n${'+x\n'.repeat(20000)}--- a/a.c\n+++ b/a.c\n@@ -1,9001 +1,9000 @@\n${' x\n'.repeat(8999)}-y\n x\n`,
      ),
    ],
    /more work to apply than the limit/,
  ],
]);

test('too many archives for 7-Zip are refused before any is unpacked', async () => {
  const damaged = zipSync({ 'a.xz': Buffer.from('\xfd7zXZ\0', 'latin1') });
  const { summary, notes } = await applyHandIn(
    course,
    Array.from({ length: 17 }, (_, i) => file(`${i}.zip`, damaged)),
  );
  expect(summary).toMatch(/limit of 16 archives/);
  // Each that was tried would have been noted as unread.
  expect(notes.map(({ id }) => id)).toEqual(['unpacked']);
});

describe('readHandIn', () => {
  test('names an argument that is not there', async () => {
    await expect(readHandIn(['no such.patch'])).rejects.toThrow(UsageError);
  });

  test('leaves a folder past a limit for applies to report', async () => {
    const files = await readHandIn([folderWith([file(`${'d/'.repeat(40)}a.patch`, 'x')])]);
    expect((await applyHandIn(course, files)).summary).toMatch(/deeper than the limit/);
  });
});
