// The one place where flags and paths become what a grade needs. The layers above it never see either.
import { statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Course, courseWithoutFiles } from '../course/open.js';
import type { SettingFlags, Settings } from '../course/settings.js';
import {
  applyReadWork,
  type ReadWork,
  readWork,
  type Submission,
  submissionFromWorkspace,
  workOf,
} from '../submission/apply.js';
import { treeThatCounts } from '../submission/course-of-work.js';
import { readHandIn } from '../submission/files/read.js';
import { isInside } from '../support/files.js';
import { loadSettings } from './load-settings.js';
import { openCourse } from './open-course.js';
import { readWorkspace, requireWorkspace } from './workspace.js';

export interface Work {
  title: string;
  /** The workspace's folder, unless the work is a hand-in. */
  workspace?: string;
  settings: Settings;
  course: Course;
  submission: Submission;
}

/** The hand-in at `paths`, or with none the workspace. A bad path is found before the course is cloned. */
export async function openWork(
  flags: SettingFlags,
  paths: string[],
  progress?: (step: string) => void,
  folder: string = '.',
): Promise<Work> {
  const handIn = paths.length > 0 ? readWork(await readHandIn(paths)) : undefined;
  const settings = await loadSettings(flags, folder, paths);
  const workspace = handIn ? undefined : await requireWorkspace(folder, settings);
  const files = workspace ? await readWorkspace(workspace) : new Map();
  const course = await courseFor(handIn ?? workOf(files), settings, progress);
  const isOwn = workspace ? isInside(folder, workspace.folder) : standsIn(folder, paths, handIn);
  const whose = isOwn ? 'own' : 'foreign';
  const submission = handIn
    ? await applyReadWork(course, handIn, whose)
    : await submissionFromWorkspace(course, files, whose);
  const others = paths.length > 1 ? ` and ${paths.length - 1} more` : '';
  return {
    title: basename(workspace?.folder ?? resolve(paths[0])) + others,
    workspace: workspace?.folder,
    settings,
    course,
    submission,
  };
}

/** A whole kernel of another family needs nothing of the course's code, so that is not fetched. */
async function courseFor(
  { unpacked, trees }: ReadWork,
  settings: Settings,
  progress?: (step: string) => void,
): Promise<Course> {
  const bare = await courseWithoutFiles(settings);
  const tree = treeThatCounts(bare, unpacked.files, trees);
  const isAtHand = settings.repo !== undefined || bare.startPath !== undefined;
  return tree && tree.family?.id !== bare.family.id && !isAtHand ? bare : openCourse(settings, progress);
}

/** As with `hw4 grade .`: the tree that the user stands in is their own. */
function standsIn(folder: string, [path, ...more]: string[], handIn?: ReadWork): boolean {
  const root = handIn?.trees[0]?.root;
  if (root === undefined || more.length > 0 || !statSync(path).isDirectory()) return false;
  // An archive inside the hand-in can give its members any path.
  if (root.split('/').includes('..')) return false;
  // The paths of a hand-in start with the name of the folder that was given.
  return isInside(folder, join(dirname(resolve(path)), root));
}
