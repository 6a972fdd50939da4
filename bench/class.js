// Grades a made-up class with `hw4 class`, and again one submission at a time with `hw4 grade`. That second pass is
// both the check of each result and the baseline for speed. It then times a decision, and the review page with that
// class and with 2,000. With the folder of another hw4, that one grades the class too.
// Usage: npm run bench:class -- [count] [HW4_DIR]
import { spawn } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { handIn, KINDS, writeClass, writeFiles } from './practice-class.js';
import { HW4 } from './processes.js';
import { enlarge, timeReview } from './review.js';

const SMALL_CLASS = 20;
const LARGE_CLASS = 2000;
const count = Number(process.argv[2] ?? 200);
// npm runs scripts in the package's folder, not where the user typed the path.
const other = process.argv[3] && resolve(process.env.INIT_CWD ?? '.', process.argv[3], 'bin', 'hw4.js');
if (!Number.isInteger(count) || count < 1) {
  console.error(
    'Usage: npm run bench:class -- [count] [HW4_DIR], where count is the number of submissions (default 200).',
  );
  process.exit(2);
}

const scratch = mkdtempSync(join(tmpdir(), 'hw4-bench-'));
const marker = join(scratch, 'marker');
try {
  await compare();
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

async function compare() {
  // Every pass starts from its own copy of a cache that holds the course, and none of the class's builds.
  writeFiles(join(scratch, 'warm-up'), handIn(count));
  await hw4(['grade', 'warm-up'], 'cache');

  const runs = [];
  for (const size of count > SMALL_CLASS ? [SMALL_CLASS, count] : [count]) runs.push(await together(size));
  const whole = runs.at(-1);
  const theirs = other && (await withOther());
  const alone = await oneByOne(whole.students, `class-${count}`);

  const faults = whole.students.flatMap(({ name, kind }, index) => {
    const report = whole.reports.get(name);
    if (!isDeepStrictEqual(report, alone.reports[index])) return `${name} (${kind}): the two results differ`;
    const { fails } = KINDS[kind];
    const right = fails
      ? report.checks.some(({ id, status }) => id === fails && status === 'fail')
      : report.verdict === 'pass';
    return right ? [] : `${name} (${kind}): should ${fails ? `fail ${fails}` : 'pass'}`;
  });
  if (existsSync(marker)) faults.push("A submission's Makefile ran on the host");

  const row = ({ seconds, megabytes }, size) => ({
    seconds: Number(seconds.toFixed(1)),
    'seconds each': Number((seconds / size).toFixed(2)),
    'peak MB, all processes': megabytes ? Math.round(megabytes) : 'unknown',
  });
  console.table({
    ...Object.fromEntries(runs.map((run) => [`hw4 class, ${run.students.length}`, row(run, run.students.length)])),
    ...(theirs && { [`the other hw4 class, ${count}`]: row(theirs, count) }),
    [`hw4 grade, ${count} times`]: row(alone, count),
  });
  console.log(
    `Throughput on ${availableParallelism()} cores: ${(alone.seconds / whole.seconds).toFixed(2)} times one by one`,
  );
  if (runs.length > 1) {
    const growth = (figure) => (figure(whole) / figure(runs[0])).toFixed(2);
    const time = growth(({ seconds, students }) => seconds / students.length);
    const memory = whole.megabytes ? `, ${growth(({ megabytes }) => megabytes)} times the peak memory` : '';
    console.log(`From ${SMALL_CLASS} to ${count} submissions: ${time} times the time for each${memory}`);
  }
  faults.push(...(await decide(whole)));
  console.log(faults.join('\n') || `All ${count} results are as expected, and equal to those of hw4 grade alone`);
  process.exitCode = faults.length > 0 ? 1 : 0;
}

async function decide(whole) {
  const out = join(scratch, `out-${count}`);
  writeFileSync(join(out, 'decisions.csv'), 'student,add\ncause:fails-shares,1\n');
  const again = await hw4(['class', `class-${count}`, '--out', out], `cache-${count}`);
  const part = (whole.seconds / again.seconds).toFixed(0);
  console.log(`A decision for one cause among the ${count}: ${again.seconds.toFixed(1)} s, 1/${part} of grading them`);
  const pages = { [`review, ${count}`]: await timeReview(out) };
  enlarge(out, LARGE_CLASS);
  pages[`review, ${LARGE_CLASS}`] = await timeReview(out);
  console.table(pages);
  const gain = ({ checks }) => Number(checks.some(({ id, status }) => id === 'shares' && status === 'fail'));
  const applied = again.json.students.every(({ report, final }) => final.score === report.score + gain(report));
  return applied && again.json.counts.graded === 0 ? [] : ['The decision was not applied to the stored results'];
}

async function together(size) {
  console.error(`hw4 class on ${size} submissions`);
  const students = writeClass(join(scratch, `class-${size}`), size, marker);
  const run = await hw4(['class', `class-${size}`, '--out', `out-${size}`], freshCache(`cache-${size}`));
  return { ...run, students, reports: new Map(run.json.students.map(({ name, report }) => [name, report])) };
}

async function withOther() {
  console.error(`The other hw4 class on ${count} submissions`);
  await hw4(['grade', 'warm-up'], 'cache-other', other);
  return hw4(['class', `class-${count}`, '--out', 'out-other'], 'cache-other', other);
}

async function oneByOne(students, folder) {
  console.error(`hw4 grade on each of the ${students.length}`);
  const cache = freshCache('cache-alone');
  const runs = [];
  for (const { name } of students) runs.push(await hw4(['grade', join(folder, name)], cache));
  return {
    reports: runs.map((run) => run.json),
    seconds: runs.reduce((sum, run) => sum + run.seconds, 0),
    megabytes: Math.max(...runs.map((run) => run.megabytes)),
  };
}

function freshCache(name) {
  cpSync(join(scratch, 'cache'), join(scratch, name), { recursive: true, preserveTimestamps: true });
  return name;
}

async function hw4(args, cache, program = HW4) {
  const start = performance.now();
  const env = { ...process.env, HW4_CACHE: join(scratch, cache), HW4_REPO: undefined };
  const child = spawn(process.execPath, [program, ...args, '--course', 'practice', '--json'], { cwd: scratch, env });
  let megabytes = 0;
  const sampler = setInterval(() => {
    megabytes = Math.max(megabytes, treeMegabytes(child.pid));
  }, 200);
  const text = async (stream) => Buffer.concat(await stream.toArray()).toString();
  const exit = new Promise((resolve) => child.on('close', resolve));
  const [stdout, stderr, status] = await Promise.all([text(child.stdout), text(child.stderr), exit]);
  clearInterval(sampler);
  if (status !== 0 && status !== 1) throw new Error(`hw4 ${args.join(' ')} ended with status ${status}:\n${stderr}`);
  return { json: JSON.parse(stdout), seconds: (performance.now() - start) / 1000, megabytes };
}

/** The resident memory of a process and its descendants. Zero where there is no /proc. */
function treeMegabytes(pid) {
  try {
    const own = Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 1024;
    const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').match(/\d+/g) ?? [];
    return children.reduce((sum, child) => sum + treeMegabytes(child), own);
  } catch {
    return 0;
  }
}
