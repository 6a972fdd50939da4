// What the process table shows of the call and of new processes, whatever the draw then does with the tickets.
import { textOf } from '../../course/tree.js';
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Failure } from '../../emulator/session.js';
import type { Help, ProbeRunner } from '../../probe/guest/probe-runner.js';
import type { KernelUnderTest, Subject } from '../../probe/kernel/kernel-under-test.js';
import { type Survey, survey } from '../../probe/kernel/survey.js';
import {
  CHANGED_TICKETS,
  FOUR,
  newProcessScenes,
  POOR_FIRST,
  RICH_FIRST,
  SENSIBLE_LIMIT,
  type TicketRules,
} from '../../probe/scenes/scenes.js';
import type { Halt } from '../../probe/watch/system.js';
import {
  type BirthSeen,
  CALLS_SCRIPT,
  type CallSeen,
  COMPANY_SCRIPT,
  type ExecSeen,
  watchBirths,
  watchCalls,
  watchExecs,
} from '../../probe/watch/tickets.js';
import type { Exam } from '../check.js';

export interface CallReading {
  runner: ProbeRunner;
  script: string;
  /** If the call is wrong, the last of these shows it. */
  calls: CallSeen[];
  isWrong: boolean;
  failure?: Failure;
  halt?: Halt;
  /** The most tickets that the call stores. Zero if it cannot be relied on even for a sensible count. */
  limit: number;
}

export interface BirthReading {
  runner: ProbeRunner;
  births: BirthSeen[];
  /** The first new process that does not have what the course's rules give it. */
  wrong?: BirthSeen;
  execs: ExecSeen[];
  /** What the very first process has at the shell's prompt. */
  first: number;
  /** A process may have so few tickets that it never runs, or so many that no other does. */
  mayStarve: boolean;
}

export interface TicketReading {
  call: CallReading;
  birth: BirthReading;
  /** The scheduler goes by the tickets in the table, and by no other number of a process's. */
  isAllThatCounts: boolean;
}

const MOST_HARMLESS_DEFAULT = 1000;

/** The help that gets a kernel past a crash at boot, and that all other help is added to. Most kernels need none. */
export async function baseHelp({ kernel }: Exam): Promise<Help> {
  const { halt, inspector } = kernel.plain;
  if (halt !== 'crash' || !inspector) return {};
  const skippedLine = crashingDefault(kernel);
  if (skippedLine) {
    const boots =
      (await kernel.runnerWith({ skippedLine, default: true })) ??
      (await kernel.runnerWith({ skippedLine, scheduler: 'always' }));
    if (boots) return { skippedLine };
  }
  return (await kernel.bootedWith({ locks: true }))?.lockRepairs ? { locks: true } : {};
}

/** Finds where the kernel keeps its tickets. Undefined if it cannot keep three processes running under any scheduler. */
export async function surveyed(exam: Exam): Promise<(Survey & { runner: ProbeRunner }) | undefined> {
  const { kernel } = exam;
  if (!kernel.plain.inspector?.table.tickets) return undefined;
  const found = await onEitherScheduler(exam, {}, (runner) => {
    const seen = runner.inspector && survey(runner, runner.inspector, kernel.subject);
    return seen && { ...seen, runner };
  });
  if (found) kernel.locateTickets(found.location);
  return found;
}

/** Undefined if the tickets cannot be found in the kernel's memory. It is then judged only by who gets the CPU. */
export async function ticketReading(exam: Exam): Promise<TicketReading | undefined> {
  const { subject } = exam.kernel;
  const { readsTickets = false, alsoReads = [] } = (await exam.once(surveyed)) ?? {};
  if (!exam.kernel.plain.inspector?.table.tickets) return undefined;
  const readWith = (script: string): Promise<CallReading | undefined> =>
    onEitherScheduler(exam, {}, (runner) => readCall(runner, script, subject));
  const alone = await readWith(CALLS_SCRIPT);
  const inCompany = alone && alone.limit > 0 ? await readWith(COMPANY_SCRIPT) : undefined;
  const call = inCompany?.isWrong ? inCompany : alone;
  const birth =
    call && (await onEitherScheduler(exam, { call: needsHelp(call) }, (on) => readBirths(on, subject.rules)));
  if (!call || !birth) return undefined;
  const reading = { call, birth, isAllThatCounts: readsTickets && alsoReads.length === 0 };
  return (await worksAllTheSame(exam, reading, readsTickets)) ? undefined : reading;
}

/** Undefined if the run shows nothing of the call. */
export function readCall(runner: ProbeRunner, script: string, subject: Subject): CallReading | undefined {
  const { inspector, shell, help } = runner;
  if (!inspector) return undefined;
  const isWrong = (calls: CallSeen[]): boolean => !isRightCall(calls, subject);
  const { events: calls, failure: crash, halt, isSenseless } = watchCalls(runner, inspector, isWrong, script);
  if (isSenseless || calls.length === 0) return undefined;
  // A call that writes outside its stack is wrong, whether or not it hit anything this time.
  if (shell.overflow?.frames.some(({ routine }) => routine.includes(subject.course.calls.settickets))) {
    const summary = 'The kernel stack overflows.';
    const failure: Failure = { kind: 'panic', summary, report: summary };
    return { runner, script, calls: calls.slice(0, 1), isWrong: true, failure, limit: 0 };
  }
  const last = calls[calls.length - 1];
  // The calls in company need fork and wait as well, and a fault in those is not the call's.
  if (crash && (!help.scheduler || (script === COMPANY_SCRIPT && last.after !== undefined))) return undefined;
  const stored = calls.filter(({ asked, after }) => asked === after).map(({ asked }) => asked);
  const wrong = crash !== undefined || isWrong(calls);
  const limit = wrong && last.asked <= SENSIBLE_LIMIT ? 0 : Math.max(...stored);
  return { runner, script, calls, isWrong: wrong, failure: crash, halt, limit };
}

/** Undefined if the run shows nothing of new processes. */
export function readBirths(runner: ProbeRunner, rules: TicketRules): BirthReading | undefined {
  const { inspector, shell, help } = runner;
  if (!inspector) return undefined;
  const { events: births, failure, isSenseless } = watchBirths(runner, inspector, rules);
  if (isSenseless || failure || births.length < 3) return undefined;
  const wrong = births.find((birth) => birth.tickets !== expectedTickets(birth, rules) || changesParent(birth));
  // A scheduler may give the default as late as the first turn. If it gives a wrong count, the fault is the draw's.
  const isByScheduler = births.some(({ writes }) =>
    writes.some(({ routines }) => routines.includes(inspector.names.scheduler)),
  );
  if (wrong && isByScheduler && !help.scheduler) return undefined;
  const execs = watchExecs(runner, inspector).events;
  shell.backToPrompt();
  const first = inspector.table.ticketsOf(0) ?? 0;
  const counts = [first, ...births.map(({ tickets }) => tickets), ...execs.map(({ after }) => after)];
  const mayStarve = counts.some((count) => count < 1 || count > MOST_HARMLESS_DEFAULT);
  return { runner, births, wrong, execs, first, mayStarve };
}

/** The scenes need counts that a broken call, or one with a course's low limit, does not store. */
export function needsHelp({ limit }: CallReading): boolean {
  return limit < SENSIBLE_LIMIT;
}

export function expectedTickets({ parent, kind }: BirthSeen, rules: TicketRules): number {
  const inherits = rules.inheritTickets && (kind === 'other parent' || kind === 'grandchild');
  return inherits ? parent.before : rules.defaultTickets;
}

export function changesParent({ parent }: BirthSeen): boolean {
  return parent.after !== parent.before;
}

/** What goes wrong under the student's own scheduler may be the draw's doing, so the course's is tried next. */
async function onEitherScheduler<Result>(
  exam: Exam,
  help: Help,
  read: (runner: ProbeRunner) => Result | undefined,
): Promise<Result | undefined> {
  const base = { ...(await exam.once(baseHelp)), ...help };
  for (const each of [base, { ...base, scheduler: 'always' as const }]) {
    const runner = await exam.kernel.runnerWith(each);
    const result = runner && read(runner);
    if (result !== undefined) return result;
  }
  return undefined;
}

/** Judges the last of the calls. Above a limit of its own, a call may do nothing, or give the limit or the default. */
function isRightCall(calls: CallSeen[], { course, rules }: Subject): boolean {
  const { asked, before, after = Number.NaN, slot, writes } = calls[calls.length - 1];
  const own = writes.filter(({ routines }) => !routines.includes(course.kernel.scheduler));
  if (own.some((write) => write.slot !== slot && write.before !== write.after)) return false;
  if (after === asked || asked <= (course.rules.ticketLimit ?? SENSIBLE_LIMIT)) return after === asked;
  const most = Math.max(...calls.slice(0, -1).map((call) => call.after ?? 0));
  const wasLimited = calls.slice(0, -1).some((call) => call.after !== call.asked);
  const isLimit = wasLimited ? after === most : after >= most && after < asked && after !== asked % 2 ** 16;
  return after === before || after === rules.defaultTickets || isLimit;
}

/** A table can look wrong while the shares are right: the kernel keeps its tickets elsewhere, or in other units. */
async function worksAllTheSame(exam: Exam, { call, birth }: TicketReading, readsTickets: boolean): Promise<boolean> {
  const faults = [call.isWrong, birth.wrong].filter(Boolean).length;
  if (faults < (readsTickets ? 2 : 1) || call.failure) return false;
  const results = await exam.kernel.scenesWith(await exam.once(baseHelp));
  const twins = readsTickets ? [newProcessScenes(exam.kernel.subject.rules).scene] : [];
  return results?.holds(RICH_FIRST, POOR_FIRST, FOUR, CHANGED_TICKETS, ...twins) ?? false;
}

/** The line at which the kernel first faults, if that line gives a new process its tickets. */
function crashingDefault(kernel: KernelUnderTest): Place | undefined {
  let place: Place | undefined;
  let hasFaulted = false;
  kernel.bootWatched(({ machine, info, names, table }) => {
    machine.onFault = ({ pc, inProgram }): void => {
      if (hasFaulted || inProgram) return;
      hasFaulted = true;
      const at = info.placeOf(pc);
      const source = at && textOf(kernel.subject.tree.get(at.file)).split('\n')[at.line - 1];
      const makesProcess = [names.create, names.fork].includes(info.routineAt(pc)?.name ?? '');
      if (makesProcess && table.tickets && source?.includes(table.tickets.name)) place = at;
    };
  });
  return place;
}
