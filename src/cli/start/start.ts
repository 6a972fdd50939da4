// The first code to run in each of hw4's processes. It is bundled by itself and compiled at every start, so it is small.
import { join } from 'node:path';
import { cacheFolder } from '../../support/disk.js';
import { setV8Flags } from '../tune-process.js';
import { ChunkLoader } from './chunk-loader.js';
import { CodeCache } from './code-cache.js';

/** A worker, or a command that waits for Ctrl-C, is killed and never exits. By this time it is warm. */
const WARM_MILLISECONDS = 3000;

export async function startCommand(): Promise<void> {
  const streams = [process.stdout, process.stderr];
  const { main } = load('main.cjs') as typeof import('../main.js');
  const status = await main(process.argv.slice(2));
  // Left to end by itself, Node would first wait for compilations that nothing needs any more.
  await Promise.all(streams.map((stream) => new Promise((done) => stream.write('', done))));
  process.exit(status);
}

export function startWorker(name: string): void {
  load(`${name}.cjs`);
}

function load(chunk: string): unknown {
  setV8Flags();
  const cache = new CodeCache(() => join(cacheFolder(), 'code'));
  process.once('exit', () => cache.save());
  setTimeout(() => cache.save(), WARM_MILLISECONDS).unref();
  return new ChunkLoader(__dirname, cache, require).load(chunk);
}
