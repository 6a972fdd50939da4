// The pages, in Chromium.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { handIn } from '../../bench/practice-class.js';
import { gradePage } from '../../src/report/html/grade-page.js';
import { faintTexts, launchBrowser } from '../helpers/browser.js';
import { hw4, scratchFolder } from '../helpers/cli.js';
import { disguise } from '../helpers/disguise.js';
import { sakaiZip } from '../helpers/download.js';
import { HOSTILE_TEXT, sampleGrade } from '../report/sample.js';

const MARKUP_NAME = '<img src=x onerror=alert[1]> #?%, Étudiant';
const out = scratchFolder('out');
const zip = sakaiZip({
  'A, Student(aa100)': { files: handIn(0, 'wrong-default') },
  'B, Student(bb200)': { files: handIn(1, 'syntax-error'), time: '2025-03-18T12:00:00Z' },
  [`${MARKUP_NAME}(cc300)`]: { files: handIn(1, 'syntax-error', { rewrite: disguise }) },
  'D, Student(dd400)': {},
});
await hw4(['class', zip, '--out', out, '--due', '2025-03-14']);
writeFileSync(join(out, 'hostile.html'), gradePage(sampleGrade(HOSTILE_TEXT), HOSTILE_TEXT, [HOSTILE_TEXT]));

const browser = await launchBrowser();
const page = await browser.newPage();
afterAll(() => browser.close());

/** The test fails if the page loads anything, breaks its own security policy or has a script error. */
async function open(file, { width = 1200, colorScheme = 'light' } = {}) {
  const problems = [];
  page.removeAllListeners();
  page.on('request', (request) => request.isNavigationRequest() || problems.push(request.url()));
  for (const event of ['console', 'pageerror']) page.on(event, (problem) => problems.push(String(problem)));
  onTestFinished(() => expect(problems).toEqual([]));
  await page.setViewportSize({ width, height: 800 });
  await page.emulateMedia({ colorScheme });
  await page.goto(pathToFileURL(join(out, file)).href);
}

const column = (selector) => page.locator(`.students tbody ${selector}`).allInnerTexts();

test("a student's page has the rubric, the timelines, the console and the diff", async () => {
  await open('reports/a-student-aa100.html');
  expect(await page.title()).toBe('A, Student: 90/100');
  expect(await page.locator('.check').count()).toBe(12);
  expect(await page.locator('.check.fail h3').allInnerTexts()).toEqual(['default-tickets']);
  expect(await page.locator('.console').innerText()).toContain('spin with 80 tickets ended');
  expect(await page.locator('.diff tr.blamed').allInnerTexts()).toEqual([expect.stringContaining('TICKETS 20')]);
  const widths = (selector) =>
    page
      .locator('.timeline')
      .first()
      .locator(selector)
      .evaluateAll((shapes) => shapes.map((shape) => shape.getBBox().width / 1000));
  const [rich, poor] = await widths('.lane path');
  expect(rich / poor).toBeCloseTo(0.625, 1);
  expect(await widths('.predicted')).toEqual([expect.closeTo(0.625, 2), expect.closeTo(1, 1)]);
});

test("a submission's markup stays text", async () => {
  await open('hostile.html');
  expect(await page.locator('img, script').count()).toBe(0);
  expect(await page.locator('.console').innerText()).toContain('<script>alert(1)</script>');
});

test('the class table sorts by number in both directions, and links to the reports', async () => {
  await open('index.html');
  await page.getByRole('button', { name: 'Score' }).click();
  expect(await column('.number')).toEqual(['0', '10', '10', '90']);
  await page.getByRole('button', { name: 'Score' }).press('Enter');
  expect(await column('.number')).toEqual(['90', '10', '10', '0']);
  await page.getByRole('button', { name: 'Late', exact: true }).dblclick();
  expect((await column('tr'))[0]).toMatch(/B, Student[\s\S]*3 days/);
  await page.getByRole('link', { name: MARKUP_NAME }).click();
  expect(await page.locator('h1').innerText()).toBe(MARKUP_NAME);
});

test('the class page draws the scores and the faults, and sets a similar pair side by side', async () => {
  await open('index.html');
  const heights = await page.locator('.histogram i').evaluateAll((bars) => bars.map((bar) => bar.offsetHeight));
  const relative = heights.map((height) => (height / heights[1]).toFixed(1)).join(' ');
  expect(relative).toBe('0.0 1.0 0.0 0.0 0.0 0.0 0.0 0.0 0.0 0.5 0.0');
  expect(await page.locator('.faults li > code').allInnerTexts()).toEqual(['builds', 'default-tickets']);
  const sides = await page.locator('.pair[open] .sides > div').all();
  const [left, right] = await Promise.all(sides.map((side) => side.boundingBox()));
  expect(right.y).toBe(left.y);
  expect((await page.locator('.pair[open] .shared').allInnerTexts()).join()).toMatch(/return tally;.*return acc;/s);
});

test.each(['index.html', 'reports/a-student-aa100.html', 'hostile.html'])(
  '%s is readable in light and dark, and fits a phone',
  async (file) => {
    const backgrounds = new Set();
    for (const colorScheme of ['light', 'dark']) {
      await open(file, { width: 360, colorScheme });
      expect(await page.evaluate(faintTexts)).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
      backgrounds.add(await page.evaluate(() => getComputedStyle(document.body).backgroundColor));
    }
    expect(backgrounds.size).toBe(2);
  },
);
