// Stops a command whose result would not be about the user's own work: their sources are not the chosen course's.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { COURSES, type CourseDescription } from '../course/descriptions.js';
import { familyOf, otherPortIn } from '../course/traits/families.js';
import { UsageError } from '../support/errors.js';
import { readIfPresent } from '../support/files.js';
import { succeeds, withRepository } from '../support/git.js';
import { namesIn, type Workspace } from './find.js';

const NEW_WORKSPACE = '`hw4 init DIR` gets the right code, in a new folder. Copy your own changes into that.';

/** A workspace that hw4 made remembers its course, and is not checked. */
export async function requireFit(workspace: Workspace, course: CourseDescription): Promise<void> {
  if (workspace.course) return;
  const { folder, gitDir } = workspace;
  const has = (name: string): boolean => existsSync(join(folder, name));
  const names = namesIn(folder);
  const port = otherPortIn(names, readIfPresent(join(folder, 'Makefile'))?.toString('latin1') ?? '');
  if (port) throw new UsageError(`${folder} holds ${port}, which hw4 cannot build or run.`, NEW_WORKSPACE);
  // Such a course applies its rules to any xv6.
  if (course.handIn === 'tree') return;
  const family = familyOf(names);
  if (family && family.id !== course.family.id) {
    const other = courseFitting(folder);
    throw new UsageError(
      `${folder} holds ${other ? `the sources of the ${other} course` : family.title}, not ${other ? 'of' : 'the code of the course'} ${course.name}.`,
      `Use --course ${other ?? 'ostep'}, or work in another folder.`,
    );
  }
  if (!has('proc.c')) return;
  // A tree that has rand.h is the course's, with only its test program deleted, and grading supplies that. OSTEP's
  // students often write a rand.h too, but only they have pstat.h.
  if (!course.testProgram || has(`${course.testProgram}.c`) || (has('rand.h') && !has('pstat.h'))) return;
  const lack = `it has no ${course.testProgram}.c${has('rand.h') ? '' : ' and no rand.h'}`;
  const fitting = courseFitting(folder);
  const elsewhere = fitting ? `\nIf your homework is the ${fitting} project instead, add --course ${fitting}.` : '';
  const start = gitDir && course.knownCommit;
  if (!start) throw new UsageError(`${folder} is not this homework's code: ${lack}.`, NEW_WORKSPACE + elsewhere);
  if (await withRepository(folder, (git) => succeeds(git.catFile(['-e', start])), { userSettings: true })) {
    throw new UsageError(
      `${folder} holds the homework's starting point, but is not on a branch of it: ${lack}.`,
      `Commit your work, then start from the homework's code: git checkout -b lottery ${start.slice(0, 10)}${elsewhere}`,
    );
  }
  throw new UsageError(
    `${folder} is a clone of the wrong history: ${lack}, nor the homework's starting point, commit ${start.slice(0, 7)}. ` +
      "The handout's URL no longer holds the homework.",
    NEW_WORKSPACE + elsewhere,
  );
}

/** The built-in course whose kernel the folder holds, if that is not the kernel of `course`. */
export function otherKernelIn(folder: string, course: CourseDescription): string | undefined {
  return familyOf(namesIn(folder))?.id === course.family.id ? undefined : courseFitting(folder);
}

/** Keeps hw4 from making a solved workspace beside loose sources, where its results would seem to be about them. */
export function requireNoSources(folder: string): void {
  const top = resolve(folder);
  const names = ['proc.c', 'proc.h', 'sysproc.c', 'syscall.c'];
  const loose = [...names, ...names.map((name) => `kernel/${name}`)].filter((name) => existsSync(join(top, name)));
  if (loose.length === 0) return;
  throw new UsageError(
    `${top} holds some of a kernel's sources (${loose.join(', ')}), but not all that a build needs.`,
    '`hw4 grade .` grades them on top of the course. To go on working, copy them into a workspace from `hw4 init DIR`.',
  );
}

/** Commits and patches need a history. */
export function requireGitDir({ folder, gitDir }: Workspace): string {
  if (gitDir) return gitDir;
  throw new UsageError(
    `${folder} is not a git repository, so it can take no commits and give no patches.`,
    'Make a workspace with `hw4 init DIR`, copy your files into it, and run this command there.',
  );
}

// Homeworks on one family of kernels differ in their test program.
function courseFitting(folder: string): string | undefined {
  const names = namesIn(folder);
  return Object.values(COURSES).find(
    ({ family, testProgram }) =>
      family.id === familyOf(names)?.id && (!testProgram || names.includes(`${testProgram}.c`)),
  )?.name;
}
