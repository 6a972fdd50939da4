import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { hw4, scratchFolder } from '../helpers/cli.js';
import { debuggingIn } from '../helpers/gdb.js';

const COURSE = ['--course', 'practice-riscv'];
const parent = scratchFolder('harts');
const workspace = join(parent, 'practice-riscv');
beforeAll(() => hw4(['build', ...COURSE], { cwd: parent, reject: true }));
const { startDebugging, startGdb } = debuggingIn(workspace);

test('each hart is a thread, and a watched write is found again backwards', async () => {
  const { guest, line } = await startDebugging(...COURSE, '--cpus', '3');
  const { ask, answer, type } = await startGdb(line);
  expect((await ask('info threads')).match(/Thread \d \(CPU \d\)/g)).toHaveLength(3);
  await ask('thread 3');
  expect(await ask('print $mhartid')).toContain('= 2');
  await ask('break proc_fork');
  expect(await ask('continue')).toMatch(/hit Breakpoint 1, .*proc_fork .* at kernel\/proc\.c:\d+/);
  expect(await ask('backtrace')).toMatch(/#1 .* handle_syscall /);
  expect(await ask('monitor info procs')).toMatch(/0 +1 +- +RUNNING +1 +init/);
  expect(await ask('monitor info mem')).toMatch(/0000000080000000 0000000080000000 \w+ r/);
  await ask('delete');
  await ask('watch procs[2].pid');
  type('continue\n');
  await guest.sees(/\$ /);
  guest.type('echo hello\r');
  expect(await answer()).toMatch(/Old value = 0\nNew value = 3\n.*proc_create/);
  await ask('next');
  expect(await ask('reverse-continue')).toMatch(/Old value = 3\nNew value = 0\n/);
  await ask('delete');
  await ask('detach');
  await guest.sees(/hello\r?\n[\s\S]*\$ /);
  guest.type('\x01x');
  expect(await guest.ending()).toEqual({ status: 0, restored: true });
});

test('steps forwards and backwards retrace each other, whatever the other harts do', async () => {
  const { guest, line } = await startDebugging(...COURSE, '--cpus', '3');
  const { ask } = await startGdb(line);
  await ask('tbreak draw_below');
  await ask('continue');
  const where = async () => /= (.*)/.exec(await ask('printf "= %d %lx %lx\\n", $mhartid, $pc, $sp'))[1];
  const trail = [];
  for (let stride = 0; stride < 4; stride++) {
    trail.push(await where());
    await ask('stepi 150');
  }
  expect(new Set(trail).size).toBeGreaterThan(1);
  for (const place of trail.toReversed()) {
    await ask('reverse-stepi 150');
    expect(await where()).toBe(place);
  }
  await ask('kill');
  expect((await guest.ending()).status).toBe(0);
});

test.each([1, 3, 8])('a command gives the same run twice on %i CPUs', async (cpus) => {
  const run = () => hw4(['run', ...COURSE, '--cpus', `${cpus}`, '--json', 'echo one two'], { cwd: workspace });
  const [first, second] = [await run(), await run()];
  expect([first.exitCode, first.stdout]).toEqual([0, expect.stringContaining('one two')]);
  expect(second.stdout).toBe(first.stdout);
});
