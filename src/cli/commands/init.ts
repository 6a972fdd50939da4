import { relative } from 'node:path';
import { Command } from 'commander';
import { jsonText } from '../../report/json.js';
import { printable, shellQuote } from '../../support/text.js';
import { loadSettingsForNewWorkspace } from '../../workspace/load-settings.js';
import { openCourse } from '../../workspace/open-course.js';
import { createWorkspace } from '../../workspace/workspace.js';
import { examples, type SharedOptions } from '../options.js';
import { progress } from '../progress.js';

export const command: Command = new Command('init')
  .description('clone the course, unsolved, ready for work')
  .argument('[dir]', 'the new workspace (default: named after the course)')
  .addHelpText('after', examples('hw4 init', 'hw4 init my-hw4 --course practice', 'hw4 init --repo course.bundle'))
  .action(init);

async function init(dir: string | undefined): Promise<void> {
  const options = command.optsWithGlobals<SharedOptions>();
  const course = await openCourse(await loadSettingsForNewWorkspace(options, '.'), progress);
  const { folder } = await createWorkspace(course, dir ?? course.workspaceName);
  if (options.json) {
    const result = { schema: 1, workspace: folder, course: { name: course.name, commit: course.commit } };
    process.stdout.write(jsonText(result));
    return;
  }
  const shown = printable(shellQuote(relative('.', folder) || '.'));
  console.log(
    `Created ${shown}: the ${course.name} course at ${course.commit.slice(0, 7)}, on branch ${course.branch}.`,
  );
  console.log(`Next: cd ${shown}, edit, check your work with \`hw4 grade\`, and hand it in with \`hw4 format-patch\`.`);
}
