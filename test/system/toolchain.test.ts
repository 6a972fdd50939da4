import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test, vi } from 'vitest';
import { findToolchain } from '../../src/build/toolchain/find-toolchain.js';
import { Session } from '../../src/emulator/session.js';
import { Pc } from '../../src/emulator/x86/pc.js';
import { build, solved } from '../build/trees.js';
import { hw4, scratchFolder } from '../helpers/cli.js';

test('a cross toolchain builds images that boot, inside the sandbox', async () => {
  vi.stubEnv('TOOLPREFIX', 'i686-linux-gnu-');
  vi.stubEnv('HW4_SANDBOX', 'required');
  expect((await findToolchain()).includeFolder).toContain('i686-linux-gnu');
  const { images } = await build(solved);
  expect(new Session(new Pc({ disks: [images.boot, images.fs], seed: 1 })).boot().kind).toBe('prompt');
  vi.unstubAllEnvs();
});

test('gdb finds the workspace’s sources from the kernel and from a program', async () => {
  const cwd = scratchFolder('dé bug');
  const { workspace, images } = JSON.parse((await hw4(['build', '--json'], { cwd })).stdout);
  for (const [file, symbol, source] of [
    ['kernel', 'scheduler', 'proc.c'],
    ['_lotterytest', 'main', 'lotterytest.c'],
  ]) {
    const commands = ['-ex', `list ${symbol}`, '-ex', 'info source'];
    const { stdout } = await execa('gdb', ['-batch', '-nx', ...commands, join(images, file)]);
    expect(stdout).toContain(`Located in ${join(workspace, source)}`);
  }
});
