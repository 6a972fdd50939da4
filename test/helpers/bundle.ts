import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { packagePath } from '../../src/support/package.js';
import { scratchFolder } from './cli.js';

/** Bundles a file of this project into one that plain Node can run, and gives its path. */
export function bundle(...path: string[]) {
  const outfile = join(scratchFolder('bundle'), 'bundle.mjs');
  buildSync({ entryPoints: [packagePath(...path)], outfile, bundle: true, platform: 'node', format: 'esm' });
  return outfile;
}
