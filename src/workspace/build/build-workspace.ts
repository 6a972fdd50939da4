// Builds the user's own workspace with its own Makefile, which is trusted. All of it happens inside .git, or
// in the cache if there is none.
import { copyFileSync, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import {
  type BuildFailure,
  type Diagnostic,
  explainFailure,
  failedTargets,
  lastWords,
  warningsIn,
} from '../../build/diagnostics.js';
import { type DiskFiles, diskNotes, measureDiskFiles } from '../../build/disk-space.js';
import { IMAGE_FILES, type Images, imageTargets, readImages } from '../../build/images.js';
import { type Layout, layoutOf, programNames, programPath } from '../../build/layout/layout.js';
import { withoutProducts } from '../../build/products.js';
import { requireDiskSpace } from '../../build/sandbox/self-check.js';
import {
  adaptTree,
  languageText,
  makeArguments,
  OVERLAY_FILE,
  overlayText,
  sourceMap,
} from '../../build/toolchain/adapt.js';
import { buildEnvironment } from '../../build/toolchain/environment.js';
import { findToolchain, type Toolchain } from '../../build/toolchain/find-toolchain.js';
import { warningNotes } from '../../build/warnings.js';
import { ownLinesOf, type Work } from '../../build/work.js';
import { describeCourse } from '../../course/describe.js';
import type { CourseDescription } from '../../course/descriptions.js';
import { fittedTo } from '../../course/fitted.js';
import type { CourseChoice } from '../../course/settings.js';
import type { SourceTree } from '../../course/tree.js';
import { cacheFolder, withDiskExplained } from '../../support/disk.js';
import { SubmissionError } from '../../support/errors.js';
import { digest, removeFolder, withTempFolder } from '../../support/files.js';
import { withLock } from '../../support/lock.js';
import type { Note } from '../../support/note.js';
import { type RunResult, runProgram } from '../../support/process.js';
import { readWorkspace, type Workspace } from '../workspace.js';
import { absenceNotes, absentFiles } from './absent-files.js';
import { BuildCopy, type Result } from './mirror.js';
import { startOf } from './start.js';

export interface WorkspaceImages extends Images {
  /** The ELF file for gdb. The programs, as `_name`, are beside it. */
  kernelPath: string;
  sourceFolder: string;
  hasLotterytest: boolean;
  /** Why lotterytest is not in it. */
  lotterytestErrors: Diagnostic[];
  notes: Note[];
  work: Work;
}

export class BuildError extends SubmissionError {
  constructor(
    message: string,
    nextStep: string,
    readonly failure: BuildFailure,
    readonly work: Work,
    readonly folder: string,
  ) {
    super(message, nextStep);
  }
}

/** What one build of a workspace goes by. */
interface Job {
  workspace: Workspace;
  choice: CourseChoice;
  course: CourseDescription;
  toolchain: Toolchain;
  tree: SourceTree;
  layout: Layout;
}

const LOTTERYTEST = 'lotterytest';

/** Throws a BuildError that names the file and line if the workspace does not build. */
export async function buildWorkspace(
  workspace: Workspace,
  choice: CourseChoice,
  progress: (step: string) => void,
): Promise<WorkspaceImages> {
  const described = await describeCourse(choice.course);
  const folder = workspace.gitDir
    ? join(workspace.gitDir, 'hw4', 'build')
    : join(cacheFolder(), 'workspaces', digest(workspace.folder).slice(0, 16));
  const build = async (): Promise<WorkspaceImages> => {
    const files = await readWorkspace(workspace);
    const course = { ...described, ...fittedTo(described, files), make: { ...described.make, ...choice.make } };
    const toolchain = await findToolchain(course.family.machine);
    const layout = layoutOf(files, course.make);
    const tree = withoutProducts(files, layout);
    const job = { workspace, choice, course, toolchain, tree, layout };
    const copy = new BuildCopy(folder, adaptTree(tree), JSON.stringify([toolchain.id, overlayOf(job), course.make]));
    const imageFolder = imageFolderOf(folder, layout);
    const imageFiles = { ...IMAGE_FILES, boot: layout.products.boot && IMAGE_FILES.boot };
    const isWhole = Object.values(imageFiles).every((name) => !name || existsSync(join(imageFolder, name)));
    const current = isWhole ? copy.current : undefined;
    if (!current) progress('Building');
    const { addedLotterytest, lotterytestErrors, ownLines, warnings } = current
      ? { ...current, warnings: [] }
      : await rebuild(job, copy);
    const notes = [
      ...warnings,
      ...absenceNotes(absentFiles(course, tree, layout)),
      ...diskNotes(course.conventions.disk, programNames(layout), tree),
    ];
    return {
      ...readImages(imageFolder, imageFiles),
      kernelPath: join(imageFolder, IMAGE_FILES.kernel),
      sourceFolder: workspace.folder,
      hasLotterytest: addedLotterytest || programNames(layout).includes(LOTTERYTEST),
      lotterytestErrors,
      notes: addedLotterytest ? [...notes, addedLotterytestNote(layout)] : notes,
      work: { course, tree, ownLines: new Map(ownLines) },
    };
  };
  const wait = (holder: number): void => progress(`Waiting for another build (process ${holder})`);
  return withLock(`${folder}.lock`, build, wait).catch((error: unknown) => {
    throw withDiskExplained(error, dirname(folder));
  });
}

async function rebuild(job: Job, copy: BuildCopy): Promise<Result & { warnings: Note[] }> {
  const { workspace, choice, course, toolchain, tree, layout } = job;
  const { folder } = copy;
  // Without --keep-going, which errors are met would depend on how the jobs happen to run.
  const make = (...targets: string[]): Promise<RunResult> =>
    withTempFolder((scratch) =>
      runProgram(
        'make',
        [...makeArguments(toolchain, availableParallelism(), course.make), '--keep-going', ...targets],
        {
          cwd: folder,
          env: { ...buildEnvironment(scratch), ...sourceMap(folder, workspace.folder) },
        },
      ),
    );
  if (!tree.has('Makefile')) {
    const way = workspace.gitDir
      ? 'with `git checkout HEAD -- Makefile`'
      : 'from a workspace that `hw4 init DIR` makes';
    throw new SubmissionError('The workspace has no Makefile.', `Bring it back ${way}.`);
  }
  const place = workspace.gitDir ? workspace.folder : cacheFolder();
  requireDiskSpace(dirname(folder), place);
  copy.update();
  writeFileSync(join(folder, OVERLAY_FILE), overlayOf(job));
  for (const path of imageTargets(layout.products)) rmSync(join(folder, path), { force: true });

  // It cannot be built before settickets exists, and the only sure way to know is to try.
  const isUnlisted = course.testProgram && !programNames(layout).includes(LOTTERYTEST);
  const trial = isUnlisted ? await make(programPath(layout, 'product', LOTTERYTEST)) : undefined;
  const addedLotterytest = trial?.exitCode === 0;
  const absent = absentFiles(course, tree, layout);
  for (const path of layout.diskFiles) if (absent.includes(path)) writeFileSync(join(folder, path), '');
  const added = addedLotterytest ? [programPath(layout, 'entry', LOTTERYTEST)] : [];
  const programs = [...added, ...layout.lists.programs.filter((entry) => !absent.includes(entry))];
  const override =
    programs.join() === layout.lists.programs.join() ? [] : [`${layout.names.programs}=${programs.join(' ')}`];
  const { exitCode, stderr } = await make(...override, ...imageTargets(layout.products));
  if (exitCode === 0) gatherImages(folder, layout, programNames(layout, programs));
  if (exitCode !== 0) requireDiskSpace(folder, place);
  if (exitCode !== 0) requireDiskSpace(tmpdir(), tmpdir());
  const start = await startOf(workspace, course, choice, tree);
  const { diffTrees } = await import('../../submission/tree-diff.js');
  const ownLines = ownLinesOf(diffTrees(start, tree));
  const { errors } = explainFailure(addedLotterytest ? '' : (trial?.stderr ?? ''), tree, workspace.folder).failure;
  const result = { succeeded: exitCode === 0, addedLotterytest, lotterytestErrors: errors, ownLines: [...ownLines] };
  copy.finish(result);
  if (exitCode !== 0) {
    const diskIsAtFault = failedTargets(stderr).includes(layout.products.fs);
    const diskFiles = diskIsAtFault ? measureDiskFiles(folder, layout, programNames(layout, programs)) : undefined;
    throw buildError(workspace, { course, tree, ownLines }, stderr, diskFiles);
  }
  const warnings = warningsIn(`${trial?.stderr}\n${stderr}`);
  return { ...result, warnings: await warningNotes(warnings, start, tree, layout.refusesWarnings) };
}

function overlayOf({ course, toolchain, layout }: Job): string {
  return `${overlayText(toolchain, layout)}${languageText(course, layout.refusesWarnings)}\n`;
}

/** `--images` and gdb want the images under their usual names, with the programs beside them as `_name`. */
function imageFolderOf(folder: string, { products, program }: Layout): string {
  const isUsual = Object.entries(IMAGE_FILES).every(
    ([part, name]) => products[part as keyof typeof IMAGE_FILES] === name,
  );
  return isUsual && program.product === '_%' ? folder : join(folder, '.images');
}

function gatherImages(folder: string, layout: Layout, programs: string[]): void {
  const destination = imageFolderOf(folder, layout);
  if (destination === folder) return;
  removeFolder(destination);
  mkdirSync(destination);
  const copies = [
    ...(['boot', 'fs', 'kernel'] as const).map((part) => [layout.products[part], IMAGE_FILES[part]] as const),
    ...programs.map((name) => [programPath(layout, 'product', name), `_${name}`] as const),
  ];
  for (const [path, name] of copies) {
    if (path && !name.includes('/') && existsSync(join(folder, path)))
      copyFileSync(join(folder, path), join(destination, name));
  }
}

function addedLotterytestNote(layout: Layout): Note {
  const entry = programPath(layout, 'entry', LOTTERYTEST);
  const summary = `Your Makefile does not list ${entry} in ${layout.names.programs}. This build added it; the hand-in needs it too.`;
  return { id: 'uprogs', summary };
}

function buildError(workspace: Workspace, work: Work, output: string, diskFiles?: DiskFiles): BuildError {
  const { tree } = work;
  const { log, hint, failure } = explainFailure(output, tree, workspace.folder);
  if (diskFiles) failure.diskFiles = diskFiles;
  // Paths from the current folder can be clicked in a terminal or an editor.
  const located = log.replace(/^[^\s:]+(?=:)/gm, (path) =>
    tree.has(path) ? relative('.', join(workspace.folder, path)) : path,
  );
  return new BuildError(`The build failed.\n${located || lastWords(output)}`, hint, failure, work, workspace.folder);
}
