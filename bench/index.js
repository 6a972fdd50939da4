// Times whole hw4 processes beside QEMU, taking turns so that both meet the same machine.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import {
  buildPracticeImages,
  buildRiscvImages,
  compareKinds,
  compareLotterytest,
  compareUsertests,
  KINDS,
  measureMemory,
} from './emulator.js';
import { compareGrading, compareSlowKernels } from './grading.js';
import { isRiscv } from './processes.js';

const PARTS = {
  lotterytest: compareLotterytest,
  usertests: compareUsertests,
  memory: measureMemory,
  grade: compareGrading,
  'slow-kernels': compareSlowKernels,
  riscv: compareRiscv,
};
const USAGE = `Usage: npm run bench -- [--images DIR] [--runs N] [NAME...]
A name is one of: kinds ${Object.keys(PARTS).join(' ')}
or one kind of work: ${KINDS.join(' ')}`;

const scratch = mkdtempSync(join(tmpdir(), 'hw4-bench-'));
process.env.HW4_CACHE = join(scratch, 'cache');
process.env.HW4_COURSE = 'practice';
delete process.env.HW4_REPO;
try {
  const { images, runs, names } = readOptions();
  const setting = { scratch, runs, images: images ?? (await buildPracticeImages(scratch)) };
  const kinds = KINDS.filter((kind) => names.includes(kind) || names.includes('kinds'));
  if (kinds.length > 0) await compareKinds(setting, kinds);
  for (const [name, part] of Object.entries(PARTS)) if (names.includes(name)) await part(setting);
} catch (error) {
  console.error(error.code?.startsWith('ERR_PARSE_ARGS') ? USAGE : error.message);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

async function compareRiscv({ scratch, runs }) {
  const setting = { runs, images: await buildRiscvImages(scratch) };
  await compareKinds(setting, KINDS);
  await compareUsertests(setting);
  await measureMemory(setting);
}

function readOptions() {
  const options = { images: { type: 'string' }, runs: { type: 'string', default: '5' } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const groups = ['kinds', ...Object.keys(PARTS)];
  const isKnown = (name) => groups.includes(name) || KINDS.includes(name);
  if (!/^[1-9]\d*$/.test(values.runs) || !positionals.every(isKnown)) throw new Error(USAGE);
  // npm runs scripts in the package's folder, not where the user typed the path.
  const images = values.images && resolve(process.env.INIT_CWD ?? '.', values.images);
  // Grades are always of the practice course, so they say nothing about other images.
  const usual = images ? ['kinds', ...(isRiscv(images) ? [] : ['lotterytest']), 'usertests', 'memory'] : groups;
  return {
    images,
    runs: Number(values.runs),
    names: positionals.length > 0 ? positionals : usual,
  };
}
