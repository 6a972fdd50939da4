import { Command, Option } from 'commander';
import { reportForStudent } from '../../grade/feedback.js';
import { gradescopeResults, VISIBILITIES, type Visibility } from '../../report/gradescope.js';
import { jsonText } from '../../report/json.js';
import { printable } from '../../support/text.js';
import { loadSettings } from '../../workspace/load-settings.js';
import { openCourse } from '../../workspace/open-course.js';
import { examples, type SharedOptions } from '../options.js';
import { outputFile } from '../output-file.js';
import { progress } from '../progress.js';

interface Options extends SharedOptions {
  out: string;
  thorough?: boolean;
  visibility?: Visibility;
  grade?: string;
}

export const command: Command = new Command('gradescope')
  .description('write a Gradescope autograder: the course, hw4 and your settings, without the solution')
  .option('-o, --out <file>', 'the zip to write', 'autograder.zip')
  .option('--thorough', "also run the course's usertests on each submission")
  .addOption(
    new Option('--visibility <when>', 'when students see their results (default: visible)').choices(VISIBILITIES),
  )
  .option('--grade <dir>', "instead, print Gradescope's results.json for a submission, as the autograder does")
  .addHelpText('after', examples('hw4 gradescope', 'hw4 gradescope --default-tickets 20 -o hw4-autograder.zip'))
  .action(async (): Promise<void> => {
    const options = command.optsWithGlobals<Options>();
    await (options.grade === undefined ? writeZip(options) : printResults(options.grade, options));
  });

async function writeZip(options: Options): Promise<void> {
  const { autograderZip, ZIP_MARK } = await import('../../class/gradescope/autograder.js');
  const write = outputFile('--out', options.out, ZIP_MARK);
  const settings = await loadSettings(options, '.');
  const course = await openCourse(settings, progress);
  const zip = await autograderZip(course, settings, options);
  write(zip);
  const { name, commit } = course;
  const size = `${(zip.length / 2 ** 20).toFixed(1)} MB`;
  const text = `Wrote ${options.out} (${size}): the ${name} course at ${commit.slice(0, 10)}.
Upload it under "Configure Autograder" in a Gradescope programming assignment.\n`;
  process.stdout.write(options.json ? jsonText({ file: options.out, course: { name, commit } }) : printable(text));
}

/** Exits with 0 whatever the score, so that `run_autograder` can tell a grade from a fault. */
async function printResults(folder: string, options: Options): Promise<void> {
  const { openWork } = await import('../../workspace/work.js');
  const { gradeSubmission } = await import('../../grade/grade.js');
  const { gradescopePenalty } = await import('../../class/gradescope/deadline.js');
  const { settings, course, submission } = await openWork(options, [folder], progress);
  // Gradescope gives half a core and little memory, whatever the number of cores that it shows.
  const run = { thorough: options.thorough, jobs: 1, progress };
  const { report } = await gradeSubmission(course, submission, settings, run);
  const terms = { visibility: options.visibility, penalty: gradescopePenalty(folder, settings.late, report) };
  process.stdout.write(
    jsonText(gradescopeResults(reportForStudent(report, settings.feedback), process.uptime(), terms)),
  );
}
