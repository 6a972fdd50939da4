import { expect, test } from 'vitest';
import { faultInWords } from '../../src/explain/crash/faults.js';

test('an invalid instruction that belongs to the floating-point unit is told from any other', () => {
  const idOf = (isFloatingPoint) =>
    `program-${faultInWords({ kind: 'invalid-instruction', isFloatingPoint }, true).kind}`;
  expect([idOf(true), idOf(false)]).toEqual(['program-floating-point', 'program-bad-instruction']);
});
