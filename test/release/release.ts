// Each folder here is named after a released commit. That release wrote its stored.zip, on the practice course, and
// its interface.json: the flags, the exports and the type of each JSON field. Never edit either.
// Additions and better wording pass these tests. Anything that is taken away or changes its type fails them.
import { appendFileSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { expect } from 'vitest';
import { writeFiles } from '../../bench/practice-class.js';
import { packagePath } from '../../src/support/package.js';
import { hw4, scratchFolder } from '../helpers/cli.js';

/** Unpacks what a release stored into a new folder, `cwd`. `workspace` names the git repository among those files. */
export function openRelease(commit, workspace) {
  const read = (name) => readFileSync(packagePath('test/release', commit, name));
  const released = JSON.parse(read('interface.json'));
  const cwd = scratchFolder('release');
  writeFiles(cwd, unzipSync(read('stored.zip')));
  mkdirSync(join(cwd, workspace, '.git/refs/tags'), { recursive: true });
  appendFileSync(join(cwd, workspace, '.git/config'), '[user]\nname = Student A\nemail = a@example.invalid\n');

  /** Runs a command among the stored files, and requires its exit status and every field that the release gave. */
  async function answer(kind, args, status = 0) {
    const { exitCode, stdout, stderr } = await hw4([...args, '--json'], { cwd, env: { HW4_COURSE: undefined } });
    expect(exitCode, stderr).toBe(status);
    const json = JSON.parse(stdout);
    const fields = fieldsOf(json);
    expect(released.json[kind].filter((field) => !fields.includes(field))).toEqual([]);
    expect(json.schema).toBe(1);
    return json;
  }
  return { released, cwd, answer };
}

function fieldsOf(value, path = '') {
  if (typeof value !== 'object' || value === null) return [`${path}: ${typeof value}`];
  if (Array.isArray(value)) return [`${path}: array`, ...value.flatMap((item) => fieldsOf(item, `${path}[]`))];
  return Object.entries(value).flatMap(([name, item]) => fieldsOf(item, `${path}.${name}`));
}
