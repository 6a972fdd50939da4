import { expect, test } from 'vitest';
import { bench, SECOND } from './bench.js';

const counts = (count) => Math.ceil((count * SECOND) / 1_193_182);
const readCount = (pc, port = 0x40) => pc.in(port) | (pc.in(port) << 8);

function programmed(control, ...bytes) {
  const pc = bench();
  pc.route(2, 32);
  pc.out(0x43, control);
  pc.out(0x40 + (control >> 6), ...bytes);
  return pc;
}

test.each([
  ['a rate generator', 0x34, 100],
  ['a square wave', 0x36, 100],
  ['interrupt on terminal count', 0x30, 1],
  ['a one-shot, whose gate never rises', 0x32, 0],
])('with a count of 11,931, %s', (_, control, ticksInASecond) => {
  const pc = programmed(control, 11_931 & 0xff, 11_931 >> 8);
  let ticks = 0;
  for (let millisecond = 0; millisecond < 1000; millisecond++) {
    pc.wait(SECOND / 1000);
    if (pc.take()) ticks++;
    pc.eoi();
  }
  expect(ticks).toBe(ticksInASecond);
});

test('a count of zero is 65,536', () => {
  expect(programmed(0x34, 0, 0).board.nextEvent).toBe(counts(65_536));
});

test('a latched count holds still until it is read', () => {
  const pc = programmed(0x34, 0x00, 0x10);
  pc.wait(counts(0x100));
  pc.out(0x43, 0x00);
  pc.wait(counts(0x100));
  expect([readCount(pc), readCount(pc)]).toEqual([0xf00, 0xe00]);
});

test('a counter can take and give its high byte alone', () => {
  const pc = programmed(0x24, 0x10);
  pc.wait(counts(0x100));
  expect([pc.in(0x40), pc.in(0x40)]).toEqual([0x0f, 0x0f]);
});

test('a BCD counter counts in decimal', () => {
  const pc = programmed(0x31, 0x00, 0x10);
  pc.wait(counts(1));
  expect(readCount(pc)).toBe(0x0999);
});

test('read-back gives the status, then the count', () => {
  const pc = programmed(0x30, 50, 0);
  pc.out(0x43, 0xc2);
  expect([pc.in(0x40), readCount(pc)]).toEqual([0x30, 50]);
});

test("counter 2's output shows in port 0x61 and interrupts nobody", () => {
  const pc = programmed(0xb2, 100, 0);
  pc.out(0x61, 1);
  expect(pc.in(0x61) & 0x21).toBe(0x01);
  pc.wait(counts(100));
  expect([pc.in(0x61) & 0x21, pc.take()]).toEqual([0x21, undefined]);
});

test('the count that a kernel first finds depends on the seed', () => {
  const found = Array.from({ length: 500 }, (_, seed) => readCount(bench({ seed })));
  expect(new Set(found).size).toBe(500);
});

test('masked ticks are no events, yet the 8259 remembers one and the I/O APIC none', () => {
  const pc = bench();
  expect([pc.board.nextEvent, pc.in(0x20)]).toEqual([Infinity, 0]);
  pc.wait(SECOND);
  pc.route(2, 32);
  expect([pc.take(), pc.in(0x20)]).toEqual([undefined, 1]);
  pc.wait(counts(65_536));
  expect(pc.take()).toBe(32);
});
