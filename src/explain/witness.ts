// Stands by while a guest runs, and explains what goes wrong: a killed program, a refused call, an overflow, a crash.
import type { Images } from '../build/images.js';
import type { Work } from '../build/work.js';
import { Symbols } from '../emulator/debug-info/symbols.js';
import type { Machine } from '../emulator/machine.js';
import type { Failure } from '../emulator/stop-report.js';
import { KernelView } from '../inspect/crashes/kernel-view.js';
import { type Disk, openDisk } from '../inspect/disk.js';
import { misroutedCalls, refusedCall } from './calls/dispatch.js';
import type { BareCause } from './cause.js';
import { explainCrash } from './crash/explain-crash.js';
import { onKernelOverflow } from './crash/overflow.js';
import { onKilled } from './programs/killed.js';
import { explainFailedExec } from './programs/not-found.js';

const LONGEST_LINE = 1000;
/** A program that fails in a loop must not drown in explanations, nor be slowed by them. */
const MOST_FOR_ONE_COMMAND = 3;

export class Witness {
  private readonly elf: Uint8Array;
  private readonly kernel: KernelView;
  private readonly disk: Disk;
  private hasOverflowed: boolean = false;
  private line: string = '';
  /** The lines and the causes since the last key was typed. */
  private recent: { input?: object; heard: Set<string>; told: Set<string> } = { heard: new Set(), told: new Set() };

  /** `tell` hears of each cause right after the guest's own message. */
  constructor(
    machine: Machine,
    images: Images,
    private readonly work: Work | undefined,
    private readonly tell: (cause: BareCause) => void,
  ) {
    this.elf = images.kernel ?? machine.kernelFile;
    this.kernel = new KernelView(machine, new Symbols(this.elf), work?.course.kernel);
    this.disk = openDisk(images.fs);
    onKilled(this.kernel, this.disk, work, (cause) => this.tellOnce(cause));
    onKernelOverflow(this.kernel, ({ cause }) => {
      this.hasOverflowed = true;
      tell(cause);
    });
  }

  /** Takes the console's output, after it has been shown. */
  hear(text: string): void {
    const lines = (this.line + text).split(/\r?\n/);
    this.line = (lines.pop() ?? '').slice(-LONGEST_LINE);
    for (const line of lines) this.hearLine(line);
  }

  /** Nothing after an overflow, which has been told: anything may follow from that. */
  explain(failure: Failure): BareCause | undefined {
    return this.hasOverflowed ? undefined : explainCrash(failure, this.work);
  }

  private hearLine(line: string): void {
    const { work, kernel } = this;
    const [, number] = line.split(`${kernel.names.unknownCall} `);
    if (number === undefined && !line.endsWith(' failed')) return;
    const { heard } = this.sinceLastKey();
    if (heard.has(number ?? line) || heard.size >= MOST_FOR_ONE_COMMAND) return;
    heard.add(number ?? line);
    if (number === undefined) this.tellOnce(explainFailedExec(line, this.disk, work));
    else if (work) {
      const misrouted = misroutedCalls(this.elf, work).find(({ calls }) => calls[0].number === Number(number));
      this.tellOnce(misrouted?.cause ?? refusedCall(Number(number), work));
    }
  }

  private tellOnce(cause: BareCause | undefined): void {
    const { told } = this.sinceLastKey();
    if (!cause || this.hasOverflowed || told.has(cause.summary) || told.size >= MOST_FOR_ONE_COMMAND) return;
    told.add(cause.summary);
    this.tell(cause);
  }

  private sinceLastKey(): typeof this.recent {
    const input = this.kernel.machine.lastIntervention;
    if (input !== this.recent.input) this.recent = { input, heard: new Set(), told: new Set() };
    return this.recent;
  }
}
