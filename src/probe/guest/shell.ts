// Boots a kernel once and runs each probe from the same first prompt, so that no probe can spoil another and each can
// be repeated alone. Every limit is a count of instructions: a verdict never depends on the host's speed.
import type { Images } from '../../build/images.js';
import type { Machine } from '../../emulator/machine.js';
import { machineFor } from '../../emulator/machines.js';
import {
  type Ending,
  type Failure,
  Session,
  type SessionCheckpoint,
  type SessionOptions,
} from '../../emulator/session.js';
import { INSTRUCTIONS_PER_SECOND } from '../../emulator/time.js';
import type { Overflow } from '../../inspect/crashes/overflow.js';

/** The courses' timers fire 100 times a second, and each time is one draw. */
export const TICK = INSTRUCTIONS_PER_SECOND / 100;

/** In virtual seconds. Idling and plain counting loops cost the host almost nothing, so other time has tighter limits. */
export interface Limits {
  total: number;
  /** In the kernel, all told. */
  kernel: number;
  /** In the kernel, with no program running in between. */
  kernelAtOnce: number;
  /** In programs, outside loops that are fast-forwarded. */
  programs: number;
}

export interface Observer {
  onUserSlice?(space: number, start: number, end: number): void;
  onMark?(space: number, mark: number, value: number): void;
  onConsole?(byte: number): void;
  /** Asked at least after each `machine.pause()`. */
  done?(): boolean;
}

export interface Outcome {
  failure?: Failure;
  /** The failure is only that the probe's time ran out, while the guest was still making progress. */
  outOfTime: boolean;
  /** The first and last lines printed. */
  console: string;
}

export interface ShellOptions extends SessionOptions {
  /** Lifts `Limits.programs`, for the user's own programs or a machine that does not fast-forward. */
  patient?: boolean;
}

/** A correct kernel boots in under a second. One whose draws mostly miss takes far longer, which only `no-waste` charges. */
const BOOT_SECONDS = { busy: 3, total: 60 };
const LONGEST_SILENCE = 20;
const MOST_OUTPUT = 8 * 2 ** 20;
const KEPT_LINES = 60;
const KEPT_COLUMNS = 200;

export function shellFor(images: Images, seed: number): GuestShell {
  return new GuestShell(machineFor(images, { seed }), { kernel: images.kernel });
}

export class GuestShell {
  /** The first overflow of a kernel stack in any run, if someone is watching for that. */
  overflow?: Overflow;
  private readonly session: Session;
  private prompt?: SessionCheckpoint;

  constructor(
    readonly machine: Machine,
    private readonly options: ShellOptions = {},
  ) {
    this.session = new Session(machine, options);
  }

  boot(): Outcome {
    const { machine, session } = this;
    const isBusy = (): boolean =>
      machine.now - machine.idleTime - session.chatterTime >= BOOT_SECONDS.busy * INSTRUCTIONS_PER_SECOND;
    let failure = failureOf(session.boot(BOOT_SECONDS.busy));
    if (failure && !machine.death && failure.kind === 'hang' && !isBusy()) {
      const later = session.resume({ limitSeconds: BOOT_SECONDS.total, until: isBusy });
      if (later.kind !== 'stopped-by-caller') failure = failureOf(later);
    }
    return { failure, outOfTime: false, console: this.consoleFrom(0) };
  }

  /** From now on every `run` starts from this very state. */
  keepPrompt(): void {
    this.prompt = this.session.checkpoint();
  }

  run(line: string, limits: Limits, observer: Observer = {}): Outcome {
    this.backToPrompt();
    return this.press(`${line}\n`, limits, observer);
  }

  backToPrompt(): void {
    if (this.prompt) this.session.rollback(this.prompt);
  }

  /** Types keys into the machine as it stands. */
  press(keys: string, limits: Limits, observer: Observer = {}): Outcome {
    const { machine, session } = this;
    const firstLine = session.lines.length;
    const watchdog = new Watchdog(machine, this.options.patient ? { ...limits, programs: Infinity } : limits);
    const sessionListener = machine.onConsole;
    machine.onConsole = (byte: number): void => {
      sessionListener?.(byte);
      observer.onConsole?.(byte);
    };
    machine.onMark = (space: number, mark: number, value: number): void => observer.onMark?.(space, mark, value);
    machine.onUserSlice = (space: number, start: number, end: number): void => {
      watchdog.feed(end);
      observer.onUserSlice?.(space, start, end);
    };

    let alarm: Alarm | undefined;
    if (keys !== '') session.type(keys);
    const ending = session.resume({
      limitSeconds: 2 * limits.total,
      limitBytes: MOST_OUTPUT,
      until: (): boolean => {
        if (observer.done?.()) return true;
        alarm = watchdog.alarm();
        return alarm !== undefined;
      },
    });
    machine.onConsole = sessionListener;
    machine.onMark = machine.onUserSlice = undefined;
    const failure = alarm ? this.hang(alarm.summary) : failureOf(ending);
    return { failure, outOfTime: alarm?.outOfTime ?? ending.kind === 'flood', console: this.consoleFrom(firstLine) };
  }

  // A run that is given no time ends at once, with the session's account of where the guest is.
  private hang(summary: string): Failure {
    const { report = '', moment } = failureOf(this.session.resume({ limitSeconds: 0 })) ?? {};
    return { kind: 'hang', summary, report: [summary, ...report.split('\n').slice(1)].join('\n'), moment };
  }

  private consoleFrom(firstLine: number): string {
    const { lines, unfinishedLine } = this.session;
    const texts = (from: number, to?: number): string[] => lines.slice(from, to).map(({ text }) => text);
    const leftOut = lines.length - firstLine - KEPT_LINES;
    const half = KEPT_LINES / 2;
    const kept =
      leftOut > 0
        ? [...texts(firstLine, firstLine + half), `[${leftOut} lines left out]`, ...texts(-half)]
        : texts(firstLine);
    return [...kept, unfinishedLine].map((text) => text.slice(0, KEPT_COLUMNS)).join('\n');
  }
}

interface Alarm {
  summary: string;
  outOfTime: boolean;
}

class Watchdog {
  private readonly start: { now: number; kernel: number; programs: number };
  private lastSliceEnd: number;
  private kernelAtLastSlice: number;

  constructor(
    private readonly machine: Machine,
    private readonly limits: Limits,
  ) {
    this.start = { now: machine.now, kernel: this.kernelTime, programs: this.programTime };
    this.lastSliceEnd = machine.now;
    this.kernelAtLastSlice = this.kernelTime;
  }

  feed(sliceEnd: number): void {
    this.lastSliceEnd = sliceEnd;
    this.kernelAtLastSlice = this.kernelTime;
  }

  alarm(): Alarm | undefined {
    const { machine, limits, start } = this;
    const past = (time: number, seconds: number): boolean => time > seconds * INSTRUCTIONS_PER_SECOND;
    const stuck = (summary: string): Alarm => ({ summary, outOfTime: false });
    const slow = (summary: string): Alarm => ({ summary, outOfTime: true });
    if (past(this.kernelTime - this.kernelAtLastSlice, limits.kernelAtOnce)) {
      return stuck(`The kernel ran for ${limits.kernelAtOnce} s without letting any program run.`);
    }
    if (machine.isStuckPrinting) return stuck('The kernel went on printing, without letting any program run.');
    if (past(machine.now - this.lastSliceEnd, LONGEST_SILENCE)) {
      return machine.processor.isUser
        ? stuck(`One process kept the CPU for ${LONGEST_SILENCE} s, and no timer tick took it away.`)
        : stuck(`The CPU was idle for ${LONGEST_SILENCE} s although processes had work to do.`);
    }
    if (past(this.programTime - start.programs, limits.programs)) {
      return stuck('A program ran code that is not part of the test, and did not come back from it.');
    }
    if (past(this.kernelTime - start.kernel, limits.kernel)) {
      return slow(`The test was stopped after the kernel itself had used ${limits.kernel} s of CPU time.`);
    }
    return past(machine.now - start.now, limits.total)
      ? slow(`The test had not ended after ${limits.total} s.`)
      : undefined;
  }

  private get kernelTime(): number {
    return this.machine.now - this.machine.userTime - this.machine.idleTime;
  }

  private get programTime(): number {
    return this.machine.userTime - this.machine.skippedTime;
  }
}

function failureOf(ending: Ending): Failure | undefined {
  return 'report' in ending ? ending : undefined;
}
