import { COURSE_CHOICES, isCourseChoice } from '../course/describe.js';
import type { CourseName } from '../course/descriptions.js';
import { MAKE_NAME, MAKE_VALUE, type MakeVariables } from '../course/settings.js';
import { gradeSubmission } from '../grade/grade.js';
import type { GradeReport } from '../grade/result.js';
import { openWork } from '../workspace/work.js';
import { requireOption, requireSeed, requireWholeNumber } from './checks.js';

/** What is left out comes from hw4.config.json in the current folder, as for `hw4 grade`. */
export interface GradeOptions {
  /** A built-in course's name, or the path of a description. */
  course?: CourseName | `${string}.json`;
  /** The URL, folder or git bundle to clone the course from. */
  repo?: string;
  seed?: number;
  defaultTickets?: number;
  /** Variables for make, such as `{ SCHEDULER: 'LBS' }`. */
  make?: MakeVariables;
  /** Adds the course's usertests to the check `stable`. */
  thorough?: boolean;
  progress?(step: string): void;
}

/**
 * Grades one submission, given as patch files, folders or archives. The result is what `hw4 grade --json` prints.
 * Work that fails is a result. It rejects with a UsageError or a MachineError, and neither of those is a grade.
 */
export async function grade(paths: string | readonly string[], options: GradeOptions = {}): Promise<GradeReport> {
  const { course: name, seed, defaultTickets, thorough, progress } = options;
  const submitted = [paths].flat();
  const arePaths = submitted.length > 0 && submitted.every((path) => typeof path === 'string');
  requireOption('paths', submitted, arePaths, 'a path, or a list of at least one');
  requireOption('course', name, isCourseChoice(name), COURSE_CHOICES);
  requireSeed(seed);
  const isPlain = ([key, value]: [string, unknown]): boolean =>
    MAKE_NAME.test(key) && typeof value === 'string' && MAKE_VALUE.test(value);
  requireOption(
    'make',
    options.make,
    Object.entries(options.make ?? {}).every(isPlain),
    'plain names, each with a plain text',
  );
  requireWholeNumber('defaultTickets', defaultTickets, 1, 10_000);

  const { settings, course, submission } = await openWork(options, submitted, progress);
  return (await gradeSubmission(course, submission, settings, { thorough, progress })).report;
}
