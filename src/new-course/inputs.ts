// Reads what an instructor names as starting code or as a solution: a folder, an archive, patches or a repository.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readFiles } from '../course/origin/clone.js';
import { resolveRepo, withoutCredentials } from '../course/origin/repo.js';
import type { SourceTree } from '../course/tree.js';
import { isGitBundle } from '../submission/files/kinds.js';
import { readHandIn } from '../submission/files/read.js';
import type { HandedFile } from '../submission/submission.js';
import { UsageError } from '../support/errors.js';
import { withTempFolder } from '../support/files.js';
import { git, tryGit } from '../support/git.js';

export interface Commit {
  /** A URL or an absolute path. */
  repo: string;
  id: string;
  files: SourceTree;
}

const CLONE_SECONDS = 120;

/**
 * The commit that is meant by a URL, a bare repository or a bundle, or by any repository with `#` and a branch, tag or
 * commit after it. Undefined for plain files, and for a clone with no `#`, whose files count as they stand.
 */
export async function commitAt(argument: string, option: string): Promise<Commit | undefined> {
  const [, place, ref] = (existsSync(argument) ? undefined : /^(.+)#([^#-][^#]*)$/.exec(argument)) ?? [
    '',
    argument,
    undefined,
  ];
  const repo = existsSync(place) ? resolve(place) : resolveRepo(place, '.');
  const isUrl = !repo.startsWith('/');
  if (!isUrl && !existsSync(repo))
    throw new UsageError(`${option} ${place}: there is no such file or folder.`, 'Check the path and try again.');
  if (!isUrl && ref === undefined && !isHistoryOnly(repo)) return undefined;
  return withTempFolder(async (folder) => {
    const refusal = (problem: string): UsageError =>
      new UsageError(
        withoutCredentials(`${option} ${argument}: ${problem}`),
        'Name a folder, an archive or a repository. REPOSITORY#NAME chooses a branch, tag or commit.',
      );
    const clone = await tryGit(['clone', '--quiet', '--mirror', '--template=', '--', repo, folder], {
      timeoutSeconds: CLONE_SECONDS,
    });
    if (clone.exitCode !== 0) throw refusal(`git cannot clone it: ${clone.stderr.trim().split('\n')[0]}`);
    for (const name of ref === undefined ? ['HEAD'] : [ref, `origin/${ref}`]) {
      const id = await git(['rev-parse', '--verify', '--quiet', `${name}^{commit}`], {
        env: { GIT_DIR: folder },
      }).catch(() => '');
      if (id) return { repo, id, files: await readFiles(folder, id) };
    }
    throw refusal(`the repository has no ${ref ?? 'default branch'}.`);
  });
}

export async function readSolution(argument: string): Promise<HandedFile[]> {
  const commit = await commitAt(argument, '--solution');
  return commit ? [...commit.files].map(([path, { content }]) => ({ path, content })) : readHandIn([argument]);
}

function isHistoryOnly(path: string): boolean {
  const status = statSync(path);
  if (status.isDirectory()) return ['HEAD', 'objects'].every((name) => existsSync(join(path, name)));
  return status.isFile() && isGitBundle({ path, content: readFileSync(path) });
}
