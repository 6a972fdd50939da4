// The emulator beside QEMU, on the same images.
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { hw4, isRiscv, medians, peakMegabytes, qemu, rounded, secondsOf } from './processes.js';

const WORK = readFileSync(new URL('work.c', import.meta.url), 'utf8');
const X86_ONLY = ['double', 'rdtsc'];
/** For a long run, a kind of work is repeated until QEMU takes about this long. */
const LONG_SECONDS = 3;
/** A boot is so short that it needs more runs to be told from noise. */
const BOOTS_PER_RUN = 3;
const ENDINGS = { lotterytest: /(tickets ended at[\s\S]*){2}/, usertests: /ALL TESTS PASSED/ };

export const KINDS = Array.from(WORK.slice(WORK.indexOf('kinds[] =')).matchAll(/\{"(\w+)",/g), ([, name]) => name);

/** The solved practice course, with the program `work`. */
export async function buildPracticeImages(scratch) {
  const workspace = join(scratch, 'practice');
  const makefile = join(workspace, 'Makefile');
  await hw4(['-C', scratch, 'build']);
  writeFileSync(join(workspace, 'work.c'), WORK);
  writeFileSync(makefile, readFileSync(makefile, 'utf8').replace('UPROGS=', 'UPROGS=_work'));
  await hw4(['-C', scratch, 'build', '--out', 'images']);
  return join(scratch, 'images');
}

/** The same for RISC-V. */
export async function buildRiscvImages(scratch) {
  const folder = join(scratch, 'riscv');
  const workspace = join(folder, 'practice-riscv');
  const makefile = join(workspace, 'Makefile');
  mkdirSync(folder);
  await hw4(['-C', folder, 'build', '--course', 'practice-riscv']);
  writeFileSync(join(workspace, 'user', 'work.c'), WORK);
  writeFileSync(makefile, readFileSync(makefile, 'utf8').replace('UPROGS=', 'UPROGS=$U/_work'));
  await hw4(['-C', folder, 'build', '--course', 'practice-riscv', '--out', 'images']);
  return join(folder, 'images');
}

/** A boot with nothing to do. Node's own start is part of it, and is shown for scale. */
export async function compareBoots({ scratch, images, runs }) {
  await hw4(runOf(images, 'echo'));
  const { own, first, node, peer } = await medians('the boot', runs * BOOTS_PER_RUN, {
    own: () => hw4(runOf(images, 'echo')),
    first: () => hw4(runOf(images, 'echo'), { HW4_CACHE: mkdtempSync(join(scratch, 'empty-')) }),
    node: () => execa(process.execPath, ['-e', '0']),
    peer: () => qemu(images, 'echo'),
  });
  console.table({
    boot: row(own, peer),
    'the same, with an empty cache': row(first, peer),
    'Node, with nothing to run': { 'hw4 (s)': rounded(node) },
  });
}

export function compareShortRuns(setting) {
  return compareKinds('Short runs', setting, () => 1);
}

/** Three seconds of `console` would print more than hw4 takes from one command, so it runs once. */
export function compareLongRuns(setting) {
  return compareKinds('Long runs', setting, (kind) => (kind === 'console' ? 1 : repetitions(setting.images, kind)));
}

async function compareKinds(title, { images, runs, kinds }, timesOf) {
  if (!readFileSync(join(images, 'fs.img')).includes('checksum %d')) {
    console.error(
      'These images have no program `work`, so the kinds are left out. docs/performance.md tells how to add it.',
    );
    return;
  }
  const rows = [];
  for (const kind of kinds.filter((name) => !isRiscv(images) || !X86_ONLY.includes(name))) {
    const line = `work ${kind} ${await timesOf(kind)}`;
    let first;
    const checked = (run) => async () => {
      const output = await run();
      const checksum = /checksum (-?\d+)/.exec(output)?.[1];
      first ??= checksum;
      if (checksum === undefined) throw new Error(`${kind} did not finish:\n${output.slice(-500)}`);
      if (checksum !== first) throw new Error(`${kind} gave the checksums ${first} and ${checksum}.`);
    };
    const { own, peer } = await medians(kind, runs, {
      own: checked(() => hw4(runOf(images, line))),
      peer: checked(() => qemu(images, line)),
    });
    rows.push({ kind, own, peer });
  }
  rows.sort((a, b) => a.peer / a.own - b.peer / b.own);
  const mean = (side) => Math.exp(rows.reduce((sum, times) => sum + Math.log(times[side]), 0) / rows.length);
  if (rows.length > 1) rows.push({ kind: 'geometric mean', own: mean('own'), peer: mean('peer') });
  console.log(title);
  console.table(Object.fromEntries(rows.map(({ kind, own, peer }) => [kind, row(own, peer)])));
}

export async function compareLotterytest({ images, runs }) {
  if (isRiscv(images)) return;
  const { fast, plain, peer } = await medians('lotterytest', runs, {
    fast: finishing('lotterytest', () => hw4(['run', '--images', images])),
    plain: finishing('lotterytest', () => hw4(['run', '--images', images, '--no-fast-forward'])),
    peer: finishing('lotterytest', () => qemu(images, 'lotterytest')),
  });
  console.table({ 'boot and lotterytest': row(fast, peer), 'the same, --no-fast-forward': row(plain, peer) });
}

export async function compareUsertests({ images, runs }) {
  const { own, peer } = await medians('usertests', runs, {
    own: finishing('usertests', () => hw4(runOf(images, usertestsOf(images)))),
    peer: finishing('usertests', () => qemu(images, usertestsOf(images))),
  });
  console.table({ 'boot and usertests': row(own, peer) });
}

export async function measureMemory({ images }) {
  const peak = async (...lines) => ({ 'peak MB': await peakMegabytes(runOf(images, ...lines)) });
  const lottery = async () => ({
    lotterytest: await peak('lotterytest'),
    'lotterytest, 10 times': await peak(...Array(10).fill('lotterytest')),
  });
  console.table({ ...(isRiscv(images) ? {} : await lottery()), usertests: await peak(usertestsOf(images)) });
}

function runOf(images, ...lines) {
  return ['run', '--images', images, '--cpus', '1', '--limit', '3600', ...lines];
}

/** The quick tests, where the program's usage offers them. */
function usertestsOf(images) {
  return readFileSync(join(images, 'fs.img')).includes('[-q]') ? 'usertests -q' : 'usertests';
}

async function repetitions(images, kind) {
  const boot = await secondsOf(() => qemu(images, 'work'));
  const once = (await secondsOf(() => qemu(images, `work ${kind}`))) - boot;
  return Math.max(1, Math.round((LONG_SECONDS - boot) / Math.max(once, 0.05)));
}

function finishing(program, run) {
  return async () => {
    const output = await run();
    if (!ENDINGS[program].test(output)) throw new Error(`${program} did not finish:\n${output.slice(-500)}`);
  };
}

function row(own, peer) {
  return { 'hw4 (s)': rounded(own), 'QEMU (s)': rounded(peer), 'times faster': rounded(peer / own) };
}
