// Measures how well hw4 places a fault, with no labels: it makes one slip at a time in a correct solution, grades the
// result, and holds the causes against the changed line. Usage: npm run bench:causes -- --help
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { InvalidArgumentError, Option, program } from 'commander';
import { execa } from 'execa';
import { HW4 } from '../processes.js';
import { COURSES } from './courses.js';
import { HELD_OUT_KINDS } from './held-out/kinds.js';
import { outcomeOf, printResults } from './report.js';
import { KINDS, sample, slipsOf } from './slips.js';
import { patchOf, readSolutions } from './solutions.js';

const PATIENCE_MS = 600_000;

const options = program
  .name('npm run bench:causes --')
  .option('--sample <count>', 'how many slips to grade', positive, 200)
  .option('--seed <number>', 'which sample to take', positive, 1)
  .addOption(new Option('--course <name>', 'only this course').choices(Object.keys(COURSES)))
  .option('--solution <name>', 'only this solution')
  .option('--kind <name>', `only this kind of slip, such as ${Object.keys(KINDS).join(', ')}`)
  .option('--slip <id...>', 'only these slips')
  .option('--held-out', 'take the held-out solutions and kinds of slip in place of the others')
  .option('--jobs <count>', 'how many grades run at once', positive, availableParallelism())
  .option('--hw4 <folder>', 'grade with the hw4 that is built in this folder')
  .option('--correct', 'grade only the solutions themselves')
  .option('--list', 'list the sample, and grade nothing')
  .option('--patch <id>', "print a slip's patch, or a solution's by its name, and grade nothing")
  .parse()
  .opts();

const [open, heldOut] = [readSolutions('solutions'), readSolutions('held-out')];
const everyKind = { ...KINDS, ...HELD_OUT_KINDS };
const groups = options.heldOut
  ? {
      'Held-out solutions': heldOut.flatMap((solution) => slipsOf(solution, everyKind)),
      'Held-out kinds in the other solutions': open.flatMap((solution) => slipsOf(solution, HELD_OUT_KINDS)),
    }
  : { 'Solutions and kinds that are not held out': open.flatMap((solution) => slipsOf(solution, KINDS)) };
const wanted = Object.values(groups).flat().filter(isWanted);
if (wanted.length === 0) program.error('No slip fits these options. --list shows the names of those that there are.');
const slips = sample(wanted, options.sample, options.seed);

if (options.patch) printPatch(options.patch);
else if (options.list) for (const { id, change } of slips) console.log(`${id}  ${change}`);
else await measure();

async function measure() {
  const scratch = mkdtempSync(join(tmpdir(), 'hw4-bench-'));
  try {
    const graded = options.correct ? (options.heldOut ? heldOut : open) : [...open, ...heldOut];
    const used = new Set((options.correct ? wanted : slips).map(({ solution }) => solution));
    const solutions = graded.filter((solution) => used.has(solution));
    const correct = await gradeSolutions(scratch, solutions);
    console.log(`${correct.size} of ${solutions.length} correct solutions get full marks and no cause`);
    if (correct.size < solutions.length) process.exitCode = 1;
    if (!options.correct) await gradeSlips(scratch, correct);
  } finally {
    rmSync(scratch, { recursive: true, force: true });
  }
}

/** Gives the times of those that pass. In any other, a cause could not be put down to the slip. */
async function gradeSolutions(scratch, solutions) {
  // A course's first grade fills the cache, and is not timed. A blank line keeps its build apart from the timed one.
  for (const solution of new Map(solutions.map((each) => [each.course.name, each])).values()) {
    await grade(scratch, solution, { file: Object.keys(solution.files).at(-1), edit: (lines) => [...lines, ''] });
  }
  const correct = new Map();
  await inParallel(solutions, async (solution) => {
    const { report, seconds } = await grade(scratch, solution);
    if (report.verdict === 'pass' && report.causes.length === 0) return correct.set(solution, seconds);
    const failed = report.checks?.find(({ status }) => status === 'fail') ?? report.causes?.[0];
    console.log(`${solution.name} is left out: ${report.error ?? `${report.score} points. ${failed?.summary}`}`);
  });
  return correct;
}

async function gradeSlips(scratch, correct) {
  const usable = slips.filter(({ solution }) => correct.has(solution));
  const results = [];
  await inParallel(usable, async (slip) => {
    const { report, seconds } = await grade(scratch, slip.solution, slip);
    const outcome = report.error ? 'error' : outcomeOf(slip, report);
    if (report.error) process.exitCode = 1;
    results.push({ slip, report, outcome, seconds, correct: correct.get(slip.solution) });
    console.error(`${results.length}/${usable.length} ${outcome} ${slip.id}`);
  });
  results.sort((a, b) => a.slip.id.localeCompare(b.slip.id, 'en', { numeric: true }));
  for (const [title, members] of Object.entries(groups)) {
    const own = results.filter(({ slip }) => members.includes(slip));
    printResults(title, own);
  }
  console.log('\nTo write a slip out: node bench/causes/index.js --patch ID > slip.patch');
}

async function grade(scratch, solution, slip) {
  const cwd = mkdtempSync(join(scratch, 'work-'));
  writeFileSync(join(cwd, 'lottery.patch'), patchOf(solution, slip));
  const hw4 = options.hw4 ? resolve(options.hw4, 'bin', 'hw4.js') : HW4;
  const command = [process.execPath, hw4, 'grade', 'lottery.patch', '--course', solution.course.name, '--json'];
  const env = { HW4_CACHE: join(scratch, 'cache'), HW4_REPO: undefined };
  // Node cannot ask for a child's CPU time. The shell's `times` ends with the user and system time of its children.
  const script = '"$@"; status=$?; times >&2; exit $status';
  const run = await execa('sh', ['-c', script, 'sh', ...command], { cwd, env, reject: false, timeout: PATIENCE_MS });
  const said = run.stderr.split('\n');
  const times = [...said.at(-1).matchAll(/(\d+)m([\d.]+)s/g)].map(([, minutes, rest]) => 60 * minutes + Number(rest));
  const seconds = { wall: run.durationMs / 1000, CPU: times[0] + times[1] };
  if (run.exitCode <= 1 && run.stdout) return { report: JSON.parse(run.stdout), seconds };
  const error = run.timedOut ? 'hw4 did not end' : `hw4 ended with ${run.exitCode}: ${said.slice(-5, -2).join(' ')}`;
  return { report: { error }, seconds };
}

async function inParallel(items, job) {
  const queue = items.values();
  const worker = async () => {
    for (const item of queue) await job(item);
  };
  await Promise.all(Array.from({ length: options.jobs }, worker));
}

function printPatch(id) {
  const solution = [...open, ...heldOut].find(({ name }) => name === id.split(':')[0]);
  const slip = solution && slipsOf(solution, everyKind).find((each) => each.id === id);
  if (!slip && solution?.name !== id) program.error(`There is no slip or solution ${id}. --list shows the slips.`);
  console.error(`For --course ${solution.course.name}${slip ? `: ${slip.change}` : ''}`);
  process.stdout.write(patchOf(solution, slip));
}

function isWanted({ id, kind, solution }) {
  const fits = (option, value) => option === undefined || [option].flat().includes(value);
  const inSolution = fits(options.course, solution.course.name) && fits(options.solution, solution.name);
  return inSolution && fits(options.kind, kind) && fits(options.slip, id);
}

function positive(text) {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number above 0.');
  return Number(text);
}
