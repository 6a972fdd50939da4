import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { packagePath } from '../../src/support/package.js';
import { hw4 } from '../helpers/cli.js';

const releases = readdirSync(packagePath('test/release'), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => JSON.parse(readFileSync(packagePath('test/release', name, 'interface.json'), 'utf8')));
const commands = new Set(releases.flatMap(({ flags }) => Object.keys(flags)));

/** The values that a released option takes. Its help lists them. */
const CHOICES = {
  run: ['interpreter', 'jit'],
  class: ['sakai', 'brightspace', 'canvas', 'moodle', 'blackboard', 'gradescope', 'plain'],
  gradescope: ['visible', 'hidden', 'after_due_date', 'after_published'],
  init: ['xv6', 'practice', 'ostep', 'practice-ostep'],
};

test.each([...commands])('hw4 %s keeps the flags of every release', async (command) => {
  const own = releases.flatMap(({ flags }) => flags[command]?.match(/\S+/g) ?? []);
  const shared = releases.flatMap(({ sharedFlags }) => sharedFlags);
  const { stdout } = await hw4([command, '--help']);
  expect(stdout).toContain(`hw4 ${command}`);
  expect(stdout.split(/[\s,")]+/)).toEqual(expect.arrayContaining([...own, ...shared, ...(CHOICES[command] ?? [])]));
});
