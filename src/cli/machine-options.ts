// The options of every command that boots the emulator.
import { type Command, InvalidArgumentError, Option } from 'commander';
import type { Images } from '../build/images.js';
import { Machine } from '../emulator/machine.js';
import { tuneForEmulation } from './tune-process.js';

export interface MachineFlags {
  images?: string;
  engine?: 'interpreter' | 'jit';
  fastForward?: boolean;
}

export function withMachineOptions(command: Command): Command {
  return command
    .option('--images <dir>', 'boot the xv6.img and fs.img in this folder, without building')
    .addOption(new Option('--engine <name>', 'how to run the guest (default: jit)').choices(['interpreter', 'jit']))
    .option('--no-fast-forward', 'run every round of counted loops; the result is the same')
    .option('--cpus <n>', 'the number of CPUs, which must be 1', onlyOne);
}

export function createMachine(images: Images, seed: number, { engine, fastForward }: MachineFlags): Machine {
  tuneForEmulation();
  return new Machine({ disks: [images.boot, images.fs], seed, engine, fastForward });
}

function onlyOne(text: string): number {
  if (text.trim() === '1') return 1;
  throw new InvalidArgumentError('The emulator has one CPU, as the homework is tested with one. Leave out --cpus.');
}
