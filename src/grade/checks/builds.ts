import type { GradedBuild } from '../../build/graded/build-submission.js';
import { explainBuild } from '../../explain/build/explain-build.js';
import { type Check, failed, passed, type Verdict } from '../check.js';

export const builds: Check = {
  needs: 'build',
  judge(work) {
    const { build, missingTest } = work;
    const fault = faultOfBuild(build, 'probe');
    if (fault) return { ...fault, causes: !build.ok && build.failure ? explainBuild(build.failure, work) : [] };
    if (!missingTest || !build.listsLotterytest) return passed('The kernel and the programs build.');
    const causes = explainBuild({ errors: missingTest.errors }, work);
    return failed('lotterytest is in UPROGS, and does not build.', { causes });
  },
};

/** Undefined if the kernel was built, and with it a `program` that needs nothing from the homework. */
export function faultOfBuild(build: GradedBuild, program: string): Verdict | undefined {
  if (!build.ok) return failed(build.summary, { hint: build.hint, details: build.log || undefined });
  const missing = build.missingPrograms.find(({ name }) => name === program);
  const summary = 'A program that uses only the calls of the starting code no longer builds.';
  return missing && failed(summary, { details: missing.reason });
}
