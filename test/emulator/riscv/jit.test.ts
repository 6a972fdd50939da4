// Compiled code and its shortcuts against the interpreter. test/oracle/riscv has many more random programs.
import { expect, test } from 'vitest';
import {
  type Assembler,
  a0,
  a1,
  boot,
  Csr,
  gp,
  type Label,
  RAM,
  ra,
  s0,
  s1,
  t0,
  t1,
  t2,
  tp,
  Word,
  zero,
} from './assembler.js';
import { compareOnRandomProgram, expectSameState } from './compare-engines.js';

const VARIABLES = RAM + 0x1_0000;

function bothEngines(write: (code: Assembler) => void, options = {}) {
  const [fast, slow] = [
    boot(write, { ...options, jitThreshold: 2 }),
    boot(write, { ...options, engine: 'interpreter' }),
  ];
  const runTo = (time: number) => {
    const stop = fast.run(time);
    expect(stop).toEqual(slow.run(time));
    expectSameState(fast, slow, [[VARIABLES, 0x4000]]);
    return stop;
  };
  return { fast, slow, runTo };
}

test.each([1, 2, 3])('random program %i runs alike, with breakpoints, watchpoints and rollbacks', (seed) => {
  compareOnRandomProgram(seed, 60_000);
});

test('a counted loop is skipped up to its very last trip', () => {
  const machine = boot((code) => {
    const [handler, program]: Label[] = [{}, {}];
    code.setCsr(Csr.stvec, handler).li(t1, 2_000_000_000).enter('user', program).place(program);
    code.op('addi', t0, t0, 1).word(Word.nop).branch('bltu', t0, t1, program).word(Word.ecall).place(handler);
    code.powerOff();
  });
  expect(machine.run(1e10)?.reason).toBe('shutdown');
  expect([machine.processor.register(t0), machine.userTime]).toEqual([2_000_000_000n, 6_000_000_001]);
  expect(machine.skippedTime).toBeGreaterThan(5.99e9);
});

test('filling RAM byte by byte commits next to none of it', () => {
  const machine = boot((code) => {
    code
      .li(t0, RAM + 0x10_0000)
      .li(t1, RAM + 0x800_0000)
      .li(t2, 5);
    const next = code.place();
    code.op('sb', t2, t0, 0).op('addi', t0, t0, 1).branch('bne', t0, t1, next).powerOff();
  });
  expect(machine.run(1e9)?.reason).toBe('shutdown');
  const pages = Array.from({ length: 0x8000 }, (_, page) => page);
  expect(pages.filter((page) => machine.cpu.ram.isResident(page)).length).toBeLessThan(200);
  expect([machine.processor.peek(RAM + 0xf_fffe, 2), machine.processor.peek(RAM + 0x7ff_fffc, 4)]).toEqual([
    0, 0x0505_0505,
  ]);
});

/** An idle scheduler: it takes and releases each of 20 locks. The timer's handler counts. `extra` is in each pass. */
const idleKernel = (extra: (code: Assembler) => void) => (code: Assembler) => {
  const [handler, kernel]: Label[] = [{}, {}];
  code.setCsr(Csr.stvec, handler).enter('supervisor', kernel).place(handler);
  code.readCsr(gp, Csr.time).li(tp, 50_000).op('add', gp, gp, tp).op('csrrw', zero, gp, Csr.stimecmp);
  code.op('addi', a0, a0, 1).word(Word.sret).place(kernel);
  code
    .setCsr(Csr.stimecmp, 0)
    .setCsr(Csr.sie, 0x20)
    .li(s1, VARIABLES + 20 * 360);
  const pass = code.place();
  code.op('csrrsi', zero, 2, Csr.sstatus).li(s0, VARIABLES).op('csrrci', zero, 2, Csr.sstatus);
  const lock = code.place();
  code.li(t0, 1).op('amoswap.w', t0, s0, t0).branch('bne', t0, zero, lock).word(Word.fence);
  code.op('amoswap.w', zero, s0, zero).op('addi', s0, s0, 360).branch('bne', s0, s1, lock);
  extra(code);
  code.jump(pass);
};

test.each([1, 3])('an idle spin on %i harts is skipped', (cpus) => {
  const { fast, runTo } = bothEngines(
    idleKernel(() => {}),
    { cpus },
  );
  for (const time of [400_001, 700_003, 1_500_000]) runTo(time);
  expect(fast.skippedSpinning).toBeGreaterThan(300_000);
});

test('a spin that steps a generator in memory is not skipped', () => {
  const { fast, runTo } = bothEngines(
    idleKernel((code) => code.op('lw', t0, s1, 8).op('addi', t0, t0, 1).op('sw', t0, s1, 8).li(t0, 0)),
  );
  runTo(500_000);
  expect(fast.skippedSpinning).toBe(0);
});

test('a breakpoint in a skipped spin is hit in every pass', () => {
  const end: Label = {};
  const { fast, slow, runTo } = bothEngines(idleKernel((code) => code.place(end)));
  runTo(400_000);
  for (const { debug } of [fast, slow]) debug.addBreakpoint(end.address);
  for (let pass = 0; pass < 200; pass++) expect(runTo(1e6)?.reason).toBe('breakpoint');
});

test('breakpoints that come and go compile nothing again', () => {
  const inside: Label = {};
  const machine = boot((code) => {
    const callee: Label = {};
    const again = code.place();
    code.jump(callee, ra).op('xor', a1, a1, a0).jump(again).place(callee);
    code.op('slli', a0, a1, 1).place(inside);
    code.op('addi', a0, a0, 1).ret();
  });
  const toggle = (times: number) => {
    for (let round = 0; round < times; round++) {
      machine.debug.addBreakpoint(inside.address);
      expect(machine.run(machine.now + 100)).toMatchObject({ reason: 'breakpoint', address: inside.address });
      machine.debug.removeBreakpoint(inside.address);
      machine.run(machine.now + 5000);
    }
    // biome-ignore lint/complexity/useLiteralKeys: the field is private
    return machine['jit'].regions.all.length;
  };
  expect(toggle(500)).toBeGreaterThan(1);
  expect(toggle(500)).toBe(toggle(500));
});
