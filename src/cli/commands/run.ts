import { Command, InvalidArgumentError, Option } from 'commander';
import { describeCourse } from '../../course/describe.js';
import { MOST_TASKS } from '../../probe/watch/race.js';
import { ExitCode, UsageError } from '../../support/errors.js';
import { ExplainedError } from '../causes/explained-error.js';
import { withMachineOptions } from '../machine-options.js';
import { examples, wholeNumber } from '../options.js';
import { GuestOutput } from '../run/output.js';
import {
  type RunFlags,
  runCommands,
  runExperiment,
  runGraph,
  runLotterytest,
  runProbe,
  USUAL_GRAPH,
} from '../run/runs.js';

/** Twelve such numbers still fit the guest shell's line. */
const MOST_TICKETS = 99_999;

export const command = withMachineOptions(new Command('run'))
  .summary('boot and run lotterytest, or other commands')
  .description(
    'Build if needed, boot, and type each command at the prompt. With none, run lotterytest and check its finish ratio. On an OSTEP course, race 30:20:10 and draw the graph.',
  )
  .argument('[command...]', 'one line for the guest shell each; with --probe, the patches that were graded')
  .addOption(
    new Option('--tickets <list>', "race lotterytest's task with these tickets, such as 70,20,10")
      .argParser(ticketList)
      .conflicts(['images', 'probe']),
  )
  .addOption(
    new Option('--graph <file>', `where an OSTEP course's race is drawn (default: ${USUAL_GRAPH})`).conflicts([
      'images',
      'probe',
    ]),
  )
  .addOption(new Option('--probe <name>', 'replay one probe of `hw4 grade`').conflicts('images'))
  .option(
    '--limit <seconds>',
    'the virtual time that each typed command may take (default: 120)',
    wholeNumber(1, 86_400),
  )
  .addHelpText(
    'after',
    examples(
      'hw4 run',
      'hw4 run "echo hello" usertests',
      'hw4 run --tickets 70,20,10',
      'hw4 run --course ostep --graph graph.svg',
      'hw4 run --probe rich-first 0001-lottery.patch',
    ),
  )
  .action(async (words: string[], _options: unknown, self: Command): Promise<void> => {
    const flags: RunFlags = self.optsWithGlobals();
    const output = new GuestOutput(flags.json ?? false);
    const run = await chooseRun(words, flags);
    const result = await run(words, flags, output).catch((error: unknown) => {
      if (flags.json && error instanceof ExplainedError) output.refuse(error);
      throw error;
    });
    output.finish(result);
    if (result.finding && result.finding.status !== 'pass') process.exitCode = ExitCode.failed;
  });

async function chooseRun(words: string[], flags: RunFlags): Promise<typeof runCommands> {
  const { probe, tickets, graph } = flags;
  if (probe !== undefined) return runProbe;
  if (words.length === 0 && (await racesByGetpinfo(flags))) return runGraph;
  if (graph !== undefined) {
    throw new UsageError(
      '--graph draws the race of a course that has getpinfo.',
      'Leave out any command, and use --course ostep.',
    );
  }
  if (words.length === 0) return tickets ? runExperiment : runLotterytest;
  if (!tickets) return runCommands;
  throw new UsageError(
    `--tickets runs an experiment of its own, so it cannot also type "${words[0]}".`,
    'Leave out the command, and write the tickets without spaces: --tickets 70,20,10',
  );
}

async function racesByGetpinfo(flags: RunFlags): Promise<boolean> {
  if (flags.images !== undefined && flags.course === undefined) return false;
  const { loadSettings } = await import('../../workspace/load-settings.js');
  const { name, calls, testProgram } = await describeCourse((await loadSettings(flags, '.')).course);
  if (flags.images === undefined || testProgram) return !testProgram || Boolean(calls.getpinfo && flags.graph);
  throw new UsageError(
    `The course ${name} has no test program, so ready images have nothing to race.`,
    'Name a command to type, or leave out --images.',
  );
}

function ticketList(text: string): number[] {
  const tickets = text.split(/[,:]/).map(wholeNumber(1, MOST_TICKETS));
  if (tickets.length >= 2 && tickets.length <= MOST_TASKS) return tickets;
  throw new InvalidArgumentError(`Expected 2 to ${MOST_TASKS} numbers with commas between them, such as 70,20,10.`);
}
