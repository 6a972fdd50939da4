import { Command } from 'commander';
import { type CaseResult, calibrate, chooseCases } from '../../calibrate/calibrate.js';
import { readLabelledSet } from '../../calibrate/labelled-set.js';
import { describeCourse } from '../../course/describe.js';
import { COURSES } from '../../course/descriptions.js';
import { jsonText } from '../../report/json.js';
import { indent, type Screen, standardOutput, wrap } from '../../report/screen.js';
import { ExitCode } from '../../support/errors.js';
import { plural } from '../../support/text.js';
import { loadSettings } from '../../workspace/load-settings.js';
import { openCourse } from '../../workspace/open-course.js';
import { examples, type SharedOptions, wholeNumber } from '../options.js';
import { progress } from '../progress.js';

const MARK_WIDTH = 'WRONG  '.length;
const WRONG_GRADES_SHOWN = 3;

export const command: Command = new Command('calibrate')
  .description('test the grader: grade correct and faulty variants of the solution, and fail on any wrong verdict')
  .argument('[case...]', 'the names of cases, or `correct` or `faulty` (default: all)')
  .option('--seeds <n>', 'grade each case with this many seeds, counting up from --seed', wholeNumber(1, 10_000), 1)
  .addHelpText(
    'after',
    examples('hw4 calibrate --course practice', 'hw4 calibrate stride no-restart', 'hw4 calibrate correct --seeds 20'),
  )
  .action(calibrateCourse);

async function calibrateCourse(names: string[]): Promise<void> {
  const { seeds, ...options } = command.optsWithGlobals<SharedOptions & { seeds: number }>();
  const settings = await loadSettings(options, '.');
  const chosen = chooseCases(readLabelledSet((await describeCourse(settings.course)).builtIn), names);
  const opened = await openCourse(settings, progress);
  // The labels hold for the built-in homework. Of a course's own description, they try the starting point and the kernel.
  const { rules, points, calls, solutionFolder } = COURSES[opened.builtIn];
  const course = { ...opened, rules, points, calls, solutionFolder };
  const scope = `${plural(chosen.length, 'case')} with ${plural(seeds, 'seed')} on the ${course.name} course`;
  progress(`Grading ${scope}`);
  const cases = await calibrate(course, chosen, { firstSeed: settings.seed, seeds, progress: showTenths });

  const wrong = cases.reduce((sum, result) => sum + result.wrong.length, 0);
  process.exitCode = wrong === 0 ? ExitCode.passed : ExitCode.failed;
  if (options.json) {
    const head = { schema: 1, verdict: wrong === 0 ? 'pass' : 'fail', seed: settings.seed, seeds };
    process.stdout.write(jsonText({ ...head, course: { name: course.name, commit: course.commit }, cases }));
    return;
  }
  const screen = standardOutput();
  const nameWidth = Math.max(...cases.map(({ name }) => name.length));
  console.log(cases.flatMap((result) => caseLines(result, nameWidth, screen)).join('\n'));
  console.log(`\n${wrong === 0 ? 'Every verdict is right' : plural(wrong, 'wrong verdict')}: ${scope}.`);
}

function showTenths(done: number, total: number): void {
  const tenths = (count: number): number => Math.floor((10 * count) / total);
  if (done < total && tenths(done) > tenths(done - 1)) progress(`Graded ${done} of ${total}`);
}

function caseLines({ name, failed, wrong }: CaseResult, nameWidth: number, { paint, width }: Screen): string[] {
  const mark = wrong.length === 0 ? paint.green('right') : paint.bold.red('WRONG');
  const details = wrong
    .slice(0, WRONG_GRADES_SHOWN)
    .flatMap(({ seed, mistakes }) =>
      mistakes.flatMap((mistake) => wrap(`seed ${seed}: ${mistake}`, width - MARK_WIDTH)),
    );
  if (wrong.length > WRONG_GRADES_SHOWN) details.push(`and ${plural(wrong.length - WRONG_GRADES_SHOWN, 'more seed')}`);
  const outcome = failed.length === 0 ? 'passes' : `fails ${failed.join(', ')}`;
  return [`${mark}  ${name.padEnd(nameWidth)}  ${paint.dim(outcome)}`, ...indent(details, MARK_WIDTH)];
}
