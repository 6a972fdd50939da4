import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { strFromU8, unzipSync } from 'fflate';
import { beforeAll, expect, test } from 'vitest';
import { hw4, scratchFolder } from '../helpers/cli.js';

const cwd = scratchFolder('riscv');
const workspace = join(cwd, 'practice-riscv');
const run = (words, folder = cwd) => hw4(words, { cwd: folder, env: { HW4_COURSE: 'practice-riscv' } });
const json = async (words, folder) => JSON.parse((await run([...words, '--json'], folder)).stdout);

/** Runs `work` while one file of the workspace is edited. */
async function withEdit(file, find, put, work) {
  const path = join(workspace, file);
  const source = readFileSync(path, 'utf8');
  expect(source).toContain(find);
  writeFileSync(path, source.replace(find, put));
  try {
    await work();
  } finally {
    writeFileSync(path, source);
  }
}

beforeAll(async () => {
  const { exitCode, stdout } = await run(['build']);
  expect([exitCode, stdout]).toEqual([0, expect.stringContaining('Built fs.img and kernel')]);
}, 120_000);

test('the Makefile alone boots the solved kernel in QEMU, where usertests passes on three harts', async () => {
  const copy = scratchFolder('qemu');
  await execa('git', ['clone', '--quiet', workspace, copy]);
  await execa('make', ['--silent', '-j2'], { cwd: copy });
  const { stdout: command } = await execa('make', ['--dry-run', '--no-print-directory', 'qemu'], { cwd: copy });
  const [program, ...words] = command.trim().split(/\s+/);
  const qemu = execa(program, words, { cwd: copy, reject: false, timeout: 100_000 });
  let printed = '';
  qemu.stdout.on('data', (bytes) => {
    if (!printed.includes('$ ') && (printed + bytes).includes('$ ')) qemu.stdin.write('usertests\n');
    printed += bytes;
    if (/ALL TESTS PASSED|FAILED|panic/.test(printed)) qemu.kill();
  });
  await qemu;
  expect([command, printed]).toEqual([expect.stringContaining('-smp 3'), expect.stringContaining('ALL TESTS PASSED')]);
});

test('run races 30:20:10 and draws the graph', async () => {
  const { verdict, summary, graph } = await json(['run']);
  const counts = /got (\d+):(\d+):(\d+) time slices/.exec(summary).slice(1).map(Number);
  expect(verdict).toBe('pass');
  expect(counts[0] / counts[2]).toBeCloseTo(3, 0);
  expect(readFileSync(graph, 'utf8').match(/<polyline/g)).toHaveLength(3);
});

test("the hand-in gets full marks in a class, and its stubs' script is read but never run", async () => {
  const handIn = join(cwd, 'class', 'student-a');
  await run(['format-patch', '-o', handIn]);
  const hostile = join(cwd, 'class', 'student-b');
  mkdirSync(hostile);
  const patch = readFileSync(join(handIn, '0001-Schedule-by-lottery.patch'), 'utf8');
  const dying = patch.replace('+stub("getpinfo");', '+stub("getpinfo"); die "the script ran";');
  expect(dying).not.toBe(patch);
  writeFileSync(join(hostile, '0001-lottery.patch'), dying);
  await run(['class', 'class', '--out', 'graded']);
  const [, ...rows] = readFileSync(join(cwd, 'graded', 'grades.csv'), 'utf8')
    .trim()
    .split('\n');
  expect(rows).toEqual([expect.stringContaining(',100,'), expect.stringContaining(',100,')]);
});

test("the autograder's setup installs the cross compiler", async () => {
  await run(['gradescope', '-o', 'autograder.zip']);
  const setup = strFromU8(unzipSync(readFileSync(join(cwd, 'autograder.zip')))['setup.sh']);
  const choice = setup.slice(setup.indexOf('packages=('), setup.indexOf('if ! dpkg'));
  expect((await execa('bash', ['-c', `${choice} declare -p packages`])).stdout).toContain('gcc-riscv64-unknown-elf');
});

test('a probe that a lock stops is replayed, with its line', () =>
  withEdit('kernel/syscall.c', '  unlock(&caller->lock);\n', '', async () => {
    const { exitCode, stdout, stderr } = await run(['run', '--probe', 'calls'], workspace);
    expect(exitCode).toBe(1);
    expect(stdout + stderr).toMatch(/kernel\/syscall\.c:\d+: .*lock/);
  }));

test('a stub whose name has no number is named, though only the assembler complains', () =>
  withEdit('user/stubs.pl', 'stub("getpinfo");', 'stub("getpinfo");\nstub("yield");', async () => {
    const { causes } = await json(['build'], workspace);
    expect(causes).toMatchObject([{ id: 'call-no-number', file: 'kernel/syscall.h' }]);
  }));
