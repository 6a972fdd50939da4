// What the machine does beyond single instructions. test/oracle/riscv compares it with QEMU.
import { describe, expect, test } from 'vitest';
import { Virt } from '../../../src/emulator/riscv/virt.js';
import { Session } from '../../../src/emulator/session.js';
import { INSTRUCTIONS_PER_SECOND } from '../../../src/emulator/time.js';
import { Assembler, a0, a1, a2, boot, Csr, type Label, RAM, s0, s1, sp, t0, t1, t2, Word, zero } from './assembler.js';

const VARIABLES = RAM + 0x1_0000;
const forever = (code: Assembler) => code.jump(code.place());
const reportOf = (machine: Virt) => new Session(machine).boot();

describe('a run that cannot go on', () => {
  test.each([
    ['floating point', (code: Assembler) => code.setCsr(Csr.mstatus, 1 << 13).word(0x53)],
    ['paging with Sv48 or Sv57', (code: Assembler) => code.setCsr(Csr.satp, 9n << 60n)],
    ['a locked PMP entry', (code: Assembler) => code.setCsr(Csr.pmpcfg0, 0x9f)],
    [
      'PMP entries that close part of memory',
      (code: Assembler) =>
        code
          .setCsr(Csr.pmpaddr0, (RAM + 4096) / 4)
          .setCsr(Csr.pmpcfg0, 0xf)
          .enter('user', code.place()),
    ],
    ['PCI', (code: Assembler) => code.li(t0, 0x3000_0000).op('lw', t0, t0, 0)],
  ])('names %s, which is not modelled', (what, write) => {
    expect(reportOf(boot(write))).toMatchObject({
      summary: `The guest used ${what}, which the emulator does not model.`,
    });
  });

  test('is a panic if a hart prints one and then jumps to itself, although the others could go on', () => {
    const machine = boot(
      (code) => {
        const others: Label = {};
        code.readCsr(t0, Csr.mhartid).branch('bne', t0, zero, others).print('panic: sched locks\n');
        forever(code).place(others);
        code.op('addi', t1, t1, 1).jump(others);
      },
      { cpus: 3 },
    );
    expect(reportOf(machine)).toMatchObject({ kind: 'panic', summary: 'The kernel panicked: sched locks' });
  });

  test('is not one in which only the spare harts are parked', () => {
    const machine = boot(
      (code) => {
        code.readCsr(t0, Csr.mhartid);
        const first: Label = {};
        forever(code.branch('beq', t0, zero, first)).place(first);
        code.li(t0, 2_000_000);
        const wait = code.place();
        code.op('addi', t0, t0, -1).branch('bne', t0, zero, wait).powerOff();
      },
      { cpus: 8 },
    );
    expect(machine.run(1e8)).toMatchObject({ reason: 'shutdown' });
  });

  test('ends when the trap handler cannot be fetched', () => {
    expect(reportOf(boot((code) => code.word(0))).summary).toMatch(/first instruction itself traps \(exception 1\)/);
  });

  test.each([
    ['is not an ELF file', new Uint8Array(100)],
    ['is cut short', new Assembler().word(0, 0, 0).elf().subarray(0, -4)],
    ['does not fit in the 128 MiB', new Assembler().elf([[0x1000, new Uint8Array(4)]])],
  ])('never starts if the kernel %s', (flaw, kernel) => {
    expect(reportOf(new Virt({ kernel, disks: [], seed: 1 })).summary).toContain(flaw);
  });
});

test('a million counts of the clock are a tick of 10 ms, and waiting for it is idle time', () => {
  const machine = boot((code) => {
    code
      .setCsr(Csr.menvcfg, 1n << 63n)
      .setCsr(Csr.mie, 0x20)
      .li(t1, 1_000_000)
      .readCsr(t0, Csr.time);
    code.op('add', t0, t0, t1).op('csrrw', zero, t0, Csr.stimecmp).word(Word.wfi).powerOff();
  });
  machine.run(1e9);
  expect(Math.abs(machine.idleTime - INSTRUCTIONS_PER_SECOND / 100)).toBeLessThan(10);
});

test('the external interrupt comes before the software one, and that before the timer', () => {
  const taken = [0x222, 0x22].map((raised) => {
    const machine = boot((code) => {
      const handler: Label = {};
      code
        .setCsr(Csr.mtvec, handler)
        .setCsr(Csr.mie, 0x222)
        .setCsr(0x344, raised)
        .setCsr(Csr.mstatus, 8)
        .place(handler);
      code.readCsr(a0, Csr.mcause).powerOff();
    });
    machine.run(1000);
    return machine.processor.result;
  });
  expect(taken).toEqual([9, 1]);
});

test.each([1, 2])('a driver that insists on virtio %i gets it, and nobody hears of the trial', (version) => {
  const write = (code: Assembler) => {
    const refuse: Label = {};
    code.li(t0, 0x1000_1000).op('lw', t1, t0, 4).li(t2, version).branch('bne', t1, t2, refuse);
    code.op('sw', t2, t0, 0x70).print('found').powerOff().place(refuse);
    forever(code.print('panic'));
  };
  const machine = boot(write, { disks: [new Uint8Array(512)] });
  const told = boot(write, { disks: [new Uint8Array(512)], virtio: version });
  expect([machine.run(1000)?.reason, machine.output]).toEqual(['shutdown', 'found']);
  told.run(1000);
  expect(machine.now).toBe(told.now);
});

test('marks, slices and faults are reported, and the kernel is known to work for the program', () => {
  const [programTable, kernelTable] = [RAM + 0x2_0000, RAM + 0x2_1000];
  const satp = (table: number) => (8n << 60n) | BigInt(table / 4096);
  const machine = boot((code) => {
    const [handler, program]: Label[] = [{}, {}];
    for (const table of [programTable, kernelTable]) {
      // Devices and RAM for the kernel, and RAM again a gigabyte higher for the program.
      code
        .li(t0, table)
        .li(t1, 0xcf)
        .op('sd', t1, t0, 0)
        .li(t1, RAM / 4 + 0xcf)
        .op('sd', t1, t0, 16);
      code.op('addi', t1, t1, 0x10).op('sd', t1, t0, 24);
    }
    code.setCsr(Csr.satp, satp(programTable)).setCsr(Csr.stvec, handler).enter('user', program).place(handler);
    code.li(sp, VARIABLES).setCsr(Csr.satp, satp(kernelTable)).powerOff();
    program.address = code.address + 2 ** 30;
    code.li(a0, 1).li(a1, -2).li(a2, 3).word(Word.mark).op('sd', zero, zero, 8);
  });
  const heard: unknown[] = [];
  machine.onMark = (...values) => heard.push(values);
  machine.onFault = ({ kind, number, address, isWrite, inProgram }) =>
    heard.push([kind, number, address, isWrite, inProgram]);
  machine.onUserSlice = (space, start, end) => heard.push([space, end - start]);
  expect(machine.run(1000)?.reason).toBe('shutdown');
  expect(heard).toEqual([
    [programTable, 1, -2, 3],
    ['memory', 15, 8, true, true],
    [programTable, 5],
  ]);
  expect([machine.addressSpace, machine.userTime]).toEqual([programTable, 5]);
});

describe('several harts', () => {
  const ROUNDS = 3000;
  /** Each adds one to a counter many times. If `isRacy`, it lets go of the lock between the read and the write. */
  function countTogether(isRacy: boolean, options: object) {
    const machine = boot(
      (code) => {
        const lock = () => {
          const again = code.place();
          code.li(t1, 1).op('amoswap.w', t1, s0, t1).branch('bne', t1, zero, again);
        };
        const unlock = () => code.op('amoswap.w', zero, s0, zero);
        code.li(s0, VARIABLES).li(s1, ROUNDS);
        const round = code.place();
        lock();
        code.op('lw', t0, s0, 4);
        if (isRacy) unlock();
        if (isRacy) lock();
        code.op('addi', t0, t0, 1).op('sw', t0, s0, 4);
        unlock();
        forever(code.op('addi', s1, s1, -1).branch('bne', s1, zero, round));
      },
      { cpus: 3, ...options },
    );
    expect(machine.run(1e7)?.reason).toBe('frozen');
    return machine.processor.peek(VARIABLES + 4, 4);
  }
  const aroundLocks = (seed: number) => ({ interleaving: { style: 'locks', seed } });

  test('show a race on every seed when they switch around locks, and the same one for the same seed', () => {
    const counts = [1, 2, 3, 1].map((seed) => countTogether(true, aroundLocks(seed)));
    expect(Math.max(...counts)).toBeLessThan(3 * ROUNDS);
    expect(new Set(counts).size).toBe(3);
    expect(countTogether(true, { ...aroundLocks(1), engine: 'interpreter' })).toBe(counts[0]);
  });

  test('keep a lock exclusive', () => {
    for (const seed of [1, 2]) expect(countTogether(false, aroundLocks(seed))).toBe(3 * ROUNDS);
  });

  test('are at most eight', () => {
    expect(() => boot(forever, { cpus: 9 })).toThrow('1 to 8 CPUs, not 9');
  });
});
