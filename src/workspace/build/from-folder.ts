// From any folder to built images: what `hw4 build` does, and what run, shell and debug do first.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { findToolchain } from '../../build/toolchain/find-toolchain.js';
import { describeCourse } from '../../course/describe.js';
import { COURSES } from '../../course/descriptions.js';
import type { Course } from '../../course/open.js';
import type { Settings } from '../../course/settings.js';
import { UsageError } from '../../support/errors.js';
import { isInside } from '../../support/files.js';
import type { Note } from '../../support/note.js';
import { findWorkspaces, isProper } from '../find.js';
import { requireGitDir, requireNoSources } from '../fit.js';
import { openCourse } from '../open-course.js';
import { createWorkspace, findWorkspace, initCommand, type Workspace } from '../workspace.js';
import { buildWorkspace, type WorkspaceImages } from './build-workspace.js';

export interface PrepareOptions {
  /** Files, folders or archives to commit first. A new workspace gets the bundled solution if there are none. */
  patches?: string[];
  progress?: (step: string) => void;
}

export type PreparedImages = WorkspaceImages;

export async function prepareImages(
  settings: Settings,
  folder: string,
  { patches = [], progress = (): void => {} }: PrepareOptions = {},
): Promise<PreparedImages> {
  // Patches are never committed to a stranger's sources that merely lie below.
  const isTarget = (found: Workspace): boolean => isProper(found) || isInside(folder, found.folder);
  const isNew = patches.length > 0 && !findWorkspaces(folder).some(isTarget);
  let workspace = isNew ? undefined : await findWorkspace(folder, settings);
  if (!workspace && patches.length === 0) requireNoSources(folder);
  // Releases have always built a flat tree from the folder above it. Any other is taken for the user's only from inside.
  if (workspace && !isTarget(workspace) && !existsSync(join(workspace.folder, 'proc.c'))) {
    throw new UsageError(
      `${workspace.folder} lies below this folder, and building it would run its Makefile on this machine.`,
      "If it is your own, go into it. `hw4 grade` builds other people's work in the sandbox.",
    );
  }
  if (workspace && patches.length > 0) requireGitDir(workspace);
  const notes: Note[] = [];
  if (!workspace || patches.length > 0) {
    const { readHandIn } = await import('../../submission/files/read.js');
    const { commitHandIn } = await import('../commit-patches.js');
    // A bad argument or a missing compiler is found before anything is cloned or committed.
    const named = patches.length > 0 ? await readHandIn(patches) : undefined;
    await findToolchain((await describeCourse(settings.course)).family.machine);
    const course = await openCourse(settings, progress);
    // The built-in solution is for the built-in starting code.
    if (!named && course.startPath && course.solutionFolder === COURSES[course.builtIn].solutionFolder) {
      throw new UsageError(
        `There is no workspace here, and the course ${course.name} brings no solution.`,
        'Make a workspace with `hw4 init`.',
      );
    }
    const commit = async (target: Workspace): Promise<void> => {
      const committed = await commitHandIn(target, course, named ?? (await readHandIn([course.solutionFolder])));
      for (const subject of committed.subjects) progress(`Committed: ${subject}`);
      notes.push(...(named ? committed.notes : [solutionNote(course)]));
    };
    if (workspace) await commit(workspace);
    else workspace = await createWorkspace(course, join(folder, course.workspaceName), commit);
  }
  const built = await buildWorkspace(workspace, settings, progress);
  return { ...built, notes: [...notes, ...built.notes] };
}

function solutionNote(course: Course): Note {
  const summary = `The new workspace ${course.workspaceName} holds the bundled solution. To do the homework, use \`${initCommand(course, 'DIR')}\`.`;
  return { id: 'bundled-solution', summary };
}
