// hw4.config.json: what each setting may be.
import { dirname } from 'node:path';
import * as z from 'zod/mini';
import { messageOf, UsageError } from '../../support/errors.js';
import { COURSE_CHOICES, isCourseChoice, resolveCourse } from '../describe.js';
import { resolveRepo } from '../origin/repo.js';
import { CHECK_IDS, type CheckId } from '../rubric.js';
import { FEEDBACK_LEVELS } from '../settings.js';
import { makeVariables, oneOf, readJsonFile, wholeNumber } from './json-file.js';

const points = z.optional(z.number('a number from 0 to 1000').check(z.gte(0), z.lte(1000)));
const pointsByCheck = Object.fromEntries(CHECK_IDS.map((id) => [id, points])) as Record<CheckId, typeof points>;

const LATE = {
  percentPerDay: z._default(z.number('a number from 0 to 100').check(z.gte(0), z.lte(100)), 0),
  graceMinutes: z._default(wholeNumber(0, 100_000), 0),
  maxDays: z.optional(wholeNumber(0, 1000)),
};

const SETTINGS = {
  $schema: z.string('the path or URL of a JSON Schema'),
  version: z.literal(1, '1, the only version that this hw4 reads'),
  course: z.string(COURSE_CHOICES).check(z.refine(isCourseChoice, COURSE_CHOICES)),
  repo: z.string('a URL, a folder or a git bundle').check(z.trim(), z.minLength(1)),
  startingPoint: z.string('a tag, a branch or a commit').check(z.trim(), z.regex(/^[^\s~^:?*[\\-][^\s~^:?*[\\]*$/)),
  seed: wholeNumber(0, 2 ** 32 - 1),
  defaultTickets: wholeNumber(1, 10_000),
  inheritTickets: z.boolean('true or false'),
  points: z.strictObject(pointsByCheck, 'points by check, such as { "shares": 20 }'),
  make: makeVariables,
  feedback: oneOf(FEEDBACK_LEVELS),
  late: z.strictObject(LATE, 'a policy in braces, such as { "percentPerDay": 10 }'),
};
const schema = z.partial(z.strictObject(SETTINGS, 'settings in braces, such as { "defaultTickets": 20 }'));

export type Config = z.infer<typeof schema>;

/** A relative `repo` or `course` is taken from the file's folder. */
export function readConfig(file: string): Config {
  try {
    const config = readJsonFile(file, schema);
    const { course, repo } = config;
    const folder = dirname(file);
    return { ...config, course: course && resolveCourse(course, folder), repo: repo && resolveRepo(repo, folder) };
  } catch (error) {
    throw new UsageError(`${file}: ${messageOf(error)}`, 'Correct the file. docs/settings.md describes each setting.');
  }
}

/** For editors. */
export function settingsJsonSchema(): object {
  return z.toJSONSchema(schema, { io: 'input', target: 'draft-7' });
}
