// A kernel that works on one CPU and fails on several, in a student's words.
import { isOwnLine, type Work } from '../../build/work.js';
import type { KernelNames } from '../../course/traits/kernel-names.js';
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { ProcessState } from '../../inspect/process-table.js';
import type { Frame } from '../../inspect/stack.js';
import type { Subject } from '../../probe/kernel/kernel-under-test.js';
import { type RaceSeen, searchForRace } from '../../probe/several-cpus/search.js';
import { accountOf, type Step } from '../../probe/several-cpus/steps.js';
import type { Note } from '../../support/note.js';
import { listed } from '../../support/text.js';
import type { Exam } from '../check.js';

const MOST_STEPS = 12;

/** Only for a kernel that has passed `stable` on one CPU. */
export async function raceOnSeveralCpus({ kernel }: Exam): Promise<Note | undefined> {
  const { shell, boot } = kernel.plain;
  if (boot.failure || shell.machine.mostCpus === 1) return undefined;
  const seen = searchForRace(kernel.subject, shell);
  return seen && raceNote(seen, kernel.subject);
}

function raceNote(seen: RaceSeen, subject: Subject): Note {
  const { failure, machine, run } = seen;
  const names = subject.course.kernel;
  const { steps, runsUnready, ends } = accountOf(seen, subject.info, names);
  const hasCrashed = machine.death !== undefined;
  const rows = [
    ...steps.slice(-MOST_STEPS).map((step) => ({ ...step, deed: deedOf(step, names) })),
    ...(hasCrashed ? ends.slice(0, 1) : ends).map((end) => ({ ...end, deed: lastDeed(end.frames, hasCrashed, names) })),
  ].map(({ cpu, deed, frames }) => ({ cpu, deed, place: placeIn(frames, subject, names) }));
  const lines = new Set(rows.flatMap(({ place }) => (place && isOwnLine(subject, place) ? [where(place)] : [])));
  const last = steps.at(-1);
  const sentences = [
    `The kernel works on one CPU, but fails on ${machine.processors.length}.`,
    runsUnready &&
      last &&
      `CPU ${last.cpu} runs process ${last.pid} when it is ${nameOf(last.was, names)}, not ${names.states.ready}.`,
    failure.summary.replace(/\.?$/, '.'),
    lines.size > 0 &&
      `The lines involved are ${listed([...lines].sort((a, b) => a.localeCompare(b, 'en', { numeric: true })))}.`,
    `\`hw4 run --probe ${run.name}\` repeats it exactly.`,
  ];
  const details = rows.map(({ cpu, deed, place }) => `CPU ${cpu}  ${where(place).padEnd(20)} ${deed}`).join('\n');
  return { id: 'race', summary: sentences.filter(Boolean).join(' '), details, probe: run.name };
}

function deedOf({ kind, pid, state, was }: Step, names: KernelNames): string {
  if (kind === 'read') return `sees that process ${pid} is ${nameOf(state, names)}`;
  if (kind === 'write') return `sets process ${pid}, which is ${nameOf(was, names)}, to ${nameOf(state, names)}`;
  return `${kind}s the lock of process ${pid}`;
}

function lastDeed(frames: Frame[], hasCrashed: boolean, { locks }: KernelNames): string {
  if (hasCrashed) return frames.length > 0 ? 'crashes' : "crashes, after a jump out of the kernel's code";
  return frames.some(({ routine }) => routine === locks.take) ? 'waits for a lock' : 'is here when the test gives up';
}

function nameOf(state: ProcessState, { states }: KernelNames): string {
  return state === 'new' ? 'still being made' : states[state];
}

/** The student's line if one led there, or else the first outside the functions for locks and panics. */
function placeIn(frames: Frame[], work: Work, { locks, panic }: KernelNames): Place | undefined {
  const helpers = [locks.take, locks.release, panic];
  const callers = frames.slice(frames.findLastIndex(({ routine }) => helpers.includes(routine)) + 1);
  return (callers.find(({ place }) => isOwnLine(work, place)) ?? callers[0])?.place;
}

function where(place: Place | undefined): string {
  return place ? `${place.file}:${place.line}` : '';
}
