// Opens a course, also one whose starting code is a folder or an archive. That is read just as a hand-in is.
import { type Course, openCourse as open } from '../course/open.js';
import type { CourseChoice } from '../course/settings.js';
import type { SourceTree } from '../course/tree.js';
import { SubmissionError, UsageError } from '../support/errors.js';

export function openCourse(choice: CourseChoice, progress?: (step: string) => void): Promise<Course> {
  return open(choice, progress, readStartingCode);
}

/** The kernel's sources at this path, in whatever subfolder, without build products and without any history. */
export async function readStartingCode(path: string): Promise<SourceTree> {
  const { readHandIn } = await import('../submission/files/read.js');
  const { readWork } = await import('../submission/apply.js');
  const { filesOfTree } = await import('../submission/sources/standalone.js');
  const { layoutOf } = await import('../build/layout/layout.js');
  const { withoutProducts } = await import('../build/products.js');
  const refusal = (problem: string): UsageError =>
    new UsageError(
      `The starting code at ${path} cannot be used: ${problem}`,
      'Name a folder or an archive that holds one whole xv6, with its Makefile.',
    );
  const { unpacked, trees, notes } = readWork(await readHandIn([path]));
  if (unpacked.refusal) throw refusal(unpacked.refusal.message);
  if (trees.length === 0) throw refusal(unpacked.damage?.message ?? 'it holds no kernel with a Makefile.');
  if (trees.length > 1) throw refusal(`it holds several kernels, in ${trees.map(({ root }) => root).join(' and ')}.`);
  if (!trees[0].family) throw refusal(`it is ${trees[0].title}.`);
  try {
    const files = filesOfTree(trees[0], notes);
    return withoutProducts(files, layoutOf(files));
  } catch (error) {
    throw error instanceof SubmissionError ? refusal(error.message) : error;
  }
}
