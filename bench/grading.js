// Grades on the practice courses. Every submission is a different program, so only the course's own products are cached.
import { on } from 'node:events';
import { appendFileSync, existsSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { handIn, writeFiles } from './practice-class.js';
import { HW4, hw4, medians, qemu, rounded } from './processes.js';

/** What each kernel does before it gives a process its turn. */
const SLOW_KERNELS = {
  'waits on rdtsc': `unsigned long long start = __builtin_ia32_rdtsc();
      while (__builtin_ia32_rdtsc() - start < 1000000) continue;`,
  'prints at every draw': 'kprintf("process %d (%s) wins, with %d tickets\\n", p->pid, p->name, p->tickets);',
  'prints for ever': 'while (p->tickets > 20) kprintf("waiting for %d\\n", p->pid);',
};
const COURSES = ['practice', 'practice-ostep', 'practice-riscv'];

let students = 0;

/** A grade of new work, and a save under `--watch`. `against` is the folder of another hw4, whose grade is timed too. */
export async function compareCourses({ scratch, runs, against }) {
  const rows = {};
  for (const course of COURSES) {
    const workspace = await solvedWorkspace(join(scratch, `work-${course}`), course);
    const hasCourse = against && existsSync(join(against, 'patches', course));
    // Each has a cache of its own, so that none finds another's build.
    const graders = { grade: HW4, ...(hasCourse && { other: join(against, 'bin', 'hw4.js') }) };
    const patches = [];
    for (let run = 0; run <= runs; run++) patches.push(await newPatch(workspace, run));
    const jobs = Object.entries(graders).map(([name, program]) => {
      const [waiting, env] = [[...patches], { HW4_COURSE: course, HW4_CACHE: join(scratch, `cache-${name}`) }];
      return [name, () => execa(process.execPath, [program, 'grade', waiting.shift()], { env })];
    });
    for (const [, job] of jobs) await job();
    const watch = await startWatching(workspace, course);
    const times = await medians(course, runs, { ...Object.fromEntries(jobs), save: watch.save }).finally(watch.stop);
    rows[course] = {
      'hw4 grade (s)': rounded(times.grade),
      '--watch, save to result (s)': rounded(times.save),
      ...(hasCourse && {
        "the other's grade (s)": rounded(times.other),
        'grade / other': rounded(times.grade / times.other),
        'save / other': rounded(times.save / times.other),
      }),
    };
  }
  console.table(rows);
}

async function solvedWorkspace(folder, course) {
  await hw4(['init', folder], { HW4_COURSE: course });
  const solution = join(dirname(HW4), '..', 'patches', course);
  await execa('git', ['apply', '--index', ...readdirSync(solution).map((name) => join(solution, name))], {
    cwd: folder,
  });
  return folder;
}

/** Adds a function, which moves all the code that is linked after it. */
function edit(workspace) {
  const source = ['proc.c', 'kernel/proc.c'].map((path) => join(workspace, path)).find(existsSync);
  appendFileSync(source, `int extra${students}(int n) { return n * ${students++} + 1; }\n`);
}

async function newPatch(workspace, number) {
  edit(workspace);
  const path = `${workspace}-${number}.patch`;
  writeFileSync(path, (await execa('git', ['diff', 'HEAD'], { cwd: workspace, stripFinalNewline: false })).stdout);
  return path;
}

async function startWatching(workspace, course) {
  const options = { cwd: workspace, env: { HW4_COURSE: course }, buffer: false, reject: false };
  const child = execa(process.execPath, [HW4, 'grade', '--watch'], options);
  const output = on(child.stdout, 'data', { close: ['close'] });
  const result = async () => {
    let text = '';
    while (!/^(PASS|FAIL) +\d/m.test(text)) {
      const { value, done } = await output.next();
      if (done) throw new Error('hw4 grade --watch ended.');
      text += value[0];
    }
    if (/^FAIL +\d/m.test(text)) throw new Error(`The solution did not pass:\n${text}`);
  };
  const stop = () => child.kill('SIGINT');
  await result();
  const save = () => {
    edit(workspace);
    return result();
  };
  return { save, stop };
}

export async function compareWithHandout({ scratch, runs }) {
  await hw4(['-C', scratch, 'build']);
  await gradeUnseen(scratch);
  const { grade, byHand } = await medians('grading', runs, {
    grade: () => gradeUnseen(scratch),
    async byHand() {
      const tree = mkdtempSync(join(scratch, 'make-'));
      await execa('git', ['clone', '--quiet', join(scratch, 'practice'), tree]);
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

export async function compareSlowKernels({ scratch, runs }) {
  await gradeUnseen(scratch);
  const jobs = Object.entries({ correct: '', ...SLOW_KERNELS }).map(([name, code]) => [
    name,
    () => gradeUnseen(scratch, code),
  ]);
  const times = await medians('slow kernels', runs, Object.fromEntries(jobs));
  const row = (seconds) => ({
    'hw4 grade (s)': rounded(seconds),
    'times a correct one': rounded(seconds / times.correct),
  });
  console.table(Object.fromEntries(Object.entries(times).map(([name, seconds]) => [name, row(seconds)])));
}

async function gradeUnseen(scratch, beforeTurn = '') {
  const folder = join(scratch, `student-${students}`);
  const rewrite = (text) => text.replace('give_turn(p);', () => `${beforeTurn}give_turn(p);`);
  writeFiles(folder, handIn(students++, 'right', { rewrite }));
  // A slow kernel may fail checks, but it must have been run.
  const report = await hw4(['grade', folder]).catch((error) => {
    if (beforeTurn === '') throw error;
    return error.stdout;
  });
  if (!/pass +boots/.test(report)) throw new Error(`The kernel did not boot:\n${report}`);
}
