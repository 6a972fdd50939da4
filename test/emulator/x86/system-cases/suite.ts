// One set of cases with stated results. `npm test` holds each engine to them, and `npm run test:oracle` QEMU.
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { buildBootSector, buildGuest, TRAPS } from '../../../helpers/guest.js';
import type { Outcome } from '../../../helpers/run-guest.js';
import { PAGES, type SystemCase } from './case.js';
import { changingCode } from './changing-code.js';
import { devices } from './devices.js';
import { exceptions } from './exceptions.js';
import { paging } from './paging.js';
import { privilege } from './privilege.js';
import { strings } from './strings.js';

export const SYSTEM_CASES = [...paging, ...privilege, ...exceptions, ...strings, ...changingCode, ...devices];

const NOTES = 0x3_0000;
const NOTES_LENGTH = 0x1_0000;
const END_OF_CASE = 0xe0d0ca5e;

type Run = (disk: Uint8Array) => Outcome | Promise<Outcome>;

/** Builds the guests, and gives a function that declares the tests for one machine. */
export function systemSuite(cases: SystemCase[]) {
  const disk = buildCases(cases);
  const realMode = buildBootSector(readFileSync(new URL('real-mode.S', import.meta.url), 'utf8'));
  return (machine: string, run: Run) =>
    describe(machine, () => {
      let notes: string[][];
      beforeAll(async () => {
        notes = notesByCase(await run(disk));
      });

      test.each(cases.map((entry, index) => [entry.title, entry, index] as const))('%s', (_, { expected }, index) => {
        const words = expected.flat().map(hex);
        expect([notes[index], notes[index + cases.length]]).toEqual([words, words]);
      });

      test('real mode has segments, 16-bit addresses, far calls and its own interrupts', async () => {
        const { buffer } = (await run(realMode)).read(0x2_0000, 16).slice();
        expect([...new Uint16Array(buffer)]).toEqual([0x1234, 0x5678, 0x07c0, 4, 6, 0, 0xfffe, 0xabcd]);
      });
    });
}

function buildCases(cases: SystemCase[]) {
  const assembly = [
    ...Object.entries({ ...PAGES, NOTES }).map((pair) => pair.join(' = ')),
    TRAPS,
    readFileSync(new URL('harness.S', import.meta.url)),
    'all_cases:',
    ...cases.map(({ code }) => `call begin_case\n${code}\nnote $${END_OF_CASE}`),
    'ret',
  ];
  return buildGuest({ assembly: assembly.join('\n') }).disk;
}

function notesByCase(outcome: Outcome) {
  const notes: string[][] = [[]];
  for (const word of new Uint32Array(outcome.read(NOTES, NOTES_LENGTH).slice().buffer)) {
    if (word === END_OF_CASE) notes.push([]);
    else notes.at(-1).push(hex(word));
  }
  return notes.slice(0, -1);
}

function hex(word: number) {
  return (word >>> 0).toString(16);
}
