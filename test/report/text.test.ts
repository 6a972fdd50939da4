import { Chalk } from 'chalk';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { csvText } from '../../src/report/csv.js';
import { gradescopeResults } from '../../src/report/gradescope.js';
import { gradePage } from '../../src/report/html/grade-page.js';
import { jsonText } from '../../src/report/json.js';
import { terminalReport } from '../../src/report/terminal.js';
import { HOSTILE_TEXT, sampleGrade } from './sample.js';

const OBEYED = /[^\P{Cc}\n\t]|\u202e/u;
const shown = (text, width, words = []) =>
  terminalReport(sampleGrade(text).report, words, { paint: new Chalk({ level: 0 }), width });

test('a failure shows bars with the prediction marked, details, the hint and the replay command', () => {
  expect(shown('words', 80, ['my work.patch'])).toMatchInlineSnapshot(`
    "Course practice at 0000000000, seed 1, 10 default tickets, children do not
    inherit tickets

    pass  applies       5/5  words
    FAIL  finish-ratio 0/20  words
          80 tickets  ██████████████████┃███████████  9.90 s, predicted  6.25 s !
          20 tickets  █████████████████████████████┃ 10.00 s, predicted 10.00 s
    FAIL  shares       0/15  words
          words (4,000 ticks)
          words       ███████████████········┃······  50.0%, expected 80.0% !
          20 tickets  █████┃························  20.0%, expected 20.0%
          │ words
          Hint: words
          Replay: hw4 run --probe rich-first --course practice --seed 1 'my work.patch'
    skip  stable       0/10  words

    note  left-out: words
    To replay under gdb, put \`hw4 debug\` in place of \`hw4 run\`.

    FAIL  5/50  2 checks failed, 1 skipped, 1 passed
    "
  `);
});

test.each([40, 47, 60, 80, 120])('at %i columns only the replay command is wider', (width) => {
  const lines = shown('some few words '.repeat(12), width).split('\n');
  expect(lines.filter((line) => line.length > width && !line.includes('Replay:'))).toEqual([]);
});

test('in a pipe a sentence stays on one line', () => {
  const sentence = 'some few words '.repeat(30).trim();
  expect(shown(sentence, Number.POSITIVE_INFINITY)).toContain(`Hint: ${sentence}\n`);
});

test("a submission's text can neither drive the terminal nor forge a row", () => {
  const text = shown(HOSTILE_TEXT, 80, [HOSTILE_TEXT]);
  expect(text).not.toMatch(OBEYED);
  expect(text.match(/^pass +\S+/gm)).toEqual(['pass  applies']);
});

test('JSON is safe to print, and parses back to the same text', () => {
  expect(jsonText(HOSTILE_TEXT)).not.toMatch(OBEYED);
  expect(JSON.parse(jsonText(HOSTILE_TEXT))).toBe(HOSTILE_TEXT);
});

test.each([
  ['=1+1', "'=1+1"],
  ['+1', "'+1"],
  ['-1', "'-1"],
  ['@SUM(A1)', "'@SUM(A1)"],
  [' \t\r\n=1+1', "'=1+1"],
  ['a;=1+1', "a;'=1+1"],
  ['Å, "b"\nc', 'Å, "b" c'],
])('in CSV, %j reads back as %j', (cell, expected) => {
  expect(parse(csvText([[cell, 1.5, undefined]]), { bom: true })).toEqual([[expected, '1.5', '']]);
});

test("Gradescope's results are marked as text throughout, and a skipped check is no pass", () => {
  const results = gradescopeResults(sampleGrade(HOSTILE_TEXT).report, 1.2);
  for (const part of [results, ...results.tests]) {
    expect(part).toMatchObject({ output_format: 'text', output: expect.not.stringMatching(OBEYED) });
  }
  expect(results.tests.map(({ number, status, score }) => `${number} ${status} ${score}`)).toEqual([
    '1 passed 5',
    '2 failed 0',
    '3 failed 0',
    '4 failed 0',
  ]);
});

test('a page stays small whatever was handed in', () => {
  const grade = sampleGrade();
  const [file] = grade.evidence.diff;
  file.hunks[0].lines = Array(3000).fill(`+${'x'.repeat(1000)}`);
  grade.evidence.diff = Array(500).fill(file);
  const page = gradePage(grade, 'title', []);
  expect(page.length).toBeLessThan(2 * 2 ** 20);
  expect(page).toContain('And 440 more files');
});
