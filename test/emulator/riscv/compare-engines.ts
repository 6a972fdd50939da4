// Runs one guest in the interpreter and in compiled code, and holds them to the same state at every stop.
import { expect } from 'vitest';
import { Virt } from '../../../src/emulator/riscv/virt.js';
import { Random } from '../../helpers/random.js';
import { RAM } from './assembler.js';
import { DATA, DATA_PAGES, randomProgram, WRITTEN } from './random-program.js';

export function stateOf(machine: Virt) {
  const { now, userTime, idleTime, interruptsTaken, death, cpu } = machine;
  const harts = cpu.harts.map(({ slots }) => Array.from(slots, (value) => BigInt.asUintN(64, value).toString(16)));
  return { now, userTime, idleTime, interruptsTaken, death, running: cpu.hart.id, harts };
}

export function expectSameState(fast: Virt, slow: Virt, stretches: [number, number][]) {
  expect(stateOf(fast)).toEqual(stateOf(slow));
  for (const [start, length] of stretches) {
    for (let address = start; address < start + length; address += 4096) {
      const [found, wanted] = [fast, slow].map(({ cpu }) => cpu.ram.copyOfPage((address - RAM) / 4096));
      if (Buffer.compare(found, wanted) !== 0) expect(found, `the page at ${address.toString(16)}`).toEqual(wanted);
    }
  }
}

/** Breakpoints, watchpoints, rollbacks and interleavings come and go on the way. */
export function compareOnRandomProgram(seed: number, instructions: number) {
  const random = new Random(seed);
  const { kernel, places } = randomProgram(seed);
  const options = { kernel, disks: [], seed, cpus: random.pick([1, 1, 2, 3]) };
  const fast = new Virt({ ...options, jitThreshold: random.pick([1, 2, 5]) });
  const slow = new Virt({ ...options, engine: 'interpreter' });
  const both = [fast, slow];
  const events = both.map((machine) => {
    const heard: unknown[] = [];
    machine.onUserSlice = machine.onMark = machine.onFault = (...values) => void heard.push(values);
    return heard;
  });
  let checkpoints = both.map((machine) => machine.checkpoint());
  const undo: ((machine: Virt) => void)[] = [];
  const changes = [
    () => {
      const address = random.pick(places);
      undo.push(({ debug }) => debug.removeBreakpoint(address));
      for (const { debug } of both) debug.addBreakpoint(address);
    },
    () => {
      const kind = random.pick(['read', 'write', 'access'] as const);
      const watchpoint = { address: DATA + random.below(DATA_PAGES * 4096), length: 1 + random.below(300), kind };
      undo.push(({ debug }) => debug.removeWatchpoint(watchpoint));
      for (const { debug } of both) debug.addWatchpoint(watchpoint);
    },
    () => {
      checkpoints = both.map((machine) => machine.checkpoint());
    },
    () => {
      for (const [index, machine] of both.entries()) machine.rollback(checkpoints[index]);
    },
    () => {
      const interleaving = { style: random.pick(['locks', 'locks', 'even'] as const), seed: random.word() };
      for (const machine of both) machine.interleave(interleaving);
    },
  ];
  // Once in a hundred programs, a stray store wrecks the code that a late hart starts with.
  for (let ran = 0; ran < instructions && !slow.death; ) {
    if (random.oneIn(4)) random.pick(changes)();
    if (random.oneIn(8)) for (const remove of undo.splice(0)) both.forEach(remove);
    const [start, length] = [slow.now, 1 + random.below(random.pick([10, 1000, 30_000]))];
    // The fast machine's run is cut in two, which must make no difference.
    const stop = fast.run(start + random.below(length)) ?? fast.run(start + length);
    expect(stop).toEqual(slow.run(start + length));
    expectSameState(fast, slow, WRITTEN);
    expect(JSON.stringify(events[0].splice(0))).toBe(JSON.stringify(events[1].splice(0)));
    ran += slow.now - start + 100;
  }
}
