import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { writeMarker } from '../../src/workspace/find.js';
import { loadSettings, loadSettingsForNewWorkspace } from '../../src/workspace/load-settings.js';
import { hw4, scratchFolder } from '../helpers/cli.js';

function folderWith(config, folder = scratchFolder()) {
  mkdirSync(folder, { recursive: true });
  const isText = typeof config === 'string' || Buffer.isBuffer(config);
  writeFileSync(join(folder, 'hw4.config.json'), isText ? config : JSON.stringify(config));
  return folder;
}

function workspaceIn(parent, choice) {
  writeMarker(join(parent, 'work', '.git'), choice);
  return join(parent, 'work');
}

test('has defaults', async () => {
  const defaults = { course: 'xv6', seed: 1, defaultTickets: 10, inheritTickets: false, points: {} };
  expect(await loadSettings({}, scratchFolder())).toEqual({ ...defaults, feedback: 'line' });
});

test('completes a late policy', async () => {
  const settings = await loadSettings({}, folderWith({ feedback: 'cause', late: { percentPerDay: 12.5 } }));
  expect([settings.feedback, settings.late]).toEqual(['cause', { percentPerDay: 12.5, graceMinutes: 0 }]);
});

test('flags beat the workspace, which beats the file', async () => {
  const folder = folderWith({
    repo: 'course.bundle',
    startingPoint: 'v2',
    defaultTickets: 20,
    points: { shares: 2.5 },
  });
  const fromFile = { repo: join(folder, 'course.bundle'), startingPoint: 'v2', points: { shares: 2.5 } };
  expect(await loadSettings({ defaultTickets: 5 }, folder)).toMatchObject({ ...fromFile, defaultTickets: 5 });
  expect(await loadSettings({ course: 'practice' }, folder)).toMatchObject({ repo: undefined, defaultTickets: 20 });

  const inside = join(workspaceIn(folder, { course: 'practice' }), 'below');
  mkdirSync(inside);
  for (const start of [folder, inside]) {
    expect(await loadSettings({}, start)).toMatchObject({ course: 'practice', repo: undefined, defaultTickets: 20 });
  }
  expect(await loadSettings({ course: 'xv6' }, folder)).toMatchObject({ course: 'xv6', ...fromFile });
});

describe('a submission does not choose how it is graded', () => {
  test('by its settings file', async () => {
    const folder = scratchFolder();
    const submission = folderWith({ defaultTickets: 20 }, join(folder, 'student'));
    expect((await loadSettings({}, folder, [submission])).defaultTickets).toBe(10);
    expect((await loadSettings({}, submission, [submission])).defaultTickets).toBe(10);
  });

  test('by being a workspace', async () => {
    const folder = scratchFolder();
    const submission = folderWith(
      { defaultTickets: 20 },
      workspaceIn(folder, { course: 'xv6', repo: '/their/course' }),
    );
    const patch = join(submission, '0001.patch');
    expect(await loadSettings({}, folder, [submission])).toMatchObject({ repo: undefined, defaultTickets: 10 });
    await expect(loadSettings({}, folder, [patch])).rejects.toThrow('has not been used on this machine');
    folderWith({ repo: '/our/course' }, folder);
    expect(await loadSettings({}, folder, [patch])).toMatchObject({ repo: '/our/course', defaultTickets: 10 });
  });
});

test('a workspace that merely lies below does not lend its course to another --repo', async () => {
  const folder = scratchFolder();
  workspaceIn(folder, { course: 'practice' });
  const settings = await loadSettings({ repo: '/our/course' }, folder, [join(folder, 'a.patch')]);
  expect(settings).toMatchObject({ course: 'xv6', repo: '/our/course' });
});

test('a new workspace takes neither course, repository nor settings from a neighbour', async () => {
  const folder = scratchFolder();
  const neighbour = workspaceIn(folder, { course: 'ostep', repo: '/their/fork', startingPoint: 'theirs' });
  folderWith({ course: 'ostep' }, neighbour);
  const fresh = (flags) => loadSettingsForNewWorkspace(flags, folder);
  expect(await fresh({ repo: '/our/course' })).toMatchObject({ course: 'xv6', repo: '/our/course' });
  expect(await fresh({ course: 'ostep' })).toMatchObject({
    course: 'ostep',
    repo: undefined,
    startingPoint: undefined,
  });
  folderWith({ course: 'practice' }, folder);
  const { stdout } = await hw4(['init'], { cwd: folder, env: { HW4_COURSE: undefined } });
  expect(stdout).toMatch(/^Created practice: the practice course/);
});

const clean = '{\n  "repo": "/cours/été",\n  "defaultTickets": 20\n}\n';

test.each([
  ['a byte-order mark and CRLF', `\ufeff${clean.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${clean}`, 'utf16le')],
  ['big-endian UTF-16 without a mark', Buffer.from(clean, 'utf16le').swap16()],
  ['Latin-1', Buffer.from(clean, 'latin1')],
  ['comments and a last comma', clean.replace('20', '20, // this term')],
])('reads a file with %s', async (_, saved) => {
  expect(await loadSettings({}, folderWith(saved))).toMatchObject({ repo: '/cours/été', defaultTickets: 20 });
});

test.each([
  ['{ "default_tickets": 20 }', 'Did you mean "defaultTickets"?'],
  ['{ "points": { "speed": 1 } }', '"points" has the unknown name "speed". The known names are applies, builds'],
  ['{ "defaultTickets": "20" }', '"defaultTickets" must be a whole number from 1 to 10000, but is "20"'],
  ['{ "defaultTickets": 0 }', 'must be a whole number from 1 to 10000, but is 0'],
  ['{ "points": { "shares": -1 } }', '"points.shares" must be a number from 0 to 1000'],
  ['{ "course": "xv7" }', '"course" must be xv6, practice, '],
  ['{ "startingPoint": "--all" }', 'must be a tag, a branch or a commit'],
  ['{ "feedback": "all" }', 'must be "result", "cause" or "line"'],
  ['{ "late": { "max_days": 3 } }', 'Did you mean "maxDays"?'],
  ['{ "version": 2 }', 'the only version that this hw4 reads'],
  ['{ "seed": 1,\n"seed": 2 }', 'line 2: "seed" is set twice'],
  ['{\n“seed”: 1 }', /line 2: .*straight double quotes/],
  ['{ "seed": 1\n', 'close brace expected at the end of the file'],
  ['[]', 'the file must be settings in braces'],
  [' '.repeat(70_000), 'over the limit of 64 KiB'],
])('refuses bad settings (%#)', async (saved, message) => {
  const attempt = loadSettings({}, folderWith(saved));
  await expect(attempt).rejects.toThrow(message);
  await expect(attempt).rejects.toMatchObject({ exitCode: 2, message: expect.stringContaining('hw4.config.json: ') });
});
