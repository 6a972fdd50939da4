import { readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { installAdvice, requireProgram } from '../../src/support/tools.js';
import { hw4, scratchFolder } from '../helpers/cli.js';

function pathWith(...programs) {
  const folder = scratchFolder('bin');
  for (const name of programs) symlinkSync(requireProgram(name), join(folder, name));
  return folder;
}

const statuses = (stdout) => Object.fromEntries(JSON.parse(stdout).checks.map(({ id, status }) => [id, status]));

test('a machine without a sandbox is ready, with a warning', async () => {
  const { exitCode, stdout } = await hw4(['doctor'], { env: { HW4_SANDBOX: 'off' } });
  expect(exitCode).toBe(0);
  expect(stdout).toMatch(/^ok +i386-toolchain .*gcc/m);
  expect(stdout).toMatch(/^warning +sandbox/m);
});

test('tools that are missing or do not work, and an unusable cache, are named', async () => {
  const PATH = pathWith('git', 'gcc', 'as', 'objcopy');
  writeFileSync(join(PATH, 'ld'), '#!/bin/sh\necho "unrecognised emulation mode" >&2; exit 1', { mode: 0o755 });
  const { exitCode, stdout } = await hw4(['doctor', '--json'], { env: { PATH, HW4_CACHE: join(PATH, 'ld', 'cache') } });
  expect(exitCode).toBe(3);
  expect(statuses(stdout)).toMatchObject({
    git: 'ok',
    make: 'fail',
    perl: 'fail',
    'i386-toolchain': 'fail',
    cache: 'fail',
  });
  expect(stdout).toContain('ld: unrecognised emulation mode');
});

test.each([
  ['init', 'git', []],
  ['build', 'make', ['git']],
  ['build', 'Found no gcc, ld and objcopy', ['git', 'make', 'perl', 'gcc']],
])('%s gives the same advice without a tool: %s', async (command, problem, programs) => {
  const cwd = scratchFolder();
  const { exitCode, stderr } = await hw4([command], { cwd, env: { PATH: pathWith(...programs) } });
  expect([exitCode, stderr]).toEqual([3, expect.stringContaining(`hw4: ${problem}`)]);
  expect(stderr).toContain(installAdvice());
  expect(readdirSync(cwd)).toEqual([]);
});

test.each([
  [{ osRelease: 'ID=debian' }, /apt-get install git make perl gcc bubblewrap libc6-dev$/],
  [{ osRelease: 'ID=linuxmint\nID_LIKE="ubuntu debian"', arch: 'arm64' }, /apt-get install .*gcc-i686-linux-gnu/],
  [{ osRelease: 'ID=ubuntu', kernelRelease: '5.15.0-microsoft-standard-WSL2' }, /inside WSL.*\n.*apt-get/],
  [{ osRelease: 'ID=fedora' }, /dnf install/],
  [{ osRelease: 'ID=manjaro\nID_LIKE=arch' }, /pacman -S/],
  [{ platform: 'darwin', arch: 'arm64' }, /brew install i686-elf-gcc/],
  [{ platform: 'win32' }, /wsl --install/],
  [{ osRelease: 'ID=other' }, /^Install git, GNU make/],
])('the advice fits %o', (system, advice) => {
  expect(
    installAdvice('x86', { platform: 'linux', arch: 'x64', osRelease: '', kernelRelease: '6.1', ...system }),
  ).toMatch(advice);
});

test('the cross compiler for RISC-V is asked for only by a course that needs it', async () => {
  const env = { PATH: pathWith('git', 'make', 'perl', 'gcc', 'as', 'ld', 'objcopy') };
  const { exitCode, stdout } = await hw4(['doctor', '--json', '--course', 'practice-riscv'], { env });
  expect([exitCode, statuses(stdout)['riscv-toolchain']]).toEqual([3, 'fail']);
  expect(JSON.parse(stdout).checks.map(({ advice }) => advice)).toContain(installAdvice('riscv'));
  expect(statuses(stdout)).not.toHaveProperty('i386-toolchain');
  expect((await hw4(['doctor'], { env })).stdout).not.toMatch(/riscv/i);
});

test.each([
  [{ osRelease: 'ID=debian' }, /apt-get install .* gcc-riscv64-unknown-elf/],
  [{ osRelease: 'ID=arch' }, /pacman -S .* riscv64-elf-gcc$/],
  [{ platform: 'darwin' }, /brew install riscv64-elf-gcc/],
])('the advice for RISC-V fits %o', (system, advice) => {
  const linux = { platform: 'linux', arch: 'x64', osRelease: '', kernelRelease: '6.1' };
  expect(installAdvice('riscv', { ...linux, ...system })).toMatch(advice);
});
