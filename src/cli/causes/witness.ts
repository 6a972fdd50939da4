// Puts a witness beside the machine of `run` or `shell`.
import type { Images } from '../../build/images.js';
import type { Machine } from '../../emulator/machine.js';
import { Witness } from '../../explain/witness.js';
import type { BareCause } from '../../grade/result.js';
import type { SourceFolder } from './show.js';
import type { ExplainedImages } from './workspace.js';

/** Ready images bring nothing but themselves. */
export type AnyImages = Images & Partial<ExplainedImages>;

export function witnessFor(machine: Machine, images: AnyImages, tell: (cause: BareCause) => void): Witness {
  const { work, whyNoTest = [] } = images;
  return new Witness(machine, images, work, (cause) => {
    // hw4 adds the course's test as soon as it builds, so UPROGS is not why it is missing.
    const isTest = cause.id === 'program-not-listed' && cause.summary.startsWith(`${work?.course.testProgram} `);
    for (const each of isTest && whyNoTest.length > 0 ? whyNoTest : [cause]) tell(each);
  });
}

export function sourcesOf({ work, sourceFolder }: AnyImages): SourceFolder | undefined {
  return work && sourceFolder ? { tree: work.tree, folder: sourceFolder } : undefined;
}
