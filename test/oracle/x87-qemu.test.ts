import { expect, test } from 'vitest';
import { C1, DENORMAL, INEXACT } from '../../src/emulator/x86/cpu/fpu/context.js';
import { Random } from '../helpers/random.js';
import { runToShutdown } from '../helpers/run-guest.js';
import { runOnQemu } from './qemu.js';
import { SEED } from './seed.js';
import {
  CONTROL,
  generateRecords,
  guestFor,
  hasMemoryOperand,
  RECORD,
  REGISTERS,
  TRANSCENDENTAL,
} from './x87-cases.js';
import { type Allowance, x87Differences } from './x87-compare.js';

const records = generateRecords(new Random(SEED), 8, false);

/** fptan, fsincos, fsin and fcos, which it computes in doubles; fprem1 and fprem; `fld st(7)`, a stack fault. */
const UNLIKE_HARDWARE = [0xd9f2, 0xd9fb, 0xd9fe, 0xd9ff, 0xd9f5, 0xd9f8, 0xd9c7];
const FSCALE = 0xd9fd;
const OF_SF_AF = 0x890;

/** Each allowance is a place where QEMU differs from hardware, which x87-hardware.test.ts covers. */
const allowForQemu: Allowance = (code, input) => {
  const roundsItsOperand = hasMemoryOperand(code) && (input.readUInt16LE(CONTROL) & 0x300) !== 0x300;
  const scalesSpecialValue = code === FSCALE && (input.readUInt16LE(REGISTERS + 8) & 0x7fff) === 0x7fff;
  if (UNLIKE_HARDWARE.includes(code) || roundsItsOperand || scalesSpecialValue) return 'skip';
  return { status: C1 | DENORMAL | (TRANSCENDENTAL.includes(code) ? INEXACT : 0), flags: OF_SF_AF };
};

test(`the x87 agrees with QEMU on ${records.length / RECORD} cases`, async () => {
  const guest = guestFor(records);
  const expected = (await runOnQemu(guest.disk)).read(guest.address('records'), records.length);
  for (const engine of ['interpreter', 'jit'] as const) {
    const actual = runToShutdown(guest.disk, engine).read(guest.address('records'), records.length);
    expect(x87Differences(records, expected, actual, allowForQemu)).toEqual([]);
  }
});
