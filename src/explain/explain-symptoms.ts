// From what the failed checks saw to the faults behind it, by one method for every part of the homework:
//
//   see/      holds each turn and each call of a run to the rules, and stops at the first that is broken
//   suspect/  lists small edits of the student's lines that could bear on it
//   confirm/  builds one kernel with all of them behind switches, and looks for one that removes the symptom
//   word/     puts that line and what was seen into a student's words
import type { CheckId } from '../course/rubric.js';
import { changedPstat, ostepPstat } from '../probe/guest/pstat.js';
import type { KernelUnderTest } from '../probe/kernel/kernel-under-test.js';
import type { Symptom } from '../probe/symptom.js';
import type { Note } from '../support/note.js';
import { changedStructure, unreachedCall } from './calls/before-experiments.js';
import { misroutedCalls } from './calls/dispatch.js';
import { asNote, type BareCause, type Cause, mergeCauses } from './cause.js';
import { explainCrash } from './crash/explain-crash.js';
import { overflowInWords } from './crash/overflow.js';

/** It is called for a correct kernel too, with no symptoms: a fault that fails no check becomes a note. */
export async function explainSymptoms(
  kernel: KernelUnderTest,
  symptoms: Symptom[],
  options: { progress?(step: string): void },
): Promise<{ causes: Cause[]; notes: Note[] }> {
  const { subject, plain } = kernel;
  const causes: Cause[] = [];
  const blame = (cause: BareCause | undefined, { check }: Symptom): unknown =>
    cause && causes.push({ ...cause, checks: [check] });
  const isOpen = ({ check }: Symptom): boolean => !causes.some(({ checks }) => checks.includes(check));

  // Anything may follow from a stack that has overflowed, so none of it is explained apart.
  const overflow = overflowIn(kernel, symptoms);
  for (const symptom of symptoms) blame(symptom.failure ? overflow : unreachedCall(symptom, subject), symptom);
  const open = symptoms.filter(isOpen);
  const given = ostepPstat(plain.inspector?.table.slots);
  for (const symptom of symptoms.filter(({ kind }) => kind === 'pinfo'))
    if (!subject.course.pstat && changedPstat(subject.info, given))
      blame(changedStructure(subject, given.bytes / 4), symptom);

  if (open.length > 0 && plain.inspector) {
    options.progress?.('Looking for the cause');
    const { causesByExperiment } = await import('./by-experiment.js');
    causes.push(
      ...(await causesByExperiment(subject, plain.inspector.table, { all: symptoms, open }, options.progress)),
    );
  }
  const crashes = new Map(symptoms.filter(isOpen).map(({ failure }) => [failure?.summary, failure]));
  for (const [summary, failure] of crashes) {
    const cause = failure && explainCrash(failure, subject);
    for (const symptom of symptoms.filter((each) => isOpen(each) && each.failure?.summary === summary))
      blame(cause, symptom);
  }

  // A call that goes astray, or a stack that overflows, may fail no check of its own.
  const notes: Note[] = [];
  const misrouted = misroutedCalls(subject.images.kernel ?? new Uint8Array(), subject);
  const reach: CheckId[] = ['boots', 'finish-ratio', 'stable', 'settickets', 'getpinfo'];
  for (const { cause, isTested } of [...(overflow ? [{ cause: overflow, isTested: true }] : []), ...misrouted]) {
    const unexplained = symptoms.filter(
      (symptom) => isOpen(symptom) && (cause === overflow || reach.includes(symptom.check)),
    );
    for (const symptom of isTested ? unexplained : []) blame(cause, symptom);
    if (!causes.some(({ id }) => id === cause.id)) notes.push(asNote(cause));
  }
  const [raceBreaker] = causes.filter(({ checks }) => checks.includes('settickets'));
  for (const symptom of symptoms.filter((each) => isOpen(each) && each.check === 'finish-ratio'))
    blame(raceBreaker, symptom);
  return { causes: mergeCauses(causes), notes };
}

function overflowIn({ plain, subject }: KernelUnderTest, symptoms: Symptom[]): BareCause | undefined {
  const { overflow } =
    [plain, ...symptoms.flatMap(({ runner }) => runner ?? [])].find(({ shell }) => shell.overflow)?.shell ?? {};
  return overflow && { id: 'kernel-stack-overflow', ...overflowInWords(overflow, subject.info, 'the kernel stack') };
}
