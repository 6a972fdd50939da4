import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { isRunning } from '../../src/support/files.js';
import { packagePath } from '../../src/support/package.js';
import { runPool } from '../../src/support/pool.js';
import { bundle } from '../helpers/bundle.js';
import { scratchFolder } from '../helpers/cli.js';

const script = bundle('test', 'support', 'pool-jobs.ts');
renameSync(script, join(dirname(script), 'jobs.js'));
writeFileSync(join(dirname(script), 'package.json'), '{ "type": "module" }');
const worker = relative(packagePath('dist'), join(dirname(script), 'jobs'));

async function outcomesOf(jobs, options = {}) {
  const outcomes = [];
  await runPool([...jobs.keys()], { worker, size: 1, limitSeconds: 300, ...options }, async (index, run) => {
    outcomes[index] = await run(jobs[index]);
  });
  return outcomes;
}

const ends = (pid) => expect.poll(() => isRunning(pid), { timeout: 60_000 }).toBe(false);

test('workers are kept between jobs, and end with the pool', async () => {
  const pids = new Set((await outcomesOf([{}, {}, {}, {}, {}], { size: 2 })).map(({ result }) => result));
  expect(pids.size).toBe(2);
  for (const pid of pids) await ends(pid);
});

test("an error or a death is that job's fault alone, and one death gets a second try", async () => {
  const jobs = [{ act: 'throw' }, {}, { act: 'die' }, { act: 'die once', file: join(scratchFolder(), 'died') }];
  expect(await outcomesOf(jobs)).toEqual([
    { fault: 'on purpose' },
    { result: expect.any(Number) },
    { fault: 'The worker process died twice (SIGKILL).' },
    { result: expect.any(Number) },
  ]);
});

test('a worker that hangs is killed', async () => {
  const file = join(scratchFolder(), 'pid');
  // On a loaded machine the limit may pass before the worker has started.
  for (let limitSeconds = 0.5; !existsSync(file); limitSeconds *= 2) {
    expect(await outcomesOf([{ act: 'hang', file }], { limitSeconds })).toMatchObject([{ timedOut: true }]);
  }
  await ends(Number(readFileSync(file, 'utf8')));
});

test('a worker that has grown gives its result, and is replaced', async () => {
  const [before, grown, after] = await outcomesOf([{}, { act: 'grow' }, {}]);
  expect(grown).toEqual({ result: before.result });
  expect(after.result).not.toBe(before.result);
});

test("the caller's own error stops the pool", async () => {
  const handled = [];
  const pool = runPool([1, 2, 3], { worker, size: 1, limitSeconds: 300 }, async (item) => {
    handled.push(item);
    throw new Error('disk full');
  });
  await expect(pool).rejects.toThrow('disk full');
  expect(handled).toEqual([1]);
});
