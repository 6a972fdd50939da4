// A worker that misbehaves on request.
import { existsSync, writeFileSync } from 'node:fs';
import { serveJobs } from '../../src/support/pool.js';

const hoard = [];

serveJobs(async ({ act, file }) => {
  if (file && act !== 'die once') writeFileSync(file, String(process.pid));
  if (act === 'throw') throw new Error('on purpose');
  if (act === 'hang') Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
  if (act === 'die') process.kill(process.pid, 'SIGKILL');
  if (act === 'grow') hoard.push(Buffer.alloc(800 * 2 ** 20, 1));
  if (act === 'die once' && !existsSync(file)) {
    writeFileSync(file, '');
    process.exit(1);
  }
  return process.pid;
});
