// What the process table shows of the call and of the default, whatever the draw does with the tickets.
import type { Failure } from '../../../emulator/session.js';
import { explainFailure } from '../../../explain/failure.js';
import { withSource } from '../../../explain/quote.js';
import { expectedTickets } from '../../../explain/tickets/default.js';
import type { Help, ProbeRunner } from '../../../probe/guest/probe-runner.js';
import { SENSIBLE_LIMIT, type TicketRules } from '../../../probe/scenes/scenes.js';
import { type BirthSeen, type CallSeen, watchBirths, watchCalls } from '../../../probe/watch/tickets.js';
import type { Benches } from '../benches/benches.js';

export interface CallReading {
  runner: ProbeRunner;
  /** If the call is wrong, the last shows it. */
  calls: CallSeen[];
  isWrong: boolean;
  failure?: Failure;
  /** The most tickets that it stores. Zero if it cannot be relied on even for a sensible count. */
  limit: number;
}

export interface DefaultReading {
  runner: ProbeRunner;
  births: BirthSeen[];
  wrong?: BirthSeen;
  /** A process may have too few tickets, or too many, for the others to get on. */
  mayStarve: boolean;
}

export interface TicketReading {
  call: CallReading;
  default: DefaultReading;
}

const MOST_HARMLESS_DEFAULT = 1000;

/** Undefined if the inspector can make no sense of the kernel. */
export async function readTickets(benches: Benches): Promise<TicketReading | undefined> {
  const { rules, course } = benches.subject;
  if (!benches.plain.inspector?.table.tickets) return undefined;
  await passOverCrashingDefault(benches);
  // Whatever goes wrong under the student's own scheduler may be the draw's doing.
  const onEither = async <Result>(
    help: Help,
    read: (runner: ProbeRunner) => Result | undefined,
  ): Promise<Result | undefined> => {
    const own = await benches.with(help);
    const spare = async (): Promise<ProbeRunner | undefined> =>
      (await benches.with({ ...help, scheduler: 'always' }))?.runner;
    const result = own && read(own.runner);
    const runner = result === undefined ? await spare() : undefined;
    return runner ? read(runner) : result;
  };
  const call = await onEither({}, (runner) => readCall(runner, rules, course.calls.settickets));
  const births = call && (await onEither({ call: call.limit === 0 }, (runner) => readDefault(runner, rules)));
  return call && births && { call, default: births };
}

/** Only if the kernel then boots, which proves that line to be the fault. */
async function passOverCrashingDefault(benches: Benches): Promise<void> {
  const { plain, subject } = benches;
  const { inspector, boot, shell } = plain;
  if (!boot.failure || !inspector || !shell.machine.death) return;
  const [crash] = explainFailure(plain, subject, boot.failure);
  const { create, fork } = inspector.names;
  const makers = inspector.info.routines.filter(({ name }) => name === create || name === fork);
  const isInMaker = inspector.info.lines.ranges.some(
    ({ file, line, start }) =>
      file === crash?.file && line === crash.line && makers.some((it) => it.start <= start && start < it.end),
  );
  if (!isInMaker || !withSource(crash, subject.tree).source?.includes(inspector.table.tickets?.name ?? '')) return;
  benches.passOver(crash);
  const boots = (await benches.with({ default: true })) ?? (await benches.with({ scheduler: 'always' }));
  if (!boots) benches.passOver(undefined);
}

function readCall(runner: ProbeRunner, rules: TicketRules, name: string): CallReading | undefined {
  if (!runner.inspector) return undefined;
  const isWrong = (calls: CallSeen[]): boolean => !isRight(calls, rules);
  const { events: calls, failure: crash, isSenseless } = watchCalls(runner, runner.inspector, isWrong);
  if (isSenseless || calls.length === 0) return undefined;
  // A call that writes outside its stack is wrong, whether or not it hit anything this time.
  if (runner.shell.overflow?.routines.some((routine) => routine.includes(name))) {
    const summary = 'The kernel stack overflows.';
    const failure: Failure = { kind: 'panic', summary, report: summary };
    return { runner, calls: calls.slice(0, 1), isWrong: true, failure, limit: 0 };
  }
  if (crash && !runner.help.scheduler) return undefined;
  const last = calls[calls.length - 1];
  const stored = calls.filter(({ asked, after }) => asked === after).map(({ asked }) => asked);
  const wrong = crash !== undefined || isWrong(calls);
  const limit = wrong && last.asked <= SENSIBLE_LIMIT ? 0 : Math.max(...stored);
  return { runner, calls, isWrong: wrong, failure: crash, limit };
}

/** Of the latest call. Above a limit of its own, a call may do nothing, or give the limit or the default. */
function isRight(calls: CallSeen[], { defaultTickets }: TicketRules): boolean {
  const { asked, before, after = Number.NaN, slot, writes } = calls[calls.length - 1];
  if (writes.some((write) => write.slot !== slot && write.before !== write.after)) return false;
  if (after === asked || asked <= SENSIBLE_LIMIT) return after === asked;
  const most = Math.max(...calls.slice(0, -1).map((call) => call.after ?? 0));
  const wasLimited = calls.slice(0, -1).some((call) => call.after !== call.asked);
  const isLimit = wasLimited ? after === most : after >= most && after < asked && after !== asked % 2 ** 16;
  return after === before || after === defaultTickets || isLimit;
}

function readDefault(runner: ProbeRunner, rules: TicketRules): DefaultReading | undefined {
  if (!runner.inspector) return undefined;
  const { events: births, failure, isSenseless } = watchBirths(runner, runner.inspector, rules);
  if (isSenseless || failure || births.length < 3) return undefined;
  const wrong = births.find(
    (birth) => birth.tickets !== expectedTickets(birth, rules) || birth.parent.after !== birth.parent.before,
  );
  const { scheduler } = runner.inspector.names;
  // A scheduler may give the default as late as the first turn, but a wrong count of its making is the draw's.
  if (
    wrong &&
    !runner.help.scheduler &&
    births.some(({ writes }) => writes.some(({ routines }) => routines.includes(scheduler)))
  )
    return undefined;
  const counts = [runner.inspector.table.ticketsOf(0) ?? 0, ...births.map(({ tickets }) => tickets)];
  return { runner, births, wrong, mayStarve: counts.some((count) => count < 1 || count > MOST_HARMLESS_DEFAULT) };
}
