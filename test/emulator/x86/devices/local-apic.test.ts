import { expect, test } from 'vitest';
import { bench } from './bench.js';

const [TPR, PPR, LDR, SVR, ICR, ICR_HIGH, TIMER, INITIAL, CURRENT, DIVIDE] = [
  0x80, 0xa0, 0xd0, 0xf0, 0x300, 0x310, 0x320, 0x380, 0x390, 0x3e0,
];
const [MASKED, PERIODIC, SELF] = [1 << 16, 1 << 17, 1 << 18];

function timer(entry, count, divide = 0xb) {
  const pc = bench();
  pc.writeApic(DIVIDE, divide);
  pc.writeApic(TIMER, entry);
  pc.writeApic(INITIAL, count);
  return pc;
}

test('a periodic count of ten million ticks every six million instructions', () => {
  const pc = timer(PERIODIC | 32, 10_000_000);
  for (let tick = 0; tick < 3; tick++) {
    pc.wait(5_999_999);
    expect(pc.take()).toBeUndefined();
    pc.wait(1);
    expect(pc.take()).toBe(32);
    pc.eoi();
  }
});

test('a tick that is served late does not shift the next', () => {
  const pc = timer(PERIODIC | 32, 10_000_000);
  pc.clock.now = 20_000_000;
  pc.board.advance();
  expect(pc.board.nextEvent).toBe(24_000_000);
});

test('a one-shot timer fires once and stays at zero', () => {
  const pc = timer(40, 1000);
  pc.wait(600);
  expect([pc.take(), pc.readApic(CURRENT), pc.board.nextEvent]).toEqual([40, 0, Infinity]);
});

test.each([
  [0x0, 2],
  [0x1, 4],
  [0x3, 16],
  [0x8, 32],
  [0xa, 128],
])('divide configuration %i divides by %i', (bits, divisor) => {
  expect(timer(40, 1000, bits).board.nextEvent).toBe(600 * divisor);
});

test('the current count falls with virtual time, from the largest count too', () => {
  const pc = timer(40, 0xffffffff);
  expect(pc.readApic(CURRENT)).toBe(0xffffffff);
  pc.wait(600);
  expect(pc.readApic(CURRENT)).toBe(0xffffffff - 1000);
});

test('a new divisor applies to the rest of the count', () => {
  const pc = timer(40, 1000);
  pc.wait(300);
  pc.writeApic(DIVIDE, 0);
  expect(pc.board.nextEvent).toBe(900);
});

test('a count of zero stops the timer', () => {
  const pc = timer(PERIODIC | 32, 1000);
  pc.writeApic(INITIAL, 0);
  expect(pc.board.nextEvent).toBe(Infinity);
});

test('a masked timer counts without interrupting', () => {
  const pc = timer(PERIODIC | MASKED | 32, 100_000);
  pc.wait(90_000);
  expect([pc.take(), pc.readApic(CURRENT)]).toEqual([undefined, 50_000]);
});

test('a tiny periodic count is stretched to ten microseconds', () => {
  expect(timer(PERIODIC | 32, 1).board.nextEvent).toBe(6000);
});

test('the highest vector goes first, and holds back its own class until EOI', () => {
  const pc = bench();
  for (const vector of [0x21, 0x5f, 0x50]) pc.writeApic(ICR, SELF | vector);
  expect([pc.take(), pc.take(), pc.readApic(PPR)]).toEqual([0x5f, undefined, 0x50]);
  pc.eoi();
  expect(pc.take()).toBe(0x50);
  pc.eoi();
  expect(pc.take()).toBe(0x21);
});

test('a higher class interrupts a handler, and the ISR shows both', () => {
  const pc = bench();
  pc.writeApic(ICR, SELF | 0x20);
  pc.take();
  pc.writeApic(ICR, SELF | 0x3f);
  expect([pc.readApic(0x210), pc.take(), pc.readApic(0x110)]).toEqual([0x80000000, 0x3f, 0x80000001]);
});

test('the task priority holds back its class and those below', () => {
  const pc = bench();
  pc.writeApic(TPR, 0x30);
  pc.writeApic(ICR, SELF | 0x3f);
  expect(pc.take()).toBeUndefined();
  pc.writeApic(TPR, 0x2f);
  expect(pc.take()).toBe(0x3f);
});

test('a disabled APIC delivers nothing', () => {
  const pc = bench();
  pc.writeApic(SVR, 0xff);
  pc.writeApic(ICR, SELF | 0x40);
  expect(pc.take()).toBeUndefined();
});

test.each([
  ['its own id', 0, 0x40, 0x40],
  ['another id', 1, 0x40, undefined],
  ['the broadcast id', 0xff, 0x40, 0x40],
  ['a logical group that it is in', 6, 0x840, 0x40],
  ['a logical group that it is not in', 3, 0x840, undefined],
  ['all but itself', 0, 0xc0040, undefined],
  ['all, as an INIT de-assert', 0, 0x88540, undefined],
  ['itself, with an illegal vector', 0, SELF | 5, undefined],
])('an IPI to %s', (_, destination, command, vector) => {
  const pc = bench();
  pc.writeApic(LDR, 4 << 24);
  pc.writeApic(ICR_HIGH, destination << 24);
  pc.writeApic(ICR, command | 0x1000);
  expect([pc.take(), pc.readApic(ICR) & 0x1000]).toEqual([vector, 0]);
});

test('the version register is read-only', () => {
  const pc = bench();
  pc.writeApic(0x30, 0);
  expect(pc.readApic(0x30)).toBe(0x50014);
});
