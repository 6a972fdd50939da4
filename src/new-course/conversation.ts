// Boots a solution with probes/learn.c on its disk, has that make calls, and looks at the kernel's table in between.
import { readFileSync } from 'node:fs';
import { buildForGrading } from '../build/graded/build-submission.js';
import type { Course } from '../course/open.js';
import type { SourceTree } from '../course/tree.js';
import { DebugInfo } from '../emulator/debug-info/debug-info.js';
import { loadRiscv } from '../emulator/machines.js';
import { KernelMemory } from '../inspect/memory.js';
import { ProcessTable } from '../inspect/process-table.js';
import { type GuestShell, type Limits, shellFor } from '../probe/guest/shell.js';
import { SubmissionError } from '../support/errors.js';
import { packagePath } from '../support/package.js';
import type { NewCall } from './new-calls.js';

export const BUFFER_BYTES: number = 32 * 1024;

const LIMITS: Limits = { total: 20, kernel: 10, kernelAtOnce: 2, programs: 10 };
const ANSWER = /<hw4 (.) ([0-9a-f]{8}) ([0-9a-f]{8})>$/;

export class Conversation {
  /** The process that takes the next command. */
  pid: number = 0;
  /** What the last `fill` left in its buffer. */
  readonly buffer: Buffer = Buffer.alloc(BUFFER_BYTES);

  private constructor(
    private readonly shell: GuestShell,
    private readonly calls: NewCall[],
    readonly info: DebugInfo,
    readonly table: ProcessTable,
  ) {}

  /** Throws a SubmissionError if the solution does not build or boot. `explain` then says why, as a grade would. */
  static async start(
    course: Course,
    solution: SourceTree,
    calls: NewCall[],
    explain: () => Promise<SubmissionError>,
  ): Promise<Conversation> {
    const source = [
      `#define LEARN_BUFFER_BYTES ${BUFFER_BYTES}`,
      `#define LEARN_DECLARATIONS ${calls.map(({ name }, at) => `int call${at}(long, long) __asm__("${name}") __attribute__((weak));`).join(' ')}`,
      `#define LEARN_CALLS ${calls.map((_, at) => `call${at}, `).join('')} 0`,
      readFileSync(packagePath('probes', 'learn.c'), 'utf8'),
    ].join('\n');
    const extraPrograms = new Map([['learn.c', Buffer.from(source)]]);
    const build = await buildForGrading(course, solution, { programs: [], extraPrograms, debugInfo: true });
    if (!build.ok || build.missingPrograms.length > 0) throw await explain();
    if (!build.images.boot) await loadRiscv();
    const shell = shellFor(build.images, 1);
    if (shell.boot().failure) throw await explain();
    shell.keepPrompt();
    const info = new DebugInfo(build.images.kernel ?? new Uint8Array());
    const table = ProcessTable.find(info, new KernelMemory(shell.machine), course.kernel);
    if (table) return new Conversation(shell, calls, info, table);
    throw new SubmissionError(
      `The solution's kernel has no table of processes ${course.kernel.table}, with the states that ${course.family.title} has.`,
      'Write the description by hand, with your names under "kernel": see docs/courses.md.',
    );
  }

  /** Starts afresh from the first prompt. Each command gives undefined if the kernel or the program died. */
  restart(): void {
    this.shell.backToPrompt();
    this.pid = this.send('learn') ?? 0;
  }

  call(call: NewCall, first: number, second: number = 0): number | undefined {
    return this.send(`c ${this.calls.indexOf(call)} ${first} ${second}`);
  }

  /** Gives the call a pointer to a buffer of zeros. */
  fill(call: NewCall): number | undefined {
    this.buffer.fill(0);
    return this.send(`g ${this.calls.indexOf(call)}`);
  }

  /** The child takes the next commands. */
  fork(): void {
    this.pid = this.send('f') ?? 0;
  }

  spin(ticks: number): void {
    this.send(`s ${ticks}`);
  }

  sleep(ticks: number): void {
    this.send(`z ${ticks}`);
  }

  /** A member of `struct proc`, as a process has it now. */
  read(member: string, pid: number = this.pid): number | undefined {
    const slot = this.table.slotOfPid(pid);
    return slot === undefined ? undefined : this.table.read(slot, this.table.member(member));
  }

  private send(command: string): number | undefined {
    let line = '';
    let result: number | undefined;
    const onConsole = (byte: number): void => {
      line = (line + String.fromCharCode(byte)).slice(-40);
      const [, kind, first, second] = ANSWER.exec(line) ?? [];
      const [a, b] = [Number.parseInt(first, 16), Number.parseInt(second, 16)];
      if (kind === 'w' && a <= BUFFER_BYTES - 4) this.buffer.writeUInt32LE(b, a);
      if (kind !== '=') return;
      result = a | 0;
      this.shell.machine.pause();
    };
    this.shell.press(`${command}\n`, LIMITS, { onConsole, done: () => result !== undefined });
    return result;
  }
}
