// Code that runs once is the runner's, and its first touch of a page is a TLB miss.
import { expect, test } from 'vitest';
import { machineFor } from '../../../helpers/run-guest.js';
import { expectEnginesAgree, stagedGuest } from './stage.js';

const END = 12_000;
const agree = (program) => expectEnginesAgree(stagedGuest(`${program}\n9: jmp 9b`, { ring: 0 }).disk, [END]);
const mapped = (page, bits) => `movl $ARENA + ${page} * 0x1000 + ${bits}, TABLE + (ARENA >> 10) + ${page} * 4`;

test('instructions of one shape keep their own displacements and immediates', () => {
  const lines = [1, -1, 127, -128, 200, -300].flatMap((value) => [
    `movl $${value * 77}, ${value}(%ebx)`,
    `addl $${value}, ${-value}(%ebx, %esi, 4)`,
    `orb $${value & 0xff}, ${value}(%ebx)`,
    `movw $${value}, ${value * 2}(%ebx)`,
    `imul $${value}, ${value}(%ebx), %edx`,
    `shll $${value & 7}, ${value}(%ebx)`,
    `add %edx, ARENA + ${value & 0xff}`,
    `push $${value}`,
    `jmp 1f; .skip ${value & 0xff}; 1:`,
  ]);
  const { cpu } = agree([mapped(0, 7), 'mov $ARENA + 0x800, %ebx; mov $3, %esi', ...lines].join('\n'));
  expect(cpu.registers[2]).not.toBe(0);
});

test.each(['mull', 'divl', 'idivl'])('%s does not dirty the page of its operand', (instruction) => {
  const { cpu } = agree(`movl $7, 1f; ${mapped(0, 7)}; mov $1f, %eax; and $~0xfff, %eax; add $7, %eax
    mov %eax, TABLE + (ARENA >> 10); mov $1f, %ebx; and $0xfff, %ebx; xor %edx, %edx
    ${instruction} ARENA(%ebx); mov TABLE + (ARENA >> 10), %edi; jmp 9f; .balign 4; 1: .long 0`);
  expect(cpu.registers[7] & 0x60).toBe(0x20);
});

test('a page that is filled, read at its head and then used holds what the interpreter gives', () => {
  const { cpu } = agree(`${mapped(0, 7)}; ${mapped(1, 7)}; ${mapped(2, 5)}
    mov $ARENA, %edi; mov $0x01020304, %eax; mov $0x800, %ecx; rep stosl
    mov $40, %ecx; 1: incl ARENA + 8; loop 1b
    mov ARENA + 0x1800, %esi; add ARENA + 8, %esi; add ARENA + 0x2000, %esi`);
  expect(cpu.registers[6]).toBe(2 * 0x01020304 + 40);
});

test('a watchpoint is hit on a page that the TLB does not hold yet', () => {
  const machine = machineFor(
    stagedGuest(`${mapped(3, 7)}; movl $1, ARENA + 0x3000; 9: jmp 9b`, { ring: 0 }).disk,
    'jit',
  );
  machine.debug.addWatchpoint({ address: 0x302ffe, length: 4, kind: 'write' });
  expect(machine.run(END)).toMatchObject({ reason: 'watchpoint' });
});
