// An instructor's own course: a built-in one, with what differs. docs/courses.md describes the format.
import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import * as z from 'zod/mini';
import { messageOf, UsageError } from '../../support/errors.js';
import { COURSE_NAMES, COURSES, type CourseDescription, isCourseName } from '../descriptions.js';
import { traitsOf } from '../fitted.js';
import { resolveRepo } from '../origin/repo.js';
import { CHECK_IDS } from '../rubric.js';
import { FAMILIES } from '../traits/families.js';
import { REQUIREMENTS } from '../traits/handouts.js';
import { incoherence } from './coherence.js';
import { makeVariables, oneOf, readJsonFile, wholeNumber } from './json-file.js';

/** The arguments of the call that sets tickets. */
export const CALL_FORMS = ['tickets', 'pid, tickets', 'tickets, pid'] as const;

const text = (what: string, pattern: RegExp): z.ZodMiniType<string> => z.string(what).check(z.regex(pattern));
const some = <T extends z.core.$ZodShape>(shape: T, example: string) =>
  z.optional(z.partial(z.strictObject(shape, `in braces, such as ${example}`)));
const each = <const K extends string, T>(keys: readonly K[], value: T): Record<K, T> =>
  Object.fromEntries(keys.map((key) => [key, value])) as Record<K, T>;

const cName = text('a name in C', /^[A-Za-z_]\w{0,62}$/);
const gitName = text('a plain name, such as "lab3-start"', /^(?!.*(\.\.|\.$|\.lock$))\w[\w.-]{0,62}$/);
const worth = z.number('a number from 0 to 1000, or null to drop the check').check(z.gte(0), z.lte(1000));
const place = text('a URL or a path', /^[^\s-]/);
const size = wholeNumber(1, 1_000_000);
const field = z.strictObject(
  {
    name: text('the name of a member', /^[A-Za-z_][\w.]{0,126}$/),
    offset: wholeNumber(0, 1_000_000),
    stride: wholeNumber(0, 1_000_000),
    bytes: z.literal([1, 2, 4, 8], '1, 2, 4 or 8'),
  },
  'in braces, such as { "name": "pid", "offset": 0, "stride": 4, "bytes": 4 }',
);

const schema = z.strictObject(
  {
    $schema: z.optional(z.string('the path or URL of a JSON Schema')),
    version: z.literal(1, '1, the only version that this hw4 reads'),
    extends: oneOf(COURSE_NAMES),
    name: z.optional(text('a plain name, such as "cs101"', /^\w[\w.-]{0,62}$/)),
    start: z.optional(text('the path of a folder or an archive', /\S/)),
    family: z.optional(oneOf(FAMILIES.map(({ id }) => id))),
    make: z.optional(makeVariables),
    cpus: z.optional(wholeNumber(1, 8)),
    homes: z.optional(z.array(place, 'a list of one or more repositories').check(z.minLength(1))),
    commit: z.optional(text("a commit's whole id, in 40 hex digits", /^[0-9a-f]{40}$/)),
    earlierStarts: z.optional(z.boolean('true or false')),
    handIn: z.optional(oneOf(['patches', 'tree'])),
    tag: z.optional(gitName),
    branch: z.optional(gitName),
    solution: z.optional(text('the path of a folder of patches', /\S/)),
    rules: some(
      {
        defaultTickets: wholeNumber(1, 10_000),
        inheritTickets: z.boolean('true or false'),
        mostTickets: wholeNumber(100, 1_000_000),
        ticketLimit: wholeNumber(10, 2 ** 31 - 1),
        badTickets: oneOf(['refuse', 'any']),
        badPointers: oneOf(['refuse', 'any']),
      },
      '{ "defaultTickets": 20 }',
    ),
    points: some(each(CHECK_IDS, z.nullable(worth)), '{ "shares": 20 }'),
    calls: some(
      { settickets: cName, getpinfo: z.nullable(cName), arguments: oneOf(CALL_FORMS) },
      '{ "settickets": "setweight" }',
    ),
    pstat: z.optional(
      z.strictObject(
        {
          bytes: size,
          rows: wholeNumber(1, 4096),
          fields: z.strictObject(
            { ...each(['tickets', 'ticks', 'inuse', 'count'], z.optional(field)), pid: field },
            'the fields by their meanings, in braces',
          ),
        },
        'in braces, as `hw4 new-course` writes it',
      ),
    ),
    brokenPrograms: z.optional(oneOf(['fail', 'note'])),
    handout: some(each(REQUIREMENTS, text('one line of text', /^.{1,300}$/)), '{ "draw": "See part 2." }'),
    kernel: some(
      {
        table: text('a variable or a member of one, such as "ptable.proc"', /^[A-Za-z_]\w*(\.\w+)*$/),
        states: z.strictObject(each(['free', 'ready', 'running', 'blocked', 'ended'], cName), 'all five states'),
        ...each(['scheduler', 'switchTo', 'create', 'fork', 'generator'], cName),
      },
      '{ "table": "ptable.proc" }',
    ),
  },
  'a description in braces, such as { "version": 1, "extends": "xv6" }',
);

const ESSENTIAL_CHECKS = ['applies', 'builds', 'boots'];

export type CourseFile = z.infer<typeof schema>;

/** The description for a machine that has a copy of the starting point and must have no solution. */
export function withoutPaths(file: string): object {
  const { $schema, start, homes, commit, solution, ...rest } = readJsonFile(file, schema);
  return rest;
}

/** Paths in it start at its own folder. */
export function readCourseFile(file: string): CourseDescription {
  if (!existsSync(file)) {
    throw new UsageError(`There is no course description at ${file}.`, 'Check the path given to --course.');
  }
  try {
    return extend(readJsonFile(file, schema), file);
  } catch (error) {
    throw new UsageError(`${file}: ${messageOf(error)}`, 'Correct the file. docs/courses.md describes the format.');
  }
}

/** The course that this description would give, if it were in `file`. Throws a plain Error if it does not make sense. */
export function extend(own: CourseFile, file: string): CourseDescription {
  const family = FAMILIES.find(({ id }) => id === own.family);
  const base = { ...COURSES[own.extends], ...(family && traitsOf(COURSES[own.extends], family)) };
  const { name = basename(file), tag = base.tag, branch = base.branch } = own;
  if (isCourseName(name)) throw new Error(`"name" is that of the built-in course ${name}.`);
  if (tag === branch) throw new Error(`"tag" and "branch" are both ${tag}, which git cannot tell apart.`);
  const { getpinfo, arguments: form = 'tickets', ...ownCalls } = own.calls ?? {};
  const points = Object.fromEntries(
    Object.entries({ ...base.points, ...(getpinfo === null && { getpinfo }), ...own.points }).filter(
      ([, it]) => it !== null,
    ),
  );
  const needed = ESSENTIAL_CHECKS.find((id) => !(id in points));
  if (needed) throw new Error(`"points" cannot drop ${needed}, on which other checks rest. It may be worth 0.`);
  if (getpinfo === null && 'getpinfo' in points)
    throw new Error('the check getpinfo needs a call, but "calls.getpinfo" is null.');
  const calls = { ...('getpinfo' in points && { getpinfo: 'getpinfo' }), ...base.calls, ...ownCalls };
  if (getpinfo !== undefined) calls.getpinfo = getpinfo ?? undefined;
  if (calls.settickets === calls.getpinfo) throw new Error(`"calls" gives two calls the name ${calls.getpinfo}.`);
  const solutionFolder = own.solution ? resolve(dirname(file), own.solution) : base.solutionFolder;
  if (own.solution && !existsSync(solutionFolder)) throw new Error(`"solution": there is no ${solutionFolder}.`);
  const outside = Object.values(own.pstat?.fields ?? {}).find(
    (it) => own.pstat && it.offset + (own.pstat.rows - 1) * it.stride + it.bytes > own.pstat.bytes,
  );
  if (outside) throw new Error(`"pstat": the rows of ${outside.name} do not fit in ${own.pstat?.bytes} bytes.`);
  const course = {
    ...base,
    ...originOf(own, base, dirname(file)),
    name,
    file,
    tag,
    branch,
    workspaceName: own.name ?? base.workspaceName,
    solutionFolder,
    earlierStarts: own.earlierStarts ?? (base.earlierStarts && !own.start),
    handIn: own.handIn ?? base.handIn,
    rules: { ...base.rules, ...own.rules },
    points,
    calls,
    brokenPrograms: own.brokenPrograms ?? base.brokenPrograms,
    handout: { ...base.handout, ...own.handout },
    setticketsTakesPid: form !== 'tickets',
    pidComesLast: form === 'tickets, pid',
    pstat: own.pstat,
    make: { ...base.make, ...own.make },
    cpus: own.cpus ?? base.cpus,
    kernel: { ...base.kernel, ...own.kernel },
    ownKernelNames: own.kernel,
  };
  if ((course.cpus ?? 1) > 1 && course.family.machine === 'x86')
    throw new Error('"cpus" must be 1 on x86. Only the RISC-V machine has more.');
  const problem = incoherence(course, course.rules);
  if (problem) throw new Error(problem);
  return course;
}

function originOf(own: CourseFile, base: CourseDescription, folder: string): Partial<CourseDescription> {
  if (own.start && (own.homes || own.commit))
    throw new Error('"start" and "homes" both say where the starting code is. Keep one.');
  if (own.start)
    return { startPath: resolve(folder, own.start), homes: [], knownCommit: undefined, bundled: undefined };
  if (!own.homes && !own.commit) return {};
  const homes = own.homes?.map((home) => resolveRepo(home, folder)) ?? base.homes;
  const knownCommit = own.commit ?? base.knownCommit;
  if (homes.length === 0) throw new Error('"commit" needs "homes": the repositories that hold it.');
  if (!knownCommit) throw new Error('"homes" needs "commit": nothing else is taken from a home.');
  return { homes, knownCommit, bundled: undefined };
}

/** For editors. */
export function courseJsonSchema(): object {
  return z.toJSONSchema(schema, { io: 'input', target: 'draft-7' });
}
