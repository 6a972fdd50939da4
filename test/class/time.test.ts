import { afterEach, expect, test, vi } from 'vitest';
import { minutesLate, parseDue, parseStamp, stampText } from '../../src/class/time.js';

afterEach(() => vi.unstubAllEnvs());

test.each([
  ['2025-03-14 23:59', '2025-03-14 23:59:59', 0],
  ['2025-03-14 23:59', '2025-03-15 00:00:00', 1],
  ['2025-03-14', '2025-03-14 23:59:30', 0],
  ['2025-03-14 17:00:00', '2025-03-14 17:00:01', 1],
  ['2025-03-14T23:59-04:00', '2025-03-15T03:59:00Z', 0],
  ['2025-03-14T23:59-04:00', '2025-03-15T05:59:00Z', 120],
  ['2025-03-14T23:59+0530', '2025-03-14 11:30:00 -07:00', 1],
  ['2025-03-14T23:59-04:00', '2025-03-15 00:30:00', 31],
])('due %s, handed in %s: %i minutes late', (due, submitted, minutes) => {
  expect(minutesLate(parseStamp(submitted), parseDue(due))).toBe(minutes);
});

test("a deadline without a zone is in the machine's, as it was on that day", () => {
  vi.stubEnv('TZ', 'America/New_York');
  const lateness = (day) => minutesLate(parseStamp(`${day}T22:30:00Z`), parseDue(`${day} 17:00`));
  expect([lateness('2025-01-15'), lateness('2025-07-15')]).toEqual([30, 90]);
  expect(stampText(parseStamp('2025-07-16T02:30:00Z'), parseDue('2025-07-15'))).toBe('2025-07-15 22:30:00 -04:00');
});

test.each(['03/04/2025', '2025-02-30', '2025-03-14 25:00', '2025-03-14 11:59 PM', 'friday', ''])(
  'refuses --due %j',
  (text) => {
    expect(() => parseDue(text)).toThrow(/not a date that hw4 can read/);
  },
);
