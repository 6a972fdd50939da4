// The processes that the benchmarks time. Each gives what it printed, and throws if it failed.
import { copyFileSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { execa } from 'execa';

export const HW4 = fileURLToPath(new URL('../bin/hw4.js', import.meta.url));
const PC = {
  program: 'qemu-system-i386',
  debianPackage: 'qemu-system-x86',
  files: ['xv6.img', 'fs.img'],
  options: '-m 512 -drive file=xv6.img,index=0,format=raw -drive file=fs.img,index=1,format=raw',
};
const VIRT = {
  program: 'qemu-system-riscv64',
  debianPackage: 'qemu-system-misc',
  files: ['kernel', 'fs.img'],
  options: `-m 128 -machine virt -bios none -kernel kernel -global virtio-mmio.force-legacy=false
    -drive file=fs.img,if=none,format=raw,id=disk -device virtio-blk-device,drive=disk,bus=virtio-mmio-bus.0`,
};
const QEMU_PATIENCE_MS = 300_000;

export function isRiscv(images) {
  return !existsSync(join(images, 'xv6.img'));
}

export async function secondsOf(job) {
  const start = performance.now();
  await job();
  return (performance.now() - start) / 1000;
}

/** Runs the jobs in turn, again and again, and gives each one's median time. */
export async function medians(title, runs, jobs) {
  const times = Object.fromEntries(Object.keys(jobs).map((name) => [name, []]));
  console.error(`Timing ${title}`);
  for (let run = 0; run < runs; run++) {
    for (const [name, job] of Object.entries(jobs)) times[name].push(await secondsOf(job));
  }
  return Object.fromEntries(Object.entries(times).map(([name, all]) => [name, all.sort((a, b) => a - b)[runs >> 1]]));
}

export function rounded(value) {
  return Number(value.toPrecision(3));
}

export async function hw4(args, env = {}) {
  return (await execa(process.execPath, [HW4, ...args], { env })).stdout;
}

export async function peakMegabytes(args) {
  const report = 'data:text/javascript,process.on("exit", () => console.error(process.resourceUsage().maxRSS))';
  const { stderr } = await execa(process.execPath, ['--import', report, HW4, ...args]);
  return Math.round(Number(stderr.split('\n').at(-1)) / 1024);
}

/** Boots with the course's own settings, types one line at the first prompt, and ends at the second. */
export async function qemu(images, line) {
  // The guest writes to its disks.
  const cwd = mkdtempSync(join(tmpdir(), 'hw4-qemu-'));
  try {
    const { program, debianPackage, files, options } = isRiscv(images) ? VIRT : PC;
    for (const file of files) copyFileSync(join(images, file), join(cwd, file));
    const words = `-nographic -nic none -accel tcg -smp 1 ${options}`.split(/\s+/);
    const child = execa(program, words, { cwd, timeout: QEMU_PATIENCE_MS, reject: false });
    let output = '';
    let prompts = 0;
    child.stdout.on('data', (bytes) => {
      output += bytes;
      if (!output.endsWith('\n$ ')) return;
      if (++prompts === 1) child.stdin.write(`${line}\n`);
      else child.kill('SIGKILL');
    });
    const { code, stderr } = await child;
    if (code === 'ENOENT') throw new Error(`The benchmark needs ${program}. On Debian it is in ${debianPackage}.`);
    if (prompts < 2) throw new Error(`QEMU ended before the prompt came back:\n${output.slice(-500)}${stderr}`);
    return output;
  } finally {
    rmSync(cwd, { recursive: true, force: true });
  }
}
