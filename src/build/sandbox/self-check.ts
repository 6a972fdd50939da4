// Tells a broken machine from a broken submission, by compiling something that is known to be right.
import { statfsSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { DiskError } from '../../support/disk.js';
import { MachineError } from '../../support/errors.js';
import { withTempFolder } from '../../support/files.js';
import { printable } from '../../support/text.js';
import { installAdvice } from '../../support/tools.js';
import type { Toolchain } from '../toolchain/find-toolchain.js';
import { DEFAULT_LIMITS } from './limits.js';
import { runConfined, unprotectedNotice } from './sandbox.js';

const MIN_FREE_BYTES = 32 * 1024 * 1024;
// Every kind of program that a course's Makefile runs.
const SCRIPT = `make --version && perl -e 'use strict' && echo | sed 1d && dd if=/dev/zero of=zeros count=1 2>/dev/null &&
  "$1gcc" $2 -fno-pic -pipe -c good.c && "$1ld" $3 good.o && "$1objcopy" -O binary a.out good.bin`;

/** Throws a MachineError unless a graded build can work here. Gives the reason if it would have no sandbox. */
export function checkSandbox(toolchain: Toolchain): Promise<string | undefined> {
  return withTempFolder(async (folder) => {
    requireDiskSpace(folder, tmpdir());
    writeFileSync(join(folder, 'good.c'), 'void _start(void) {}\n');
    const result = await runConfined(
      [
        '/bin/sh',
        '-c',
        SCRIPT,
        'sh',
        toolchain.prefix,
        toolchain.targetFlags.join(' '),
        toolchain.targetLinkerFlags.join(' '),
      ],
      folder,
      toolchain,
      DEFAULT_LIMITS,
    );
    if (result.exitCode === 0) return result.unsandboxed;
    const problem = result.stderr.trim() || 'they failed, and printed no message';
    if (result.unsandboxed)
      throw new MachineError(`The build tools do not work: ${problem}`, installAdvice(toolchain.machine));
    throw new MachineError(
      `The build tools do not work inside the sandbox: ${problem}`,
      'Run `hw4 doctor`. If the tools are installed somewhere unusual, HW4_SANDBOX=off grades without the sandbox.',
    );
  });
}

export function requireDiskSpace(folder: string, shownAs: string): void {
  const { bavail, bsize, files, ffree } = statfsSync(folder);
  if (bavail * bsize >= MIN_FREE_BYTES && (files === 0 || ffree > 100)) return;
  throw new DiskError('full', shownAs);
}

/** Once, on stderr. The mark is in the environment so that workers started later inherit it. */
export function announceUnprotected(reason: string | undefined): void {
  if (!reason || process.env.HW4_SANDBOX_ANNOUNCED) return;
  process.env.HW4_SANDBOX_ANNOUNCED = '1';
  process.stderr.write(printable(`${unprotectedNotice(reason)}\n`));
}
