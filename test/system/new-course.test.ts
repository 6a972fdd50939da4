import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { unzipSync } from 'fflate';
import { beforeAll, describe, expect, test } from 'vitest';
import { COURSES } from '../../src/course/descriptions.js';
import { openCourse } from '../../src/course/open.js';
import { fileOf, textOf, writeTree } from '../../src/course/tree.js';
import { edited, replace } from '../build/trees.js';
import { hw4, scratchFolder } from '../helpers/cli.js';
import { behindFlag, folderWith, inParts, solved, unsolved } from '../helpers/layouts.js';
import { commitAll } from '../helpers/repository.js';

const newCourse = async (cwd, start, solution, ...words) => {
  const result = await hw4(
    ['new-course', '--start', start, '--solution', solution, '-o', 'lab.json', '--json', ...words],
    { cwd },
  );
  return { ...result, ...(result.stdout && JSON.parse(result.stdout)) };
};

/** weigh(pid, n), five by default and no inheritance, and a table of structures with a count. */
function otherHomework(tree) {
  const changed = edited(tree, {
    'pstat.h':
      '#pragma once\nstruct pstat {\n  int used;\n  struct { short id; int spare, weight, slices; } rows[64];\n};\n',
    'proc.h': replace('DEFAULT_TICKETS 1', 'DEFAULT_TICKETS 5'),
    'proc.c': (text) =>
      text
        .replace('  child->tickets = current->tickets;\n', '')
        .replace('  lock();  // so that all rows', '  info->used = 0;\n$&')
        .replace(
          / {4}info->inuse[\s\S]*?p->turns;\n/,
          '    if (p->state != FREE) info->rows[info->used++] = (typeof(*info->rows)){p->pid, 7, p->tickets, p->turns};\n',
        ),
    'syscall.c': replace(
      'int tickets = argument(0);',
      'int tickets = argument(1);\n  if (argument(0) != current->pid) return -1;',
    ),
    'user.h': replace('settickets(int tickets)', 'settickets(int pid, int tickets)'),
  });
  return new Map(
    [...changed].map(([path, file]) => [
      path,
      fileOf(textOf(file).replaceAll('settickets', 'weigh').replaceAll('getpinfo', 'survey')),
    ]),
  );
}

describe('another layout, other calls, another struct and a make variable', () => {
  const cwd = scratchFolder('instructor');
  const solution = inParts(otherHomework(behindFlag(solved)));
  let result = {};
  beforeAll(async () => {
    await execa('tar', ['-czf', join(cwd, 'start.tar.gz'), '-C', folderWith(inParts(unsolved), 'xv6'), 'xv6']);
    result = await newCourse(cwd, 'start.tar.gz', folderWith(solution), '--make', 'POLICY=DRAW');
  });

  test('are found by watching the solution, which alone gets full marks', () => {
    expect([result.exitCode, result.solution.score, result.starter.verdict]).toEqual([0, 100, 'fail']);
    const text = readFileSync(join(cwd, 'lab.json'), 'utf8');
    expect(JSON.parse(text)).toMatchObject({
      start: './start.tar.gz',
      family: 'practice',
      make: { POLICY: 'DRAW' },
      calls: { settickets: 'weigh', arguments: 'pid, tickets', getpinfo: 'survey' },
      rules: { defaultTickets: 5, inheritTickets: false, badTickets: 'refuse', badPointers: 'refuse' },
      points: { inherit: null },
      pstat: {
        rows: 64,
        fields: {
          pid: { name: 'rows.id', offset: 4, stride: 16, bytes: 2 },
          tickets: { name: 'rows.weight' },
          ticks: { name: 'rows.slices' },
          count: { name: 'used' },
        },
      },
    });
    expect(text).not.toMatch(/draw_below|tree-/);
    expect(result.unchecked.join()).toContain('rows.spare');
  });

  test('serve a student from init to the patches, with no sandbox', async () => {
    expect((await hw4(['init', '--course', 'lab.json'], { cwd })).exitCode).toBe(0);
    const workspace = join(cwd, 'lab');
    const wrong = edited(solution, { 'include/proc.h': replace('TICKETS 5', 'TICKETS 6') });
    writeTree(workspace, wrong);
    await commitAll(workspace);
    const env = { HW4_COURSE: undefined, HW4_SANDBOX: 'off' };
    await hw4(['format-patch'], { cwd: workspace, env });
    const patch = readdirSync(workspace).find((name) => name.endsWith('.patch'));
    const { checks, notes } = JSON.parse(
      (await hw4(['grade', '--json', '--course', 'lab.json', `lab/${patch}`], { cwd, env })).stdout,
    );
    expect(checks.filter(({ status }) => status !== 'pass').map(({ id }) => id)).toEqual(['default-tickets']);
    expect(notes.map(({ id }) => id)).not.toContain('unknown-start');
  });

  test('go into an autograder that needs no path of the instructor', async () => {
    await hw4(['gradescope', '--course', 'lab.json'], { cwd });
    const files = Object.entries(unzipSync(readFileSync(join(cwd, 'autograder.zip')))).filter(
      ([path]) => !path.startsWith('hw4/'),
    );
    const folder = folderWith(new Map(files.map(([path, content]) => [path, { content }])));
    await execa('mkdir', ['-p', 'course.git/refs/heads'], { cwd: folder });
    const { stdout } = await hw4(['gradescope', '--grade', folderWith(solution)], {
      cwd: folder,
      env: { HW4_COURSE: undefined },
    });
    expect(JSON.parse(stdout).score).toBe(100);
  });
});

test("a repository and patches give NYU's homework, and an earlier description is kept", async () => {
  const [cwd, repo] = [scratchFolder(), folderWith((await openCourse({ course: 'practice' })).files)];
  await commitAll(repo, 'handout');
  writeFileSync(join(cwd, 'lab.json'), '{ "$schema": "course.schema.json", "mine": 1 }');
  const { exitCode, description } = await newCourse(cwd, `${repo}#handout`, COURSES.practice.solutionFolder);
  expect([exitCode, description]).toMatchObject([
    0,
    { extends: 'practice', commit: expect.any(String), calls: { getpinfo: null }, rules: { defaultTickets: 10 } },
  ]);
  expect(readFileSync(join(cwd, 'lab.json.1.bak'), 'utf8')).toContain('mine');
});

test('RISC-V goes through the same code', async () => {
  const { files, solutionFolder } = await openCourse({ course: 'practice-riscv' });
  const { exitCode, description } = await newCourse(scratchFolder(), folderWith(files), solutionFolder);
  expect([exitCode, description]).toMatchObject([
    0,
    { family: 'practice-riscv', calls: { getpinfo: 'getpinfo' }, rules: { inheritTickets: true } },
  ]);
});

test('a rule of its own is named', async () => {
  const spending = edited(solved, {
    'proc.c': replace('p->turns++;', 'p->turns++;\n      if (p->tickets > 1) p->tickets--;'),
  });
  const { unchecked } = await newCourse(scratchFolder(), folderWith(unsolved), folderWith(spending));
  expect(unchecked.join()).toMatch(/tickets change with no call: .* by running/);
});

test.each([
  [
    'does not build',
    edited(solved, { 'proc.c': replace('p->turns++;', 'p->turn++;') }),
    1,
    /does not build\.\n {2}proc\.c:\d+/,
  ],
  ['is on other code', inParts(solved), 2, /does not fit the starting code/],
  [
    'has no such call',
    edited(unsolved, { 'proc.h': replace('int pid;', 'int pid, tickets;') }),
    1,
    /no system call that sets/,
  ],
])('a solution that %s gives no description', async (_, tree, status, reason) => {
  const cwd = scratchFolder();
  const { exitCode, stderr } = await newCourse(cwd, folderWith(unsolved), folderWith(tree));
  expect([exitCode, stderr, existsSync(join(cwd, 'lab.json'))]).toEqual([status, expect.stringMatching(reason), false]);
});
