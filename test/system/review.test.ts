// The review page, in Chromium.
import { appendFileSync, cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { unzipSync, zipSync } from 'fflate';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { handIn, writeFiles } from '../../bench/practice-class.js';
import { faintTexts, launchBrowser } from '../helpers/browser.js';
import { HW4, hw4, scratchFolder } from '../helpers/cli.js';
import { disguise } from '../helpers/disguise.js';
import { csvRows, sakaiZip } from '../helpers/download.js';
import { startReview } from '../helpers/review.js';

const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
const HOSTILE = '"><img src=x onerror=alert[1]> #?%';
const twenty = { files: handIn(0, 'wrong-default', { rewrite: disguise }) };
const PICTURE = Buffer.from('R0lGODlhAQABAAAAACH5BAEKAAEALAAAAAABAAEAAAICTAEAOw==', 'base64');
const SCRIPT = '<script>document.title = "ran"</script>';
const EXTRAS = {
  'shot.gif': PICTURE,
  'page.html': SCRIPT,
  'plot.svg': `<svg>${SCRIPT}</svg>`,
  'paper.pdf': '%PDF-1.7',
};
const graded = scratchFolder('out');
const students = {
  'A, Student(aa100)': twenty,
  'B, Student(bb200)': twenty,
  'C, Student(cc300)': { files: { ...twenty.files, 'more.zip': zipSync(mapValues(EXTRAS, Buffer.from)) } },
  [`=${HOSTILE}(dd400)`]: { files: { [`${HOSTILE}.txt`]: '</pre><script>alert(1)</script>', 'partner.txt': HOSTILE } },
};
const zip = sakaiZip(students);
const cwd = scratchFolder();
writeFiles(cwd, { 'hw4.config.json': '{ "feedback": "result", "late": { "percentPerDay": 35 } }' });
await hw4(['class', zip, '--out', graded, '--due', '2025-03-14'], { cwd, reject: true });
const browser = await launchBrowser();
afterAll(() => browser.close());

async function reviewCopy() {
  const out = scratchFolder('out');
  cpSync(graded, out, { recursive: true });
  return { out, ...(await startReview(out)) };
}

/** The test fails if the page asks anyone but its server, or has a script error or a dialog. */
async function open(url, at = '', options = {}) {
  const page = await browser.newPage({ viewport: { width: 1300, height: 900 }, ...options });
  const problems = [];
  page.on('request', (request) => request.url().startsWith(url.origin) || problems.push(request.url()));
  for (const event of ['pageerror', 'dialog']) page.on(event, (problem) => problems.push(String(problem)));
  onTestFinished(async () => {
    expect(problems).toEqual([]);
    await page.close();
  });
  await page.goto(`${url}#${at}`);
  await page.locator('#pane > *').first().waitFor();
  return page;
}

const heading = (page, text) => page.locator('#pane h1', { hasText: text }).waitFor();
const total = (page, score) => page.locator('.total b', { hasText: new RegExp(`^${score}$`) }).waitFor();
const upToDate = (page) => page.getByText('outputs up to date').waitFor();
const scores = (out) => Object.fromEntries(csvRows(out).map(({ id, score }) => [id, Number(score)]));

async function find(page, id, name) {
  await page.keyboard.type(`/${id}`);
  await heading(page, 'Everyone');
  await page.keyboard.press('Enter');
  await heading(page, name);
}

test('by keyboard: settles a group, overrides one student, undoes, is killed, and finds it all again', async () => {
  const { out, url, child, exited } = await reviewCopy();
  const page = await open(url);
  const { keyboard } = page;
  await keyboard.press('j');
  await heading(page, HOSTILE);
  await keyboard.press('a');
  await heading(page, '3 students');
  await keyboard.type('p7');
  await keyboard.press('Tab');
  await keyboard.type('The handout says 10.\n');
  await heading(page, 'Return');
  expect(await page.locator('#progress').innerText()).toContain('All done');

  await find(page, 'bb200', 'B, Student');
  await total(page, 97);
  await page.getByLabel('Points for default-tickets').fill('10');
  await keyboard.press('Escape');
  await total(page, 100);
  await find(page, 'cc300', 'C, Student');
  await keyboard.type('p-20');
  await keyboard.press('Tab');
  await keyboard.type('A mistake');
  await keyboard.press('Escape');
  await page.locator('#sheet', { hasText: 'A mistake' }).waitFor();
  await keyboard.press('u');
  await total(page, 97);
  child.kill('SIGKILL');
  await exited;

  const again = await open((await startReview(out)).url, 'b-student-bb200');
  expect(await again.getByLabel('Points for default-tickets').inputValue()).toBe('10');
  await upToDate(again);
  expect(scores(out)).toEqual({ aa100: 97, bb200: 100, cc300: 97, dd400: 0 });
  const upload = unzipSync(readFileSync(join(out, 'return/sakai-upload.zip')));
  const report = Buffer.from(upload['HW4/A, Student(aa100)/Feedback Attachment(s)/report.html']).toString();
  expect(report).toMatch(/partial credit.*Autograded.*90.*The handout says 10.*\+7.*97 \/ 100/s);
  expect(report).not.toContain('--default-tickets 20');
  await again.keyboard.press('u');
  await total(again, 97);
});

test('staff see the cause at its line, and the advice on settings; the student only what `feedback` allows', async () => {
  const page = await open((await reviewCopy()).url);
  expect(await page.locator('.warnings').innerText()).toContain('--default-tickets 20');
  await find(page, 'aa100', 'A, Student');
  expect(await page.locator('.blamed + .remark').innerText()).toContain('default number of tickets');
  expect(await page.locator('#work').innerText()).toContain('Confirmed: ');
  const [own] = await Promise.all([
    page.waitForEvent('popup'),
    page.getByRole('link', { name: "Student's page" }).click(),
  ]);
  expect(await own.locator('.check.fail h3').innerText()).toBe('default-tickets');
  expect(await own.locator('.cause, .blamed').count()).toBe(0);
});

test('a second tab or a spreadsheet is followed, and never overwritten', async () => {
  const { out, url } = await reviewCopy();
  const [first, second] = [await open(url, 'a-student-aa100'), await open(url, 'a-student-aa100')];
  await second.getByLabel('Points for total').pressSequentially('60');
  await first.getByLabel('Points for total').fill('70');
  await first.keyboard.press('Tab');
  await total(first, 70);
  await second.keyboard.press('Tab');
  await second
    .getByRole('alert')
    .getByText(/changed elsewhere.*You had typed: 60/)
    .waitFor();
  expect(await second.getByLabel('Points for total').inputValue()).toBe('70');

  appendFileSync(join(out, 'decisions.csv'), 'aa100,,,5\r\n');
  await total(first, 75);
  await upToDate(first);
  expect(scores(out).aa100).toBe(75);
});

test('a value that cannot be saved is explained, and stays to be corrected', async () => {
  const page = await open((await reviewCopy()).url, 'a-student-aa100');
  await page.keyboard.type('e3/4/2025\n');
  await page.getByRole('alert').getByText('could be 2025-04-03 or 2025-03-04').waitFor();
  await page.getByLabel('Extension').fill('2025-03-04');
  await page.keyboard.press('Tab');
  await page.locator('#head .badge', { hasText: 'late' }).waitFor();
});

test("a student's text stays text, and their failure replays from the command shown", async () => {
  const page = await open((await reviewCopy()).url);
  await page.getByRole('link', { name: 'Start' }).click();
  await heading(page, HOSTILE);
  expect(await page.locator('#work').innerText()).toContain('<script>alert(1)</script>');
  expect(await page.locator('img, main script').count()).toBe(0);
  await find(page, 'aa100', 'A, Student');
  const command = await page.locator('.command').first().innerText();
  const script = `hw4() { "${process.execPath}" "${HW4}" "$@"; }; ${command} --json`;
  const { stdout } = await execa('sh', ['-c', script], { cwd: scratchFolder(), reject: false });
  expect(JSON.parse(stdout)).toMatchObject({ verdict: 'fail', summary: expect.stringContaining('20') });
});

const uploaded = (out, path) =>
  Buffer.from(unzipSync(readFileSync(join(out, 'return/sakai-upload.zip')))[`HW4/${path}`]).toString();
const uploadedScores = (out) =>
  Object.fromEntries(
    [...uploaded(out, 'grades.csv').matchAll(/^(\w\w\d00),.*,([\d.]+),,\r$/gm)].map(([, id, score]) => [
      id,
      Number(score),
    ]),
  );

async function answer(page, question, choice) {
  await page.getByRole('dialog').getByText(question).waitFor();
  await page.getByRole('dialog').getByRole('button', { name: choice }).click();
}

test('writes on a line, uses the comment again, changes both uses, and finds it in the returned report', async () => {
  const { out, url } = await reviewCopy();
  const page = await open(url, 'a-student-aa100');
  const { keyboard } = page;
  const line = page.locator('.diff[data-file="proc.h"] tr.pass', { hasText: '20' }).first();
  const [number, source] = [await line.locator('td').nth(1).innerText(), await line.locator('td').nth(2).innerText()];
  await line.click();
  await page.getByLabel('Comment on this line').fill('Read the <b>handout</b>.');
  await page.getByLabel('Points for this line').fill('2');
  await page.locator('.line-editor output', { hasText: 'write -2 or +2' }).waitFor();
  await page.getByLabel('Points for this line').fill('-2');
  await page.locator('.line-editor output', { hasText: 'Final score: 88' }).waitFor();
  await keyboard.press('Enter');
  await total(page, 88);

  await find(page, 'bb200', 'B, Student');
  await keyboard.press('l');
  await keyboard.press('Enter');
  await page.getByLabel('Comment on this line').pressSequentially('hand');
  await page.getByRole('option', { name: /-2.*Read the/ }).waitFor();
  for (const key of ['ArrowDown', 'Enter', 'Enter']) await keyboard.press(key);
  await total(page, 88);
  await page.getByRole('button', { name: 'Edit' }).click();
  await page.getByLabel('Points for this line').fill('-3');
  await page.getByLabel('Change all 2 uses').check();
  await page.getByRole('button', { name: 'Save' }).click();
  await total(page, 87);

  await page.getByRole('link', { name: 'Comments' }).click();
  await page.getByLabel('Comment', { exact: true }).fill('Read the <b>handout</b> again.');
  await page.getByRole('button', { name: 'Change all 2 uses' }).click();
  await page.getByRole('link', { name: 'Return' }).click();
  await page.getByText(`Decided: -3 for the total (proc.h:${number}, by Assistant A).`).first().waitFor();
  expect(await page.locator('.change').first().innerText()).toMatch(/A, Student\s+90 → 87/);
  await upToDate(page);
  expect(uploadedScores(out)).toEqual({ aa100: 87, bb200: 87, cc300: 90, dd400: 0 });
  expect(csvRows(out, 'decisions.csv')[0]).toMatchObject({
    student: 'aa100',
    add: '-3',
    file: 'proc.h',
    line: number,
    by: 'Assistant A',
  });

  const report = await browser.newPage();
  await report.setContent(uploaded(out, 'A, Student(aa100)/Feedback Attachment(s)/report.html'));
  expect(await report.locator('.diff tr.comment').innerText()).toBe('-3 Read the <b>handout</b> again.');
  expect(await report.locator('.diff tr:has(+ tr.comment) td').last().innerText()).toBe(source);
  expect(await report.content()).not.toContain('Assistant A');
});

test('shows the final score as it is typed, and asks before going on from a surprise', async () => {
  const { out, url } = await reviewCopy();
  appendFileSync(join(out, 'decisions.csv'), 'bb200,,,,,2025-03-12\r\ncc300,,,,,2025-03-12\r\n');
  const page = await open(url, 'a-student-aa100');
  const { keyboard } = page;
  await keyboard.type('p850');
  await page.locator('#preview', { hasText: '850 / 100 (above the maximum)' }).waitFor();
  await keyboard.press('Enter');
  await answer(page, '850 points out of 100', 'Change the points');
  await upToDate(page);
  expect(uploadedScores(out).aa100).toBeUndefined();
  await keyboard.type('105\n');
  await answer(page, '105 points out of 100', 'Upload 105');
  await page.locator('#pane h1', { hasNotText: 'A, Student' }).waitFor();

  for (const [id, name, choice] of [
    ['bb200', 'B, Student', 'Upload 0'],
    ['cc300', 'C, Student', 'Waive the penalty: 70'],
  ]) {
    await find(page, id, name);
    await keyboard.type('p70');
    await page.locator('#preview', { hasText: '0 / 100 (70, less 70 for lateness)' }).waitFor();
    await page.getByRole('link', { name: 'Return' }).click();
    await answer(page, 'set to 70, but the final score is 0', choice);
    await heading(page, 'Return');
  }
  await upToDate(page);
  expect(uploadedScores(out)).toEqual({ aa100: 105, bb200: 0, cc300: 70, dd400: 0 });
});

test('asks about a total for a cause that lowers scores, or raises them above the maximum', async () => {
  const { out, url } = await reviewCopy();
  const page = await open(url, 'cause:wrong-default');
  await page.getByLabel('Points for total').fill('50');
  await page.keyboard.press('Enter');
  await answer(page, 'less than the autograded score of 3 students', 'Change the points');
  await page.getByLabel('Points for total').fill('+12');
  await page.keyboard.press('Enter');
  await answer(page, '3 students with this cause would be above', 'Upload these scores');
  await heading(page, HOSTILE);
  await upToDate(page);
  expect(uploadedScores(out)).toEqual({ aa100: 102, bb200: 102, cc300: 102, dd400: 0 });
});

test('asks whether a decision holds for new work, and who reads a comment', async () => {
  const { out, url } = await reviewCopy();
  appendFileSync(join(out, 'decisions.csv'), 'aa100,,20,,Send it again\r\nbb200,,,-5\r\ndd400,,,,,,,aa100\r\n');
  const page = await open(url, 'a-student-aa100');
  const again = { files: { ...twenty.files, 'notes.txt': 'Again.' } };
  const download = sakaiZip({ ...students, 'A, Student(aa100)': again, 'B, Student(bb200)': again });
  await hw4(['class', download, '--out', out], { cwd, reject: true });
  expect(uploadedScores(out)).toEqual({ cc300: 90 });
  await page.reload();
  await page.getByRole('button', { name: 'Done, next' }).click();
  await answer(page, '20 for the total, "Send it again"', 'Drop it: 90');
  await page.locator('#pane h1', { hasNotText: 'A, Student' }).waitFor();
  await find(page, 'bb200', 'B, Student');
  await page.keyboard.press('a');
  await answer(page, '-5 for the total', 'Keep it: 85');
  await page.locator('#pane h1', { hasNotText: 'B, Student' }).waitFor();

  await find(page, 'aa100', 'A, Student');
  await page.getByLabel('Comment on total').fill('Only for A');
  await page.getByLabel('Points for default-tickets').fill('5');
  await page.getByLabel('Comment on default-tickets').fill('For both');
  await page
    .locator('[data-check=default-tickets]')
    .getByLabel(/Show it to .* too/)
    .check();
  await page.getByRole('link', { name: 'Return' }).click();
  await heading(page, 'Return');
  await upToDate(page);
  const partners = readFileSync(join(out, csvRows(out).find(({ id }) => id === 'dd400').report), 'utf8');
  expect([partners.includes('For both'), partners.includes('Only for A')]).toEqual([true, false]);
  expect(uploadedScores(out)).toMatchObject({ aa100: 95, bb200: 85, cc300: 90 });
});

test("asks once about a date that a spreadsheet rewrote, and reads the spreadsheet's next save", async () => {
  const out = scratchFolder('out');
  cpSync(graded, out, { recursive: true });
  const rewritten = 'student,due\r\naa100,4/2/2025\r\n';
  writeFileSync(join(out, 'decisions.csv'), rewritten);
  expect(await hw4(['class', zip, '--out', out], { cwd })).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('hw4 review'),
  });
  const page = await open((await startReview(out)).url);
  await answer(page, 'the date 4/2/2025', '2 April 2025');
  await upToDate(page);
  expect(csvRows(out, 'decisions.csv')[0].due).toBe('2025-04-02');
  writeFileSync(join(out, 'decisions.csv'), `${rewritten}bb200,3/12/2025\r\n`);
  await hw4(['class', zip, '--out', out], { cwd, reject: true });
  expect(uploadedScores(out)).toMatchObject({ aa100: 90, bb200: 20 });
});

test("a hand-in's other files open, and none runs as a page or learns the token", async () => {
  const { url } = await reviewCopy();
  const page = await open(url, 'c-student-cc300');
  const openFile = async (name) => {
    const [tab] = await Promise.all([page.waitForEvent('popup'), page.getByRole('link', { name }).click()]);
    await tab.waitForURL(/opened/);
    expect(tab.url()).not.toContain(url.searchParams.get('token'));
    return tab;
  };
  for (const name of ['page.html', 'plot.svg']) {
    const tab = await openFile(name);
    expect([await tab.locator('pre').innerText(), await tab.title()]).toEqual([
      EXTRAS[name],
      expect.not.stringMatching(/^ran$/),
    ]);
  }
  expect(await (await openFile('shot.gif')).locator('img').count()).toBe(1);
  const pdf = await fetch(new URL(await page.getByRole('link', { name: 'paper.pdf' }).getAttribute('href'), url));
  expect([pdf.headers.get('content-type'), await pdf.text()]).toEqual(['application/pdf', EXTRAS['paper.pdf']]);
  expect((await fetch(new URL('/opened/guess', url))).status).toBe(404);
});

test('every view is readable in light and dark, and fits a phone', async () => {
  const { url } = await reviewCopy();
  for (const colorScheme of ['light', 'dark']) {
    const page = await open(url, '', { colorScheme, viewport: { width: 360, height: 700 } });
    for (const link of await page.locator('#queue a').all()) {
      await page.getByRole('button', { name: 'List' }).click();
      await link.click();
      await page.locator('#pane').waitFor();
      expect(await page.evaluate(faintTexts)).toEqual([]);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
    }
  }
});
