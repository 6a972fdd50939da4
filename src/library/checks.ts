// Callers in plain JavaScript have no compiler to stop a wrong option.
import { inspect } from 'node:util';
import { UsageError } from '../support/errors.js';

export function requireOption(name: string, value: unknown, holds: boolean, expected: string): void {
  if (value === undefined || holds) return;
  throw new UsageError(`${name} is ${inspect(value)}.`, `Expected ${expected}.`);
}

export function requireWholeNumber(name: string, value: number | undefined, min: number, max: number): void {
  const holds = Number.isInteger(value) && Number(value) >= min && Number(value) <= max;
  requireOption(name, value, holds, `a whole number from ${min} to ${max}`);
}

export function requireSeed(seed: number | undefined): void {
  requireWholeNumber('seed', seed, 0, 2 ** 32 - 1);
}
