import { once } from 'node:events';
import { existsSync, readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/support/package.js';
import { HW4, hw4, scratchFolder } from '../helpers/cli.js';

const COMMANDS = readdirSync(packagePath('src', 'cli', 'commands')).map((name) => name.replace('.ts', ''));

test.each(COMMANDS)('the help of %s has an example', async (name) => {
  const { stdout, exitCode } = await hw4([name, '--help']);
  expect([stdout, exitCode]).toEqual([expect.stringMatching(new RegExp(`Examples:\\n {2}hw4 ${name}\\b`)), 0]);
});

test.each([
  [['grde'], 'Did you mean grade?'],
  [['grade', '--jsn'], 'Did you mean --json?'],
  [['-C', 'nowhere', 'init'], 'there is no such folder'],
])('%j is wrong usage', async (args, words) => {
  const { stderr, exitCode } = await hw4(args);
  expect([stderr, exitCode]).toEqual([expect.stringContaining(words), 2]);
});

test.runIf(existsSync('/dev/full')).each([
  ['--version >/dev/full', /^hw4: The output cannot be written: .*no space left.*\nMake room.*$/, 3],
  ['grde 2>/dev/full', /^$/, 2],
])('with a full disk, %s ends plainly', async (line, words, status) => {
  const { stderr, exitCode } = await execa('sh', ['-c', `"$0" "$1" ${line}`, process.execPath, HW4], { reject: false });
  expect([stderr, exitCode]).toEqual([expect.stringMatching(words), status]);
});

async function closedPort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return `git://127.0.0.1:${port}/course.git`;
}

test.each([
  ['a missing path', () => 'no such course'],
  ['a closed port', closedPort],
])('a course at %s gives exit 3 and the two ways on', async (_, repo) => {
  const cwd = scratchFolder();
  const { stderr, exitCode } = await hw4(['init', '--course', 'xv6', '--repo', await repo()], { cwd });
  expect([stderr, exitCode]).toEqual([expect.stringMatching(/--repo URL.*\n.*--course practice/), 3]);
  expect(readdirSync(cwd)).toEqual([]);
});
