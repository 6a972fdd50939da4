import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { execa } from 'execa';
import { beforeAll, expect, test } from 'vitest';
import { Session } from '../../src/emulator/session.js';
import { Pc } from '../../src/emulator/x86/pc.js';
import { prepareReplay } from '../../src/grade/replay.js';
import { openWork } from '../../src/workspace/work.js';
import { hw4, scratchFolder } from '../helpers/cli.js';

import { debuggingIn } from '../helpers/gdb.js';
import { buildGuest } from '../helpers/guest.js';
import { practiceImages } from '../helpers/practice-images.js';

const parent = scratchFolder('débogage with spaces');
const workspace = join(parent, 'practice');
beforeAll(() => hw4(['build'], { cwd: parent, reject: true }));

const { startDebugging, startGdb } = debuggingIn(workspace);

test('break in the scheduler, print tickets, watch them change, step and continue', async () => {
  const { guest, line } = await startDebugging();
  const { ask, answer, type } = await startGdb(line);
  await ask('break give_turn');
  expect(await ask('continue')).toMatch(/Breakpoint 1, give_turn \(p=.*<procs>\) at proc\.c:\d+\n\d+\t.*;/);
  expect(await ask('backtrace')).toMatch(/#1 .* scheduler \(\) at proc\.c/);
  expect(await ask('print p->tickets')).toContain('= 10');
  await ask('delete');
  await ask('watch procs[3].tickets if procs[3].tickets > 10');
  type('continue\n');
  await guest.sees(/\$ /);
  guest.type('lotterytest\r');
  expect(await answer()).toMatch(/Old value = 10\nNew value = 80\ncall_settickets/);
  expect(await ask('finish')).toMatch(/Value returned is \$\d+ = 0/);
  await ask('delete');
  await ask('tbreak tickets_in_play');
  expect(await ask('continue')).toContain('int total = 0;');
  expect(await ask('next')).toContain('for (struct proc *p');
  expect(await ask('step')).toContain('total += p->tickets');
  expect(await ask('print tickets_in_play() >= 80')).toContain('= 1');
  await ask('detach');
  await guest.sees(/80 tickets ended[\s\S]*20 tickets ended[\s\S]*\$ /);
  guest.type('\x01x');
  expect(await guest.ending()).toEqual({ status: 0, restored: true });
});

test("the course's own .gdbinit connects; Ctrl-C stops a running program, and user code takes breakpoints", async () => {
  const { guest } = await startDebugging('--no-fast-forward');
  const { ask, answer, type, child, greeting } = await startGdb('gdb -q -nx -x .gdbinit');
  expect(greeting).toContain('0x00007c00');
  await ask('tbreak give_turn');
  expect(await ask('continue')).toMatch(/give_turn \(p=.*<procs>\).*\n\d+\t +require_lock/);
  type('continue\n');
  await guest.sees(/\$ /);
  guest.type('lotterytest\r');
  await guest.sees(/starting test/);
  child.kill('SIGINT');
  expect(await answer()).toContain('SIGINT');
  await ask('symbol-file _lotterytest');
  const loop = readFileSync(join(workspace, 'lotterytest.c'), 'utf8')
    .split('\n')
    .findIndex((text) => /\bfor\b/.test(text));
  await ask(`break lotterytest.c:${loop + 2}`);
  expect(await ask('continue')).toMatch(/Breakpoint 2.* at lotterytest\.c/);
  expect(await ask('print $cs & 3')).toContain('= 3');
  await ask('kill');
  expect(await guest.ending()).toEqual({ status: 0, restored: true });
  expect((await execa('git', ['status', '--porcelain'], { cwd: workspace })).stdout).toBe('');
});

test('a probe replays under gdb to the very instruction, breakpoints and steps notwithstanding', async () => {
  const work = await openWork({ course: 'practice', seed: 5 }, [], undefined, workspace);
  const { images } = await prepareReplay(work, 'lotterytest');
  const session = new Session(new Pc({ disks: [images.boot, images.fs], seed: 5 }));
  session.boot();
  session.command('lotterytest', { limitSeconds: 20 });
  const finish = session.lines.find(({ text }) => text.includes('80 tickets'));

  const { line } = await startDebugging('--probe', 'lotterytest', '--seed', '5');
  const { ask } = await startGdb(line);
  await ask('break call_settickets');
  expect(await ask('continue')).toContain('int tickets = argument(0);');
  await ask('next 4');
  await ask('delete');
  await ask("break send if c == '\\n'");
  await ask('continue');
  await ask('delete');
  await ask('break port_write');
  await ask('continue');
  const times = [];
  for (let step = 0; step < 15; step++) {
    await ask('stepi');
    times.push(Number(/(\d+) instructions/.exec(await ask('monitor time'))[1]));
  }
  expect(times).toContain(finish.time);
});

test('gdb goes back from a panic to the write that caused it, and forward again to the same state', async () => {
  const { folder } = practiceImages([['proc.c', 'p->doomed = 1;', 'p->doomed = p->parent->doomed = 1;']]);
  const { guest, line } = await startDebugging('--images', folder);
  const { ask, answer, type } = await startGdb(`${line} -d '${folder}'`);
  async function state() {
    const questions = ['monitor time', 'monitor info registers', 'monitor info mem', 'backtrace', 'output procs'];
    const answers = [];
    for (const question of questions) answers.push(await ask(question));
    return answers;
  }
  type('continue\n');
  for (const command of ['echo only once', 'kill 2']) {
    await guest.sees(/\$ /);
    guest.type(`${command}\r`);
  }
  expect(await answer()).toContain('The kernel panicked: init has ended');
  const atPanic = await state();

  expect(await ask('reverse-finish')).toContain('panic("init has ended")');
  await ask('watch procs[0].doomed');
  expect(await ask('reverse-continue')).toMatch(
    /Old value = 1\nNew value = 0\n.*proc_kill \(pid=2\).*\n.*p->parent->doomed/,
  );
  expect(await ask('monitor info procs')).toMatch(/\n0 +1 +- +BLOCKED +- +init\n.* sh\n\d +4 +2 +RUNNING +- +kill\n$/);
  await ask('delete');
  await ask('reverse-next');
  expect(await ask('reverse-next')).toMatch(/\t +(lock\(\);|if \(p->state == FREE)/);
  await ask('break proc_exec');
  for (const program of ['kill', 'echo', 'sh']) expect(await ask('reverse-continue')).toContain(`"${program}"`);
  await ask('delete');
  expect(await ask('reverse-continue')).toContain('No more reverse-execution history');

  expect(await ask('continue')).toContain('The kernel panicked: init has ended');
  expect(await state()).toEqual(atPanic);
  await ask('kill');
  await guest.ending();
  expect(guest.output().match(/only once|panic.*/g)).toEqual(['only once', 'only once', 'panic: init has ended']);
});

test('keys that are typed during a visit to the past wait for the present', async () => {
  const { guest, line } = await startDebugging();
  const { ask, answer, type, child } = await startGdb(line);
  type('continue\n');
  await guest.sees(/\$ /);
  guest.type('echo first\r');
  await guest.sees(/\nfirst\s+\$ /);
  child.kill('SIGINT');
  await answer();
  await ask('reverse-continue');
  guest.type('echo second\r');
  await ask('detach');
  await guest.sees(/\nsecond\s+\$ /);
  expect(guest.output().match(/\$ .*/g)).toEqual(['$ echo first', '$ echo second', '$ ']);
});

test.each([
  ['the printed line', (line) => line],
  [
    '`symbol-file` alone',
    (_, port, kernel) => `gdb -q -nx -ex 'target remote 127.0.0.1:${port}' -ex 'symbol-file ${kernel}'`,
  ],
])('a variable that lives in a segment can be printed, with %s', async (_, command) => {
  const { disk, elf } = buildGuest({
    flags: ['-O0', '-g'],
    c: `struct task { int id, weight; } tasks[2] = {{1, 5}, {2, 7}};
      struct { int id; struct task *task; } cpus[2];
      extern struct task *task asm("%gs:4");
      int weigh(int factor) {
        return task->weight * factor;
      }
      int main(void) { cpus[0].task = &tasks[1]; return weigh(3); }`,
  });
  const folder = scratchFolder('images');
  for (const [name, bytes] of Object.entries({ 'xv6.img': disk, 'fs.img': disk, kernel: elf })) {
    writeFileSync(join(folder, name), bytes);
  }
  const { line, port } = await startDebugging('--images', folder);
  const { ask } = await startGdb(command(line, port, join(folder, 'kernel')));
  await ask('break weigh');
  expect(await ask('continue')).toContain('weigh (factor=3)');
  expect(await ask('print task->weight')).toContain('= 7');
  expect(await ask('monitor info procs')).toContain('no table of processes');
});

test("a passer-by neither starts the machine nor displaces gdb, and a user's own .gdbinit is kept", async () => {
  const own = 'target remote localhost:1\n';
  writeFileSync(join(workspace, '.gdbinit'), own);
  const { line, port } = await startDebugging();
  const passBy = (text) => once(connect(port, '127.0.0.1').end(text).resume(), 'close');
  await passBy('GET / HTTP/1.1\r\n\r\n');
  const { ask } = await startGdb(line);
  await passBy('$c#63');
  expect(await ask('monitor time')).toMatch(/^0 instructions/);
  expect(readFileSync(join(workspace, '.gdbinit'), 'utf8')).toBe(own);
});
