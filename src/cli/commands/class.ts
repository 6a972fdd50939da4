import { Command, InvalidArgumentError, Option } from 'commander';
import type { Shard } from '../../class/grading/grade-class.js';
import { LAYOUT_NAMES } from '../../class/platforms/names.js';
import type { ClassOptions } from '../../class/run-class.js';
import { classJson, classText } from '../../report/class-summary/terminal.js';
import { ExitCode } from '../../support/errors.js';
import { examples, type SharedOptions, wholeNumber } from '../options.js';
import { progress } from '../progress.js';
import { progressBar } from '../progress-bar.js';

export const command: Command = new Command('class')
  .description('grade a whole class: grades.csv, index.html, a report for each student, and what to upload')
  .argument('<dir|zip>', "the course platform's download, or a folder with a folder or file for each student")
  .requiredOption(
    '--out <dir>',
    'where to write; a second run there grades only what is missing or changed, and remembers --due, --roster, --assignment and --compare-with',
  )
  .option('--due <time>', 'mark work as late after this time, such as "2025-03-14 23:59"')
  .option('--no-due', 'drop the deadline that an earlier run was given')
  .option('--roster <file>', "the platform's gradebook export, or a list of the class")
  .option('--no-roster', 'drop the roster that an earlier run was given')
  .addOption(new Option('--layout <name>', "the download's layout (default: recognise it)").choices(LAYOUT_NAMES))
  .option('--assignment <title>', "the assignment's column in the platform's gradebook (default: find it)")
  .option('--no-assignment', 'drop the title that an earlier run was given')
  .option('--compare-with <dir...>', 'also look for copies of these earlier classes or public solutions')
  .option('--no-compare-with', 'drop the other work that an earlier run was given')
  .option('--thorough', "also run the course's usertests")
  .option('-j, --jobs <n>', 'submissions to grade at once (default: one for each core)', wholeNumber(1, 1024))
  .option('--time-limit <seconds>', 'leave a submission "not graded" after this long', wholeNumber(1, 86_400), 600)
  .option('--shard <i/n>', 'grade only part i of n, counting from 1', parseShard)
  .option('--merge <dir...>', "take over the finished results in these shards' output folders")
  .addHelpText(
    'after',
    examples(
      'hw4 class submissions.zip --out graded --due "2025-03-14 23:59"',
      'hw4 class submissions.zip --out graded --roster gradebook.csv --assignment "Homework 4"',
      'hw4 class submissions.zip --out shard-1 --shard 1/2',
      'hw4 class submissions.zip --out graded --merge shard-1 shard-2',
    ),
  )
  .action(async (download: string): Promise<void> => {
    const options = command.optsWithGlobals<SharedOptions & ClassOptions>();
    const { runClass } = await import('../../class/run-class.js');
    const { summary, counts } = await runClass(download, options, { step: progress, graded: progressBar() });
    process.stdout.write(options.json ? classJson(summary, counts) : classText(summary, counts, options.out));
    if (options.json) for (const warning of summary.warnings) progress(`Warning: ${warning}`);
    // Students who fail are a result. Only a submission that went ungraded is a failure of the run.
    if (counts.fault > 0) process.exitCode = ExitCode.machine;
  });

function parseShard(text: string): Shard {
  const [index, count] = (/^(\d{1,6})\/(\d{1,6})$/.exec(text.trim()) ?? []).slice(1).map(Number);
  if (index >= 1 && index <= count) return { index, count };
  throw new InvalidArgumentError('Expected i/n with i from 1 to n, such as 2/4.');
}
