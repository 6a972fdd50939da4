import { Command, InvalidArgumentError } from 'commander';
import { jsonText } from '../../report/json.js';
import { plural, printable } from '../../support/text.js';
import { requireGitDir } from '../../workspace/fit.js';
import { type WrittenHandIn, writeHandIn } from '../../workspace/hand-in/hand-in.js';
import { loadSettings } from '../../workspace/load-settings.js';
import { openCourse } from '../../workspace/open-course.js';
import { requireWorkspace } from '../../workspace/workspace.js';
import { examples, type SharedOptions } from '../options.js';
import { progress } from '../progress.js';

interface Options extends SharedOptions {
  output: string;
  partner?: string;
  message?: string;
}

export const command: Command = new Command('format-patch')
  .description('write the hand-in: one patch file for each commit since the starting point, proved to apply')
  .option('-o, --output <dir>', 'the folder for the files', '.')
  .option('--partner <name>', 'also write partner.txt with this name', someText)
  .option('-m, --message <message>', 'first commit your changes and new source files with this message', someText)
  .addHelpText(
    'after',
    examples('hw4 format-patch', 'hw4 format-patch -m "Implement lottery scheduling" --partner "Student B" -o hand-in'),
  )
  .action(formatPatch);

async function formatPatch(): Promise<void> {
  const options = command.optsWithGlobals<Options>();
  const settings = await loadSettings(options, '.');
  // With no --course, workspaces of two courses leave it open which is meant.
  if (!options.course) await requireWorkspace('.');
  const workspace = await requireWorkspace('.', settings);
  requireGitDir(workspace);
  const course = await openCourse(settings, progress);
  const { output: folder, partner, message } = options;
  const handIn = await writeHandIn(workspace, course, { folder, partner, message });
  if (options.json) {
    const result = {
      schema: 1,
      workspace: workspace.folder,
      course: { name: course.name, commit: course.commit },
      ...handIn,
    };
    process.stdout.write(jsonText(result));
  } else show(handIn, workspace.folder);
}

// As with git, stdout holds only the names of the patch files, so that it can be given to another command.
function show({ start, committed, patches, partnerFile, warnings }: WrittenHandIn, folder: string): void {
  if (committed.length > 0) progress(`Committed ${committed.join(', ')}.`);
  process.stdout.write(printable(`${patches.join('\n')}\n`));
  const files = plural(patches.length, 'patch file');
  progress(`Checked: applying ${files} to a clean ${start} gives the work committed in ${folder}.`);
  progress(
    partnerFile
      ? `Hand in the ${files}, unedited, and ${partnerFile}.`
      : `Hand in the ${files}, unedited. If you had a partner, add --partner NAME.`,
  );
  for (const { summary } of warnings) progress(`Warning: ${summary}`);
}

function someText(text: string): string {
  if (text.trim() === '') throw new InvalidArgumentError('Expected some text.');
  return text.trim();
}
