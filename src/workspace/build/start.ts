// What a workspace's sources were before the student's work, as far as that can be told without the network.
import type { CourseDescription } from '../../course/descriptions.js';
import type { CourseChoice } from '../../course/settings.js';
import { familyOf } from '../../course/traits/families.js';
import { pathOfName, type SourceTree } from '../../course/tree.js';
import { startCommitOf, type Workspace } from '../find.js';

/** With no known start, the functions that deal with the homework count as the student's. */
export async function startOf(
  workspace: Workspace,
  course: CourseDescription,
  choice: CourseChoice,
  tree: SourceTree,
): Promise<SourceTree> {
  const start = await knownStart(workspace, course, choice);
  const fits =
    start &&
    familyOf(start.keys()) === familyOf(tree.keys()) &&
    pathOfName(start, 'proc.c') === pathOfName(tree, 'proc.c');
  return fits ? start : (await import('../../submission/sources/standalone.js')).presumedStart(tree);
}

async function knownStart(
  workspace: Workspace,
  course: CourseDescription,
  choice: CourseChoice,
): Promise<SourceTree | undefined> {
  const { readFiles } = await import('../../course/origin/clone.js');
  const { cachedCommit } = await import('../../course/open.js');
  const { openCourse } = await import('../open-course.js');
  const commit = startCommitOf(workspace, course.tag) ?? course.knownCommit;
  const own = workspace.gitDir && commit && (await readFiles(workspace.gitDir, commit).catch(() => undefined));
  if (own) return own;
  const isLocal = (course.bundled || course.startPath) && !choice.repo;
  return isLocal || (await cachedCommit(choice)) ? (await openCourse(choice)).files : undefined;
}
