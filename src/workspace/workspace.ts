// A workspace is the student's own folder. hw4 keeps its files inside .git, where no patch can pick them up.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { describeCourse } from '../course/describe.js';
import { courseArgument, DEFAULT_COURSE, START_TAG } from '../course/descriptions.js';
import type { Course } from '../course/open.js';
import { withoutCredentials } from '../course/origin/repo.js';
import type { CourseChoice } from '../course/settings.js';
import { solutionNotes } from '../course/solution.js';
import { fileOf, type SourceFile, type SourceTree, textOf } from '../course/tree.js';
import { DiskError } from '../support/disk.js';
import { Hw4Error, messageOf, UsageError } from '../support/errors.js';
import { isInside, isTemporary, withTempFolder } from '../support/files.js';
import { git, withRepository } from '../support/git.js';
import { shellQuote } from '../support/text.js';
import { enclosingWorkspace, findWorkspaces, type Workspace, writeMarker } from './find.js';
import { otherKernelIn, requireFit, requireNoSources } from './fit.js';

export type { Workspace };

// xv6's .gitignore names the programs mkfs and kernel, which would also hide the folders of those names.
const SOURCE_FOLDERS = ['--exclude=!/mkfs/', '--exclude=!/kernel/'];
const MAX_FILE_BYTES = 16 * 1024 * 1024;
// What hw4 itself, or an editor, leaves beside the sources. Once added to git, such a file counts like any other.
const STRAY_FILE = /\.(patch|html|svg|zip|tgz|gz|swp|orig|rej)$|(^|\/)(partner\.txt|hw4\.config\.json|\.DS_Store)$/;

/** Looks from inside a workspace or from the folder above it. With `chosen`, it must be of that course. */
export async function findWorkspace(folder: string, chosen?: CourseChoice): Promise<Workspace | undefined> {
  const around = enclosingWorkspace(resolve(folder));
  if (around?.course && chosen && around.course !== chosen.course) {
    throw new UsageError(
      `This workspace is for the ${around.course} course, not for ${chosen.course}.`,
      'Leave out --course and HW4_COURSE, or work in another folder.',
    );
  }
  const course = chosen && (await describeCourse(chosen.course));
  const isAside = (below: Workspace): boolean =>
    !around && !below.course && course?.handIn === 'patches' && !!otherKernelIn(below.folder, course);
  const found = findWorkspaces(folder, chosen?.course).filter((workspace) => !isAside(workspace));
  if (found.length > 1) throw severalWorkspaces(found);
  // A starting point of the user's own choice may lack anything.
  if (found[0] && course && !chosen.startingPoint) await requireFit(found[0], course);
  return found[0];
}

export async function requireWorkspace(folder: string, chosen?: CourseChoice): Promise<Workspace> {
  const workspace = await findWorkspace(folder, chosen);
  if (workspace) return workspace;
  requireNoSources(folder);
  const others = findWorkspaces(folder);
  if (others.length > 1) throw severalWorkspaces(others);
  throw new UsageError(
    `There is no ${others.length > 0 ? `${chosen?.course} ` : ''}workspace in ${resolve(folder)}.`,
    'Go to your workspace, or name it with -C DIR. `hw4 init` makes one.',
  );
}

function severalWorkspaces(found: Workspace[]): UsageError {
  const names = found.map((workspace) => basename(workspace.folder)).join(', ');
  return new UsageError(`There are several workspaces here: ${names}.`, 'Go into one, or name it with -C DIR.');
}

/** The files as they stand, committed or not, without those that git ignores. */
export async function readWorkspace({ folder, gitDir }: Workspace): Promise<SourceTree> {
  const list = (env?: Record<string, string>): Promise<string> =>
    git(['ls-files', '-z', '--eol', '--cached', '--others', '--exclude-standard', ...SOURCE_FOLDERS], {
      cwd: folder,
      env,
      userSettings: true,
    });
  // An empty repository elsewhere lets git read the .gitignore of a folder that has none of its own.
  const listAsUntracked = async (GIT_DIR: string): Promise<string> => {
    await git(['init', '--quiet', '--bare', '--template=', GIT_DIR]);
    return list({ GIT_DIR, GIT_WORK_TREE: folder });
  };
  const listing = await (gitDir ? list() : withTempFolder(listAsUntracked));
  const tree = new Map<string, SourceFile>();
  for (const [, inIndex, inFolder, path] of listing.matchAll(/i\/(\S*) +w\/(\S*) +[^\t]*\t([^\0]+)/g)) {
    // With no index, a patch file may be one of the course's own.
    const isStray = inIndex === '' && STRAY_FILE.test(path) && (gitDir || !path.endsWith('.patch'));
    const file = isStray ? undefined : readSource(folder, path);
    // Line endings that git or an editor converted on the way are not an edit.
    const converted = (inIndex === 'lf' || !gitDir) && (inFolder === 'crlf' || inFolder === 'mixed');
    if (file && converted) file.content = fileOf(textOf(file).replaceAll('\r\n', '\n')).content;
    if (file) tree.set(path, file);
  }
  return tree;
}

function readSource(folder: string, path: string): SourceFile | undefined {
  const file = join(folder, path);
  if (!existsSync(file)) return undefined;
  const status = statSync(file);
  if (!status.isFile() || status.size > MAX_FILE_BYTES || !isInside(file, folder)) return undefined;
  return { content: readFileSync(file), executable: (status.mode & 0o100) !== 0 };
}

/** The workspace appears whole or not at all. `prepare` may add to it first, while it is still out of sight. */
export async function createWorkspace(
  course: Course,
  folder: string,
  prepare?: (workspace: Workspace) => Promise<void>,
): Promise<Workspace> {
  const destination = resolve(folder);
  const choice = { course: courseArgument(course), repo: course.repo, startingPoint: course.startingPoint };
  const workspaceIn = (top: string): Workspace & { gitDir: string } => ({
    folder: top,
    gitDir: join(top, '.git'),
    ...choice,
  });
  const create = async (scratch: string): Promise<void> => {
    const draft = workspaceIn(join(scratch, 'workspace'));
    mkdirSync(draft.folder);
    await checkOut(course, draft.folder);
    writeMarker(draft.gitDir, choice);
    await prepare?.(draft);
    await requireRoom(destination, course);
    moveIntoPlace(draft.folder, destination);
  };
  try {
    await requireRoom(destination, course);
    await withTempFolder(create, existsSync(destination) ? destination : dirname(destination));
  } catch (error) {
    const isThere = error instanceof DiskError && error.fault !== 'full' && destination.startsWith(error.place);
    if (!isThere && (error instanceof Hw4Error || !/^E(NOTDIR|EXIST)/.test(messageOf(error)))) throw error;
    throw new UsageError(`Cannot create ${destination}: ${messageOf(error)}`, 'Choose a folder that you can write to.');
  }
  return workspaceIn(destination);
}

/** The command that makes another workspace of this course. */
export function initCommand(course: Course, folder: string): string {
  const name = courseArgument(course);
  const options = [
    ...(name === DEFAULT_COURSE ? [] : ['--course', name]),
    ...(course.repo ? ['--repo', withoutCredentials(course.repo)] : []),
  ];
  return ['hw4', 'init', folder, ...options.map(shellQuote)].join(' ');
}

async function requireRoom(folder: string, course: Course): Promise<void> {
  if (!existsSync(folder)) return;
  const isHarmless = (name: string): boolean => isTemporary(name) || name === 'hw4.config.json' || name === '.DS_Store';
  if (statSync(folder).isDirectory() && readdirSync(folder).every(isHarmless)) return;
  const taken = `${folder} already exists and is not empty. It was left as it is.`;
  const there = enclosingWorkspace(folder);
  if (there?.folder === folder) {
    await requireFit(there, course).catch((error: unknown) => {
      throw error instanceof UsageError ? new UsageError(`${taken}\n${error.message}`, error.nextStep) : error;
    });
    if (solutionNotes(course, await readWorkspace(there)).length > 0) {
      throw new UsageError(
        `${taken}\nIt holds the bundled solution, which is not your work.`,
        `Make an unsolved workspace with \`${initCommand(course, 'my-hw4')}\`, and go into that.`,
      );
    }
  }
  throw new UsageError(taken, 'Work in it if it is your workspace, or make a new one with `hw4 init DIR`.');
}

// Only the starting point and its history are fetched: a fork's other branches may hold someone's solution.
function checkOut(course: Course, folder: string): Promise<void> {
  const tag = `refs/tags/${course.tag}`;
  return withRepository(folder, async (repository) => {
    await repository.init();
    // Whatever the user's global settings and editor do, files are checked out and committed with plain line ends.
    await repository.addConfig('core.autocrlf', 'input');
    await repository.fetch(['--no-tags', '--update-shallow', course.gitDir, `refs/tags/${START_TAG}:${tag}`]);
    await repository.checkoutBranch(course.branch, tag);
  });
}

function moveIntoPlace(draft: string, destination: string): void {
  if (!existsSync(destination)) {
    renameSync(draft, destination);
    return;
  }
  // Replacing the folder would strand a shell that is in it. With no await in this loop, Ctrl-C cannot split it.
  for (const name of readdirSync(draft)) {
    if (!existsSync(join(destination, name))) renameSync(join(draft, name), join(destination, name));
  }
}
