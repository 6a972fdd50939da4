import { expect, test } from 'vitest';
import { randomGuest, variedGuest } from '../../emulator/x86/jit/random-program.js';
import { expectEnginesAgree, randomStops, stagedGuest, stateOf } from '../../emulator/x86/jit/stage.js';
import { Random } from '../../helpers/random.js';
import { machineFor } from '../../helpers/run-guest.js';

// HW4_FUZZ=2000 makes a long campaign of it.
const SEEDS = Array.from({ length: Number(process.env.HW4_FUZZ ?? 24) }, (_, seed) => seed);

test.each(SEEDS)('the engines agree on random program %i, wherever it is stopped', (seed) => {
  const random = new Random(seed);
  const machine = expectEnginesAgree(randomGuest(random).disk, randomStops(random, 10, 120_000));
  expect(machine.cpu.death).toBeUndefined();
});

test.each(SEEDS.slice(0, SEEDS.length / 6))(
  'they agree on every kind of statement, under faults and interrupts (%i)',
  (seed) => {
    const random = new Random(seed);
    const machine = expectEnginesAgree(variedGuest(random, seed % 2 ? 3 : 0).disk, randomStops(random, 10, 60_000));
    expect(machine.cpu.death).toBeUndefined();
  },
);

test('how a run is cut into calls does not change it', () => {
  const random = new Random(1000);
  const { disk } = randomGuest(random);
  const [whole, pieces] = [machineFor(disk, 'jit'), machineFor(disk, 'jit')];
  whole.run(100_000);
  for (const stop of randomStops(random, 500, 100_000)) pieces.run(stop);
  expect(stateOf(pieces)).toEqual(stateOf(whole));
});

test.each([1001, 1002, 1003])('a rollback repeats the run from its checkpoint (program %i)', (seed) => {
  const machine = machineFor(randomGuest(new Random(seed)).disk, 'jit with fast-forward');
  machine.run(30_000);
  const [checkpoint, before] = [machine.checkpoint(), stateOf(machine)];
  machine.run(90_000);
  const after = stateOf(machine);
  machine.rollback(checkpoint);
  expect(stateOf(machine)).toEqual(before);
  machine.run(90_000);
  expect(stateOf(machine)).toEqual(after);
  expect(after).not.toEqual(before);
});

test('compiled code follows the mapping when two programs take turns at one address', () => {
  const { disk } = stagedGuest(
    `
1:  movl $one + 7, TABLE + (0x30f000 >> 10)
    call enter
    movl $two + 7, TABLE + (0x30f000 >> 10)
    call enter
    jmp 1b
enter: invlpg 0x30f000
    jmp 0x30f000
.balign 4096
one: lea 1(%eax, %eax, 2), %eax
    ret
.balign 4096
two: lea 2(%eax, %eax, 2), %eax
    ret`,
    { ring: 0 },
  );
  expect(expectEnginesAgree(disk, [20_000, 50_000]).cpu.registers[0]).not.toBe(0);
});
