import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { CodeCache } from '../../../src/cli/start/code-cache.js';
import { hw4, scratchFolder } from '../../helpers/cli.js';

const sourceOf = (answer) => Buffer.from(`return ${answer};`);

function run(folder, source) {
  const cache = new CodeCache(() => folder);
  const script = cache.compile('/dist/chunk.cjs', source);
  const answer = script.runInThisContext()();
  cache.save();
  return { answer, wasCached: script.cachedDataRejected === false };
}

function entryIn(folder) {
  return join(
    folder,
    readdirSync(folder).find((name) => name.startsWith('chunk')),
  );
}

test('a second run takes the bytecode of the first', () => {
  const folder = scratchFolder();
  expect(run(folder, sourceOf(0))).toEqual({ answer: 0, wasCached: false });
  expect(run(folder, sourceOf(0))).toEqual({ answer: 0, wasCached: true });
});

test('other code of the same name and length does not, even from a file that was renamed for it', () => {
  const [folder, other] = [scratchFolder(), scratchFolder()];
  run(folder, sourceOf(1));
  run(other, sourceOf(2));
  writeFileSync(entryIn(other), readFileSync(entryIn(folder)));
  expect(run(folder, sourceOf(2))).toEqual({ answer: 2, wasCached: false });
  expect(run(other, sourceOf(2))).toEqual({ answer: 2, wasCached: false });
});

test.each([
  ['a flipped bit', (bytes) => bytes.map((byte, index) => (index === bytes.length >> 1 ? byte ^ 1 : byte))],
  ['its end cut off', (bytes) => bytes.subarray(0, -9)],
  ['nothing in it', () => ''],
])('an entry with %s is passed over and replaced', (_, damage) => {
  const folder = scratchFolder();
  run(folder, sourceOf(3));
  writeFileSync(entryIn(folder), damage(readFileSync(entryIn(folder))));
  expect(run(folder, sourceOf(3))).toEqual({ answer: 3, wasCached: false });
  expect(run(folder, sourceOf(3))).toEqual({ answer: 3, wasCached: true });
});

test('an entry that someone else owns or could have written is passed over', () => {
  const folder = scratchFolder();
  run(folder, sourceOf(4));
  chmodSync(entryIn(folder), 0o664);
  expect(run(folder, sourceOf(4)).wasCached).toBe(false);
  const getuid = vi.spyOn(process, 'getuid').mockReturnValue(process.getuid() + 1);
  expect(run(folder, sourceOf(4)).wasCached).toBe(false);
  getuid.mockRestore();
});

test('a command answers the same with an empty cache, a full one, and one that cannot be written', async () => {
  const [HW4_CACHE, file] = [scratchFolder(), join(scratchFolder(), 'file')];
  writeFileSync(file, '');
  const answer = async (env) => {
    const { exitCode, stdout, stderr } = await hw4(['run', '--help'], { env });
    return { exitCode, stdout, stderr };
  };
  const first = await answer({ HW4_CACHE });
  expect(first).toMatchObject({ exitCode: 0, stderr: '' });
  expect(readdirSync(join(HW4_CACHE, 'code'))).toContainEqual(expect.stringMatching(/^main\.cjs/));
  expect(await answer({ HW4_CACHE })).toEqual(first);
  expect(await answer({ HW4_CACHE: join(file, 'cache') })).toEqual(first);
});
