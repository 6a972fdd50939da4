import { expect, test } from 'vitest';
import { bench } from './bench.js';

const [REMOTE_IRR, LEVEL, MASKED] = [1 << 14, 1 << 15, 1 << 16];

test('it has 24 pins, all masked at first', () => {
  const pc = bench();
  expect([pc.readIoApic(1), pc.readIoApic(0x10), pc.readIoApic(0x3e), pc.readIoApic(0x40)]).toEqual([
    0x170011,
    MASKED,
    MASKED,
    0,
  ]);
});

test('an edge is delivered once', () => {
  const pc = bench();
  pc.route(4, 36);
  pc.raiseCom1();
  expect(pc.take()).toBe(36);
  pc.eoi();
  expect(pc.take()).toBeUndefined();
});

test('an edge on a masked pin is lost, until the device drives the pin again', () => {
  const pc = bench();
  pc.raiseCom1();
  pc.route(4, 36);
  expect(pc.take()).toBeUndefined();
  pc.out(0x3f8, 65);
  expect(pc.take()).toBe(36);
});

test('a level is delivered on unmasking, and again after each EOI until it falls', () => {
  const pc = bench();
  pc.route(4, MASKED | LEVEL | 36);
  pc.raiseCom1();
  pc.route(4, LEVEL | 36);
  expect([pc.take(), pc.readIoApic(0x18) & REMOTE_IRR]).toEqual([36, REMOTE_IRR]);
  pc.eoi();
  expect(pc.take()).toBe(36);
  pc.in(0x3f8);
  pc.eoi();
  expect([pc.take(), pc.readIoApic(0x18) & REMOTE_IRR]).toEqual([undefined, 0]);
});

test('an entry for a processor that does not exist delivers nothing', () => {
  const pc = bench();
  pc.route(4, 36);
  pc.writeIoApic(0x19, 1 << 24);
  pc.raiseCom1();
  expect(pc.take()).toBeUndefined();
});

test('the 8253 is on pin 2', () => {
  const pc = bench();
  pc.route(0, 50);
  pc.route(2, 52);
  pc.out(0x40, 0, 1);
  pc.wait(200_000);
  expect(pc.take()).toBe(52);
});
