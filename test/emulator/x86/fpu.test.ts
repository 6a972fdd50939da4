// Stated results. test/oracle/ compares many more cases with QEMU and with a real processor.
import { describe, expect, test } from 'vitest';
import { Fpu } from '../../../src/emulator/x86/cpu/fpu/fpu.js';

const ONE = '3fff8000000000000000';
const TWO = '40008000000000000000';
const THREE = '4000c000000000000000';
const TEN = '4002a000000000000000';
const HALF = '3ffe8000000000000000';
const ZERO = '00000000000000000000';
const INFINITY = '7fff8000000000000000';
const LARGEST = '7ffeffffffffffffffff';
const INDEFINITE = 'ffffc000000000000000';
const QUIET_NAN = '7fffc000000000000001';
const [INVALID, DENORMAL, ZERO_DIVIDE, OVERFLOW, UNDERFLOW, INEXACT, STACK] = [1, 2, 4, 8, 0x10, 0x20, 0x40];

const OP = {
  ...{ fadd: 0xd8c1, fmul: 0xd8c9, fsub: 0xd8e1, fdiv: 0xd8f1, fsqrt: 0xd9fa, frndint: 0xd9fc, fscale: 0xd9fd },
  ...{ fprem: 0xd9f8, fprem1: 0xd9f5, fsin: 0xd9fe, fcos: 0xd9ff, f2xm1: 0xd9f0, fyl2x: 0xd9f1, fpatan: 0xd9f3 },
  ...{ fld1: 0xd9e8, fldpi: 0xd9eb, fxam: 0xd9e5, fcomi: 0xdbf1, fucomi: 0xdbe9, fcmovb: 0xdac1 },
  ...{ flds: 0xd900, fldt: 0xdb28, fildll: 0xdf28, fldcw: 0xd928, frstor: 0xdd20, fnsave: 0xdd30, fnstenv: 0xd930 },
  ...{ fsts: 0xd910, fstl: 0xdd10, fistl: 0xdb10, fisttpl: 0xdb08, fistpll: 0xdf38, fbstp: 0xdf30 },
};

/** Values are written in hexadecimal, most significant byte first. */
class Bench {
  readonly fpu = new Fpu();
  eflags = 0;

  /** The first value ends up in st(0). */
  constructor(values: string[] = [], control = '037f') {
    this.run('fldcw', control);
    for (const value of values.toReversed()) this.run('fldt', value);
  }

  get top() {
    return hex(this.fpu.register(0));
  }

  get exceptions() {
    return this.fpu.statusWord & 0x7f;
  }

  /** Gives what the instruction stored. */
  run(name: string, memory = '') {
    let stored = '';
    const host = {
      eflags: this.eflags,
      read: () => Buffer.from(memory, 'hex').reverse(),
      write: (bytes: Uint8Array) => {
        stored = hex(bytes);
      },
      setAx: () => {},
    };
    expect(this.fpu.execute(OP[name] >> 8, OP[name] & 0xff, host, 4)).toBe(true);
    this.eflags = host.eflags;
    return stored;
  }
}

function hex(bytes: Uint8Array) {
  return Buffer.from(bytes).reverse().toString('hex');
}

describe('arithmetic', () => {
  test.each([
    ['fadd', [ONE, TWO], THREE, 0],
    ['fadd', [ONE, '3fc08000000000000000'], '3fff8000000000000001', 0],
    ['fadd', [ONE, '3fbf8000000000000000'], ONE, INEXACT],
    ['fsub', [INFINITY, INFINITY], INDEFINITE, INVALID],
    ['fmul', [LARGEST, TWO], INFINITY, OVERFLOW | INEXACT],
    ['fmul', ['00000000000000000003', HALF], '00000000000000000002', DENORMAL | UNDERFLOW | INEXACT],
    ['fmul', [ONE, '7fff8000000000000001'], QUIET_NAN, INVALID],
    ['fdiv', [ONE, THREE], '3ffdaaaaaaaaaaaaaaab', INEXACT],
    ['fdiv', [ONE, ZERO], INFINITY, ZERO_DIVIDE],
    ['fdiv', [ZERO, ZERO], INDEFINITE, INVALID],
    ['fsqrt', [TWO], '3fffb504f333f9de6484', INEXACT],
    ['frndint', ['4000a000000000000000'], TWO, INEXACT],
    ['fscale', [HALF, TWO], TWO, 0],
    ['fprem', [TEN, THREE], ONE, 0],
    ['fprem1', [THREE, TWO], 'bfff8000000000000000', 0],
    ['fsin', [ONE], '3ffed76aa47848677021', INEXACT],
    ['fcos', [ONE], '3ffe8a51407da8345c92', INEXACT],
    ['f2xm1', [HALF], '3ffdd413cccfe7799211', INEXACT],
    ['fyl2x', [TEN, ONE], '4000d49a784bcd1b8afe', INEXACT],
    ['fpatan', [ONE, ONE], '3ffec90fdaa22168c235', INEXACT],
    ['fldpi', [], '4000c90fdaa22168c235', 0],
  ])('%s of %j is %s', (name, operands, result, exceptions) => {
    const bench = new Bench(operands);
    bench.run(name);
    expect([bench.top, bench.exceptions]).toEqual([result, exceptions]);
  });

  test.each([
    ['downwards', '077f', '3ffdaaaaaaaaaaaaaaaa'],
    ['upwards', '0b7f', '3ffdaaaaaaaaaaaaaaab'],
    ['to 53 bits', '027f', '3ffdaaaaaaaaaaaaa800'],
    ['to 24 bits', '007f', '3ffdaaaaab0000000000'],
  ])('a third is rounded %s', (_, control, result) => {
    const bench = new Bench([ONE, THREE], control);
    bench.run('fdiv');
    expect(bench.top).toBe(result);
  });

  test('a sum of two floats keeps the bits that a double would lose', () => {
    const bench = new Bench();
    bench.run('flds', '5d800000');
    bench.run('fld1');
    bench.run('fadd');
    expect(bench.run('fistpll')).toBe('1000000000000001');
  });
});

describe('memory operands', () => {
  test.each(['7fffffffffffffff', '8000000000000001', '0020000000000001'])(
    'the integer %s passes unchanged',
    (value) => {
      const bench = new Bench();
      bench.run('fildll', value);
      expect([bench.run('fistpll'), bench.exceptions]).toEqual([value, 0]);
    },
  );

  test.each([
    ['fsts', '3ffdaaaaaaaaaaaaaaab', '3eaaaaab'],
    ['fsts', '3f6a8000000000000000', '00000001'],
    ['fsts', LARGEST, '7f800000'],
    ['fstl', '3ffdaaaaaaaaaaaaaaab', '3fd5555555555555'],
    ['fstl', INDEFINITE, 'fff8000000000000'],
    ['fistl', 'c000e000000000000000', 'fffffffc'],
    ['fisttpl', 'c000e000000000000000', 'fffffffd'],
    ['fistl', '401e8000000000000000', '80000000'],
    ['fbstp', 'c005f600000000000000', '80000000000000000123'],
  ])('%s stores %s as %s', (name, value, stored) => {
    expect(new Bench([value]).run(name)).toBe(stored);
  });
});

describe('comparisons', () => {
  test.each([
    ['fcomi', [ONE, TWO], 0x01, 0],
    ['fcomi', [ZERO, '80000000000000000000'], 0x40, 0],
    ['fcomi', [INFINITY, LARGEST], 0, 0],
    ['fcomi', [ONE, QUIET_NAN], 0x45, INVALID],
    ['fucomi', [ONE, QUIET_NAN], 0x45, 0],
  ])('%s of %j sets the flags %i', (name, operands, eflags, exceptions) => {
    const bench = new Bench(operands);
    bench.run(name);
    expect([bench.eflags, bench.exceptions]).toEqual([eflags, exceptions]);
  });

  test.each([
    [ONE, TWO],
    [THREE, THREE],
  ])('fcomi and fcmovb find the larger of %s and two', (value, larger) => {
    const bench = new Bench([value, TWO]);
    bench.run('fcomi');
    bench.run('fcmovb');
    expect(bench.top).toBe(larger);
  });

  test.each([
    [[], 0x4100],
    [[ONE], 0x0400],
    [[INDEFINITE], 0x0300],
    [[INFINITY], 0x0500],
    [['00000000000000000001'], 0x4400],
  ])('fxam classifies %j', (values, codes) => {
    const bench = new Bench(values);
    bench.run('fxam');
    expect(bench.fpu.statusWord & 0x4700).toBe(codes);
  });
});

describe('state', () => {
  test.each([
    ['fld1', Array(8).fill(ONE)],
    ['fadd', [ONE]],
  ])('%s past the end of the stack gives the indefinite value', (name, values) => {
    const bench = new Bench(values);
    bench.run(name);
    expect([bench.top, bench.exceptions]).toEqual([INDEFINITE, INVALID | STACK]);
  });

  test('fnsave resets the unit, and frstor brings all back', () => {
    const bench = new Bench([TEN, ZERO, INFINITY], '0f7f');
    const image = bench.run('fnsave');
    expect([bench.fpu.controlWord, bench.fpu.statusWord, bench.fpu.tagWord]).toEqual([0x37f, 0, 0xffff]);
    bench.run('frstor', image);
    expect([bench.fpu.controlWord, bench.fpu.statusWord, bench.fpu.tagWord, bench.top]).toEqual([
      0xf7f,
      0x2800,
      0x93ff,
      TEN,
    ]);
  });

  test('an unmasked exception shows in the status word until fnstenv masks it', () => {
    const bench = new Bench([ONE, ZERO], '037b');
    bench.run('fdiv');
    expect(bench.fpu.statusWord & 0x8080).toBe(0x8080);
    bench.run('fnstenv');
    expect(bench.fpu.statusWord & 0x8080).toBe(0);
  });

  test('a saved state is not changed by what follows', () => {
    const bench = new Bench([ONE, THREE]);
    const saved = bench.fpu.save();
    bench.run('fdiv');
    bench.fpu.restore(saved);
    expect([bench.top, bench.exceptions]).toEqual([ONE, 0]);
  });

  test('no encoding changes anything when its memory operand faults', () => {
    const { fpu } = new Bench(['3ffdaaaaaaaaaaaaaaab', THREE]);
    const before = fpu.save();
    const refuse = () => {
      throw 'fault';
    };
    let faults = 0;
    for (let form = 0; form < 64; form++) {
      try {
        fpu.execute(0xd8 + (form >> 3), (form & 7) << 3, { read: refuse, write: refuse, setAx: refuse, eflags: 0 }, 4);
      } catch {
        faults++;
      }
      expect(fpu.save()).toEqual(before);
    }
    expect(faults).toBe(60);
  });
});
