// One built kernel and the machines that it is judged on: as it stands, and with each kind of help from the emulator.
// Each machine boots at most once, and only when it is asked for.
import type { Images } from '../../build/images.js';
import type { Work } from '../../build/work.js';
import type { Course } from '../../course/open.js';
import { type SourceTree, sameContent, textOf } from '../../course/tree.js';
import { DebugInfo } from '../../emulator/debug-info/debug-info.js';
import type { Failure } from '../../emulator/session.js';
import { KernelView } from '../../inspect/crashes/kernel-view.js';
import { onOverflow } from '../../inspect/crashes/overflow.js';
import { Inspector } from '../../inspect/inspector.js';
import { type Help, ProbeRunner } from '../guest/probe-runner.js';
import { type GuestShell, type Outcome, shellFor } from '../guest/shell.js';
import { SceneResults } from '../scenes/scene-results.js';
import type { TicketRules } from '../scenes/scenes.js';
import { haltOf } from '../watch/system.js';
import { withForgivingLocks } from './forgiving-locks.js';
import { callRestorer, giveDefault, skipLine, tolerateLockMisuse } from './repairs.js';
import { replaceScheduler, withSpareScheduler } from './spare-scheduler.js';
import { type TicketLocation, useLocation } from './ticket-columns.js';

export interface BuiltKernel {
  tree: SourceTree;
  images: Images;
  info: DebugInfo;
}

/** A built kernel, what it was built from, and how to run it. */
export interface Subject extends Work, BuiltKernel {
  course: Course;
  seed: number;
  rules: TicketRules;
  /** Builds another tree in the same way. Undefined if it does not build. */
  build(tree: SourceTree): Promise<Images | undefined>;
}

export interface Booted {
  shell: GuestShell;
  boot: Outcome;
  inspector?: Inspector;
  /** How a boot that failed had ended. */
  halt?: ReturnType<typeof haltOf>;
  /** How often the emulator had to step in to keep a misused lock from stopping the kernel. */
  lockRepairs: number;
}

export class KernelUnderTest {
  private location: TicketLocation = {};
  private original?: KernelUnderTest;
  private readonly machines: Map<string, Booted> = new Map();
  private readonly results: Map<string, SceneResults> = new Map();
  private readonly edited: Map<string, Promise<BuiltKernel | undefined>> = new Map();

  /** `beforeBoot` is called for each machine that this kernel is started on. */
  constructor(
    readonly subject: Subject,
    private readonly beforeBoot?: (inspector: Inspector) => void,
  ) {}

  /** The kernel as it stands. */
  get plain(): Booted {
    return this.bootOnce(this.subject, {});
  }

  /** An edited kernel for an experiment. It has the same seed, and keeps its tickets in the same place. */
  variant(built: BuiltKernel, beforeBoot?: (inspector: Inspector) => void): KernelUnderTest {
    const other = new KernelUnderTest({ ...this.subject, ...built }, beforeBoot);
    other.location = this.location;
    other.original = this;
    return other;
  }

  /** Undefined if the tree does not build. */
  async rebuiltFrom(tree: SourceTree): Promise<KernelUnderTest | undefined> {
    const built = await this.build(tree);
    return built && this.variant(built);
  }

  /** Until this is called, the tickets are taken to be in the column with the likeliest name. */
  locateTickets(location: TicketLocation): void {
    this.location = location;
    for (const { inspector } of this.machines.values()) if (inspector) useLocation(inspector, this.subject, location);
  }

  /** Undefined if the help needs an edited kernel, and that cannot be built. */
  async bootedWith(help: Help): Promise<Booted | undefined> {
    const built = await this.builtFor(help);
    return built && this.bootOnce(built, help);
  }

  /** Undefined if the kernel does not boot even with this help. */
  async scenesWith(help: Help): Promise<SceneResults | undefined> {
    const key = runnerKey(help);
    const booted = await this.bootedWith(help);
    if (!booted || booted.boot.failure || this.results.has(key)) return this.results.get(key);
    const { shell, inspector } = booted;
    const runner = new ProbeRunner(shell, inspector, help, inspector && this.generatorOf(inspector));
    if (inspector && help.call) runner.mend = callRestorer(inspector, this.subject);
    const results = new SceneResults(runner, this.subject.rules, this.original?.results.get(key));
    this.results.set(key, results);
    return results;
  }

  async runnerWith(help: Help): Promise<ProbeRunner | undefined> {
    return (await this.scenesWith(help))?.runner;
  }

  /** Boots a machine of its own, so that `watch` can listen from the first instruction. */
  bootWatched(watch: (inspector: Inspector) => void): Failure | undefined {
    return this.boot(this.subject, {}, watch).boot.failure;
  }

  private bootOnce(built: BuiltKernel, help: Help): Booted {
    const key = machineKey(help);
    const booted = this.machines.get(key) ?? this.boot(built, help);
    this.machines.set(key, booted);
    return booted;
  }

  private boot({ images, info }: BuiltKernel, help: Help, watch?: (inspector: Inspector) => void): Booted {
    const { course, rules, seed } = this.subject;
    const shell = shellFor(images, seed);
    onOverflow(new KernelView(shell.machine, info, course.kernel), (overflow) => (shell.overflow = overflow));
    const inspector = Inspector.attach(shell.machine, info, course.kernel);
    let lockRepairs = 0;
    if (inspector) {
      useLocation(inspector, this.subject, this.location);
      this.beforeBoot?.(inspector);
      watch?.(inspector);
      if (help.skippedLine) skipLine(inspector, help.skippedLine);
      if (help.locks && !course.kernel.locks.perProcess) tolerateLockMisuse(inspector, () => lockRepairs++);
      if (help.default) giveDefault(inspector, rules.defaultTickets);
      if (help.scheduler) replaceScheduler(inspector);
    }
    const boot = shell.boot();
    if (!boot.failure) shell.keepPrompt();
    const halt = haltOf(boot, inspector);
    // Forgiving locks that are built in keep no count. They have had an effect if the crash has gone.
    if (help.locks && course.kernel.locks.perProcess && halt !== 'crash') lockRepairs++;
    return { shell, boot, inspector, lockRepairs, halt };
  }

  private async builtFor(help: Help): Promise<BuiltKernel | undefined> {
    const { course, tree, info } = this.subject;
    const { scheduler, locks } = course.kernel;
    const lockFile = help.locks && locks.perProcess && info.placeOf(info.named(scheduler)?.address ?? 0)?.file;
    if (!help.scheduler && !lockFile) return this.subject;
    const key = [help.scheduler, lockFile].map(Boolean).join();
    if (!this.edited.has(key)) {
      const spared = help.scheduler ? withSpareScheduler(course.files, tree, scheduler) : tree;
      this.edited.set(
        key,
        this.build(spared && lockFile ? withForgivingLocks(spared, lockFile, course.kernel) : spared),
      );
    }
    return this.edited.get(key);
  }

  private async build(tree: SourceTree | undefined): Promise<BuiltKernel | undefined> {
    const images = tree && (await this.subject.build(tree));
    return tree && images && { tree, images, info: new DebugInfo(images.kernel ?? new Uint8Array()) };
  }

  // A generator that the work has changed could favour some values, which a sweep would never see.
  private generatorOf(inspector: Inspector): number | undefined {
    const { course, tree } = this.subject;
    const { generator } = course.kernel;
    const address = inspector.addressOf(generator);
    const definition = new RegExp(String.raw`\b${generator}\([^;{]*\)\s*\{`);
    const home = [...course.files].find(([path, file]) => path.endsWith('.c') && definition.test(textOf(file)));
    if (address === undefined || !home || !sameContent(home[1], tree.get(home[0]))) return undefined;
    return (inspector.info.placeOf(address)?.file ?? home[0]) === home[0] ? address : undefined;
  }
}

/** Help with the call needs no machine of its own, and both uses of the second scheduler share one. */
function machineKey(help: Help): string {
  return [help.default, help.scheduler, help.locks, help.skippedLine].map(Boolean).join();
}

function runnerKey(help: Help): string {
  return [machineKey(help), help.scheduler, Boolean(help.call)].join();
}
