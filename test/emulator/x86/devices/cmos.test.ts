import { expect, test } from 'vitest';
import { bench, SECOND } from './bench.js';

const [A, B, C] = [0x0a, 0x0b, 0x0c];
const YEAR_TO_SECOND = [9, 8, 7, 4, 2, 0];

function clock(seed = 1) {
  const pc = bench({ seed });
  const read = (register) => {
    pc.out(0x70, register);
    return pc.in(0x71);
  };
  const write = (register, value) => pc.board.writePort(0x70, 2, register | (value << 8));
  function set(...fields) {
    write(B, 0x82);
    for (const [index, value] of fields.entries()) write(YEAR_TO_SECOND[index], value);
    write(B, 0x02);
  }
  return { pc, wait: pc.wait, read, write, set, date: () => YEAR_TO_SECOND.map(read) };
}

test('a seed always gives the same date', () => {
  expect(clock(0).date()).toEqual([0, 1, 1, 0, 0, 0]);
  expect(clock(2 ** 32 - 1).date()).toEqual(clock(2 ** 32 - 1).date());
});

test('distinct seeds stay distinct for a guest with 30-day months, and for one that reads only the time of day', () => {
  const dates = Array.from({ length: 2000 }, (_, seed) => {
    const cmos = clock(seed);
    cmos.write(B, 0x06);
    const [year, month, day, hour, minute, second] = cmos.date();
    return { days: year * 365 + month * 30 + day, time: hour * 3600 + minute * 60 + second };
  });
  expect(new Set(dates.map(({ days, time }) => days * 86_400 + time)).size).toBe(2000);
  expect(new Set(dates.map(({ time }) => time)).size).toBe(2000);
});

test('the date follows virtual time, in BCD, across midnight and a leap day', () => {
  const cmos = clock();
  cmos.set(0x24, 0x02, 0x28, 0x23, 0x59, 0x59);
  cmos.wait(SECOND - 1);
  expect(cmos.date()).toEqual([0x24, 0x02, 0x28, 0x23, 0x59, 0x59]);
  cmos.wait(1);
  expect([...cmos.date(), cmos.read(6)]).toEqual([0x24, 0x02, 0x29, 0, 0, 0, 5]);
});

test('register B chooses binary and twelve-hour time', () => {
  const cmos = clock();
  cmos.set(0x24, 0x12, 0x25, 0x23, 0x45, 0);
  cmos.write(B, 0x04);
  expect(cmos.date()).toEqual([24, 12, 25, 0x80 | 11, 45, 0]);
});

test('SET holds the clock still', () => {
  const cmos = clock();
  const before = cmos.date();
  cmos.write(B, 0x82);
  cmos.wait(5 * SECOND);
  cmos.write(B, 0x02);
  expect(cmos.date()).toEqual(before);
});

test('UIP is set only just before each second', () => {
  const cmos = clock();
  const seen = [SECOND - 200_000, 100_000, 100_000].map((time) => {
    cmos.wait(time);
    return cmos.read(A);
  });
  expect(seen).toEqual([0x26, 0xa6, 0x26]);
});

test('the rest is RAM, and the NMI bit is no part of the index', () => {
  const cmos = clock();
  cmos.write(0x8f, 0x0a);
  expect(cmos.read(0x0f)).toBe(0x0a);
});

test.each([
  ['rate 6', 1024, 0x26, 0x42],
  ['rate 15', 2, 0x2f, 0x42],
  ['rate 1', 256, 0x21, 0x42],
  ['rate 0', 0, 0x20, 0x42],
  ['the end of an update', 1, 0x26, 0x12],
])('%s interrupts %i times a second', (_, expected, a, b) => {
  const { pc, read, write } = clock();
  pc.route(8, 40);
  write(A, a);
  write(B, b);
  let interrupts = 0;
  for (let slice = 0; slice < 4000; slice++) {
    pc.wait(SECOND / 4000);
    if (pc.take() && read(C) & 0x80) interrupts++;
    pc.eoi();
  }
  expect(interrupts).toBe(expected);
});

test('no second interrupt comes until register C is read', () => {
  const { pc, write } = clock();
  pc.route(8, 40);
  write(B, 0x42);
  pc.wait(SECOND);
  expect(pc.take()).toBe(40);
  pc.eoi();
  write(0x40, 1);
  pc.wait(SECOND);
  expect(pc.take()).toBeUndefined();
});

test("the alarm's flag is set at its second, and kept until it is read", () => {
  const cmos = clock();
  cmos.set(0x24, 0x01, 0x01, 0x10, 0x20, 0x30);
  for (const [register, value] of Object.entries({ 1: 0x35, 3: 0x20, 5: 0xff })) cmos.write(Number(register), value);
  const seen = [4, 10, 0].map((seconds) => {
    cmos.wait(seconds * SECOND);
    return cmos.read(C);
  });
  expect(seen).toEqual([0x10, 0x30, 0]);
});
