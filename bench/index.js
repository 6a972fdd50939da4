// Times whole hw4 processes beside QEMU, taking turns so that both meet the same machine.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import {
  buildPracticeImages,
  buildRiscvImages,
  compareBoots,
  compareLongRuns,
  compareLotterytest,
  compareShortRuns,
  compareUsertests,
  KINDS,
  measureMemory,
} from './emulator.js';
import { compareCourses, compareSlowKernels, compareWithHandout } from './grading.js';

const MACHINES = { x86: buildPracticeImages, riscv: buildRiscvImages };
const ON_IMAGES = {
  boot: compareBoots,
  'short-runs': compareShortRuns,
  'long-runs': compareLongRuns,
  lotterytest: compareLotterytest,
  usertests: compareUsertests,
  memory: measureMemory,
};
const GRADES = { grade: compareCourses, 'by-hand': compareWithHandout, 'slow-kernels': compareSlowKernels };
const [MACHINE_NAMES, PART_NAMES] = [MACHINES, { ...ON_IMAGES, ...GRADES }].map(Object.keys);
const USAGE = `Usage: npm run bench -- [--images DIR] [--against HW4_DIR] [--runs N] [NAME...]
A name picks a machine: ${MACHINE_NAMES.join(' ')}
or a part: ${PART_NAMES.join(' ')}
or a kind of work, for the parts short-runs and long-runs: ${KINDS.join(' ')}`;

const scratch = mkdtempSync(join(tmpdir(), 'hw4-bench-'));
process.env.HW4_CACHE = join(scratch, 'cache');
process.env.HW4_COURSE = 'practice';
delete process.env.HW4_REPO;
try {
  const { images, machines, parts, ...options } = readOptions();
  const chosen = (table) => parts.flatMap((name) => table[name] ?? []);
  for (const machine of chosen(ON_IMAGES).length > 0 ? machines : []) {
    console.log(images ?? `The practice course on ${machine}`);
    const setting = { ...options, scratch, images: images ?? (await MACHINES[machine](scratch)) };
    for (const part of chosen(ON_IMAGES)) await part(setting);
  }
  for (const part of chosen(GRADES)) await part({ ...options, scratch });
} catch (error) {
  console.error(error.code?.startsWith('ERR_PARSE_ARGS') ? USAGE : error.message);
  process.exitCode = 1;
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

function readOptions() {
  const options = { images: { type: 'string' }, against: { type: 'string' }, runs: { type: 'string', default: '5' } };
  const { values, positionals } = parseArgs({ options, allowPositionals: true });
  const known = [...MACHINE_NAMES, ...PART_NAMES, ...KINDS];
  if (!/^[1-9]\d*$/.test(values.runs) || !positionals.every((name) => known.includes(name))) throw new Error(USAGE);
  const named = (names) => names.filter((name) => positionals.includes(name));
  const namedOr = (names, usual = names) => (named(names).length > 0 ? named(names) : usual);
  // npm runs scripts in the package's folder, not where the user typed the path.
  const [images, against] = [values.images, values.against].map(
    (path) => path && resolve(process.env.INIT_CWD ?? '.', path),
  );
  // Grades are always of the practice courses, so they say nothing about other images.
  const usualParts = images || !namedOr(MACHINE_NAMES).includes('x86') ? Object.keys(ON_IMAGES) : PART_NAMES;
  return {
    images,
    against,
    runs: Number(values.runs),
    machines: images ? ['given'] : namedOr(MACHINE_NAMES),
    parts: namedOr(PART_NAMES, named(KINDS).length > 0 ? ['short', 'long'] : usualParts),
    kinds: namedOr(KINDS),
  };
}
