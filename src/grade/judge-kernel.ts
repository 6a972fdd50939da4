// Judges a built kernel on the checks that run it.
import type { CheckId } from '../course/rubric.js';
import { KernelUnderTest, type Subject } from '../probe/kernel/kernel-under-test.js';
import type { Symptom } from '../probe/symptom.js';
import { Exam, type ExamOptions, type Verdict } from './check.js';
import { CHECKS } from './checks/all.js';

export type Verdicts = Partial<Record<CheckId, Verdict>>;

export interface Judgement {
  exam: Exam;
  verdicts: Verdicts;
}

/** Work with a fault is graded on this seed, so that the luck of the draws cannot change what the fault costs. */
export const SETTLING_SEED = 1;

/** On the subject's own seed, unless the kernel fails a check there and on the settling seed too. */
export async function judgeOnOneSeed(subject: Subject, ids: CheckId[], options: ExamOptions = {}): Promise<Judgement> {
  const own = new Exam(new KernelUnderTest(subject), options);
  if (subject.seed !== SETTLING_SEED && (await failsAny(own, ids))) {
    const settling = new Exam(new KernelUnderTest({ ...subject, seed: SETTLING_SEED }), options);
    if (await failsAny(settling, ids)) return judgeKernel(settling, ids);
  }
  return judgeKernel(own, ids);
}

export async function judgeKernel(exam: Exam, ids: CheckId[]): Promise<Judgement> {
  const verdicts: Verdicts = {};
  for (const id of ids) {
    const check = CHECKS[id];
    if (check.needs === 'kernel') verdicts[id] = await exam.verdictOf(check);
  }
  return { exam, verdicts };
}

export function symptomsIn(verdicts: Verdicts): Symptom[] {
  return Object.entries(verdicts).flatMap(([check, { symptoms = [] }]) =>
    symptoms.map((symptom) => ({ ...symptom, check: check as CheckId })),
  );
}

function failsAny(exam: Exam, ids: CheckId[]): Promise<boolean> {
  return exam.failsAny(...ids.map((id) => CHECKS[id]).filter((check) => check.needs === 'kernel'));
}
