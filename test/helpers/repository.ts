import { git } from '../../src/support/git.js';

const IDENTITY = ['-c', 'user.name=Student A', '-c', 'user.email=a@example.invalid'];

/** Commits everything in the folder, which becomes a repository if it is not one, and gives the commit. */
export async function commitAll(cwd, tag) {
  await git(['init', '--quiet'], { cwd });
  await git(['add', '--all'], { cwd });
  await git([...IDENTITY, 'commit', '--quiet', '--allow-empty', '-m', 'Work'], { cwd });
  if (tag) await git(['tag', '--force', tag], { cwd });
  return git(['rev-parse', 'HEAD'], { cwd });
}
