import { Command, Option } from 'commander';
import type { Images } from '../../build/images.js';
import { layoutOf } from '../../build/layout/layout.js';
import type { Interleaving } from '../../emulator/machine.js';
import { UsageError } from '../../support/errors.js';
import { withTempFolder } from '../../support/files.js';
import { shellQuote } from '../../support/text.js';
import { findProgram } from '../../support/tools.js';
import { coursePort, furnishWorkspace, writeSources } from '../console/gdb/files.js';
import { kernelForGdb } from '../console/gdb/kernel-for-gdb.js';
import { GdbServer, LOOPBACK } from '../console/gdb/server.js';
import { InteractiveConsole } from '../console/interactive-console.js';
import {
  type ConsoleFlags,
  chooseGuest,
  createMachine,
  type Guest,
  requireFixedCpus,
  showOrigin,
  withConsoleOptions,
} from '../machine-options.js';
import { examples, wholeNumber } from '../options.js';
import { progress } from '../progress.js';

interface DebugFlags extends ConsoleFlags {
  port?: number;
  probe?: string;
}

interface Target extends Guest {
  /** Where the sources are, if not where the kernel's debug data says. */
  sources?: string;
  firstLine?: string;
  interleaving?: Interleaving;
}

/** The plain `gdb` of most systems knows only the host's processor. */
const RISCV_GDBS = [
  'gdb-multiarch',
  'riscv64-unknown-elf-gdb',
  'riscv64-elf-gdb',
  'riscv64-linux-gnu-gdb',
  'riscv64-none-elf-gdb',
];

const GDB_SETTINGS = [
  // A .gdbinit in the current folder would connect a second time.
  'auto-load off',
  // A file with more symbols lies on this machine, so gdb need not ask the stub for it.
  'sysroot /',
];

export const command: Command = withConsoleOptions(new Command('debug'))
  .description('boot as `shell` does, but wait for gdb; this replaces `make qemu-gdb CPUS=1`')
  .argument('[patch...]', 'with --probe: the submission (default: the workspace)')
  .option('--port <n>', "where gdb connects; 0 takes a free port (default: the course's own)", wholeNumber(0, 65_535))
  .addOption(new Option('--probe <name>', 'replay one probe of a grade exactly').conflicts('images'))
  .addHelpText('after', examples('hw4 debug', 'hw4 debug --port 1234', 'hw4 debug --probe lotterytest --seed 1'))
  .action(async (patches: string[]) => {
    const flags = command.optsWithGlobals<DebugFlags>();
    const { probe } = flags;
    if (probe === undefined && patches.length > 0) {
      throw new UsageError(
        `\`hw4 debug\` takes a submission only with --probe, but was given ${patches[0]}.`,
        'Run `hw4 build PATCH...` first, and then `hw4 debug`. Commands are typed at its console.',
      );
    }
    if (probe === undefined) {
      const guest = await chooseGuest(flags);
      return withTempFolder((scratch) => debug(guest, scratch, flags));
    }
    const { openWork } = await import('../../workspace/work.js');
    const { prepareReplay } = await import('../../grade/replay.js');
    const work = await openWork(flags, patches, progress);
    const { images, line, tree, course, machine, interleaving } = await prepareReplay(work, probe, progress);
    requireFixedCpus(flags, machine?.cpus ?? 1, `The probe ${probe}`);
    await withTempFolder((sources) => {
      const kernelPath = writeSources(sources, tree, images.kernel);
      const guest = { ...work.settings, ...machine, images, kernelPath, kernelNames: course.kernel };
      return debug({ ...guest, sources, firstLine: line || undefined, interleaving }, sources, flags);
    });
  });

async function debug(target: Target, scratch: string, flags: DebugFlags): Promise<void> {
  const { images, kernelPath, workspace, firstLine, interleaving } = target;
  showOrigin(target);
  const machine = await createMachine(target, flags);
  const view = kernelForGdb(machine, images.kernel, target.kernelNames, scratch);
  const gdb = await GdbServer.listen(flags.port ?? coursePort(workspace), view);
  try {
    const layout = images.work && layoutOf(images.work.tree, images.work.course.make);
    const hasGdbinit =
      workspace && layout && kernelPath && (await furnishWorkspace(workspace, layout, kernelPath, gdb.port));
    progress(`Waiting for gdb on port ${gdb.port}. In another terminal:\n\n  ${gdbCommand(target, gdb.port)}\n`);
    if (hasGdbinit)
      progress(
        `Or, with the course's .gdbinit:\n\n  cd ${shellQuote(workspace)} && ${gdbFor(images)} -nx -x .gdbinit\n`,
      );
    if (!kernelPath) progress('There is no `kernel` file beside the images, so gdb will have no symbols.');
    const options = { kernel: images.kernel, fast: flags.fast, gdb, firstLine, interleaving };
    process.exitCode = await new InteractiveConsole(machine, options).run();
  } finally {
    gdb.close();
  }
}

function gdbFor({ boot }: Images): string {
  return boot ? 'gdb' : (RISCV_GDBS.find((name) => findProgram(name)) ?? RISCV_GDBS[0]);
}

function gdbCommand({ images, kernelPath, sources }: Target, port: number): string {
  const words = [gdbFor(images), '-q', ...GDB_SETTINGS.flatMap((setting) => ['-iex', `set ${setting}`])];
  words.push('-ex', `target remote ${LOOPBACK}:${port}`);
  if (sources) words.push('-d', sources);
  if (kernelPath) words.push(kernelPath);
  return words.map(shellQuote).join(' ');
}
