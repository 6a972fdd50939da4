import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { packagePath } from '../../src/support/package.js';

export const HW4 = packagePath('bin', 'hw4.js');

/** An empty folder that is removed when the test run ends. */
export function scratchFolder(prefix = 'case') {
  return mkdtempSync(join(process.env.HW4_TEST_SCRATCH, `${prefix}-`));
}

/** Runs the CLI as a process, by default in an empty folder and on the practice course. */
export function hw4(args, options = {}) {
  return execa(process.execPath, [HW4, ...args], { reject: false, ...options, cwd: options.cwd ?? scratchFolder() });
}
