// Says in plain words why a guest stopped, where, and what it printed last. A report quotes the guest, so whoever
// shows it must treat it as untrusted text.
import type { GuestConsole } from './console/console.js';
import { Symbols } from './debug-info/symbols.js';
import type { Stop } from './debugger.js';
import type { Checkpoint, Machine } from './machine.js';
import { INSTRUCTIONS_PER_SECOND } from './time.js';

export type FailureKind = 'panic' | 'triple-fault' | 'unknown-instruction' | 'hang' | 'flood' | 'shutdown';

export interface Failure {
  kind: FailureKind;
  /** One sentence. */
  summary: string;
  /** That sentence, the place and its callers, and the console's last lines. */
  report: string;
  /** The machine as it was then, for whoever looks for the cause after it has moved on. */
  moment?: { machine: Machine; checkpoint: Checkpoint };
}

const LAST_LINES = 10;
const LINE_WIDTH = 200;
const DEEPEST_CHAIN = 12;

export class StopReporter {
  constructor(
    private readonly console: GuestConsole,
    private readonly kernel?: Uint8Array,
  ) {}

  stopped({ reason, address, detail }: Stop): Failure {
    const cause = detail ? ` (${detail})` : '';
    if (reason === 'triple-fault') {
      return this.failure(reason, `A triple fault stopped the machine${cause}; a real PC would reboot.`, address);
    }
    if (reason === 'unknown-instruction') {
      return this.failure(reason, `The kernel ran an instruction that the emulator does not know${cause}.`, address);
    }
    if (reason === 'trap-loop') {
      const summary = `The trap handler's first instruction itself traps${cause}, so the CPU can never go on.`;
      return this.failure('triple-fault', summary, address);
    }
    if (reason === 'unmodelled') {
      return this.failure(
        'unknown-instruction',
        `The guest used ${detail}, which the emulator does not model.`,
        address,
      );
    }
    if (reason === 'unloadable') {
      return this.failure('unknown-instruction', `The kernel cannot be loaded: ${detail}. Build it again.`, address);
    }
    if (reason === 'shutdown') return this.failure(reason, 'The guest reset the machine or turned it off.', address);
    if (reason !== 'frozen') throw new Error(`A ${reason} was hit, but no debugger is attached.`);
    const panic = this.lastLines().findLast((line) => /panic/i.test(line));
    if (panic === undefined) return this.failure('hang', 'The kernel stopped for good, with interrupts off.', address);
    const message = panic.replace(/^.*?panic\W*/i, '').trim();
    return this.failure('panic', `The kernel panicked${message ? `: ${message}` : '.'}`, address);
  }

  timedOut(seconds: number): Failure {
    const { machine, activity } = this.console;
    const idleSeconds = activity.sinceUserCode / INSTRUCTIONS_PER_SECOND;
    let state = 'programs were still running';
    if (machine.userTime === 0) state = 'no user program ever ran';
    else if (idleSeconds >= 1) state = `no program had run for the last ${Math.floor(idleSeconds)} s`;
    return this.failure('hang', `No prompt came within ${Number(seconds.toFixed(2))} s of virtual time; ${state}.`);
  }

  deaf(seconds: number): Failure {
    return this.failure('hang', `The kernel kept interrupts off for ${seconds} s: a deadlock or an endless loop.`);
  }

  flooded(bytes: number, lines: number): Failure {
    return this.failure('flood', `The guest printed without end: ${bytes} bytes in ${lines} lines, and no prompt.`);
  }

  private failure(kind: FailureKind, summary: string, address?: number): Failure {
    const { machine } = this.console;
    const symbols = new Symbols(this.kernel ?? machine.kernelFile);
    const pc = address ?? machine.processor.pc;
    const inKernel = !machine.processor.isUser;
    const callers = inKernel ? this.returnAddresses(symbols).filter((caller) => symbols.covers(caller)) : [];
    // A trap handler prints the address that faulted, which no frame pointer leads to.
    const printed = this.printedAddresses().filter((at) => symbols.covers(at) && at !== pc && !callers.includes(at));
    const report = [
      summary,
      `  at ${hex(pc)} ${inKernel ? symbols.describe(pc) : 'in a user program'}`.trimEnd(),
      ...callers.map((caller) => `  called from ${hex(caller)} ${symbols.describe(caller, true)}`),
      ...section(
        'Other addresses on the console:',
        printed.map((at) => `${hex(at)} ${symbols.describe(at)}`),
      ),
      ...section('Last console lines:', this.lastLines()),
    ];
    if (this.lastLines().length === 0) report.push('The console is empty.');
    const moment = { machine, checkpoint: machine.checkpoint() };
    return { kind, summary, report: report.join('\n'), moment };
  }

  private returnAddresses(symbols: Symbols): number[] {
    const { code, processor } = this.console.machine;
    const addresses: number[] = [];
    for (const { address } of code.unwind(processor, processor.position, symbols)) {
      if (addresses.push(address + 1) > DEEPEST_CHAIN) break;
    }
    return addresses.slice(1);
  }

  private printedAddresses(): number[] {
    const words = this.lastLines().flatMap((line) => line.match(/\b(?:0x)?[0-9a-f]{6,16}\b/gi) ?? []);
    return [...new Set(words.map((word) => Number.parseInt(word, 16)))].slice(-DEEPEST_CHAIN);
  }

  private lastLines(): string[] {
    return this.console.transcript.last(LAST_LINES).map((line) => line.slice(0, LINE_WIDTH));
  }
}

function section(title: string, lines: string[]): string[] {
  return lines.length > 0 ? [title, ...lines.map((line) => `  ${line}`)] : [];
}

function hex(address: number): string {
  return `0x${address.toString(16).padStart(8, '0')}`;
}
