import { readFileSync } from 'node:fs';
import { applyPatch, parsePatch } from 'diff';
import { describe, expect, it } from 'vitest';
import { HELD_OUT_KINDS } from '../../bench/causes/held-out/kinds.js';
import { outcomeOf } from '../../bench/causes/report.js';
import { KINDS, sample, slipsOf } from '../../bench/causes/slips.js';
import { patchOf, readSolutions } from '../../bench/causes/solutions.js';

const kinds = { ...KINDS, ...HELD_OUT_KINDS };
const slips = [...readSolutions('solutions'), ...readSolutions('held-out')].flatMap((each) => slipsOf(each, kinds));

describe('the benchmark of causes', () => {
  it("makes patches that differ from the solution only from a slip's first true line to its last", () => {
    for (const slip of sample(slips, 90, 1)) {
      const patch = parsePatch(patchOf(slip.solution, slip)).find(
        ({ newFileName }) => newFileName === `b/${slip.file}`,
      );
      const isNew = patch.oldFileName === '/dev/null';
      const start = isNew ? '' : readFileSync(`${slip.solution.course.start}/${slip.file}`, 'utf8');
      const faulty = applyPatch(start, patch).split('\n').slice(0, -1);
      const correct = slip.solution.files[slip.file].map(({ text }) => text);
      const above = Math.min(...slip.truth) - 1;
      const below = faulty.length - Math.max(...slip.truth);
      expect(faulty, slip.id).not.toEqual(correct);
      expect(faulty.slice(0, above), slip.id).toEqual(correct.slice(0, above));
      expect(faulty.slice(faulty.length - below), slip.id).toEqual(correct.slice(correct.length - below));
    }
  });

  it('samples every kind, and other slips for another seed', () => {
    const count = Object.keys(kinds).length;
    const ids = (seed) => sample(slips, count, seed).map(({ id }) => id);
    expect(new Set(sample(slips, count, 1).map(({ kind }) => kind)).size).toBe(count);
    expect(ids(1)).toEqual(ids(1));
    expect(ids(1)).not.toEqual(ids(2));
  });

  it.each([
    ['near', [{ file: 'proc.c', line: 42 }]],
    ['elsewhere', [{ file: 'proc.c', line: 43 }]],
    ['elsewhere', [{ file: 'syscall.c', line: 40 }]],
    ['elsewhere', [{ file: 'proc.c', line: 40 }, {}]],
    ['nowhere', [{}]],
    ['nowhere', []],
  ])('counts a slip at proc.c:40 as named %s by %j', (outcome, causes) => {
    const report = { checks: [], causes, score: 60, maxScore: 100 };
    expect(outcomeOf({ file: 'proc.c', truth: [40] }, report)).toBe(outcome);
  });
});
