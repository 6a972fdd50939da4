// From what the failed checks saw to the faults behind it.
import type { CheckId } from '../course/rubric.js';
import type { KernelUnderTest } from '../probe/kernel/kernel-under-test.js';
import { FOUR, POOR_FIRST, RICH_FIRST } from '../probe/scenes/scenes.js';
import type { Symptom } from '../probe/symptom.js';
import { watchStable } from '../probe/watch/system.js';
import type { Note } from '../support/note.js';
import { misroutedCalls } from './calls/dispatch.js';
import { asNote, type BareCause, type Cause } from './cause.js';
import { explainDraw, explainStall } from './draw/explain-draw.js';
import { explainFailure, overflowOf } from './failure.js';
import { explainTicketSymptom } from './tickets/symptoms.js';
import { explainTakenTickets } from './tickets/taken.js';

export interface ExplainOptions {
  progress?(step: string): void;
  /** Judges another kernel, on all of the course's checks or on those that are named. */
  symptomsOf(other: KernelUnderTest, checks?: CheckId[]): Promise<Symptom[]>;
}

const END_TO_END: CheckId[] = ['boots', 'finish-ratio', 'stable'];
const OF_THE_DRAW: CheckId[] = ['shares', 'random', 'no-waste'];
/** What is left to say when a trace shows nothing deeper. */
const SHALLOW = ['wrong-winner', 'uneven-draw', 'predictable-draw'];

/** It is called for a correct kernel too, with no symptoms: a fault that fails no check becomes a note. */
export async function explainSymptoms(
  kernel: KernelUnderTest,
  symptoms: Symptom[],
  _options: ExplainOptions,
): Promise<{ causes: Cause[]; notes: Note[] }> {
  const { subject, plain } = kernel;
  const causes: Cause[] = [];
  const causesOf = (checks: CheckId[]): Cause[] => causes.filter((it) => it.checks.some((id) => checks.includes(id)));
  const blame = (cause: BareCause, check: CheckId): void => {
    const isTwin = ({ id, line }: Cause): boolean =>
      SHALLOW.includes(id) && SHALLOW.includes(cause.id) && line === cause.line;
    const known = causes.find((each) => each.id === cause.id || isTwin(each));
    if (known) known.checks.push(check);
    else causes.push({ ...cause, checks: [check] });
  };

  const ofParts = symptoms.filter(({ check }) => !END_TO_END.includes(check));
  const found = ofParts.map((symptom) => ({ symptom, own: explainOne(kernel, symptom) }));
  const deeper = found.flatMap(({ symptom, own }) => (symptom.kind === 'draw' && symptom.effect !== 'idle' ? own : []));
  for (const { symptom, own } of found) {
    const isShallow =
      symptom.kind === 'draw' && symptom.effect !== 'pattern' && own.every(({ id }) => SHALLOW.includes(id));
    const better = isShallow ? deeper.filter(({ id }) => !SHALLOW.includes(id)) : [];
    for (const cause of better.length > 0 ? better : own) blame(cause, symptom.check);
  }
  const reachesRace = ofParts.filter(
    (it) => it.kind !== 'draw' || it.effect !== 'shares' || [RICH_FIRST, POOR_FIRST, FOUR].includes(it.scene),
  );
  for (const symptom of symptoms.filter(({ check }) => END_TO_END.includes(check))) {
    const isStarved = symptom.kind === 'boot' && symptom.booted.halt === 'starvation';
    const earlier = symptom.kind === 'race' ? reachesRace.map(({ check }) => check) : OF_THE_DRAW;
    const known = causesOf(isStarved ? ['default-tickets', 'inherit', ...earlier] : earlier);
    for (const cause of known.length > 0 ? known : explainOne(kernel, symptom)) blame(cause, symptom.check);
  }

  const notes: Note[] = [];
  const leftover = (cause: BareCause, reach: CheckId[]): void => {
    const unexplained = symptoms.filter(({ check }) => reach.includes(check) && causesOf([check]).length === 0);
    for (const { check } of unexplained) blame(cause, check);
    if (!causes.some(({ id }) => id === cause.id)) notes.push(asNote(cause));
  };
  for (const cause of overflowOf(plain)) leftover(cause, [...END_TO_END, ...OF_THE_DRAW]);
  for (const { cause, isTested } of misroutedCalls(subject.images.kernel ?? new Uint8Array(), subject)) {
    leftover(cause, isTested ? [...END_TO_END, 'settickets', 'getpinfo'] : []);
  }
  return { causes, notes };
}

function explainOne(kernel: KernelUnderTest, symptom: Symptom): BareCause[] {
  const { subject } = kernel;
  const { runner, failure } = symptom;
  if (symptom.kind === 'boot') {
    const { booted } = symptom;
    const ofDraw = booted.inspector && booted.halt === 'freeze' ? explainStall(booted.inspector, subject) : [];
    return ofDraw.length > 0 || !failure ? ofDraw : explainFailure(booted, subject, failure);
  }
  if (!runner) return [];
  const ofCrash = (): BareCause[] => (failure ? explainFailure(runner, subject, failure) : []);
  if (symptom.kind === 'race') return ofCrash();
  if (symptom.kind === 'system') {
    const taken = failure?.kind === 'hang' ? explainTakenTickets(runner, () => watchStable(runner)) : undefined;
    return taken ? [taken] : ofCrash();
  }
  if (symptom.kind !== 'draw') return explainTicketSymptom(kernel, runner, symptom);
  const ofDraw = explainDraw(runner, subject, symptom);
  // A crash cuts the trace short, and that alone makes it look as if the draw had no winner.
  const crash = ofDraw.every(({ id }) => SHALLOW.includes(id)) ? ofCrash() : [];
  return crash.length > 0 ? crash : ofDraw;
}
