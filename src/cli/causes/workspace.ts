// Builds the workspace for a command, and finds the causes that need no run.
import type { Settings } from '../../course/settings.js';
import { explainBuild } from '../../explain/build/explain-build.js';
import { misroutedCalls } from '../../explain/calls/dispatch.js';
import type { BareCause, Cause } from '../../grade/result.js';
import { BuildError } from '../../workspace/build/build-workspace.js';
import { type PreparedImages, prepareImages } from '../../workspace/build/from-folder.js';
import { progress } from '../progress.js';
import { ExplainedError } from './explained-error.js';
import { causeLines } from './show.js';

export interface ExplainedImages extends PreparedImages {
  /** Faults that did not stop the build. */
  causes: Cause[];
  /** Why the course's test program is not on the disk. */
  whyNoTest: BareCause[];
}

export async function buildAndExplain(settings: Settings, patches: string[] = []): Promise<ExplainedImages> {
  const built = await prepareImages(settings, '.', { patches, progress }).catch((error: unknown) => {
    throw error instanceof BuildError ? explained(error) : error;
  });
  const misrouted = built.kernel ? misroutedCalls(built.kernel, built.work) : [];
  const whyNoTest = explainBuild({ errors: built.lotterytestErrors }, built.work);
  // A call that has not been begun is no fault yet.
  const unfinished = whyNoTest.filter(({ id }) => id !== 'call-missing');
  const causes: Cause[] =
    unfinished.length > 0
      ? unfinished.map((cause) => ({ ...cause, checks: ['finish-ratio'], confirmed: false }))
      : misrouted.map(({ cause, isTested }) => ({
          ...cause,
          confirmed: false,
          checks: isTested ? [built.work.course.testProgram ? 'finish-ratio' : 'settickets'] : [],
        }));
  return { ...built, causes, whyNoTest };
}

export function showCauses({ causes, work, sourceFolder }: ExplainedImages): void {
  for (const cause of causes) progress(causeLines(cause, { tree: work.tree, folder: sourceFolder }).join('\n'));
}

function explained({ message, nextStep, failure, work, folder }: BuildError): ExplainedError {
  const causes = explainBuild(failure, work).map(
    (cause): Cause => ({ ...cause, checks: ['builds'], confirmed: false }),
  );
  // Such a cause would only repeat the message.
  const telling = causes.filter(({ id }) => id !== 'build-error');
  const lines = telling.flatMap((cause) => causeLines(cause, { tree: work.tree, folder }));
  // With no error to show, the tools' last words mislead: a full disk ends in "read: Success".
  const shown = failure.errors.length === 0 && telling.length > 0 ? message.split('\n', 1)[0] : message;
  return new ExplainedError(shown, lines.join('\n') || nextStep, causes);
}
