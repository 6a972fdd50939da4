// Brings a starting point into the cache. The clone is made aside and renamed into place, so it is whole or absent.
import { existsSync, renameSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { cacheError } from '../support/cache.js';
import { Hw4Error, MachineError, UsageError } from '../support/errors.js';
import { removeFolder, withTempFolder } from '../support/files.js';
import { git, gitBytes, tryGit } from '../support/git.js';
import { importStream } from './bundled.js';
import { START_TAG, WORK_BRANCH } from './descriptions.js';
import { startingRefs, withoutCredentials } from './repo.js';
import type { SourceFile, SourceTree } from './tree.js';

export interface StartingPoint {
  commit: string;
  files: SourceTree;
}

const TAG_REF = `refs/tags/${START_TAG}`;
const CONTACT_SECONDS = 15;
const FETCH_SECONDS = 900;
const WAYS_ON = [
  'There are two ways on:',
  '  --repo URL|PATH      use another copy of the course: a fork, a folder or a git bundle',
  '  --course practice    use the practice course, which needs no network',
].join('\n');

export async function cloneCourse(
  source: string | SourceTree,
  startingPoint: string | undefined,
  gitDirOf: (commit: string) => string,
  progress: (step: string) => void,
): Promise<StartingPoint> {
  const cloneInto = async (scratch: string): Promise<StartingPoint> => {
    const gitDir = join(scratch, 'clone.git');
    await git(['init', '--quiet', '--bare', '--template=', gitDir]);
    if (typeof source === 'string') await fetchStartingPoint(gitDir, source, startingPoint, progress);
    else await git(['fast-import', '--quiet'], inRepository(gitDir, importStream(source)));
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

async function fetchStartingPoint(
  gitDir: string,
  repo: string,
  startingPoint: string | undefined,
  progress: (step: string) => void,
): Promise<void> {
  if (isAbsolute(repo) && !existsSync(repo)) throw new MachineError(`There is no course at ${repo}.`, WAYS_ON);
  const shown = withoutCredentials(repo);
  const contact = async (args: string[], timeoutSeconds: number): Promise<string> => {
    const result = await tryGit(args, { ...inRepository(gitDir), userSettings: true, timeoutSeconds });
    if (result.exitCode === 0) return result.stdout.toString();
    const reason = result.stopped ? `no answer in ${timeoutSeconds} s` : withoutCredentials(result.stderr.trim());
    throw new MachineError(`Cannot get the course from ${shown}:\n${reason.replace(/^(?=.)/gm, '  ')}`, WAYS_ON);
  };
  const fetch = (refspecs: string[]): Promise<string> =>
    contact(['fetch', '--quiet', '--no-tags', '--update-shallow', '--', repo, ...refspecs], FETCH_SECONDS);

  progress(`Cloning the course from ${shown}`);
  const offered = new Set((await contact(['ls-remote', '--', repo], CONTACT_SECONDS)).split(/\s/));
  const ref = startingRefs(startingPoint).find((candidate) => offered.has(candidate));
  let revision = 'FETCH_HEAD';
  if (ref) {
    await fetch([ref]);
  } else {
    revision = startingPoint ?? START_TAG;
    // A server need not offer a commit by its id, so this looks for it in everything that is offered.
    if (/^[0-9a-f]{7,}$/i.test(revision)) await fetch(['refs/heads/*:refs/all/b/*', 'refs/tags/*:refs/all/t/*']);
  }
  if ((await tryGit(['update-ref', TAG_REF, `${revision}^{commit}`], inRepository(gitDir))).exitCode !== 0) {
    const wanted = startingPoint
      ? `no tag, branch or commit ${startingPoint}`
      : `neither the tag ${START_TAG} nor the branch ${WORK_BRANCH}`;
    throw new UsageError(`${shown} has ${wanted}.`, 'Check --repo, or set "startingPoint" in hw4.config.json.');
  }
  if (!startingPoint && ref !== TAG_REF) {
    const commit = await git(['rev-parse', '--short', TAG_REF], inRepository(gitDir));
    progress(`It has no tag ${START_TAG}, so branch ${WORK_BRANCH} (${commit}) is used. Check that it is unsolved.`);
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
