import { expect, test } from 'vitest';
import { bench, SECOND } from './bench.js';

const [A, B] = [0x0a, 0x0b];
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
  return { wait: pc.wait, read, write, set, date: () => YEAR_TO_SECOND.map(read) };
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
