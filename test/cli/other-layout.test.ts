// Without the sandbox. test/system/layouts.test.ts has what needs it.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { append, edited } from '../build/trees.js';
import { hw4, scratchFolder } from '../helpers/cli.js';
import { folderWith, inParts, solved } from '../helpers/layouts.js';

const env = { HW4_COURSE: 'practice-ostep', HW4_SANDBOX: 'off' };

test('the tree that the user stands in is built with its own Makefile, and a product in it is not trusted', async () => {
  const cwd = join(folderWith(edited(inParts(solved), { 'core/os.elf': 'stale', 'core/proc.o': 'stale' })), 'core');
  const { score, notes } = JSON.parse((await hw4(['grade', '--json'], { cwd, env })).stdout);
  expect([score, notes.map(({ id }) => id)]).toEqual([100, ['other-kernel', 'unknown-start']]);
});

test.each([
  [(folder) => ['grade', folder], 3, /only in the sandbox, but HW4_SANDBOX is "off"/],
  [(folder) => ['-C', folder, 'grade'], 3, /only in the sandbox/],
  [(folder) => ['-C', folder, 'build'], 2, /would run its Makefile on this machine/],
])("someone else's Makefile is refused with the reason, and is not run", async (words, status, reason) => {
  const marker = join(scratchFolder(), 'marker');
  const folder = folderWith(edited(inParts(solved), { Makefile: append(`$(shell touch ${marker})`) }), 'xv6');
  const { exitCode, stderr } = await hw4(words(folder), { env });
  expect([exitCode, stderr, existsSync(marker)]).toEqual([status, expect.stringMatching(reason), false]);
});

test('--make takes only plain values', async () => {
  const { exitCode, stderr } = await hw4(['grade', '--make', 'A=$(shell id)'], { env });
  expect([exitCode, stderr]).toEqual([2, expect.stringContaining('Expected NAME=VALUE')]);
});
