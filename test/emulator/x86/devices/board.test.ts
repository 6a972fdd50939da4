import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { firmwareMemory } from '../../../../src/emulator/x86/devices/firmware.js';
import { bench } from './bench.js';

test('a port with no device reads as all ones, and such memory as zero', () => {
  const { board } = bench();
  expect([board.readPort(0x300, 1), board.readPort(0x300, 4), board.readMemory(0xf0000000, 4)]).toEqual([0xff, -1, 0]);
});

test('the display controller keeps the cursor', () => {
  const pc = bench();
  pc.board.writePort(0x3d4, 2, 0x070e);
  pc.board.writePort(0x3d4, 2, 0x800f);
  pc.out(0x3d4, 14);
  expect(pc.in(0x3d5)).toBe(7);
});

test('the keyboard controller is always ready, and answers its self-test', () => {
  const pc = bench();
  expect(pc.in(0x64) & 3).toBe(0);
  pc.out(0x64, 0xaa);
  expect([pc.in(0x64) & 3, pc.in(0x60), pc.in(0x64) & 3]).toEqual([1, 0x55, 0]);
});

test('the keyboard acknowledges a reset, with an interrupt', () => {
  const pc = bench();
  pc.route(1, 33);
  pc.out(0x60, 0xff);
  expect([pc.take(), pc.in(0x60), pc.in(0x60)]).toEqual([33, 0xfa, 0xaa]);
});

test.each([
  ['a reset pulse from the keyboard controller', true, [0x64, 1, 0xfe]],
  ['a reset through its output port', true, [0x64, 1, 0xd1, 0x60, 1, 0xde]],
  ['opening A20 through its output port', false, [0x64, 1, 0xd1, 0x60, 1, 0xdf]],
  ['a reset through port 0x92', true, [0x92, 1, 1]],
  ['opening A20 through port 0x92', false, [0x92, 1, 2]],
  ['a reset through port 0xCF9', true, [0xcf9, 1, 6]],
  ['a PCI address that overlaps that port', false, [0xcf8, 4, 0x80000400]],
  ['ACPI power-off', true, [0x604, 2, 0x2000]],
])('%s: shutdown is %s', (_, shutdown, writes) => {
  const { board } = bench();
  for (let at = 0; at < writes.length; at += 3) board.writePort(...writes.slice(at, at + 3));
  expect(board.shutdown).toBe(shutdown);
});

test('the firmware leaves the boot sector, and MP tables that list one processor', () => {
  const memory = Buffer.alloc(0x100000);
  for (const { address, bytes } of firmwareMemory(new Uint8Array(1024).fill(7))) memory.set(bytes, address);
  const sum = (start, length) => memory.subarray(start, start + length).reduce((a, b) => a + b) & 0xff;
  const pointer = memory.indexOf('_MP_');
  const table = memory.readUInt32LE(pointer + 4);
  const end = table + memory.readUInt16LE(table + 4);
  const types = [];
  for (let at = table + 44; at < end; at += memory[at] === 0 ? 20 : 8) types.push(memory[at]);
  expect([memory[0x7dff], memory[0x7e00], memory.readUInt16LE(0x413)]).toEqual([7, 0, 639]);
  expect([pointer % 16, sum(pointer, 16), sum(table, end - table)]).toEqual([0, 0, 0]);
  expect([memory.toString('latin1', table, table + 4), memory.readUInt32LE(table + 36)]).toEqual(['PCMP', 0xfee00000]);
  expect([types.length, types.slice(0, 4)]).toEqual([memory.readUInt16LE(table + 34), [0, 1, 2, 3]]);
});

describe('under wild accesses', () => {
  const near = (bases, span, stride = 1) =>
    fc.tuple(fc.constantFrom(...bases), fc.nat(span)).map(([base, offset]) => base + offset * stride);
  const port = fc.oneof(near([0x1f0, 0x3f6, 0x3f8], 7), near([0x20, 0x40, 0x42, 0x60, 0x64, 0x70, 0xa0, 0x3d4], 1));
  const address = fc.oneof(
    near([0xfee00000], 0x41, 16),
    near([0xfec00000], 1, 16),
    near([0xfec00000, 0xfee00000], 4099),
  );
  const size = fc.constantFrom(1, 1, 2, 4, 4);
  const value = fc.oneof(fc.integer(), fc.nat(0xff), fc.constantFrom(0, 1, 0x20, 0x30, 0xc4, 0xc5, 0xe0, 0xec));
  const action = fc.oneof(
    fc.tuple(fc.constantFrom('readPort', 'writePort', 'writePort'), port, size, value),
    fc.tuple(fc.constantFrom('readMemory', 'writeMemory'), address, size, value),
    fc.tuple(fc.constantFrom('wait', 'take', 'type', 'pump'), fc.nat(100_000)),
  );
  const actions = fc.array(action, { minLength: 300, maxLength: 300 });

  function perform(pc, [name, ...args]) {
    if (name === 'wait' || name === 'take') pc[name](...args);
    else if (name === 'type') pc.board.type(Uint8Array.of(args[0]));
    else if (name === 'pump') for (let word = 0; word < 128; word++) pc.board.writePort(0x1f0, 4, args[0]);
    else return pc.board[name](...args) ?? 0;
    return pc.board.readPort(0x1f0, 4);
  }
  const trace = (pc, list) => list.map((it) => [perform(pc, it), pc.board.nextEvent, pc.board.interruptPending]);
  const rig = () => bench({ disks: [new Uint8Array(4096).fill(1), new Uint8Array(700)] });

  test('reads stay integers, and events stay whole and never in the past', () => {
    const property = fc.property(actions, (list) => {
      const pc = rig();
      return list.every((it) => {
        const result = perform(pc, it);
        const { nextEvent } = pc.board;
        return result === (result | 0) && nextEvent >= pc.clock.now && nextEvent === Math.floor(nextEvent);
      });
    });
    fc.assert(property, { seed: 1, numRuns: 150 });
  });

  test('a restored board repeats exactly what it did after it was saved', () => {
    const property = fc.property(actions, actions, (before, after) => {
      const pc = rig();
      trace(pc, before);
      const [saved, time] = [pc.board.save(), pc.clock.now];
      const first = trace(pc, after);
      for (let round = 0; round < 2; round++) {
        pc.clock.now = time;
        pc.board.restore(saved);
        expect(trace(pc, after)).toEqual(first);
      }
    });
    fc.assert(property, { seed: 2, numRuns: 40 });
  });
});
