// The commits before a course's starting point, for work that began at one of them. They are as trusted as it is.
import { cached } from '../../support/cache.js';
import { git } from '../../support/git.js';
import { fittedTo } from '../fitted.js';
import type { Course } from '../open.js';
import { readFiles } from './clone.js';

/** Git's ids, whole or abbreviated, of the versions in which some work has the course's files, by path. */
export type SeenVersions = ReadonlyMap<string, readonly string[]>;

interface Step {
  commit: string;
  changes: { path: string; before: string; after: string }[];
}

/** In upstream xv6 these reach back to 2011. Older kernels do not build with today's tools. */
const MOST_COMMITS = 150;

/** The course at the commit that has most of these versions. Of several, the latest. */
export async function courseBehind(course: Course, seen: SeenVersions): Promise<Course> {
  const has = (path: string, blob: string): number => Number(seen.get(path)?.some((id) => blob.startsWith(id)) ?? 0);
  let best = { commit: course.commit, gain: 0 };
  let gain = 0;
  for (const { commit, changes } of await historyOf(course)) {
    if (gain > best.gain) best = { commit, gain };
    for (const { path, before, after } of changes) gain += has(path, before) - has(path, after);
  }
  return courseAt(course, best.commit);
}

/** The course at the latest of its commits that some work grows from. */
export async function courseUnder(course: Course, ancestors: ReadonlySet<string>): Promise<Course> {
  const own = await git(['rev-list', course.commit, '--'], { env: { GIT_DIR: course.gitDir } });
  return courseAt(course, own.split('\n').find((commit) => ancestors.has(commit)) ?? course.commit);
}

async function courseAt(course: Course, commit: string): Promise<Course> {
  if (commit === course.commit) return course;
  const files = await readFiles(course.gitDir, commit);
  return { ...course, ...fittedTo(course, files), commit, files };
}

/** Latest first. */
function historyOf({ gitDir, commit, family }: Course): Promise<Step[]> {
  const most = family.commitsBack ?? MOST_COMMITS;
  return cached('histories', `${commit} ${most}`, async () => {
    const form = ['--first-parent', '-m', '--raw', '--no-abbrev', '--no-renames', '--format=%H', `-${most}`];
    const steps: Step[] = [];
    for (const line of (await git(['log', ...form, commit, '--'], { env: { GIT_DIR: gitDir } })).split('\n')) {
      const [, before, after, path] = /^:\d+ \d+ (\w+) (\w+) \w+\t(.*)/.exec(line) ?? [];
      if (path) steps.at(-1)?.changes.push({ path, before, after });
      else if (line) steps.push({ commit: line, changes: [] });
    }
    return steps;
  });
}
