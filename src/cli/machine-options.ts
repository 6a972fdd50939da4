// The options of every command that boots the emulator, and the guest and the machine that they choose.
import { resolve } from 'node:path';
import { type Command, Option } from 'commander';
import { IMAGE_FILES, type Images, readImages } from '../build/images.js';
import type { Settings } from '../course/settings.js';
import type { KernelNames } from '../course/traits/kernel-names.js';
import { type Machine, MOST_CPUS } from '../emulator/machine.js';
import { loadRiscv, machineFor } from '../emulator/machines.js';
import { UsageError } from '../support/errors.js';
import type { Note } from '../support/note.js';
import type { AnyImages } from './causes/witness.js';
import { type SharedOptions, wholeNumber } from './options.js';
import { progress, showNotes } from './progress.js';
import { tuneForEmulation } from './tune-process.js';

export interface MachineFlags extends SharedOptions {
  images?: string;
  engine?: 'interpreter' | 'jit';
  fastForward?: boolean;
  cpus?: number;
}

export interface ConsoleFlags extends MachineFlags {
  fast?: boolean;
}

export interface Guest extends Pick<Settings, 'seed' | 'defaultTickets'> {
  images: AnyImages;
  feedback?: Settings['feedback'];
  kernelPath?: string;
  /** How many CPUs to start without `--cpus`. */
  cpus?: number;
  /** Unknown for images that belong to no course. */
  kernelNames?: KernelNames;
  /** The folder that it was built from, and what the user must know of that when they read the result. */
  workspace?: string;
  notes?: Note[];
  /** A failed run is followed by a grade, which explains it. */
  isGradedNext?: boolean;
}

export function withMachineOptions(command: Command): Command {
  return command
    .option('--images <dir>', 'boot the images in this folder, as `hw4 build --out` writes them, without building')
    .addOption(new Option('--engine <name>', 'how to run the guest (default: jit)').choices(['interpreter', 'jit']))
    .option('--no-fast-forward', 'run every round of counted loops; the result is the same')
    .option(
      '--cpus <n>',
      `the number of CPUs: 1 to ${MOST_CPUS} on RISC-V, and 1 on x86 (default: the course's, or 1)`,
      wholeNumber(1, MOST_CPUS),
    );
}

export function withConsoleOptions(command: Command): Command {
  return withMachineOptions(command.option('--fast', 'run as fast as possible, not at the pace of the wall clock'));
}

/** The images that `--images` names, or else the workspace's, built if need be. */
export async function chooseGuest(flags: MachineFlags): Promise<Guest> {
  const { loadSettings } = await import('../workspace/load-settings.js');
  const settings = await loadSettings(flags, '.');
  if (flags.images !== undefined) return readyGuest(flags.images, settings);
  const { buildAndExplain } = await import('./causes/workspace.js');
  const built = await buildAndExplain(settings);
  const { solutionNotes } = await import('../course/solution.js');
  const notes = solutionNotes(built.work.course, built.work.tree);
  showNotes(built.notes.filter(({ id }) => !notes.some((note) => note.id === id)));
  return {
    ...settings,
    images: built,
    kernelPath: built.kernelPath,
    kernelNames: built.work.course.kernel,
    cpus: built.work.course.cpus,
    workspace: built.sourceFolder,
    notes,
  };
}

export function showOrigin({ workspace, notes = [] }: Pick<Guest, 'workspace' | 'notes'>): void {
  if (workspace) progress(`This kernel was built from ${workspace}`);
  showNotes(notes);
}

export function readyGuest(folder: string, { seed = 1, defaultTickets = 10 }: SharedOptions): Guest {
  const images = readImages(folder);
  return { seed, defaultTickets, images, kernelPath: images.kernel && resolve(folder, IMAGE_FILES.kernel) };
}

export async function createMachine(
  { images, seed, cpus: usual = 1 }: Pick<Guest, 'images' | 'seed' | 'cpus'>,
  { engine, fastForward, cpus = usual }: MachineFlags,
): Promise<Machine> {
  requireCpus(images, cpus);
  tuneForEmulation();
  if (!images.boot) await loadRiscv();
  return machineFor(images, { seed, engine, fastForward, cpus });
}

/** For a run whose meaning depends on its number of CPUs. */
export function requireFixedCpus({ cpus: asked }: MachineFlags, cpus: number, run: string): void {
  if (asked === undefined || asked === cpus) return;
  throw new UsageError(`${run} runs on ${cpus === 1 ? 'one CPU' : `${cpus} CPUs`}, not ${asked}.`, 'Leave out --cpus.');
}

function requireCpus({ boot }: Images, cpus: number): void {
  if (!boot || cpus === 1) return;
  throw new UsageError('The emulator has one CPU for x86, as the homework is tested with one.', 'Leave out --cpus.');
}
