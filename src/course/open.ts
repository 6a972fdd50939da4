// Gives a course's starting point. Only the first use runs git; later ones read one file from the cache.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder, readCache, writeCache } from '../support/cache.js';
import { describeCourse } from './describe.js';
import { COURSES, type CourseDescription, DEFAULT_COURSE } from './descriptions.js';
import { fittedTo } from './fitted.js';
import { readBundledCourse } from './origin/bundled.js';
import type { GivenFiles, StartingPoint } from './origin/clone.js';
import type { Origin } from './origin/fetch.js';
import { localStamp, startNames } from './origin/repo.js';
import type { CourseChoice } from './settings.js';
import { type SourceTree, treeDigest } from './tree.js';

export interface Course extends CourseDescription {
  commit: string;
  /** A bare repository in the cache. It holds the starting point under `START_TAG`, its history and nothing else. */
  gitDir: string;
  files: SourceTree;
  /** As the user chose them; undefined for the course's own. */
  repo?: string;
  startingPoint?: string;
  /**
   * Set where the work's starting code is not known. `files` are then the work without its code for
   * the homework. The work is built with its own Makefile, which is the user's `own`, or a stranger's, which may run only in the sandbox.
   */
  unknownStart?: 'own' | 'foreign';
}

interface CacheEntry extends StartingPoint {
  stamp?: string;
}

type Source = Origin | GivenFiles;

/** `readStart` reads a description's `start`. workspace/open-course.ts gives it, since archives are read further down. */
export async function openCourse(
  choice: CourseChoice,
  progress: (step: string) => void = () => {},
  readStart?: (path: string) => Promise<SourceTree>,
): Promise<Course> {
  const { repo, startingPoint } = choice;
  const description = await describeCourse(choice.course);
  const { startPath } = description;
  const given = repo === undefined && startPath !== undefined && (await readStart?.(startPath));
  const source = given ? { files: given, subject: 'Add the starting code' } : sourceOf(description, choice);
  const stamp = repo === undefined ? undefined : localStamp(repo, startNames(description, startingPoint));
  let entry = cachedEntry(source);
  if (!entry || (stamp && stamp !== entry.stamp)) {
    const { cloneCourse, readFiles } = await import('./origin/clone.js');
    // The known commit is the same wherever an earlier run found it.
    if ('commit' in source && isCloneOf(source.commit)) {
      entry = { commit: source.commit, files: await readFiles(gitDirOf(source.commit), source.commit) };
    } else entry = { ...(await cloneCourse(source, gitDirOf, progress)), stamp };
    writeCache('courses', cacheKeys(source)[0], entry);
  }
  const { commit, files } = entry;
  const make = { ...description.make, ...choice.make };
  return {
    ...description,
    ...fittedTo(description, files),
    make,
    commit,
    gitDir: gitDirOf(commit),
    files,
    repo,
    startingPoint,
  };
}

/** The course's rules without its starting code, for work that brings a whole kernel of another family. */
export async function courseWithoutFiles(choice: CourseChoice): Promise<Course> {
  const description = await describeCourse(choice.course);
  return {
    ...description,
    make: { ...description.make, ...choice.make },
    commit: description.knownCommit ?? 'unknown',
    gitDir: '',
    files: new Map(),
  };
}

/** The starting point, if the cache holds it. */
export async function cachedCommit(choice: CourseChoice): Promise<string | undefined> {
  const source = sourceOf(await describeCourse(choice.course), choice);
  return 'commit' in source && isCloneOf(source.commit) ? source.commit : cachedEntry(source)?.commit;
}

function sourceOf(course: CourseDescription, { repo, startingPoint, ownClone }: CourseChoice): Source {
  const { homes, knownCommit, bundled, tag } = course;
  if (repo !== undefined) return { repo, startingPoint, course };
  if (bundled) return { files: readBundledCourse(bundled), subject: 'Start the practice course' };
  if (startingPoint === undefined && knownCommit !== undefined) {
    return { homes: ownClone ? [ownClone, ...homes] : homes, commit: knownCommit };
  }
  return { homes, startingPoint: startingPoint ?? tag };
}

function cachedEntry(source: Source): CacheEntry | undefined {
  const entries = cacheKeys(source).map((key) => readCache<CacheEntry>('courses', key));
  return entries.find((entry) => entry && isCloneOf(entry.commit));
}

// The first key is the one to store under. The others find a starting point that --repo fetched from one of the homes.
function cacheKeys(source: Source): string[] {
  const key = (place: unknown, startingPoint?: string): string => JSON.stringify([place, startingPoint]);
  if ('files' in source) return [key(treeDigest(source.files))];
  if ('commit' in source) return [key(source.commit)];
  if ('homes' in source) return [source.homes, ...source.homes].map((place) => key(place, source.startingPoint));
  // One repository may hold several courses. The default course's key is that of the first release.
  const marks = ({ tag, branch, knownCommit }: typeof source.course): string => [tag, branch, knownCommit].join();
  const isUsual = source.startingPoint !== undefined || marks(source.course) === marks(COURSES[DEFAULT_COURSE]);
  return [key(isUsual ? source.repo : [source.repo, marks(source.course)], source.startingPoint)];
}

function isCloneOf(commit: string): boolean {
  return existsSync(join(gitDirOf(commit), 'HEAD'));
}

function gitDirOf(commit: string): string {
  return join(cacheFolder(), 'clones', `${commit}.git`);
}
