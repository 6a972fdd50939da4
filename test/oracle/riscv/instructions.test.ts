// Single instructions against QEMU: seeded cases for each one by name, every compressed encoding, and random words.
import { expect, test } from 'vitest';
import {
  ATOMICS,
  BRANCHES,
  IMMEDIATE_FORMS,
  LOADS,
  REGISTER_FORMS,
  SHIFTS,
  STORES,
} from '../../emulator/riscv/assembler.js';
import { Random } from '../../helpers/random.js';
import { SEED } from '../seed.js';
import { build, runOnEmulator, runOnQemu } from './guest.js';

const [DATA, VIRTUAL_DATA, DATA_SIZE] = [0x8120_0000, 0x40_0000, 0x4000];
const [RESULTS, RESULT_SIZE] = [0x8200_0000, 296];
const FIELDS = [
  'pc',
  ...Array.from({ length: 31 }, (_, index) => `x${index + 1}`),
  'cause',
  'tval',
  'data',
  'more data',
];
const LOAD_FAULTS = [4, 5, 13];
const CASES_EACH = 40;
const EDGES = [
  0n,
  1n,
  -1n,
  31n,
  32n,
  63n,
  2n ** 31n,
  2n ** 31n - 1n,
  -(2n ** 31n),
  2n ** 32n - 1n,
  2n ** 63n,
  2n ** 63n - 1n,
];

interface Case {
  code: string;
  registers: number;
  /** The 16 bytes of data that are recorded after it. */
  data?: number;
  isUpdate?: boolean;
}

const random = new Random(SEED);
const wide = () => (BigInt(random.word()) << 32n) | BigInt(random.word());
const value = () => (random.oneIn(2) ? random.pick(EDGES) : BigInt.asIntN(random.pick([8, 32, 64, 64]), wide()));
const pointer = () => BigInt(VIRTUAL_DATA + 0x1000 + 8 * random.below(1024));
const registerSet = (make: () => bigint) => Array.from({ length: 32 }, make);

async function compare(cases: Case[], sets: bigint[][], engines: object[]) {
  const kernel = await build(['instruction-harness.S'], {
    'registers.S': sets.map((set) => `.dword ${set.join()}\n`).join(''),
    'cases.S': cases
      .map(({ code, registers, data = 0 }) => `1: ${code}; .org 1b + 8; .word ${registers}, ${data}\n`)
      .join(''),
  });
  const qemu = await runOnQemu(kernel);
  const wanted = qemu.read(RESULTS, cases.length * RESULT_SIZE);
  for (const [index, { isUpdate }] of cases.entries()) {
    // QEMU 7.2 reports an AMO's fault as its read's. The specification says that it is a store's.
    const at = index * RESULT_SIZE + 8 * FIELDS.indexOf('cause');
    if (isUpdate && LOAD_FAULTS.includes(wanted[at])) wanted[at] += 2;
  }
  for (const engine of engines) {
    const own = runOnEmulator(kernel, engine);
    const found = own.read(RESULTS, wanted.length);
    const differences = cases.flatMap(({ code }, index) =>
      FIELDS.flatMap((field, slot) => {
        const at = index * RESULT_SIZE + 8 * slot;
        if (found.compare(wanted, at, at + 8, at, at + 8) === 0) return [];
        const [ours, theirs] = [found, wanted].map((bytes) => bytes.readBigUInt64LE(at).toString(16));
        return [`${code}: ${field} is ${ours}, and ${theirs} in QEMU`];
      }),
    );
    expect(differences.slice(0, 25)).toEqual([]);
    expect(own.read(DATA, DATA_SIZE).equals(qemu.read(DATA, DATA_SIZE))).toBe(true);
  }
}

test('each instruction agrees with QEMU, interpreted and compiled', async () => {
  const sets: bigint[][] = [];
  const cases: Case[] = [];
  const between = (least: number, most: number) => random.pick([least, most, least + random.below(most - least)]);
  const add = (names: string[], write: (name: string, x: string[], point: (offset: number) => number) => string) => {
    for (const name of names.flatMap((each) => new Array(CASES_EACH).fill(each))) {
      const set = registerSet(value);
      const numbers = [random.below(32), 1 + random.below(31), random.below(32)];
      const data = Number(pointer()) - VIRTUAL_DATA;
      // Makes the second register point at the recorded data, given the instruction's offset.
      const point = (offset: number) => {
        set[numbers[1]] = BigInt(VIRTUAL_DATA + data + (name in ATOMICS ? 0 : random.below(8)) - offset);
        return offset;
      };
      const code = write(
        name,
        numbers.map((number) => `x${number}`),
        point,
      );
      cases.push({ code: `.option norvc; ${code}`, registers: sets.push(set) - 1, data });
    }
  };
  const { keys } = Object;
  add(keys(REGISTER_FORMS), (name, x) => `${name} ${x}`);
  add(keys(IMMEDIATE_FORMS), (name, x) => `${name} ${x[0]}, ${x[1]}, ${between(-2048, 2047)}`);
  add(keys(SHIFTS), (name, x) => `${name} ${x[0]}, ${x[1]}, ${between(0, name.endsWith('w') ? 31 : 63)}`);
  add(['lui', 'auipc'], (name, x) => `${name} ${x[0]}, ${between(0, 0xfffff)}`);
  add(
    [...keys(LOADS), ...keys(STORES)],
    (name, x, point) => `${name} ${x[0]}, ${point(between(-2048, 2047))}(${x[1]})`,
  );
  add(keys(BRANCHES), (name, x) => `${name} ${x[0]}, ${x[1]}, . + ${2 * between(-2048, 2047) || 8}`);
  add(['jal'], (name, x) => `${name} ${x[0]}, . + ${2 * between(-400_000, 400_000) || 8}`);
  add(['jalr'], (name, x) => `${name} ${x[0]}, ${between(-2048, 2047)}(${x[1]})`);
  add(keys(ATOMICS), (name, x, point) => {
    const address = `${point(0)}(${x[1]})`;
    const reserve = name.startsWith('sc') && random.oneIn(2) ? `lr${name.slice(2)} x0, ${address};` : '';
    return name.startsWith('lr') ? `${name} ${x[0]}, ${address}` : `${reserve} ${name} ${x[0]}, ${x[2]}, ${address}`;
  });
  add(['fence', 'fence.i', 'ecall', 'ebreak', 'sret', 'mret', 'sfence.vma'], (name) => name);
  await compare(cases, sets, [{ engine: 'interpreter' }, { jitThreshold: 1 }]);
});

test('every compressed encoding and random words agree with QEMU', async () => {
  const sets = Array.from({ length: 64 }, () => registerSet(() => (random.oneIn(2) ? pointer() : value())));
  const halves = Array.from({ length: 1 << 16 }, (_, bits) => bits).filter((bits) => (bits & 3) !== 3);
  const words = Array.from({ length: 10_000 }, () => ((random.word() & random.pick([~0, 0x43ff_ffff])) | 3) >>> 0);
  // A jump or a branch to itself would never end.
  const loops = (bits: number) => (bits & 0xffff) === 0xa001 || ((bits & 0xdc7f) === 0xc001 && bits < 1 << 16);
  const cases = [...halves, ...words]
    .filter((bits) => !loops(bits) && (bits & 0xfe00_0f7f) !== 0x63)
    .map((bits) => ({
      code: `.word 0x${bits.toString(16)}`,
      registers: random.below(sets.length),
      isUpdate: (bits & 0x7f) === 0x2f && bits >>> 28 !== 1,
    }));
  await compare(cases, sets, [{ jitThreshold: 3000 }]);
});
