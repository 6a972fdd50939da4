// Gives a course's starting point. Only the first use runs git; later ones read one file from the cache.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder, readCache, writeCache } from '../support/cache.js';
import { readBundledCourse } from './bundled.js';
import type { StartingPoint } from './clone.js';
import { COURSES, type CourseDescription } from './descriptions.js';
import { localStamp } from './repo.js';
import type { CourseChoice } from './settings.js';
import { type SourceTree, treeDigest } from './tree.js';

export interface Course extends CourseDescription {
  commit: string;
  /** A bare repository in the cache. It holds the starting point under its usual tag, its history and nothing else. */
  gitDir: string;
  files: SourceTree;
  /** As the user chose them; undefined for the course's own. */
  repo?: string;
  startingPoint?: string;
}

interface CacheEntry extends StartingPoint {
  stamp?: string;
}

export async function openCourse(choice: CourseChoice, progress: (step: string) => void = () => {}): Promise<Course> {
  const { course, repo, startingPoint } = choice;
  const source = sourceOf(choice);
  const key = cacheKey(source, startingPoint);
  const stamp = typeof source === 'string' ? localStamp(source, startingPoint) : undefined;
  let entry = readCache<CacheEntry>('courses', key);
  if (!entry || (stamp && stamp !== entry.stamp) || !existsSync(join(gitDirOf(entry.commit), 'HEAD'))) {
    const { cloneCourse } = await import('./clone.js');
    entry = { ...(await cloneCourse(source, startingPoint, gitDirOf, progress)), stamp };
    writeCache('courses', key, entry);
  }
  const { commit, files } = entry;
  return { ...COURSES[course], commit, gitDir: gitDirOf(commit), files, repo, startingPoint };
}

export function isCloned(choice: CourseChoice): boolean {
  return readCache('courses', cacheKey(sourceOf(choice), choice.startingPoint)) !== undefined;
}

function sourceOf({ course, repo }: CourseChoice): string | SourceTree {
  const { home } = COURSES[course];
  return repo ?? ('repo' in home ? home.repo : readBundledCourse(home.bundledFolder));
}

function cacheKey(source: string | SourceTree, startingPoint: string | undefined): string {
  return JSON.stringify([typeof source === 'string' ? source : treeDigest(source), startingPoint]);
}

function gitDirOf(commit: string): string {
  return join(cacheFolder(), 'clones', `${commit}.git`);
}
