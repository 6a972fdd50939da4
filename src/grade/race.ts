// Holds lotterytest's lines against what the emulator saw, and its finish times against the lottery's.
import { INSTRUCTIONS_PER_SECOND } from '../emulator/time.js';
import { TICK } from '../probe/guest/shell.js';
import { acceptedFinishes, predictedFinishes, sum } from '../probe/statistics/finish-times.js';
import { turnLength } from '../probe/statistics/independence.js';
import type { Range } from '../probe/statistics/sequential.js';
import type { Announcement, Finish, RaceObservation } from '../probe/watch/race.js';
import { crashed, percent, rounded } from './findings.js';
import type { Finding, LotterytestResult } from './result.js';

export interface RaceTerms {
  defaultTickets: number;
  /** The tasks that must report, when they are known. A student may have changed the numbers in their own copy. */
  tickets?: number[];
}

export interface RaceVerdict {
  finding: Finding;
  result?: LotterytestResult;
}

export const LOTTERYTEST_TICKETS = [80, 20];

/** A task has 10^9 rounds, and no compiler makes a round shorter than one instruction. */
const LEAST_WORK = 1e9;
const DAY = 24 * 60 * 60;
const FINISH_LINE = /^spin with \d+ tickets ended at \d+ hours \d+ minutes \d+ seconds$/gm;
const FORGED = 'The output does not match what ran. Only the tasks may print it, with the true time.';
const probe = 'lotterytest';

export function judgeRace(seen: RaceObservation, terms: RaceTerms): RaceVerdict {
  if (seen.failure) return { finding: crashed(seen.failure, probe) };
  const { start, finishes } = seen;
  const failed = (summary: string, hint?: string): RaceVerdict => ({
    finding: { status: 'fail', summary, hint, details: seen.console, probe },
  });
  const reported = String(finishes.map(({ tickets }) => tickets).sort());
  if (!start) return failed('lotterytest did not start.');
  // A line that the kernel printed by itself is on the console, but is not among the lines that processes wrote.
  if ((seen.console.match(FINISH_LINE)?.length ?? 0) > finishes.length) {
    return failed('The console has a finish line that no task wrote.', FORGED);
  }
  if (terms.tickets ? reported !== String(terms.tickets.toSorted()) : finishes.length < 2) {
    const summary = `Expected one line from each task, but got ${finishes.length === 0 ? 'none' : `lines for ${reported} tickets`}.`;
    return failed(summary);
  }
  const forgery = findForgery(finishes, terms.tickets ? LEAST_WORK : TICK) ?? findWrongClock(start, finishes);
  if (forgery) return failed(forgery, FORGED);
  return judgeTimes(start, finishes, terms.defaultTickets);
}

/** A task has finished when its work is done, even if the kernel then delays its line. */
function finishTime({ time, workEnd }: Finish): number {
  return Math.min(time, workEnd + TICK);
}

function findForgery(finishes: Finish[], leastWork: number): string | undefined {
  const longest = Math.max(leastWork, ...finishes.map(({ process }) => process.work));
  const early = finishes.find(({ work }) => work < longest - TICK || work === 0);
  if (early) {
    const done = seconds(early.work).toFixed(2);
    return `The line for ${early.tickets} tickets came from a process that had computed for ${done} s, which is not the whole task.`;
  }
  const shared = new Set(finishes.map(({ process }) => process)).size < finishes.length;
  return shared ? 'One process printed the lines of several tasks.' : undefined;
}

// A task reads the clock between its work and its line, and both readings are cut to whole seconds.
function findWrongClock(start: Announcement, finishes: Finish[]): string | undefined {
  for (const { tickets, clock, time, workEnd } of finishes) {
    const printed = (clock - start.clock + DAY) % DAY;
    const [earliest, latest] = [seconds(workEnd - start.time), seconds(time - start.time)];
    if (printed > earliest - 1.5 && printed < latest + 1.5) continue;
    return `By the printed times the task with ${tickets} tickets took ${printed} s, but it took ${latest.toFixed(2)} s.`;
  }
  return undefined;
}

function judgeTimes(start: Announcement, finishes: Finish[], defaultTickets: number): RaceVerdict {
  const tickets = finishes.map((finish) => finish.tickets);
  const times = finishes.map((finish) => finishTime(finish) - start.time);
  const whole = Math.max(...times);
  const work = sum(finishes.map((finish) => finish.work)) / finishes.length;
  const predicted = predictedFinishes(tickets).map((lengths) => lengths * work);
  const lost = Math.max(0, whole - work * finishes.length);
  const turn = turnOf(finishes);
  const accepted = acceptedFinishes({
    tickets,
    length: Math.round(work / turn),
    headStarts: headStarts(finishes, turn),
    lostTicks: lost / turn,
    defaultTickets,
  });

  const [richest, poorest] = [tickets.indexOf(Math.max(...tickets)), tickets.lastIndexOf(Math.min(...tickets))];
  const result: LotterytestResult = {
    ratio: rounded(times[richest] / times[poorest]),
    expectedRatio: rounded(predicted[richest] / predicted[poorest]),
    accepted: { low: rounded(accepted[richest].low), high: rounded(accepted[richest].high) },
    finishes: tickets.map((own, task) => ({
      tickets: own,
      seconds: rounded(seconds(times[task])),
      predictedSeconds: rounded(seconds(predicted[task])),
    })),
  };
  const isOff = (task: number): boolean =>
    times[task] / whole < accepted[task].low || times[task] / whole > accepted[task].high;
  const off = [richest, ...tickets.keys()].find(isOff);
  const expected = result.expectedRatio.toFixed(3);
  if (off === undefined) {
    const summary = `The finish ratio is ${result.ratio.toFixed(3)}, which is within chance of the expected ${expected}.`;
    return { finding: { status: 'pass', summary }, result };
  }
  const isRatio = off === richest && times[poorest] === whole;
  const [measured, low, high] = toldApart(times[off] / whole, accepted[off], isRatio ? 1 : 100);
  const end = times[off] === whole ? 'last' : `${measured}% of the way through the run`;
  const summary = isRatio
    ? `The finish ratio is ${measured}; expected ${expected}. A fair lottery gives ${low} to ${high}.`
    : `The task with ${tickets[off]} tickets ended ${end}. In a fair lottery it ends ${low}% to ${high}% of the way through.`;
  const hint = describeRace(result.ratio, lost / whole, times[richest] / work);
  return { finding: { status: 'fail', summary, hint, probe }, result };
}

/** A value and the bounds that it lies outside, with enough decimals to show that it does. */
function toldApart(value: number, { low, high }: Range, scale: number = 1): string[] {
  for (let decimals = scale === 1 ? 3 : 1; ; decimals++) {
    const [shown, ...bounds] = [value, low, high].map((each) => (each * scale).toFixed(decimals));
    if (!bounds.includes(shown) || decimals > 12) return [shown, ...bounds];
  }
}

/** Takes several races that each passed as one long race, which leaves chance much less room. */
export function judgeTogether(races: RaceObservation[], defaultTickets: number): Finding | undefined {
  const tickets = LOTTERYTEST_TICKETS;
  const turn = turnOf(races[0].finishes);
  const runs = races.map(({ start, finishes }) => {
    const tasks = finishes.toSorted((a, b) => b.tickets - a.tickets);
    const times = tasks.map((task) => (finishTime(task) - (start?.time ?? 0)) / turn);
    return { times, whole: Math.max(...times), length: tasks[0].work / turn, headStarts: headStarts(tasks, turn) };
  });
  const total = (value: (run: (typeof runs)[number]) => number): number => sum(runs.map(value));
  const [length, whole] = [total((run) => run.length), total((run) => run.whole)];
  const [{ low, high }] = acceptedFinishes({
    tickets,
    length: Math.round(length),
    headStarts: tickets.map((_, task) => total((run) => run.headStarts[task])),
    lostTicks: Math.max(0, whole - tickets.length * length),
    defaultTickets,
    races: races.length,
  });
  const ratio = total((run) => run.times[0]) / whole;
  const neverMet = runs.every((run) => Math.max(...run.headStarts) > run.length - 2);
  if (ratio >= low && ratio <= high && !neverMet) return undefined;
  const [measured, least, most] = toldApart(ratio, { low, high });
  const reason = neverMet ? 'One task never ran before the other was done' : `A fair lottery gives ${least} to ${most}`;
  return {
    status: 'fail',
    summary: `Over ${races.length} runs the finish ratio is ${measured}; expected 0.625. ${reason}.`,
  };
}

/** How long a winner runs, in instructions. It is measured while every task is still computing. */
function turnOf(finishes: Finish[]): number {
  const firstEnd = Math.min(...finishes.map(({ workEnd }) => workEnd));
  const ticks = finishes.flatMap(({ process }, task) => process.runs.map(([start]) => ({ start, task })));
  const inOrder = ticks.filter(({ start }) => start < firstEnd).sort((a, b) => a.start - b.start);
  return TICK * turnLength(inOrder.map(({ task }) => task));
}

/** In turns, what each task had done before the last of them got going. */
function headStarts(finishes: Finish[], turn: number): number[] {
  const allRunning = Math.max(...finishes.map(({ process }) => process.runs[0]?.[0] ?? 0));
  return finishes.map(
    ({ process }) => sum(process.runs.map(([from, to]) => (to <= allRunning ? to - from : 0))) / turn,
  );
}

function describeRace(ratio: number, lostShare: number, richestSlowdown: number): string | undefined {
  if (lostShare > 0.15) return `For ${percent(lostShare)} of the time no task ran, although one was runnable.`;
  if (Math.abs(ratio - 1) < 0.12)
    return 'The tasks got about the same CPU, whatever their tickets. Round robin gives 1.0.';
  if (ratio > 1) return 'The task with fewer tickets finished first.';
  return richestSlowdown < 1.02 ? 'The richest task had the CPU to itself until it was done.' : undefined;
}

function seconds(instructions: number): number {
  return instructions / INSTRUCTIONS_PER_SECOND;
}
