import { type Images, readImages } from '../build/images.js';
import { MOST_CPUS } from '../emulator/machine.js';
import { machineFor } from '../emulator/machines.js';
import { Virt } from '../emulator/riscv/virt.js';
import { Session } from '../emulator/session.js';
import { INSTRUCTIONS_PER_SECOND } from '../emulator/time.js';
import { SubmissionError, UsageError } from '../support/errors.js';
import { requireOption, requireSeed } from './checks.js';

export interface BootOptions {
  /** Sets the guest's clock, and so its random draws. Default: 1. */
  seed?: number;
  /** 1 to 8 on RISC-V, and 1 on x86. Default: 1. */
  cpus?: number;
  /** Gets the console's text as the guest writes it, from the first line of the boot. */
  onOutput?(text: string): void;
}

export interface CommandResult {
  /** What the guest printed after the echo of the command, each line with the virtual seconds since it was typed. */
  lines: { text: string; seconds: number }[];
  /** Present if the prompt did not come back. `kind` is a word such as `panic` or `hang`. */
  failure?: { kind: string; report: string };
}

export interface BootedMachine {
  /** Virtual seconds since power-on. */
  readonly seconds: number;
  /** Types one line and runs until the next prompt, for at most `limitSeconds` of virtual time. Default: 120. */
  run(command: string, options?: { limitSeconds?: number }): CommandResult;
}

/**
 * Boots disk images, or the folder that `hw4 build --out` wrote, as far as the shell's prompt. The images are never
 * modified. Throws a SubmissionError with the emulator's report if there is no prompt.
 */
export function boot(images: string | Images, { seed = 1, cpus = 1, onOutput }: BootOptions = {}): BootedMachine {
  requireSeed(seed);
  const disks = typeof images === 'string' ? readImages(images) : images;
  const areImages = (disks?.boot ?? disks?.kernel) instanceof Uint8Array && disks.fs instanceof Uint8Array;
  requireOption('images', images ?? null, areImages, 'a folder, or { boot, fs } or { kernel, fs } as Uint8Arrays');
  const most = disks.boot ? 1 : MOST_CPUS;
  const expected = disks.boot ? '1 on x86' : `a whole number from 1 to ${most}`;
  requireOption('cpus', cpus, Number.isInteger(cpus) && cpus >= 1 && cpus <= most, expected);
  const machine = machineFor(disks, { seed, cpus }, Virt);
  const session = new Session(machine, { kernel: disks.kernel, onOutput });
  const ending = session.boot();
  if ('report' in ending) throw new SubmissionError(ending.report, 'Look for the cause with `hw4 debug`.');

  let failed = false;
  return {
    get seconds(): number {
      return machine.now / INSTRUCTIONS_PER_SECOND;
    },
    run(command: string, { limitSeconds = 120 } = {}): CommandResult {
      requireOption('command', command ?? null, typeof command === 'string' && !/[\r\n]/.test(command), 'one line');
      requireOption(
        'limitSeconds',
        limitSeconds,
        Number.isFinite(limitSeconds) && limitSeconds > 0,
        'a number above 0',
      );
      if (failed) throw new UsageError('The machine is not at a prompt after its last failure.', 'Boot it again.');
      const result = runCommand(session, command, limitSeconds);
      failed = result.failure !== undefined;
      return result;
    },
  };
}

function runCommand(session: Session, command: string, limitSeconds: number): CommandResult {
  const start = session.machine.now;
  const ending = session.command(command, { limitSeconds });
  const [, ...printed] = session.lines.filter(({ time }) => time > start);
  const lines = printed.map(({ text, time }) => ({ text, seconds: (time - start) / INSTRUCTIONS_PER_SECOND }));
  return 'report' in ending ? { lines, failure: { kind: ending.kind, report: ending.report } } : { lines };
}
