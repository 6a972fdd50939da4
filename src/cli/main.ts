import { type Command, CommanderError } from 'commander';
import { withDiskExplained } from '../support/disk.js';
import { ExitCode, Hw4Error, MachineError, messageOf } from '../support/errors.js';
import { version } from '../support/package.js';
import { printable } from '../support/text.js';
import { pointOutMisnamedSettings } from './misnamed-settings.js';
import { enterFolder, examples, programWithSharedOptions } from './options.js';

type CommandModule = { command: Command };

// A command's code, and the libraries behind it, load only when it is the one asked for.
const COMMANDS: Record<string, () => Promise<CommandModule>> = {
  init: () => import('./commands/init.js'),
  build: () => import('./commands/build.js'),
  run: () => import('./commands/run.js'),
  grade: () => import('./commands/grade.js'),
  'format-patch': () => import('./commands/format-patch.js'),
  shell: () => import('./commands/shell.js'),
  debug: () => import('./commands/debug.js'),
  class: () => import('./commands/class.js'),
  review: () => import('./commands/review.js'),
  gradescope: () => import('./commands/gradescope.js'),
  'new-course': () => import('./commands/new-course.js'),
  calibrate: () => import('./commands/calibrate.js'),
  doctor: () => import('./commands/doctor.js'),
  demo: () => import('./commands/demo.js'),
};

/** Runs one command line and gives its exit status. A command reports failure by throwing or by `process.exitCode`. */
export async function main(argv: string[]): Promise<number> {
  process.stdout.on('error', failUnlessClosedPipe);
  // There is nowhere left to report this, and the exit status still tells the result.
  process.stderr.on('error', () => {});
  try {
    const program = await createProgram(argv);
    await program.parseAsync(argv, { from: 'user' });
    return Number(process.exitCode ?? ExitCode.passed);
  } catch (error) {
    return reportError(withDiskExplained(error));
  }
}

async function createProgram(argv: string[]): Promise<Command> {
  const program = programWithSharedOptions()
    .description('Build, run, debug and grade the xv6 lottery-scheduler homework.')
    .version(version)
    .exitOverride()
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: (text, write) => write(printable(text)) })
    .showHelpAfterError('Add --help to see the options and examples.')
    .addHelpText('after', examples('hw4 demo', 'hw4 init', 'hw4 grade 0001-lottery.patch'))
    .hook('preAction', (root) => enterFolder(root.opts().C ?? '.'))
    .hook('preAction', pointOutMisnamedSettings);
  const [name] = programWithSharedOptions().exitOverride().parseOptions(argv).operands;
  const loaders = Object.hasOwn(COMMANDS, name) ? [COMMANDS[name]] : Object.values(COMMANDS);
  for (const load of loaders) program.addCommand((await load()).command.copyInheritedSettings(program));
  return program;
}

function reportError(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? ExitCode.passed : ExitCode.usage;
  const known =
    error instanceof Hw4Error
      ? error
      : new MachineError(messageOf(error), 'Run `hw4 doctor`. If it finds nothing, report this with HW4_DEBUG=1 set.');
  process.stderr.write(printable(`hw4: ${known.message}\n${known.nextStep}\n`));
  if (process.env.HW4_DEBUG && error instanceof Error) process.stderr.write(printable(`${error.stack}\n`));
  return known.exitCode;
}

function failUnlessClosedPipe(error: NodeJS.ErrnoException): void {
  if (error.code === 'EPIPE') return;
  const nextStep = 'Make room where the output goes, or send it elsewhere.';
  process.exit(reportError(new MachineError(`The output cannot be written: ${error.message}`, nextStep)));
}
