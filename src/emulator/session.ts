// Drives a machine as a patient user would: wait for the prompt, type a command, wait again. Limits are in virtual time.
import { type ConsoleState, GuestConsole } from './console/console.js';
import type { ConsoleLine } from './console/transcript.js';
import { type Checkpoint, DEAF_SECONDS, type Machine } from './machine.js';
import { type Failure, type FailureKind, StopReporter } from './stop-report.js';
import { INSTRUCTIONS_PER_SECOND } from './time.js';

export type { ConsoleLine, Failure, FailureKind };
export type Ending = { kind: 'prompt' } | { kind: 'stopped-by-caller' } | Failure;

export interface SessionOptions {
  /** The kernel's ELF file, for names in reports. By default the one on the first disk. */
  kernel?: Uint8Array;
  onOutput?(text: string): void;
}

export interface RunOptions {
  /** After this long the run ends as a `hang`. */
  limitSeconds: number;
  /** After this much output it ends as a `flood`. */
  limitBytes?: number;
  /** Asked after each line of output, after each `machine.pause()`, and at least every 50 virtual milliseconds. */
  until?(): boolean;
}

export interface SessionCheckpoint {
  readonly machine: Checkpoint;
  readonly console: ConsoleState;
}

type Printed = GuestConsole['printed'];

export const BOOT_SECONDS = 20;
const OUTPUT_BYTES = 2 ** 20;
/** A line costs the host as much as this many bytes, since the guest scrolls its screen. */
const BYTES_PER_LINE = 16;
/** A boot may print this much at no charge: a few lines for each page of memory. */
const CHATTER = { lines: 200_000, bytes: 12 * 2 ** 20 };
/** Generous counts of the instructions that printing takes. A line scrolls the screen. */
const PRINTING = { line: 100_000, byte: 1000 };
/** A short run waits no more than this share of its limit for a kernel that ignores interrupts. */
const DEAF_SHARE = 1 / 4;

export class Session {
  private readonly console: GuestConsole;
  private readonly reporter: StopReporter;
  private readonly chatter = { bytes: 0, lines: 0 };

  constructor(
    readonly machine: Machine,
    { kernel, onOutput }: SessionOptions = {},
  ) {
    const decoder = new TextDecoder();
    const forward = (bytes: Uint8Array): void => onOutput?.(decoder.decode(bytes, { stream: true }));
    this.console = new GuestConsole(machine, onOutput && forward);
    this.reporter = new StopReporter(this.console, kernel);
  }

  /** The finished lines so far. Only past 200,000 lines or 16 MiB are the oldest dropped. */
  get lines(): ConsoleLine[] {
    return this.console.transcript.lines;
  }

  get unfinishedLine(): string {
    return this.console.transcript.unfinishedLine;
  }

  /** The virtual time that the boot was given, beyond its limit, for what it printed. */
  get chatterTime(): number {
    return this.chatter.lines * PRINTING.line + this.chatter.bytes * PRINTING.byte;
  }

  /** A kernel that prints a lot on its way to the prompt is slow, not broken, and is waited for. */
  boot(limitSeconds: number = BOOT_SECONDS): Ending {
    return this.run({ limitSeconds }, true);
  }

  /** Types a line and runs until the next prompt. */
  command(line: string, options: RunOptions): Ending {
    this.type(`${line}\n`);
    return this.resume(options);
  }

  /** Queues keys, such as "\x10" for Ctrl-P, without running. */
  type(text: string): void {
    this.console.type(new TextEncoder().encode(text));
  }

  /** Runs until a prompt that follows the last thing typed. */
  resume(options: RunOptions): Ending {
    return this.run(options, false);
  }

  checkpoint(): SessionCheckpoint {
    return { machine: this.machine.checkpoint(), console: this.console.save() };
  }

  rollback(checkpoint: SessionCheckpoint): void {
    this.machine.rollback(checkpoint.machine);
    this.console.restore(checkpoint.console);
  }

  private run({ limitSeconds, limitBytes = OUTPUT_BYTES, until }: RunOptions, isBoot: boolean): Ending {
    const { machine, console, reporter } = this;
    const start = machine.now - this.chatterTime;
    const deadline = (): number => start + this.chatterTime + Math.ceil(limitSeconds * INSTRUCTIONS_PER_SECOND);
    const deafSeconds = Math.min(machine.deafSeconds, Math.max(DEAF_SECONDS, Math.floor(limitSeconds * DEAF_SHARE)));
    const before = this.chargedOutput;
    while (!console.atPrompt) {
      if (machine.now >= deadline()) return reporter.timedOut(limitSeconds);
      const { printed } = console;
      const stop = console.advance(deadline());
      if (stop) return reporter.stopped(stop);
      if (until?.()) return { kind: 'stopped-by-caller' };
      // Start-up may keep interrupts off for as long as it likes.
      if (isBoot) this.excuseOutputSince(printed);
      else if (console.activity.deafFor >= deafSeconds * INSTRUCTIONS_PER_SECOND) return reporter.deaf(deafSeconds);
      const bytes = this.chargedOutput.bytes - before.bytes;
      const lines = this.chargedOutput.lines - before.lines;
      if (Math.max(bytes, lines * BYTES_PER_LINE) > limitBytes) {
        return isBoot ? reporter.flooded(console.printed.bytes, console.printed.lines) : reporter.flooded(bytes, lines);
      }
    }
    return { kind: 'prompt' };
  }

  private get chargedOutput(): Printed {
    const { bytes, lines } = this.console.printed;
    return { bytes: bytes - this.chatter.bytes, lines: lines - this.chatter.lines };
  }

  /** Only while the boot is getting somewhere: a scheduler that prints and runs nobody would be slow to give up on. */
  private excuseOutputSince(earlier: Printed): void {
    const { machine, chatter } = this;
    const { activity, printed } = this.console;
    const runsPrograms = machine.userTime > 0 && activity.sinceUserCode < INSTRUCTIONS_PER_SECOND;
    if (machine.interruptsTaken > 0 && !runsPrograms) return;
    chatter.bytes = Math.min(CHATTER.bytes, chatter.bytes + printed.bytes - earlier.bytes);
    chatter.lines = Math.min(CHATTER.lines, chatter.lines + printed.lines - earlier.lines);
  }
}
