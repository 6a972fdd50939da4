import { expect, test } from 'vitest';
import { bench } from './bench.js';

function initialised(icw4 = 1) {
  const pc = bench({ disks: [new Uint8Array(512)] });
  for (const [port, base, icw3] of [
    [0x20, 32, 4],
    [0xa0, 40, 2],
  ]) {
    pc.out(port, 0x11);
    pc.out(port + 1, base, icw3, icw4);
  }
  const raiseTimer = () => {
    pc.out(0x43, 0x10);
    pc.out(0x40, 1);
    pc.wait(1000);
  };
  return { ...pc, raiseTimer, raiseDisk: () => pc.out(0x1f7, 0xe7) };
}

test('everything is masked until the kernel says otherwise', () => {
  const pc = bench();
  pc.raiseCom1();
  expect(pc.take()).toBeUndefined();
  pc.out(0x21, 0xef);
  expect(pc.take()).toBe(0x0c);
});

test('a lower input waits for the EOI of a higher one', () => {
  const pc = initialised();
  pc.raiseCom1();
  pc.raiseTimer();
  expect([pc.take(), pc.take()]).toEqual([32, undefined]);
  pc.out(0x20, 0x20);
  expect(pc.take()).toBe(36);
});

test('a higher input interrupts a lower one, and a specific EOI ends only its own', () => {
  const pc = initialised();
  pc.raiseCom1();
  pc.take();
  pc.raiseTimer();
  expect(pc.take()).toBe(32);
  pc.out(0x20, 0x64, 0x0b);
  expect(pc.in(0x20)).toBe(0x01);
});

test('the slave interrupts through input 2, and both need an EOI', () => {
  const pc = initialised();
  pc.raiseDisk();
  expect(pc.take()).toBe(46);
  pc.raiseDisk();
  pc.out(0xa0, 0x20);
  expect(pc.take()).toBeUndefined();
  pc.out(0x20, 0x20);
  expect(pc.take()).toBe(46);
});

test('automatic EOI leaves nothing in service', () => {
  const pc = initialised(3);
  pc.raiseDisk();
  pc.raiseCom1();
  expect([pc.take(), pc.take(), pc.take()]).toEqual([46, 36, undefined]);
});

test('priorities rotate', () => {
  const pc = initialised();
  pc.out(0x20, 0xc3);
  pc.raiseTimer();
  pc.raiseCom1();
  expect(pc.take()).toBe(36);
});

test('special mask mode lets lower inputs past a masked one in service', () => {
  const pc = initialised();
  pc.raiseTimer();
  pc.take();
  pc.raiseCom1();
  pc.out(0x21, 0x01);
  expect(pc.take()).toBeUndefined();
  pc.out(0x20, 0x68);
  expect(pc.take()).toBe(36);
});

test('a poll acknowledges the request', () => {
  const pc = initialised();
  pc.raiseCom1();
  expect(pc.in(0x20)).toBe(0x10);
  pc.out(0x20, 0x0c);
  expect([pc.in(0x20), pc.take()]).toEqual([0x84, undefined]);
});

test('masking LINT0 in the local APIC cuts the pair off', () => {
  const pc = initialised();
  pc.writeApic(0x350, 1 << 16);
  pc.raiseCom1();
  expect(pc.take()).toBeUndefined();
});
