// Recognises workspaces by their files alone: every command does this, and starting git would slow them all.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { isCourseChoice } from '../course/describe.js';
import { START_TAG } from '../course/descriptions.js';
import { readRef } from '../course/origin/repo.js';
import type { CourseChoice } from '../course/settings.js';
import { UsageError } from '../support/errors.js';
import { errorCode, readIfPresent, writeFileAtomic } from '../support/files.js';

/** A folder of a kernel's sources. One that hw4 did not make remembers no course, and need not be a repository. */
export interface Workspace extends Partial<CourseChoice> {
  folder: string;
  gitDir?: string;
}

/** Every kernel has these, and only the first is among the few files that people copy out to hand in. */
const KERNEL_FILES = ['proc.c', 'exec.c', 'console.c'];
const MARKER = join('hw4', 'workspace.json');
const MARKER_VERSION = 1;

/** The workspace that holds `folder`, or else those directly below it. Any of another course is passed over. */
export function findWorkspaces(folder: string, course?: string): Workspace[] {
  const start = resolve(folder);
  const around = enclosingWorkspace(start);
  const found = around ? [around] : subfolders(start).flatMap((subfolder) => workspaceAt(subfolder) ?? []);
  const ofCourse = found.filter((workspace) => !course || (workspace.course ?? course) === course);
  // Beside a proper workspace, a bare copy of the sources is a backup or an unpacked hand-in.
  const proper = ofCourse.filter(isProper);
  return proper.length > 0 ? proper : ofCourse;
}

/** Made by hw4, or cloned by the handout's steps. */
export function isProper(workspace: Workspace): boolean {
  return workspace.course !== undefined || startCommitOf(workspace, START_TAG) !== undefined;
}

export function enclosingWorkspace(folder: string): Workspace | undefined {
  return workspaceAt(folder) ?? (dirname(folder) === folder ? undefined : enclosingWorkspace(dirname(folder)));
}

export function writeMarker(gitDir: string, choice: CourseChoice): void {
  writeFileAtomic(join(gitDir, MARKER), `${JSON.stringify({ version: MARKER_VERSION, ...choice }, null, 2)}\n`);
}

/** What the workspace's own tag points at. */
export function startCommitOf({ gitDir }: Workspace, tag: string): string | undefined {
  return gitDir && readRef(gitDir, `refs/tags/${tag}`);
}

function workspaceAt(folder: string): Workspace | undefined {
  try {
    const gitDir = gitDirOf(folder);
    const marker = gitDir && readIfPresent(join(gitDir, MARKER));
    if (marker) return { folder, gitDir, ...parseMarker(marker.toString(), join(gitDir, MARKER)) };
    const isBuildCopy = folder.endsWith(join('.git', 'hw4', 'build'));
    return !isBuildCopy && holdsKernel(folder) ? { folder, gitDir } : undefined;
  } catch (error) {
    if (['EACCES', 'EPERM', 'ENOTDIR', 'ELOOP'].includes(errorCode(error))) return undefined;
    throw error;
  }
}

/** A kernel's sources lie beside its Makefile, or in a folder below it, such as kernel/. */
function holdsKernel(folder: string): boolean {
  const hasMakefile = (path: string): boolean => existsSync(join(path, 'Makefile'));
  const hasSources = (path: string): boolean => KERNEL_FILES.every((name) => existsSync(join(path, name)));
  // A flat tree is whole even if its Makefile was deleted, and it alone has the shell beside the kernel.
  const isWhole = (path: string): boolean => hasSources(path) && existsSync(join(path, 'sh.c'));
  if (isWhole(folder)) return true;
  if (!hasMakefile(folder)) return false;
  const below = subfolders(folder).flatMap((path) =>
    hasMakefile(path) && !hasSources(path) ? [] : [path, ...subfolders(path)],
  );
  return [folder, ...below].some((path) => hasSources(path) && !isWhole(path));
}

/** The names of the files in a workspace and in the folders just below, by which its family is told. */
export function namesIn(folder: string): string[] {
  const folders = [folder, ...subfolders(folder).flatMap((path) => [path, ...subfolders(path)])];
  return folders.flatMap((path) => (statSync(path, { throwIfNoEntry: false })?.isDirectory() ? readdirSync(path) : []));
}

function gitDirOf(folder: string): string | undefined {
  const path = join(folder, '.git');
  const status = statSync(path, { throwIfNoEntry: false });
  if (status?.isDirectory()) return path;
  const link = status?.isFile() ? /^gitdir: (.+)/.exec(String(readIfPresent(path))) : undefined;
  // A copy of a linked work tree or of a submodule may have left its repository behind.
  return link && existsSync(resolve(folder, link[1])) ? resolve(folder, link[1]) : undefined;
}

function parseMarker(text: string, path: string): CourseChoice {
  const nextStep = 'Delete that file, and name the course with --course and --repo. Your work is not affected.';
  let marker: Record<string, unknown> = {};
  try {
    marker = { ...JSON.parse(text) };
  } catch {
    // Reported below, like any other damage.
  }
  const { version, course, repo, startingPoint } = marker;
  if (typeof version === 'number' && version > MARKER_VERSION) {
    throw new UsageError(`${path} was written by a newer hw4.`, 'Upgrade hw4.');
  }
  if (!isCourseChoice(course) || !isOptionalText(repo) || !isOptionalText(startingPoint)) {
    throw new UsageError(`${path} is damaged.`, nextStep);
  }
  return { course, repo, startingPoint };
}

function isOptionalText(value: unknown): value is string | undefined {
  return value === undefined || typeof value === 'string';
}

function subfolders(folder: string): string[] {
  // It may be a link to a file, or to nothing.
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  return readdirSync(folder, { withFileTypes: true })
    .filter((entry) => !entry.isFile() && !entry.name.startsWith('.'))
    .map((entry) => join(folder, entry.name))
    .sort();
}
