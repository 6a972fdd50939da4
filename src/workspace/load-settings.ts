// Settles what to grade against: flags first, then what the workspace remembers, then hw4.config.json, then defaults.
import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { describeCourse, resolveCourse } from '../course/describe.js';
import {
  COURSES,
  type CourseDescription,
  courseArgument,
  DEFAULT_COURSE,
  isCourseName,
} from '../course/descriptions.js';
import { incoherence } from '../course/files/coherence.js';
import type { Config } from '../course/files/config-file.js';
import { cachedCommit } from '../course/open.js';
import { resolveRepo } from '../course/origin/repo.js';
import { CONFIG_FILE, type CourseChoice, type SettingFlags, type Settings } from '../course/settings.js';
import { UsageError } from '../support/errors.js';
import { isInside } from '../support/files.js';
import { shellQuote } from '../support/text.js';
import { findWorkspaces, startCommitOf, type Workspace } from './find.js';
import { otherKernelIn } from './fit.js';

/** `submissions` are the paths of other people's work: nothing inside them may choose how they are graded. */
export function loadSettings(flags: SettingFlags, folder: string, submissions: string[] = []): Promise<Settings> {
  return settle(flags, folder, submissions, (course) => findWorkspaces(folder, course));
}

/** A new workspace gets its course from the options or the settings, never from a workspace that lies near it. */
export async function loadSettingsForNewWorkspace(flags: SettingFlags, folder: string): Promise<Settings> {
  const settings = await settle(flags, folder, [], () => []);
  // A neighbour can still save a trip to the network, since only the course's known commit is taken from it.
  return { ...settings, ownClone: findWorkspaces(folder, settings.course).find(hasWholeHistory)?.folder };
}

async function settle(
  flags: SettingFlags,
  folder: string,
  submissions: string[],
  nearby: (course?: string) => Workspace[],
): Promise<Settings> {
  const isOurs = (path: string): boolean => !submissions.some((submission) => isInside(path, submission));
  const chosen = flags.course && resolveCourse(flags.course, folder);
  const workspaces = nearby(chosen).filter((workspace) => isOurs(workspace.folder));
  const workspace = workspaces.length === 1 ? workspaces[0] : undefined;
  const gradesOthers = submissions.length > 0;
  // A workspace that only lies below the current folder may be a student's, so it does not get to choose the settings.
  const isDoubtful = gradesOthers && workspace && !isInside(folder, workspace.folder);
  const file = [resolve(folder), ...(workspace && !isDoubtful ? [workspace.folder, dirname(workspace.folder)] : [])]
    .filter(isOurs)
    .map((candidate) => join(candidate, CONFIG_FILE))
    .find((path) => statSync(path, { throwIfNoEntry: false }));
  const config: Config = file ? (await import('../course/files/config-file.js')).readConfig(file) : {};
  const namesOtherRepo = flags.repo !== undefined && resolveRepo(flags.repo, folder) !== workspace?.repo;
  const overruled = isDoubtful && (config.course || config.repo || namesOtherRepo);
  const trusted = overruled ? undefined : workspace;
  const ofOwnSources = trusted && !gradesOthers ? otherKernelIn(trusted.folder, COURSES[DEFAULT_COURSE]) : undefined;
  const course = chosen ?? trusted?.course ?? config.course ?? ofOwnSources ?? DEFAULT_COURSE;
  const isNamedByUser = course === chosen || course === config.course;
  if (!isCourseName(course) && (!isOurs(course) || (isDoubtful && !isNamedByUser))) throw foreignDescription(course);
  const description = await describeCourse(course);
  const inheritTickets = config.inheritTickets ?? description.rules.inheritTickets;
  const problem = incoherence(description, { points: config.points, inheritTickets });
  if (problem) throw new UsageError(`${file}: ${problem}`, 'Correct the file, or choose another course.');
  return {
    ...(await chooseSource(description, flags, folder, config, trusted, gradesOthers)),
    ...((config.make || flags.make) && { make: { ...config.make, ...flags.make } }),
    seed: flags.seed ?? config.seed ?? 1,
    defaultTickets: flags.defaultTickets ?? config.defaultTickets ?? description.rules.defaultTickets,
    inheritTickets,
    points: config.points ?? {},
    feedback: config.feedback ?? 'line',
    late: config.late,
    file,
  };
}

function foreignDescription(file: string): UsageError {
  return new UsageError(
    `The course description ${file} is part of a submission, or only a submission's workspace names it.`,
    'Keep your own description outside the work that is graded, and name it with --course.',
  );
}

async function chooseSource(
  description: CourseDescription,
  flags: SettingFlags,
  folder: string,
  config: Config,
  workspace: Workspace | undefined,
  gradesOthers: boolean,
): Promise<CourseChoice> {
  const course = courseArgument(description);
  // A file's repository goes with the file's course, so `--course practice` works beside settings for xv6.
  const configured = (config.course ?? DEFAULT_COURSE) === course ? config : {};
  const { startingPoint } = configured;
  if (flags.repo) {
    const repo = resolveRepo(flags.repo, folder);
    return { course, repo, startingPoint: workspace?.repo === repo ? workspace.startingPoint : startingPoint };
  }
  if (workspace?.course) {
    const remembered = { course, repo: workspace.repo, startingPoint: workspace.startingPoint };
    if (gradesOthers) await requireChosenBefore(remembered, configured, workspace);
    return remembered;
  }
  const isTagged = workspace && !startingPoint && canServeAsCourse(workspace, description, gradesOthers);
  // Under another tag or none, a clone may still hold the known commit.
  const mayHoldIt = !gradesOthers && workspace && hasWholeHistory(workspace);
  const repo = configured.repo ?? (isTagged ? workspace.folder : undefined);
  return { course, repo, startingPoint, ownClone: mayHoldIt ? workspace.folder : undefined };
}

function hasWholeHistory({ gitDir }: Workspace): boolean {
  return gitDir !== undefined && !existsSync(join(gitDir, 'shallow'));
}

// A course's Makefile runs on the host, so a workspace that someone sent must not be able to name one.
async function requireChosenBefore(remembered: CourseChoice, configured: Config, workspace: Workspace): Promise<void> {
  const { repo, startingPoint } = remembered;
  if (repo === configured.repo && startingPoint === configured.startingPoint) return;
  if (await cachedCommit(remembered)) return;
  throw new UsageError(
    `The workspace ${workspace.folder} names a course that has not been used on this machine: ${repo ?? startingPoint}`,
    'If the workspace is your own, run `hw4 grade` in it once. Otherwise run this command from another folder' +
      (repo ? `, or confirm the course with --repo ${shellQuote(repo)}` : '.'),
  );
}

// A clone made by the handout's steps holds the starting point itself, which saves a trip to the network.
function canServeAsCourse(clone: Workspace, course: CourseDescription, gradesOthers: boolean): boolean {
  const commit = startCommitOf(clone, course.tag);
  if (!commit || course.homes.length === 0) return false;
  // The built-in courses share their tag's name, so under that name it may be another course's starting point.
  const isOtherCourse = Object.values(COURSES).some(({ knownCommit }) => knownCommit === commit);
  // A student who cloned the wrong history, and found no tag there, may have made one. That tree has no test program.
  const hasTest = !course.testProgram || existsSync(join(clone.folder, `${course.testProgram}.c`));
  return commit === course.knownCommit || (hasTest && !gradesOthers && !isOtherCourse);
}
