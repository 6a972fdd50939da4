import { describe, expect, test } from 'vitest';
import { PRACTICE_KERNEL } from '../../src/course/traits/kernel-names.js';
import { textOf } from '../../src/course/tree.js';
import { DebugInfo } from '../../src/emulator/debug-info/debug-info.js';
import { Inspector } from '../../src/inspect/inspector.js';
import { buildWithProbe } from '../../src/probe/guest/images.js';
import { ProbeRunner } from '../../src/probe/guest/probe-runner.js';
import { shellFor } from '../../src/probe/guest/shell.js';
import { FOUR } from '../../src/probe/scenes/scenes.js';
import { watchDraws } from '../../src/probe/scenes/watch-scene.js';
import { course, edited, replace, solved } from '../build/trees.js';

const lineIn = (file, text) =>
  textOf(solved.get(file))
    .split('\n')
    .findIndex((line) => line.includes(text)) + 1;

describe.each(['-O0', '-O2'])('at %s', async (level) => {
  // The course's Makefile is the one that grading uses.
  const optimised = () => ({
    ...course,
    files: edited(course.files, { Makefile: replace('-O0 -g', '-O2 -g') }),
    commit: level,
  });
  const { images } = await buildWithProbe(level === '-O0' ? course : optimised(), solved);

  function runScene(watch = () => {}) {
    const shell = shellFor(images, 1);
    const inspector = Inspector.attach(shell.machine, new DebugInfo(images.kernel), PRACTICE_KERNEL);
    shell.boot();
    watch(inspector);
    const { seen } = watchDraws(new ProbeRunner(shell), FOUR, 1, () => true);
    return { inspector, winners: seen.winners, now: shell.machine.now };
  }

  test('shows the table, each write with its line and each draw, and the run is as it would have been', () => {
    const [writes, ranges] = [[], []];
    const watched = runScene((inspector) => {
      inspector.onWrites(inspector.table.tickets, (write) => writes.push(write));
      inspector.hooks.onCall(inspector.addressOf('random_at_most'), (call) => void ranges.push(call.argument(0)));
    });
    const processes = watched.inspector.table.processes();
    expect(processes.map(({ name, tickets }) => `${name} ${tickets}`).join()).toBe(
      'init 10,sh 10,probe 10,probe 20,probe 40,probe 60,probe 80',
    );
    expect(processes.slice(0, 3).map(({ state }) => state)).toEqual(['blocked', 'blocked', 'blocked']);
    const place = { file: 'syscall.c', line: lineIn('syscall.c', 'current->tickets = tickets') };
    expect(writes.at(-1)).toMatchObject({ slot: 6, before: 10, after: 80, place });
    expect(ranges.at(-1)).toBe(199);
    const { winners, now } = runScene();
    expect([watched.winners, watched.now]).toEqual([winners, now]);
  });
});
