// Guests that never stop making something new. Each runs in a process of its own, where memory can be measured.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { Assembler, Csr, RAM, ra, s0, t0, t1, t2, zero } from '../emulator/riscv/assembler.js';
import { bundle } from '../helpers/bundle.js';
import { scratchFolder } from '../helpers/cli.js';
import { buildGuest } from '../helpers/guest.js';

const meter = bundle('test', 'emulator', 'hostile-meter.ts');

/** Each counts its rounds in the frame pointer. `rounds` is enough to fill the buffer or cache in question. */
const GUESTS = [
  {
    name: 'lines on the console',
    rounds: 210_000,
    assembly: `main: mov $0x3f8, %edx; mov $0x0a, %al
      1: out %al, (%dx); inc %ebp; jmp 1b`,
  },
  {
    name: 'new functions',
    rounds: 1030,
    assembly: `main: mov $0x200000, %ebx
      1: movb $0xb8, (%ebx); mov %ebp, 1(%ebx); movb $0xc3, 5(%ebx); call *%ebx; add $8, %ebx; inc %ebp; jmp 1b`,
  },
];

const RISCV_GUESTS = [
  {
    name: 'new functions',
    rounds: 4072,
    // `lui x0, round` and `ret`, at a new address each time.
    write(code: Assembler) {
      const again = code.li(t0, RAM + 0x20_0000).place();
      code.op('slli', t1, s0, 12).op('ori', t1, t1, 0x37).op('sw', t1, t0, 0).li(t1, 0x8067).op('sw', t1, t0, 4);
      code.op('jalr', ra, t0, 0).op('addi', t0, t0, 8).op('addi', s0, s0, 1).jump(again);
    },
  },
  {
    name: 'new address spaces',
    rounds: 40_000,
    // Machine mode stores through MPRV, each time with a new top table and to a new page of a gigabyte at RAM.
    write(code: Assembler) {
      const again = code.place();
      code
        .li(t1, 0xfff)
        .op('and', t0, s0, t1)
        .li(t1, RAM / 4096 + 0x100)
        .op('add', t0, t0, t1)
        .op('slli', t2, t0, 12);
      code
        .li(t1, RAM / 4 + 0xcf)
        .op('sd', t1, t2, 16)
        .li(t1, 8n << 60n)
        .op('or', t0, t0, t1)
        .op('csrrw', zero, t0, Csr.satp);
      code.setCsr(Csr.mstatus, 0x2_0800).op('sd', s0, t2, 800).setCsr(Csr.mstatus, 0).op('addi', s0, s0, 1).jump(again);
    },
  },
];

async function expectLevelMemory(image: Uint8Array, rounds: number, machine: string) {
  const file = join(scratchFolder('growth'), 'image');
  writeFileSync(file, image);
  const { stdout } = await execa(process.execPath, ['--expose-gc', meter, file, String(rounds), machine]);
  const [, second, , , last] = JSON.parse(stdout);
  expect(last.objects).toBeLessThan(second.objects + 3);
  expect(last.resident).toBeLessThan(second.resident * 1.5);
}

test.each(GUESTS)('memory stays level under endless $name', ({ assembly, rounds }) =>
  expectLevelMemory(buildGuest({ assembly }).disk, rounds, 'x86'),
);

test.each(RISCV_GUESTS)('memory stays level under endless $name on RISC-V', ({ write, rounds }) => {
  const code = new Assembler();
  write(code);
  return expectLevelMemory(code.elf(), rounds, 'riscv');
});
