// Compiled code against the interpreter. Set HW4_FUZZ for more programs.
import { expect, test } from 'vitest';
import { Virt } from '../../../src/emulator/riscv/virt.js';
import { Assembler, Csr, gp, RAM, t3, t4, t5, Word, zero } from '../../emulator/riscv/assembler.js';
import { compareOnRandomProgram, expectSameState } from '../../emulator/riscv/compare-engines.js';
import { Random } from '../../helpers/random.js';
import { SEED } from '../seed.js';

const seeds = (count: number) => Array.from({ length: count }, (_, index) => 1000 * SEED + index);
const PROGRAMS = Number(process.env.HW4_FUZZ ?? 24);

test.each(seeds(PROGRAMS))('random program %i runs alike in both engines', (seed) => {
  compareOnRandomProgram(seed, 400_000);
});

/** Machine mode steps over whatever traps, and starts the noise again when the guest has jumped out of it. */
function hostileGuest(writeNoise: (code: Assembler) => void) {
  const code = new Assembler();
  const [handler, noise, lost] = [{}, {}, {}];
  code.setCsr(Csr.mtvec, handler).jump(noise).align(4).place(handler);
  code
    .readCsr(gp, Csr.mepc)
    .op('addi', gp, gp, 4)
    .op('srli', t3, gp, 16)
    .li(t4, RAM / 2 ** 16)
    .branch('beq', t3, t4, lost);
  code.readCsr(gp, Csr.time).op('andi', gp, gp, 0x7fc).la(t3, noise).op('add', gp, gp, t3).place(lost);
  code.op('csrrw', zero, gp, Csr.mepc).word(Word.mret).place(noise);
  writeNoise(code);
  return code.jump(noise).elf();
}

function compare(kernel: Uint8Array, random: Random) {
  const options = { kernel, disks: [random.bytes(8192)], seed: 1, cpus: random.pick([1, 2]) };
  const [fast, slow] = [new Virt({ ...options, jitThreshold: 2 }), new Virt({ ...options, engine: 'interpreter' })];
  while (slow.now < 60_000 && !slow.death) {
    const until = slow.now + 1 + random.below(5000);
    expect(fast.run(until)).toEqual(slow.run(until));
    expectSameState(fast, slow, [[RAM, 0x2_0000]]);
  }
}

test.each(seeds(PROGRAMS / 2))('random bytes %i run alike, and never break the host', (seed) => {
  const random = new Random(seed);
  const kernel = hostileGuest((code) => {
    for (let count = 0; count < 2000; count++) {
      if (random.oneIn(12)) code.li(random.below(32), RAM + 0x1000 + random.below(0x1_0000));
      else code.word(random.word());
    }
  });
  compare(kernel, random);
});

test.each(seeds(PROGRAMS / 2))('wild use of devices %i runs alike, and never breaks the host', (seed) => {
  const random = new Random(seed);
  const windows = [0x1000_1000, 0x1000_1000, 0x1000_1000, 0x1000_0000, 0x200_0000, 0x200_4000, 0x200_bff8];
  const value = () => random.pick([0, 1, 8, random.word(), RAM + 0x8000, RAM + 0x8000 + random.below(600), 0x8_0008]);
  const kernel = hostileGuest((code) => {
    for (let count = 0; count < 600; count++) {
      const window = random.pick([...windows, 0xc00_0000, 0xc00_2000, 0xc20_0000, RAM + 0x8000]);
      code.li(t5, window + 4 * random.below(random.pick([3, 44]))).li(t4, value());
      code.op(random.pick(['sw', 'sw', 'sw', 'lw', 'sb', 'sd', 'ld', 'amoadd.w']), t4, t5, 0);
    }
  });
  compare(kernel, random);
});
