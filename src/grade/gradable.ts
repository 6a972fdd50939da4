// If the course itself cannot be graded, that is an error, and never a student's low score.
import type { Course } from '../course/open.js';
import { buildWithProbe } from '../probe/guest/images.js';
import { shellFor } from '../probe/guest/shell.js';
import { cached } from '../support/cache.js';
import { UsageError } from '../support/errors.js';
import { version } from '../support/package.js';

const NEXT_STEP =
  'Check --course, --repo and the setting "startingPoint". docs/courses.md says what a course must have.';

export function requireTestProgram(course: Course): void {
  const source = course.testProgram && `${course.testProgram}.c`;
  if (!source || course.files.has(source)) return;
  throw ungradable(course, `has no ${source}. For the project of the OSTEP book, which has none, use --course ostep`);
}

/** When work fails to build or to boot, checks that the unsolved tree does both. Only a success is cached. */
export async function requireGradable(course: Course, jobs?: number): Promise<void> {
  await cached('gradable', JSON.stringify([version, course.commit, course.calls]), async () => {
    // A variable for make may turn on code that only the students' work completes.
    const build = await buildWithProbe({ ...course, make: {} }, course.files, { jobs });
    const missing = build.ok ? build.missingPrograms.find(({ name }) => name !== course.testProgram) : undefined;
    if (!build.ok) throw ungradable(course, `does not build: ${build.summary}`);
    if (missing) throw ungradable(course, `does not build the grader's test program: ${missing.reason}`);
    const { failure } = shellFor(build.images, 1).boot();
    if (failure) throw ungradable(course, `does not boot: ${failure.summary}`);
    return true;
  });
}

function ungradable({ name, commit }: Course, fault: string): UsageError {
  const message = `The course ${name} cannot be graded. Its starting point, ${commit.slice(0, 10)}, ${fault}`;
  return new UsageError(message.replace(/\.?$/, '.'), NEXT_STEP);
}
