import { expect, test } from 'vitest';
import { buildGuest, TRAPS } from '../../../helpers/guest.js';
import { machineFor, readPhysical } from '../../../helpers/run-guest.js';

/** Spins with `body` in each trip while a timer fires. Each interrupt logs where it struck. */
const spinning = (body) =>
  buildGuest({
    assembly: `${TRAPS}
main:   call set_up_traps
        mov $0xff, %al; out %al, $0x21; out %al, $0xa1
        movl $0xb, 0xfee003e0; movl $0x20020, 0xfee00320; movl $250007, 0xfee00380
trip:   sti
        call pass
        jmp trip
pass:   push %ebp; mov %esp, %ebp; pushf; cli
        mov $1, %eax; xchg %eax, held
        mov 0xfee00020, %edx
        push $0
1:      incl (%esp); cmpl $9, (%esp); jb 1b
        ${body}
        movl $0, held
        leave; ret
on_trap:
        push %eax
        mov ticks, %eax
        push 4 + FRAME_EIP(%esp); pop log(, %eax, 4)
        incl ticks
        movl $0, 0xfee000b0
        pop %eax; add $8, %esp; iret
.data
state:
held:   .long 0
ticks:  .long 0
value:  .long 1
log:    .fill 64, 4, 0`,
  });

function stateOf(machine, guest) {
  const { cpu, now } = machine;
  const memory = [readPhysical(machine, guest.address('state'), 268), readPhysical(machine, 0x8ff00, 256)];
  return { now, eip: cpu.eip, eflags: cpu.eflags, registers: [...cpu.registers], memory };
}

test.each([
  ['that changes nothing', true, ''],
  [
    'that reseeds from the ticks',
    true,
    'imul $77, ticks, %eax; mov %eax, value; xor %edx, %edx; mov $7, %ecx; div %ecx',
  ],
  ['that flips a byte, and so repeats every second trip', true, 'xorb $1, value + 1'],
  ['that steps a generator', false, 'imul $69069, value, %eax; inc %eax; mov %eax, value; xor %eax, %eax'],
  ["that waits on the timer's count", false, 'cmpl $5000, 0xfee00390; ja 2f; incl value; 2: xor %eax, %eax'],
  ['that waits on the time stamp', false, 'rdtsc; shr $15, %eax; mov %eax, value'],
])('a spin %s agrees with the interpreter', (_, isSkipped, body) => {
  const guest = spinning(body);
  const [exact, fast] = ['interpreter', 'jit with fast-forward'].map((engine) => machineFor(guest.disk, engine));
  for (const until of [400_001, 777_777, 777_778, 1_500_000]) {
    for (const machine of [exact, fast]) expect(machine.run(until)).toBeUndefined();
    expect(stateOf(fast, guest)).toEqual(stateOf(exact, guest));
  }
  expect(fast.skippedSpinning > 800_000).toBe(isSkipped);
});

test('a breakpoint in the spin is reached at every trip', () => {
  const guest = spinning('');
  const [exact, fast] = ['interpreter', 'jit with fast-forward'].map((engine) => {
    const machine = machineFor(guest.disk, engine);
    machine.run(400_000);
    machine.debug.addBreakpoint(guest.address('pass'));
    let hits = 0;
    while (machine.run(500_000)) hits++;
    return hits;
  });
  expect([fast, exact > 1000]).toEqual([exact, true]);
});
