// Whatever a guest does, `run` returns, and every engine leaves the machine in the same state.
import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import type { Pc } from '../../../src/emulator/x86/pc.js';
import { buildGuest, diskWithKernel, LOAD_ADDRESS, TRAPS } from '../../helpers/guest.js';
import { Random } from '../../helpers/random.js';
import { ENGINE_NAMES, machineFor, readPhysical, runGuest } from '../../helpers/run-guest.js';

const BOOT_ADDRESS = 0x7c00;
const CHAOS = 0x200000;

/** Steps the random number in `dice`, and leaves it in EAX. */
const ROLL = `
  .data; dice: .long 1; traps: .long 0; .text
  .macro roll
    imul $1664525, dice, %eax; add $1013904223, %eax; mov %eax, dice; bswap %eax; xor dice, %eax
  .endm`;

test.each([
  ['a boot sector', BOOT_ADDRESS],
  ['a kernel', LOAD_ADDRESS],
])('random bytes as %s', (_, address) => {
  const disk = diskWithKernel(new Uint8Array(512));
  const [reference, ...others] = ENGINE_NAMES.map((engine) => {
    const machine = machineFor(disk, engine);
    while (machine.cpu.pc !== address) machine.run(machine.now + 1);
    const start = machine.checkpoint();
    const random = new Random(address);
    return Array.from({ length: 80 }, () => {
      machine.rollback(start);
      machine.debug.write(address, random.bytes(510));
      return { stop: machine.run(machine.now + 2000), ...stateOf(machine, address) };
    });
  });
  for (const endings of others) expect(endings).toEqual(reference);
  expect(new Set(reference.map(({ stop }) => stop?.reason)).size).toBeGreaterThan(2);
});

test.each([0, 1, 511, 512])('a boot disk of %i zero bytes', (length) => {
  const { machine, stop } = runGuest(new Uint8Array(length), 'jit', 20_000);
  expect(stop?.reason ?? machine.now).toBe(20_000);
});

test('random bytes as a program, which is sent elsewhere in them after every trap', () => {
  const guest = buildGuest({
    files: { chaos: new Random(1).bytes(0x2000) },
    assembly: `${TRAPS}\n${ROLL}
      main:
        call set_up_traps
        mov $chaos, %esi; mov $${CHAOS}, %edi; mov $0x2000, %ecx; rep movsb
        # The kernel's pages, then the same two pages again and again for the program, and the local APIC.
        movl $0x83, 0x10000; movl $0xfec00083, 0x10000 + 4 * 0x3fb
        mov $0x10004, %edi; mov $0x11007, %eax; mov $0x200, %ecx; rep stosl
        mov $0x11000, %edi; mov $${CHAOS + 7}, %eax; mov $1024, %ecx
        1: stosl; xor $0x1000, %eax; loop 1b
        mov $0x10, %eax; mov %eax, %cr4; mov $0x10000, %eax; mov %eax, %cr3; mov $0x80000011, %eax; mov %eax, %cr0
        movl $0x1ff, 0xfee000f0; movl $0xb, 0xfee003e0; movl $0x20020, 0xfee00320; movl $500, 0xfee00380
      on_trap:
        mov $TRAP_STACK, %esp; push $USER_DATA; pop %ds; push %ds; pop %es
        movl $0, 0xfee000b0; incl traps
        push $USER_DATA; roll; shr $1, %eax; push %eax; push $0x200; push $USER_CODE
        roll; shr $1, %eax; or $0x400000, %eax; push %eax
        .irp register, ebx, ecx, edx, esi, edi, ebp
        roll; shr $1, %eax; mov %eax, %\\register
        .endr
        iret
      chaos: .incbin "chaos"`,
  });
  expect(trapsInAgreedRun(guest, 80_000)).toBeGreaterThan(300);
});

test('wild accesses to ports, device registers and physical memory, under the interrupts that they cause', () => {
  const guest = buildGuest({
    assembly: `${TRAPS}\n${ROLL}
      main:
        call set_up_traps
        # Any vector may come, so the table is repeated.
        mov $idt + 8 * 0x20, %esi; mov $0x20000, %edi; movsl; movsl; mov $0x20000, %esi; mov $510, %ecx; rep movsl
        lidt every_vector
      again:
        sti
        roll; mov %eax, %ebx; and $15, %eax; movzwl ports(, %eax, 2), %edx
        roll; and $7, %eax; add %eax, %edx
        roll; test $0x70, %bl; cmovz %eax, %edx
        # Writes that could reset the machine are left out.
        .irp port, 0x60, 0x64, 0x92, 0x605, 0xcf9
        mov $\\port, %ecx; sub %dx, %cx; cmp $4, %cx; jb 1f
        .endr
        test $0x100, %ebx; jz 2f; out %al, (%dx); jmp 1f
        2: test $0x200, %ebx; jz 2f; out %ax, (%dx); jmp 1f
        2: out %eax, (%dx)
        1: in (%dx), %eax; add %eax, dice; in (%dx), %al; add %al, dice

        roll; mov %eax, %edi; and $3, %eax; mov places(, %eax, 4), %edx
        test $0x7000, %ebx; jz 1f; and $0x3f0, %edi
        1: and $0xfff, %edi; roll; mov %eax, (%edx, %edi); mov 1(%edx, %edi), %ax; xchg %al, (%edx, %edi)
        roll; or $0x10000000, %eax; mov (%eax), %ecx; add %ecx, dice; incw (%eax)
        jmp again
      on_trap:
        incl traps; mov $TRAP_STACK, %esp
        movl $0, 0xfee000b0; mov $0x20, %al; out %al, $0x20; out %al, $0xa0
        jmp again + 1
      every_vector: .word 0x7ff; .long 0x20000
      ports: .word 0x20, 0x40, 0x60, 0x70, 0xa0, 0x1f0, 0x1f0, 0x1f0, 0x1f7, 0x3d4, 0x3f6, 0x3f8, 0x3f8, 0xcf8, 0xfffc, 0x1c
      places: .long 0xfee00000, 0xfec00000, 0x0ffffe01, 0xfffffe01`,
  });
  expect(trapsInAgreedRun(guest, 800_000)).toBeGreaterThan(0);
});

test('a handler that faults for ever does not stop the clock', () => {
  const { disk } = buildGuest({
    assembly: `${TRAPS}
      main: call set_up_traps; mov $0xf0000000, %esp
      on_trap: div %ebx`,
  });
  for (const engine of ENGINE_NAMES) expect(runGuest(disk, engine, 50_000).machine.now).toBe(50_000);
});

function trapsInAgreedRun(guest, until: number) {
  const [reference, ...others] = ENGINE_NAMES.map((engine) => {
    const { machine, stop, output } = runGuest(guest.disk, engine, until);
    const traps = Buffer.from(readPhysical(machine, guest.address('traps'), 4)).readUInt32LE();
    return { stop, output, traps, ...stateOf(machine, CHAOS) };
  });
  for (const ending of others) expect(ending).toEqual(reference);
  return reference.traps;
}

/** With a digest of the lowest memory and of that around an address. */
function stateOf(machine: Pc, address: number) {
  const { cpu, now, nextEvent } = machine;
  const memory = createHash('sha1').update(readPhysical(machine, 0, 0x2000));
  memory.update(readPhysical(machine, address - 0x1000, 0x4000));
  const { eip, eflags, cpl, cr0, cr2, cr3, segments } = cpu;
  const registers = [...cpu.registers, eip, eflags, cpl, cr0, cr2, cr3, ...segments.map(({ selector }) => selector)];
  return { now, nextEvent, registers, fpu: cpu.fpu.save(), memory: memory.digest('hex') };
}
