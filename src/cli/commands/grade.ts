import { Command } from 'commander';
import { withoutCredentials } from '../../course/origin/repo.js';
import { type SourceTree, treeDigest } from '../../course/tree.js';
import { gradeForStudent } from '../../grade/feedback.js';
import { gradeSubmission } from '../../grade/grade.js';
import { gradePage } from '../../report/html/grade-page.js';
import { PAGE_MARK } from '../../report/html/page.js';
import { jsonText } from '../../report/json.js';
import { terminalReport } from '../../report/terminal.js';
import { ExitCode, Hw4Error, UsageError } from '../../support/errors.js';
import { printable } from '../../support/text.js';
import { loadSettings } from '../../workspace/load-settings.js';
import { openWork, type Work } from '../../workspace/work.js';
import { requireWorkspace } from '../../workspace/workspace.js';
import { examples, type SharedOptions } from '../options.js';
import { outputFile } from '../output-file.js';
import { progress } from '../progress.js';
import { tuneForEmulation } from '../tune-process.js';
import { onEachSave } from '../watch.js';

interface Options extends SharedOptions {
  C?: string;
  html?: string;
  thorough?: boolean;
  watch?: boolean;
}

export const command: Command = new Command('grade')
  .description('grade a submission on a clean copy of the course; with none, grade the workspace')
  .argument('[patch...]', 'patch files, a folder or an archive')
  .option('--html <file>', 'also write the report as one self-contained page')
  .option('--thorough', "also run the course's usertests")
  .option('--watch', 'grade the workspace again on each save')
  .addHelpText(
    'after',
    examples(
      'hw4 grade',
      'hw4 grade --watch',
      'hw4 grade 0001-lottery.patch --html report.html',
      'hw4 grade hand-in.zip --json',
    ),
  )
  .action(async (patches: string[]): Promise<void> => {
    const options = command.optsWithGlobals<Options>();
    if (options.watch && patches.length > 0) {
      throw new UsageError(
        '--watch follows a workspace, not patch files.',
        'Leave out the files, or leave out --watch.',
      );
    }
    const grade = grader(patches, options);
    if (options.watch) await watch(options, grade);
    else await grade(await openWork(options, patches, progress));
  });

function grader(patches: string[], options: Options): (work: Work) => Promise<void> {
  const { html, json, thorough, repo, C } = options;
  const writePage = html === undefined ? undefined : outputFile('--html', html, PAGE_MARK);
  const replayWords = [
    ...(C ? ['-C', C] : []),
    ...(repo ? ['--repo', withoutCredentials(repo)] : []),
    ...patches.map((path) => (path.startsWith('-') ? `./${path}` : path)),
  ];
  let previous: SourceTree | undefined;
  return async ({ title, workspace, settings, course, submission }: Work): Promise<void> => {
    tuneForEmulation();
    const whole = await gradeSubmission(course, submission, settings, { thorough, previous, progress });
    const hasBuilt = whole.report.checks.some(({ id, status }) => id === 'builds' && status === 'pass');
    if (submission.applies && hasBuilt) previous = submission.tree;
    // Whoever grades a hand-in is taken for staff, and whoever grades a workspace for its student.
    const grade = patches.length > 0 ? whole : gradeForStudent(whole, settings.feedback);
    const heading = printable(`Graded: ${workspace ?? patches.join(', ')}\n`);
    const { report } = grade;
    process.stdout.write(json ? jsonText({ ...report, workspace }) : heading + terminalReport(report, replayWords));
    writePage?.(gradePage(grade, title, replayWords));
    if (writePage) progress(`Wrote ${html}`);
    process.exitCode = grade.report.verdict === 'pass' ? ExitCode.passed : ExitCode.failed;
  };
}

async function watch(options: Options, grade: (work: Work) => Promise<void>): Promise<void> {
  const { folder } = await requireWorkspace('.', await loadSettings(options, '.'));
  let graded: string | undefined;
  await onEachSave(folder, async () => {
    try {
      const work = await openWork(options, [], progress);
      const state = JSON.stringify([work.settings, work.submission.applies && treeDigest(work.submission.tree)]);
      // Object files and reports change too, and make no difference to a grade.
      if (state === graded) return;
      if (graded !== undefined && process.stdout.isTTY) console.clear();
      graded = state;
      await grade(work);
    } catch (error) {
      // A half-edited settings file is no reason to stop, but what is wrong from the start is.
      if (!(error instanceof Hw4Error) || graded === undefined) throw error;
      progress(`hw4: ${error.message}\n${error.nextStep}`);
      graded = '';
    }
    progress('Waiting for the next save. Ctrl-C stops.');
  });
}
