// Runs a machine in short turns, between which the host hears the keyboard and gdb, or sleeps.

import type { Feedback } from '../../course/settings.js';
import { GuestConsole } from '../../emulator/console/console.js';
import { Recording } from '../../emulator/gdb/history/recording.js';
import type { Interleaving, Machine } from '../../emulator/machine.js';
import { BOOT_SECONDS } from '../../emulator/session.js';
import { type Failure, StopReporter } from '../../emulator/stop-report.js';
import { INSTRUCTIONS_PER_SECOND } from '../../emulator/time.js';
import type { Witness } from '../../explain/witness.js';
import { causesForStudent } from '../../grade/feedback.js';
import type { BareCause } from '../../grade/result.js';
import { ExitCode } from '../../support/errors.js';
import { printable } from '../../support/text.js';
import { causeLines } from '../causes/show.js';
import { type AnyImages, sourcesOf, witnessFor } from '../causes/witness.js';
import { progress } from '../progress.js';
import type { GdbServer } from './gdb/server.js';
import type { Input, InputListener } from './input.js';
import { Pacer } from './pacer.js';
import { PipedInput } from './piped-input.js';
import { Screen } from './screen.js';
import { KEY_HELP, TerminalInput } from './terminal-input.js';

export interface ConsoleOptions {
  kernel?: Uint8Array;
  fast?: boolean;
  gdb?: GdbServer;
  /** Typed at the first prompt, at the very instruction at which `Session.command` would type it. */
  firstLine?: string;
  /** How the CPUs take turns from then on. */
  interleaving?: Interleaving;
  /** With these, faults are explained as they happen. */
  images?: AnyImages;
  feedback?: Feedback;
}

const TURN_MILLISECONDS = 15;
/** The wall clock is read after this many instructions, which even the interpreter gets through quickly. */
const STRIDE = 1_000_000;
/** With nobody at a terminal to give up, this much quiet without a prompt is a hang. */
const UNATTENDED_SECONDS = 60;
const NEW_FUTURE = '[gdb changed the past. What ran and was typed after that point is forgotten.]';

export class InteractiveConsole {
  private readonly screen: Screen = new Screen();
  private readonly recording: Recording | undefined;
  private readonly console: GuestConsole;
  private readonly reporter: StopReporter;
  private readonly pacer: Pacer;
  private readonly witness?: Witness;
  private firstLine: string | undefined;
  private booted: boolean = false;
  private leaving: boolean = false;
  private failure: Failure | undefined;
  private wake: () => void = () => undefined;

  constructor(
    private readonly machine: Machine,
    private readonly options: ConsoleOptions,
  ) {
    this.witness = options.images && witnessFor(machine, options.images, (cause) => this.explain(cause));
    const show = (bytes: Uint8Array): void => {
      this.screen.show(bytes);
      this.witness?.hear(Buffer.from(bytes).toString('latin1'));
    };
    this.recording = options.gdb && new Recording(machine, show);
    this.console = this.recording ?? new GuestConsole(machine, show);
    this.reporter = new StopReporter(this.console, options.kernel);
    this.pacer = new Pacer(this.console, options.fast ?? false);
    this.firstLine = options.firstLine;
  }

  /** Gives the exit status. */
  async run(): Promise<number> {
    const listener: InputListener = { arrived: () => this.wake(), leave: () => this.leave() };
    const { stdin, stdout } = process;
    const input = stdin.isTTY ? new TerminalInput(stdin, listener) : new PipedInput(stdin, listener);
    for (const cause of this.options.images?.causes ?? []) this.explain(cause);
    if (stdin.isTTY) progress(KEY_HELP);
    stdout.on('error', listener.leave);
    if (this.recording) {
      this.options.gdb?.serve(this.recording, {
        ...listener,
        explain: (stop) => printable(this.reporter.stopped(stop).report),
        changedThePast: () => {
          this.screen.endLine();
          progress(NEW_FUTURE);
        },
      });
    }
    try {
      while (!this.leaving) await this.turn(input);
    } finally {
      input.close();
      this.screen.endLine();
    }
    const cause = this.failure && this.witness?.explain(this.failure);
    if (cause) this.explain(cause);
    if (this.failure) progress(this.failure.report);
    return this.failure && this.failure.kind !== 'shutdown' ? ExitCode.failed : ExitCode.passed;
  }

  private async turn(input: Input): Promise<void> {
    const { machine, pacer } = this;
    const { gdb } = this.options;
    if (gdb?.holdsMachine) {
      await this.sleep(Number.POSITIVE_INFINITY);
      return pacer.skipPause();
    }
    pacer.startTurn();
    this.feed(input);
    const end = performance.now() + TURN_MILLISECONDS;
    while (!this.leaving && !gdb?.holdsMachine && machine.now < this.limit() && performance.now() < end) {
      const stop = (gdb?.stub ?? this.console).advance(Math.min(this.limit(), machine.now + STRIDE));
      if (stop) return this.leave(this.reporter.stopped(stop));
      this.feed(input);
      if (!gdb?.stub && !this.isReplaying) this.checkForEnd(input);
    }
    if (!this.leaving && !gdb?.holdsMachine) await this.sleep(this.isReplaying ? 0 : pacer.napMilliseconds());
  }

  /** The past runs at full speed, and new keys wait for the present. */
  private get isReplaying(): boolean {
    return Boolean(this.recording?.isInThePast || this.options.gdb?.stub?.isRewinding);
  }

  private limit(): number {
    return this.isReplaying ? Number.POSITIVE_INFINITY : this.pacer.limit();
  }

  private feed(input: Input): void {
    if (this.isReplaying) return;
    this.booted ||= this.console.atPrompt;
    if (this.firstLine !== undefined && !this.booted) return;
    const { firstLine } = this;
    this.firstLine = undefined;
    if (firstLine !== undefined) this.typeFirstLine(firstLine);
    input.feed(this.console);
  }

  private typeFirstLine(line: string): void {
    const { interleaving } = this.options;
    if (interleaving) {
      this.machine.interleave(interleaving);
      this.recording?.record(() => this.machine.interleave(interleaving));
    }
    this.console.type(Buffer.from(`${line}\n`));
  }

  private checkForEnd(input: Input): void {
    const { console, reporter, booted } = this;
    const seconds = (time: number): number => time / INSTRUCTIONS_PER_SECOND;
    const unattended = !process.stdin.isTTY && !console.atPrompt;
    // A probe never ends by itself.
    if (input.isFinished(console) || (input.ended && this.options.firstLine !== undefined)) this.leave();
    else if (booted && seconds(console.activity.deafFor) >= console.machine.deafSeconds)
      this.leave(reporter.deaf(console.machine.deafSeconds));
    else if (unattended && !booted && seconds(this.machine.now) >= BOOT_SECONDS) {
      this.leave(reporter.timedOut(BOOT_SECONDS));
    } else if (unattended && input.ended && seconds(console.activity.quietFor) >= UNATTENDED_SECONDS) {
      this.leave(reporter.timedOut(UNATTENDED_SECONDS));
    }
  }

  private explain(found: BareCause): void {
    const { images, feedback = 'line' } = this.options;
    const [cause] = causesForStudent([{ ...found, checks: [] }], feedback);
    if (!cause) return;
    this.screen.endLine();
    progress(causeLines(cause, images && sourcesOf(images)).join('\n'));
  }

  private leave(failure?: Failure): void {
    this.leaving = true;
    this.failure ??= failure;
    this.wake();
  }

  /** Ends early when anything arrives. */
  private sleep(milliseconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = milliseconds > 0 && Number.isFinite(milliseconds) ? setTimeout(resolve, milliseconds) : undefined;
      if (milliseconds === 0) setImmediate(resolve);
      this.wake = (): void => {
        clearTimeout(timer);
        resolve();
      };
    });
  }
}
