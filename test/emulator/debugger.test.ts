// Breakpoints, watchpoints and checkpoints, used as an inspector uses them: many times, on code that is compiled.
import { expect, test, vi } from 'vitest';
import { Random } from '../helpers/random.js';
import { ENGINE_NAMES, machineFor } from '../helpers/run-guest.js';
import { randomGuest } from './x86/jit/random-program.js';
import { stagedGuest, stateOf } from './x86/jit/stage.js';

const ARENA = 0x300000;

test.each([1, 2])('every engine stops alike, as breakpoints and watchpoints come and go (program %i)', (seed) => {
  const { disk } = randomGuest(new Random(seed));
  const [expected, ...others] = ENGINE_NAMES.map((engine) => {
    const [machine, random] = [machineFor(disk, engine), new Random(seed)];
    const { debug } = machine;
    machine.run(20_000);
    return Array.from({ length: 25 }, () => {
      const address = machine.cpu.pc;
      const watch = {
        address: random.pick([machine.cpu.registers[5] >>> 0, ARENA + 0x2000 + 0x1000 * random.below(4)]) - 8,
        length: 1 + random.below(12),
        kind: random.pick(['read', 'write', 'access'] as const),
      };
      machine.run(machine.now + random.below(300));
      debug.addBreakpoint(address);
      debug.addWatchpoint(watch);
      const nextStop = () => [machine.run(machine.now + 1000), machine.now];
      const stops = [nextStop(), nextStop()];
      debug.removeBreakpoint(address);
      stops.push(nextStop());
      debug.removeWatchpoint(watch);
      return { stops, ...stateOf(machine) };
    });
  });
  for (const states of others) expect(states).toEqual(expected);
  const reasons = expected.flatMap(({ stops }) => stops.map(([stop]) => stop?.reason));
  expect(reasons).toEqual(expect.arrayContaining(['breakpoint', 'watchpoint']));
});

test.each([4, 5])('checkpoints can be restored in any order, any number of times (program %i)', (seed) => {
  const random = new Random(seed);
  const machine = machineFor(randomGuest(random).disk, 'jit, warming up');
  const saved = [{ checkpoint: machine.checkpoint(), state: stateOf(machine) }];
  for (let round = 0; round < 60; round++) {
    machine.run(machine.now + random.below(8000));
    if (random.oneIn(2)) saved.push({ checkpoint: machine.checkpoint(), state: stateOf(machine) });
    else {
      const { checkpoint, state } = random.pick(saved.slice(random.oneIn(4) ? 0 : -3));
      machine.rollback(checkpoint);
      expect(stateOf(machine)).toEqual(state);
    }
  }
});

test('neither a breakpoint elsewhere nor a rollback has hot code compiled again', () => {
  const guest = stagedGuest('1: rol %eax; add %eax, ARENA; jmp 1b; elsewhere: nop');
  const machine = machineFor(guest.disk, 'jit, warming up');
  machine.run(100_000);
  const checkpoint = machine.checkpoint();
  const modules = vi.spyOn(WebAssembly, 'Module');
  machine.debug.addBreakpoint(guest.address('elsewhere'));
  machine.rollback(checkpoint);
  machine.run(200_000);
  expect(modules).not.toHaveBeenCalled();
  modules.mockRestore();
});

test.each([true, false])(
  'a breakpoint that keeps coming back costs compiled code, unless expected (%s)',
  (expected) => {
    const guest = stagedGuest('1: rol %eax; often: add %eax, ARENA; jmp 1b');
    const machine = machineFor(guest.disk, 'jit, warming up');
    const address = guest.address('often');
    if (expected) machine.debug.expectedBreakpoints.add(address);
    const modules = vi.spyOn(WebAssembly, 'Module');
    for (let round = 0; round < 12; round++) {
      // By now all that is hot has been compiled once.
      if (round === 8) modules.mockClear();
      expect(machine.run(machine.now + 40_000)).toBeUndefined();
      machine.debug.addBreakpoint(address);
      expect(machine.run(machine.now + 100)).toMatchObject({ reason: 'breakpoint', address });
      machine.debug.removeBreakpoint(address);
    }
    expect(modules.mock.calls.length === 0).toBe(expected);
    modules.mockRestore();
  },
);

test('breakpoints that come and go, and single steps, have little compiled', () => {
  const guest = stagedGuest('1: rol %eax; jc left; right: inc %edx; jmp 1b; left: dec %edx; jmp 1b');
  const machine = machineFor(guest.disk, 'jit, warming up');
  machine.run(20_000);
  machine.cpu.registers[0] = 0x55555555;
  machine.run(40_000);
  const modules = vi.spyOn(WebAssembly, 'Module');
  for (let round = 0; round < 100; round++) {
    const address = guest.address(round % 2 ? 'left' : 'right');
    machine.debug.addBreakpoint(address);
    expect(machine.run(machine.now + 100)?.reason).toBe('breakpoint');
    machine.debug.removeBreakpoint(address);
    for (let step = 0; step < 20; step++) machine.debug.step();
  }
  expect(modules.mock.calls.length).toBeLessThan(20);
  modules.mockRestore();
});
