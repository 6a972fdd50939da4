import { appendFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { OutputFolder } from '../../src/class/store/output-folder.js';
import { loadResult, saveResult } from '../../src/class/store/results.js';
import { scratchFolder } from '../helpers/cli.js';

test('replaces its own files, in a later run too', () => {
  const folder = scratchFolder();
  new OutputFolder(folder).write('grades.csv', 'first');
  new OutputFolder(folder).write('grades.csv', 'second');
  expect(readFileSync(join(folder, 'grades.csv'), 'utf8')).toBe('second');
});

test.each([
  ["somebody else's", false],
  ['an edited', true],
])('never replaces or removes %s file', (_, oursAtFirst) => {
  const out = new OutputFolder(scratchFolder());
  if (oursAtFirst) out.write('grades.csv', 'ours');
  appendFileSync(join(out.path, 'grades.csv'), ',adjusted');
  expect(() => out.claim(['grades.csv'])).toThrow(/will not overwrite/);
  expect(() => out.write('grades.csv', 'new')).toThrow(/will not overwrite/);
  out.withdraw('grades.csv');
  expect(readFileSync(join(out.path, 'grades.csv'), 'utf8')).toContain(',adjusted');
});

test('makes a file again only if its sources have changed or it is gone', () => {
  const out = new OutputFolder(scratchFolder());
  const update = (sources, text) => {
    out.update('a.html', sources, () => text);
    return out.read('a.html');
  };
  expect([update('1', 'first'), update('1', 'unused'), update('2', 'second'), update('1', 'third')]).toEqual([
    'first',
    'first',
    'second',
    'third',
  ]);
  out.withdraw('a.html');
  expect(update('1', 'fourth')).toBe('fourth');
});

test('withdraws its own file', () => {
  const out = new OutputFolder(scratchFolder());
  out.write('reports/a.html', 'ours');
  out.withdraw('reports/a.html');
  expect(existsSync(join(out.path, 'reports/a.html'))).toBe(false);
});

test('a stored result counts only if it is whole, of this format and for the same input', () => {
  const folder = scratchFolder();
  const graded = { report: { checks: [] }, evidence: { diff: [] }, passages: [], handedIn: [] };
  saveResult(folder, 'a', 'key', graded);
  expect([loadResult(folder, 'a', 'key'), loadResult(folder, 'a', 'other')]).toEqual([graded, undefined]);
  const path = join(folder, 'results', 'a.hw4.json');
  const text = readFileSync(path, 'utf8');
  for (const damaged of [text.slice(0, -5), text.replace('"version":2', '"version":3'), 'null', '']) {
    writeFileSync(path, damaged);
    expect(loadResult(folder, 'a', 'key')).toBeUndefined();
  }
});
