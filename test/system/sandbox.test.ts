import { cpSync, existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, expect, test, vi } from 'vitest';
import { DEFAULT_LIMITS } from '../../src/build/sandbox/limits.js';
import { runConfined } from '../../src/build/sandbox/sandbox.js';
import { findToolchain } from '../../src/build/toolchain/find-toolchain.js';
import { changedPaths, writeTree } from '../../src/course/tree.js';
import { packagePath } from '../../src/support/package.js';
import { bait, expectHarmless, READS_SECRET, RUNS_ON_HOST, SECRET } from '../build/hostile-cases.js';
import { append, build, course, edited } from '../build/trees.js';
import { HW4, scratchFolder } from '../helpers/cli.js';

const built = scratchFolder('plain');

beforeAll(async () => {
  vi.stubEnv('HW4_SANDBOX', 'required');
  writeTree(built, course.files);
  await execa('make', ['-j2', 'UPROGS='], { cwd: built });
});

// Shows that each attack is a real one.
async function succeedsUnderPlainMake(attack) {
  const cwd = scratchFolder();
  const trap = bait();
  const tree = edited(course.files, attack(trap));
  const changed = changedPaths(course.files, tree);
  const isDependencyFile = (path) => path.endsWith('.d');
  cpSync(built, cwd, { recursive: true, preserveTimestamps: true, filter: (path) => !isDependencyFile(path) });
  writeTree(cwd, new Map(changed.map((path) => [path, tree.get(path)])));
  const args = changed.includes('Makefile') ? ['--always-make', 'OBJS=', '--old-file=kernel'] : ['UPROGS='];
  const { all } = await execa('make', ['--keep-going', 'CC=gcc -w', ...args], { cwd, reject: false, all: true });
  return existsSync(trap.marker) || all.includes(SECRET) || readFileSync(join(cwd, 'xv6.img')).includes(SECRET);
}

test.each(Object.entries({ ...RUNS_ON_HOST, ...READS_SECRET }))('%s fools make, but not grading', async (_, attack) => {
  expect(await succeedsUnderPlainMake(attack)).toBe(true);
  await expectHarmless(attack);
});

test('inside there is no home folder, solution, cache or other work, and no shared network', async () => {
  const folder = scratchFolder();
  const { secret, marker } = bait();
  const paths = [homedir(), packagePath('patches'), process.env.HW4_CACHE, secret, '/etc/passwd', '/bin/sh'];
  const script = `for path; do [ -e "$path" ] && echo "sees $path"; done; touch ${marker} inside`;
  const toolchain = await findToolchain();
  const { stdout } = await runConfined(['/bin/sh', '-c', script, 'sh', ...paths], folder, toolchain, DEFAULT_LIMITS);
  expect(String(stdout).match(/sees .*/g)).toEqual(['sees /bin/sh']);
  expect([existsSync(marker), existsSync(join(folder, 'inside'))]).toEqual([false, true]);

  const server = createServer((socket) => socket.end());
  await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
  const connect = ['/bin/bash', '-c', `: < /dev/tcp/127.0.0.1/${server.address().port}`];
  const outside = await execa(connect[0], connect.slice(1), { reject: false });
  const inside = await runConfined(connect, folder, toolchain, DEFAULT_LIMITS);
  server.close();
  expect([outside.exitCode, inside.stderr]).toEqual([0, expect.stringContaining('Connection refused')]);
});

test('limits hold inside, and an assembler’s message is shown', async () => {
  const failure = async (source) => (await build(edited(course.files, { 'entry.S': append(source) }))).summary;
  expect(await failure('.data\n.space 100 << 20, 1')).toContain('16 MiB for one file');
  expect(await failure('nonsense')).toMatch(/^entry.S:\d+: no such instruction/);
});

test('a full disk is the machine’s fault', async () => {
  const small = scratchFolder();
  // Bubblewrap can size a disk only from 0.7, and Ubuntu 22.04 has 0.6.
  const onSmallDisk = [
    '-rm',
    'sh',
    '-c',
    'mount -t tmpfs -o size=2m none "$TMPDIR" && cd "$TMPDIR" && exec "$@"',
    'sh',
  ];
  const command = [process.execPath, HW4, 'grade', course.solutionFolder];
  const env = { TMPDIR: small, HW4_CACHE: scratchFolder() };
  const { exitCode, stderr } = await execa('unshare', [...onSmallDisk, ...command], { env, reject: false });
  expect([exitCode, stderr]).toEqual([3, expect.stringContaining(`The disk that holds ${small} is full`)]);
});
