// Brings a starting point into the cache. The clone is made aside and renamed into place, so it is whole or absent.
import { existsSync, renameSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cacheError } from '../../support/cache.js';
import { Hw4Error, UsageError } from '../../support/errors.js';
import { removeFolder, withTempFolder } from '../../support/files.js';
import { git, gitBytes } from '../../support/git.js';
import { START_TAG } from '../descriptions.js';
import type { SourceFile, SourceTree } from '../tree.js';
import { importStream } from './bundled.js';
import { fetchStartingPoint, type Origin, WAYS_ON } from './fetch.js';

export interface StartingPoint {
  commit: string;
  files: SourceTree;
}

/** Starting code that has no history, with the subject of the one commit that it gets. */
export interface GivenFiles {
  files: SourceTree;
  subject: string;
}

const TAG_REF = `refs/tags/${START_TAG}`;

export async function cloneCourse(
  source: Origin | GivenFiles,
  gitDirOf: (commit: string) => string,
  progress: (step: string) => void,
): Promise<StartingPoint> {
  const cloneInto = async (scratch: string): Promise<StartingPoint> => {
    const gitDir = join(scratch, 'clone.git');
    await git(['init', '--quiet', '--bare', '--template=', gitDir]);
    if ('files' in source)
      await git(['fast-import', '--quiet'], inRepository(gitDir, importStream(source.files, source.subject)));
    else await git(['update-ref', TAG_REF, await fetchStartingPoint(gitDir, source, progress)], inRepository(gitDir));
    const commit = await git(['rev-parse', `${TAG_REF}^{commit}`], inRepository(gitDir));
    const files = await readFiles(gitDir, commit);
    if (!files.has('Makefile')) throw new UsageError(`Commit ${commit} has no Makefile: it is not a course.`, WAYS_ON);
    publish(gitDir, gitDirOf(commit));
    return { commit, files };
  };
  try {
    return await withTempFolder(cloneInto, dirname(gitDirOf('any')));
  } catch (error) {
    throw error instanceof Hw4Error ? error : cacheError(error);
  }
}

export async function readFiles(gitDir: string, commit: string): Promise<SourceTree> {
  const listing = await git(['ls-tree', '-r', '-z', commit], inRepository(gitDir));
  const entries = [...listing.matchAll(/(?:^|\0)100(\d+) blob (\w+)\t([^\0]+)/g)];
  const ids = entries.map(([, , id]) => `${id}\n`).join('');
  const blobs = await gitBytes(['cat-file', '--batch=%(objectsize)'], inRepository(gitDir, ids));
  const files = new Map<string, SourceFile>();
  let offset = 0;
  for (const [, mode, , path] of entries) {
    const start = blobs.indexOf('\n', offset) + 1;
    const end = start + Number(blobs.toString('latin1', offset, start));
    files.set(path, { content: blobs.subarray(start, end), executable: mode === '755' });
    offset = end + 1;
  }
  return files;
}

function publish(gitDir: string, destination: string): void {
  const isWhole = (): boolean => existsSync(join(destination, 'HEAD'));
  try {
    if (existsSync(destination) && !isWhole()) removeFolder(destination);
    renameSync(gitDir, destination);
  } catch (error) {
    // Another run got there first, with the same commit.
    if (!isWhole()) throw error;
  }
}

function inRepository(gitDir: string, input?: Uint8Array | string): Parameters<typeof git>[1] {
  return { cwd: gitDir, env: { GIT_DIR: gitDir }, input };
}
