// Compiled code enters and leaves the kernel by itself. Here all that it relies on is spoilt, a bit at a time.
import { expect, test } from 'vitest';
import { Random } from '../../../helpers/random.js';
import { ENGINE_NAMES, machineFor, readPhysical } from '../../../helpers/run-guest.js';
import { expectEnginesAgree, randomStops, stagedGuest } from './stage.js';

const FRAME = 0x80000 - 20;

/** The handler of vector 0x30 saves and loads segments as xv6's does. The stage's own handler takes the faults. */
const guest = stagedGuest(
  `   mov $handler, %eax; mov %ax, idt + 8 * 0x30; shr $16, %eax; mov %ax, idt + 8 * 0x30 + 6
  1:  add %eax, %edx; int $0x30; adc %gs:4, %eax; push %ds; pop %es; jmp 1b
  handler:
      push %ds; push %es; push %fs; push %gs
      mov $KERNEL_DATA, %ecx; mov %ecx, %ds; mov %ecx, %es; mov $0x73, %ecx; mov %ecx, %fs; mov %ecx, %gs
      incl %fs:4
      pop %gs; pop %fs; pop %es; pop %ds
      iret`,
  { timerCount: 700 },
);

test('the engines agree on system calls, with the timer landing all over them', () => {
  const machine = expectEnginesAgree(guest.disk, randomStops(new Random(1), 40, 30_000));
  expect(Buffer.from(readPhysical(machine, 0x300004, 4)).readUInt32LE()).toBeGreaterThan(500);
});

test('a listener hears of every stretch in ring 3 at the same point, and can pause there', () => {
  const [expected, ...others] = ENGINE_NAMES.map((engine) => {
    const machine = machineFor(guest.disk, engine);
    const heard = [];
    machine.onUserSlice = (...slice) => {
      if (heard.push([slice, machine.now, machine.cpu.eflags, ...machine.cpu.registers]) % 7 === 0) machine.pause();
    };
    while (machine.now < 20_000) heard.push([machine.run(20_000), machine.now, machine.cpu.eip]);
    return heard;
  });
  for (const heard of others) expect(heard).toEqual(expected);
  expect(expected.length).toBeGreaterThan(300);
});

test('every bit of the gate, the descriptors, the task state and the frame has the same effect on each engine', () => {
  const stretches = [
    [guest.address('idt') + 8 * 0x30, 8],
    [guest.address('gdt') + 8, 32],
    [guest.address('spare_descriptor'), 8],
    [guest.address('tss') + 4, 6],
    [FRAME - 16, 36],
  ];
  const bits = stretches.flatMap(([start, length]) => Array.from({ length: length * 8 }, (_, bit) => start * 8 + bit));
  const [expected, actual] = (['interpreter', 'jit'] as const).map((engine) => {
    const machine = machineFor(guest.disk, engine);
    machine.run(20_000);
    while (machine.cpu.pc !== guest.address('handler') + 6) machine.run(machine.now + 1);
    const start = machine.checkpoint();
    return bits.map((bit) => {
      const address = Math.floor(bit / 8);
      machine.rollback(start);
      machine.debug.write(address, Uint8Array.of(machine.debug.read(address, 1)[0] ^ (1 << (bit % 8))));
      return [bit, ...[14, 20, 30].map((time) => [machine.run(machine.now + time)?.reason, briefState(machine)])];
    });
  });
  expect(actual).toEqual(expected);
  expect(new Set(expected.map((states) => JSON.stringify(states.slice(1)))).size).toBeGreaterThan(200);
});

function briefState(machine) {
  const { cpu } = machine;
  return JSON.stringify([
    cpu.eip,
    cpu.eflags,
    cpu.cpl,
    cpu.segments,
    ...cpu.registers,
    ...readPhysical(machine, FRAME - 28, 48),
  ]);
}
