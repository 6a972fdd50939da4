import { expect, test } from 'vitest';
import { Random } from '../../../helpers/random.js';
import { runToShutdown } from '../../../helpers/run-guest.js';
import { generateRecords, guestFor } from '../../../oracle/x87-cases.js';
import { x87Differences } from '../../../oracle/x87-compare.js';

// The oracle tests hold compiled code to a real processor, on many more cases.
test('compiled code leaves the x87 exactly as the interpreter does, for every encoding', () => {
  const records = generateRecords(new Random(1), Number(process.env.HW4_FUZZ ?? 3), true);
  const guest = guestFor(records);
  const [expected, actual] = (['interpreter', 'jit'] as const).map((engine) =>
    runToShutdown(guest.disk, engine).read(guest.address('records'), records.length),
  );
  expect(x87Differences(records, expected, actual, () => ({ lastPlaces: 0n }))).toEqual([]);
  expect(Buffer.compare(actual, expected)).toBe(0);
});
