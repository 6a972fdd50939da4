import { dirname, join, relative, resolve } from 'node:path';
import { Command } from 'commander';
import { IMAGE_FILES, type Images } from '../../build/images.js';
import { jsonText } from '../../report/json.js';
import { writingTo } from '../../support/disk.js';
import { SubmissionError } from '../../support/errors.js';
import { readIfPresent, writeFileAtomic } from '../../support/files.js';
import { printable } from '../../support/text.js';
import { loadSettings } from '../../workspace/load-settings.js';
import { ExplainedError } from '../causes/explained-error.js';
import { buildAndExplain, showCauses } from '../causes/workspace.js';
import { examples, type SharedOptions } from '../options.js';
import { showNotes } from '../progress.js';

export const command: Command = new Command('build')
  .description('build the workspace; with none, clone the course and commit the patches or the bundled solution')
  .argument('[patch...]', 'patches to commit first; their Makefile runs on this machine, so use `grade` for strangers')
  .option('--out <dir>', 'copy the kernel and its disks to this folder')
  .addHelpText('after', examples('hw4 build', 'hw4 build 0001-lottery.patch', 'hw4 build --out images'))
  .action(build);

async function build(patches: string[]): Promise<void> {
  const options = command.optsWithGlobals<SharedOptions & { out?: string }>();
  const printJson = (result: object): void => void process.stdout.write(jsonText({ schema: 1, ...result }));
  const settings = await loadSettings(options, '.', patches);
  const built = await buildAndExplain(settings, patches).catch((error: unknown) => {
    const causes = error instanceof ExplainedError ? error.causes : [];
    if (options.json && error instanceof SubmissionError) printJson({ ok: false, error: error.message, causes });
    throw error;
  });
  const { sourceFolder: workspace, hasLotterytest, notes, causes } = built;
  const images = options.out ? copyOut(built, options.out) : dirname(built.kernelPath);
  if (options.json) return printJson({ ok: true, workspace, images, lotterytest: hasLotterytest, notes, causes });
  showNotes(notes);
  showCauses(built);
  const products = `${built.boot ? 'xv6.img, ' : ''}fs.img and kernel`;
  console.log(printable(`Built ${products} in ${relative('.', images) || '.'}, from ${workspace}`));
  if (built.work.course.testProgram && !hasLotterytest)
    console.log('lotterytest is not in it yet: it cannot be built before settickets exists.');
}

function copyOut(images: Images, folder: string): string {
  writingTo(`--out ${folder}`, () => {
    // The name is common enough to be somebody's own file.
    const kernel = readIfPresent(join(folder, IMAGE_FILES.kernel));
    if (kernel?.length && !kernel.toString('latin1', 0, 4).endsWith('ELF')) {
      throw new Error(
        `it holds a file named ${IMAGE_FILES.kernel} that no build wrote, and hw4 will not overwrite that.`,
      );
    }
    for (const part of ['boot', 'fs', 'kernel'] as const) {
      if (images[part]) writeFileAtomic(join(folder, IMAGE_FILES[part]), images[part]);
    }
  });
  return resolve(folder);
}
