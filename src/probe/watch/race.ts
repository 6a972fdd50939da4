// Watches lotterytest, or a program that speaks like it: what each process printed, and what work it really did.
import { type GuestShell, type Limits, type Outcome, TICK } from '../guest/shell.js';
import { byWriter } from '../guest/writers.js';

export interface RaceObservation extends Outcome {
  start?: Announcement;
  /** In the order of printing. */
  finishes: Finish[];
}

export interface Announcement {
  /** When the line was complete, in instructions. */
  time: number;
  /** The time of day that the line gives, in seconds. */
  clock: number;
}

export interface Finish extends Announcement {
  tickets: number;
  /** The process that printed the line, as it was at the end of the run. */
  process: Process;
  /** Its user-mode instructions, and the end of its last stretch of computing, as the line was printed. */
  work: number;
  workEnd: number;
}

export interface Process {
  work: number;
  runs: [start: number, end: number][];
}

export const MOST_TASKS = 12;

const LIMITS: Limits = { total: 300, kernel: 4, kernelAtOnce: 0.5, programs: 20 };
/** A stretch of user code that is longer than this is computing. Printing makes system calls far more often. */
const COMPUTING = TICK / 200;
const MOST_RUNS = 20_000;
const LINE = /(?:starting test|spin with (\d{1,9}) tickets ended) at (\d\d?) hours (\d\d?) minutes (\d\d?) seconds$/;

/** With `again` the machine goes on as it stands, so that the draws are new ones. */
export function watchRace(shell: GuestShell, line: string, again: boolean = false): RaceObservation {
  const { machine } = shell;
  const processes = new Map<number, Process>();
  const finishes: Finish[] = [];
  let start: Announcement | undefined;
  let runs = 0;

  const processIn = (space: number): Process => {
    const process = processes.get(space) ?? { work: 0, runs: [] };
    processes.set(space, process);
    return process;
  };

  const hear = ([, tickets, hours, minutes, seconds]: RegExpExecArray): void => {
    const announcement = { time: machine.now, clock: (Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds) };
    const process = processIn(machine.addressSpace);
    if (tickets === undefined) start ??= announcement;
    else if (finishes.length <= MOST_TASKS) {
      const workEnd = process.runs.at(-1)?.[1] ?? machine.now;
      finishes.push({ ...announcement, tickets: Number(tickets), process, work: process.work, workEnd });
    }
  };

  if (!again) shell.backToPrompt();
  const outcome = shell.press(`${line}\n`, LIMITS, {
    onUserSlice(space: number, from: number, to: number): void {
      const process = processIn(space);
      process.work += to - from;
      if (to - from >= COMPUTING && runs++ < MOST_RUNS) process.runs.push([from, to]);
    },
    onConsole: byWriter(machine, (text) => {
      const match = text.endsWith('seconds') && LINE.exec(text);
      if (match) hear(match);
    }),
  });
  return { ...outcome, start, finishes };
}
