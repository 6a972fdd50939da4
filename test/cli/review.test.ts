// The review's server, on the class that release 1.0.0 graded. test/system/review.test.ts tries the page itself.
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { writeFiles } from '../../bench/practice-class.js';
import { packagePath } from '../../src/support/package.js';
import { hw4, scratchFolder } from '../helpers/cli.js';
import { csvRows } from '../helpers/download.js';
import { startReview } from '../helpers/review.js';

async function reviewed() {
  const top = scratchFolder();
  const stored = readFileSync(packagePath('test/release/2495b72/stored.zip'));
  writeFiles(top, unzipSync(stored, { filter: ({ name }) => name.startsWith('graded/') }));
  const out = join(top, 'graded');
  const before = csvRows(out);
  const review = await startReview(out);
  const send = (path, { query = Object.fromEntries(review.url.searchParams), at = '', headers = {}, body } = {}) =>
    new Promise((resolve, reject) => {
      const url = new URL(`${path}?${new URLSearchParams({ ...query, at })}`, review.url);
      const answered = async (response) =>
        resolve({ status: response.statusCode, text: Buffer.concat(await response.toArray()).toString() });
      request(url, { method: body ? 'POST' : 'GET', headers }, answered)
        .on('error', reject)
        .end(JSON.stringify(body));
    });
  const change = async (subject, points) => {
    const { version } = JSON.parse((await send('/view', { at: subject })).text);
    return { subject, version, visit: points, verdict: { lines: [{ check: '', points, comment: '' }] } };
  };
  return { ...review, out, before, send, change, decisions: join(out, 'decisions.csv') };
}

test('a class of the release opens whole, and takes decisions', async () => {
  const { out, before, send, change, child, exited } = await reviewed();
  expect((await send('/view', { at: 'student-a' })).text).toMatch(/Changes.*proc\.c/s);
  expect((await send('/save', { body: await change('student-a', '-2.5') })).status).toBe(200);
  child.kill('SIGINT');
  expect(await exited).toBe(0);
  const [a, b] = before.map(({ remarks, ...cells }) => cells);
  expect(csvRows(out)).toMatchObject([{ ...a, score: String(a.score - 2.5), autograded: a.score }, b]);
  expect(readFileSync(join(out, a.report), 'utf8')).toMatch(/-2\.5.*Rubric.*Who ran when.*Console.*Changes/s);
});

test('a request needs the token, this host and no foreign origin', async () => {
  const { url, send, change, out } = await reviewed();
  expect(url.hostname).toBe('127.0.0.1');
  const body = await change('student-a', '1');
  const strangers = [
    { query: {} },
    { query: { token: 'wrong' } },
    { headers: { origin: 'https://example.invalid' } },
    { headers: { origin: 'null' } },
    { headers: { host: `example.invalid:${url.port}`, origin: `http://example.invalid:${url.port}` } },
  ];
  for (const stranger of strangers) {
    for (const path of ['/', '/view', '/report', '/file', '/preview', '/save', '/undo', '/dates']) {
      const answer = await send(path, { ...stranger, body: /preview|save|undo|dates/.test(path) ? body : undefined });
      expect(answer).toEqual({ status: 403, text: expect.not.stringContaining('Student') });
    }
  }
  expect(csvRows(out)[0].score).not.toBe('1');
  expect((await send('/save', { body: { subject: 'student-a' } })).status).toBe(400);
  expect((await send('/save', { body, headers: { origin: url.origin } })).status).toBe(200);
  const taken = await hw4(['review', out, '--port', url.port]);
  expect(taken).toMatchObject({ exitCode: 2, stderr: expect.stringContaining('in use') });
});

test('an edit made meanwhile is never overwritten, and a bad value is never written', async () => {
  const { send, change, decisions } = await reviewed();
  const [forA, forB] = [await change('student-a', '70'), await change('student-b', '30')];
  writeFileSync(decisions, 'student;set;by\nStudent A;80,5;me\n');
  expect((await send('/save', { body: forA })).status).toBe(409);
  expect((await send('/save', { body: forB })).status).toBe(200);
  const saved = readFileSync(decisions, 'utf8');
  expect(saved).toMatch(/\nStudent A;"80,5";me;*\r\nStudent B;30;/);
  expect(await send('/save', { body: await change('student-b', 'lots') })).toEqual({
    status: 422,
    text: 'Not saved: set is "lots", which is not a number of points.',
  });
  const long = await change('student-b', '1'.repeat(2 ** 20));
  expect(await send('/save', { body: long })).toEqual({ status: 413, text: expect.stringContaining('limit of 1 MB') });
  const edited = saved.replace(';30;', ';31;');
  writeFileSync(decisions, edited);
  expect((await send('/undo', { body: {} })).status).toBe(409);
  appendFileSync(decisions, 'Nobody;1\n');
  expect((await send('/save', { body: await change('student-a', '1') })).text).toMatch(/row 4: nobody/);
  expect(readFileSync(decisions, 'utf8')).toBe(`${edited}Nobody;1\n`);
});

test('a folder without a graded class is refused', async () => {
  expect(await hw4(['review', '.'])).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('holds no graded class'),
  });
});
