import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { readLabelledSet, treeOfCase } from '../../src/calibrate/labelled-set.js';
import { fileOf, textOf } from '../../src/course/tree.js';
import { hw4, scratchFolder } from '../helpers/cli.js';
import { debuggingIn } from '../helpers/gdb.js';

const COURSE = ['--course', 'practice-riscv'];
const PROC = 'kernel/proc.c';
const parent = scratchFolder('races');
const cwd = join(parent, 'practice-riscv');
const { startDebugging, startGdb } = debuggingIn(cwd);
let solved = '';

beforeAll(async () => {
  await hw4(['build', ...COURSE], { cwd: parent, reject: true });
  solved = readFileSync(join(cwd, PROC), 'utf8');
});

/** Makes the workspace a labelled case, and gives a way to quote its lines. */
function become(name) {
  const labelled = readLabelledSet('practice-riscv').find((each) => each.name === name);
  const text = textOf(treeOfCase(new Map([[PROC, fileOf(solved)]]), labelled).get(PROC));
  writeFileSync(join(cwd, PROC), text);
  return (row) => text.split('\n')[Number(/proc\.c:(\d+)/.exec(row)[1]) - 1].trim();
}

async function graded(...flags) {
  const report = JSON.parse(
    (await hw4(['grade', '--json', ...flags, cwd], { cwd: scratchFolder('elsewhere') })).stdout,
  );
  return { ...report, race: report.notes.find(({ id }) => id === 'race') };
}

test('a race costs nothing, tells what each CPU did, and is the same on every seed', async () => {
  const source = become('race-lock-released');
  const { score, race } = await graded(...COURSE);
  expect(score).toBe(100);
  const rows = race.details.split('\n');
  const [cpu] = rows[0].match(/CPU \d/);
  expect([rows[0], source(rows[0])]).toEqual([
    expect.stringMatching(/sees that process \d+ is READY/),
    expect.stringContaining('holds = q->state == READY'),
  ]);
  expect(rows.find((row) => !row.startsWith(cpu))).toMatch(/which is READY, to RUNNING/);
  expect([rows.at(-1), source(rows.at(-1))]).toEqual([expect.stringMatching(`${cpu} .* crashes`), 'give_turn(q);']);
  expect((await graded(...COURSE, '--seed', '77')).race).toEqual(race);
});

test('its probe repeats it on every engine, and under gdb', async () => {
  become('race-miss-not-handled');
  const { race } = await graded(...COURSE);
  const replay = (...flags) => hw4(['run', ...COURSE, '--json', '--probe', race.probe, ...flags], { cwd });
  const first = JSON.parse((await replay()).stdout);
  expect([first.verdict, race.summary]).toEqual(['fail', expect.stringContaining(first.summary)]);
  for (const flags of [['--seed', '9'], ['--engine', 'interpreter'], ['--no-fast-forward']]) {
    expect(JSON.parse((await replay(...flags)).stdout)).toEqual(first);
  }
  expect(await replay('--cpus', '2')).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('on 3 CPUs') });

  const { guest, line } = await startDebugging(...COURSE, '--probe', race.probe);
  const { ask } = await startGdb(line);
  expect(await ask('continue')).toContain(first.summary);
  expect(await ask('monitor time')).toContain(`${first.instructions} instructions`);
  await ask('break panic');
  expect(await ask('reverse-continue')).toMatch(/hit Breakpoint 1, .*panic/);
  await ask('kill');
  await guest.ending();
});

test('where the course asks for several CPUs, it costs stable and nothing else', async () => {
  const description = join(parent, 'two-cpus.json');
  writeFileSync(description, JSON.stringify({ version: 1, name: 'two-cpus', extends: 'practice-riscv', cpus: 2 }));
  become('race-running-in-draw');
  const { checks, race } = await graded('--course', description);
  expect(checks.filter(({ status }) => status !== 'pass')).toMatchObject([{ id: 'stable', probe: race.probe }]);
  expect(race.summary).toContain('fails on 2.');
  become('lock-released-and-looks-again');
  expect(await graded('--course', description)).toMatchObject({ score: 100, race: undefined });
});
