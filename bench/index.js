// Times whole hw4 processes beside QEMU, taking turns so that both meet the same machine.
// Usage: npm run bench -- [--images DIR] [--runs N]
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { execa } from 'execa';
import { handIn, writeFiles } from './practice-class.js';
import { hw4, peakMegabytes, qemu, secondsOf } from './processes.js';

const USAGE = 'Usage: npm run bench -- [--images DIR] [--runs N]';
const ENDINGS = { lotterytest: /(tickets ended at[\s\S]*){2}/, usertests: /ALL TESTS PASSED/ };

const scratch = mkdtempSync(join(tmpdir(), 'hw4-bench-'));
process.env.HW4_CACHE = join(scratch, 'cache');
process.env.HW4_COURSE = 'practice';
delete process.env.HW4_REPO;
try {
  const { images, runs } = readOptions();
  await hw4(['-C', scratch, 'build', '--out', 'images']);
  await compareEmulators(images ?? join(scratch, 'images'), runs);
  await compareMemory(images ?? join(scratch, 'images'));
  await compareGrading(runs);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

function readOptions() {
  const { values } = parseArgs({ options: { images: { type: 'string' }, runs: { type: 'string', default: '5' } } });
  if (!/^[1-9]\d*$/.test(values.runs)) throw new Error(USAGE);
  // npm runs scripts in the package's folder, not where the user typed the path.
  return { images: values.images && resolve(process.env.INIT_CWD ?? '.', values.images), runs: Number(values.runs) };
}

async function compareEmulators(images, runs) {
  const typed = (program, run) => async () => {
    const output = await run();
    if (!ENDINGS[program].test(output)) throw new Error(`${program} did not finish:\n${output.slice(-500)}`);
  };
  const run = (...args) => hw4(['run', '--images', images, ...args]);
  const lottery = await medians('lotterytest', runs, {
    fast: typed('lotterytest', () => run()),
    plain: typed('lotterytest', () => run('--no-fast-forward')),
    qemu: typed('lotterytest', () => qemu(images, 'lotterytest')),
  });
  const tests = await medians('usertests', runs, {
    fast: typed('usertests', () => run('usertests')),
    qemu: typed('usertests', () => qemu(images, 'usertests')),
  });
  const row = (own, peer) => ({
    'hw4 (s)': rounded(own),
    'QEMU (s)': rounded(peer),
    'times faster': rounded(peer / own),
  });
  console.table({
    'boot and lotterytest': row(lottery.fast, lottery.qemu),
    'the same, --no-fast-forward': row(lottery.plain, lottery.qemu),
    'boot and usertests': row(tests.fast, tests.qemu),
  });
}

async function compareMemory(images) {
  const row = async (...args) => ({ 'peak MB': await peakMegabytes(['run', '--images', images, ...args]) });
  console.table({
    lotterytest: await row('lotterytest'),
    'lotterytest, 10 times': await row(...Array(10).fill('lotterytest')),
    usertests: await row('usertests'),
  });
}

/** On the practice course. Every submission is a different program, so only the course's own products are cached. */
async function compareGrading(runs) {
  let student = 0;
  const gradeUnseen = () => {
    const folder = join(scratch, `student-${student}`);
    writeFiles(folder, handIn(student++));
    return hw4(['grade', folder]);
  };
  await gradeUnseen();
  const { grade, byHand } = await medians('grading', runs, {
    grade: gradeUnseen,
    async byHand() {
      const tree = join(scratch, `make-${student}`);
      mkdirSync(tree);
      await execa('git', ['-C', join(scratch, 'practice'), 'checkout-index', '--all', `--prefix=${tree}/`]);
      await execa('make', ['-j2', 'xv6.img', 'fs.img'], { cwd: tree });
      await qemu(tree, 'lotterytest');
    },
  });
  console.table({
    'practice course': {
      'hw4 grade (s)': rounded(grade),
      'make -j2, QEMU, lotterytest (s)': rounded(byHand),
      '%': Math.round((100 * grade) / byHand),
    },
  });
}

async function medians(title, runs, jobs) {
  const times = Object.fromEntries(Object.keys(jobs).map((name) => [name, []]));
  for (let run = 1; run <= runs; run++) {
    console.error(`${title}, run ${run} of ${runs}`);
    for (const [name, job] of Object.entries(jobs)) times[name].push(await secondsOf(job));
  }
  return Object.fromEntries(Object.entries(times).map(([name, all]) => [name, all.sort((a, b) => a - b)[runs >> 1]]));
}

function rounded(value) {
  return Number(value.toFixed(2));
}
