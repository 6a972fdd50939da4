// The machines on which one kernel is judged: as it stands, and with each kind of help. Each boots at most once.
import type { Images } from '../../../build/images.js';
import type { Work } from '../../../build/work.js';
import type { Course } from '../../../course/open.js';
import { type SourceTree, sameContent, textOf } from '../../../course/tree.js';
import { DebugInfo } from '../../../emulator/debug-info/debug-info.js';
import type { Place } from '../../../emulator/debug-info/line-table.js';
import { onKernelOverflow } from '../../../explain/crash/overflow.js';
import { KernelView } from '../../../inspect/crashes/kernel-view.js';
import { Inspector } from '../../../inspect/inspector.js';
import type { Column } from '../../../inspect/process-table.js';
import { type Help, ProbeRunner } from '../../../probe/guest/probe-runner.js';
import { type GuestShell, type Outcome, shellFor } from '../../../probe/guest/shell.js';
import { SceneResults } from '../../../probe/scenes/scene-results.js';
import type { TicketRules } from '../../../probe/scenes/scenes.js';
import { newMembers } from '../../checks/tickets-field.js';
import type { BareCause } from '../../result.js';
import { callRestorer, giveDefault, passOver } from './make-good.js';
import { replaceScheduler, withSpareScheduler } from './spare-scheduler.js';

/** A built kernel, and all that it was built from. */
export interface Subject extends Work {
  course: Course;
  images: Images;
  info: DebugInfo;
  seed: number;
  rules: TicketRules;
  /** Builds another tree as this one was built. */
  build(tree: SourceTree): Promise<Images | undefined>;
}

export interface Booted {
  shell: GuestShell;
  boot: Outcome;
  inspector?: Inspector;
}

/** What chance could decide either way for a faulty kernel is settled on this seed, whatever the grade's is. */
export const SETTLING_SEED = 1;

export class Benches {
  readonly plain: Booted;
  /** A crash at boot in a line that gives tickets. Every helped machine passes over that line. */
  passedOver?: BareCause;
  /** What the draw adds up, and the total that it keeps. Until that is seen, the likeliest column by its name counts. */
  private counted: { column?: string; total?: string } = {};
  private readonly machines: Map<string, Booted | undefined> = new Map();
  private readonly results: Map<string, SceneResults> = new Map();
  private spare?: Promise<Pick<Subject, 'images' | 'info'> | undefined>;

  constructor(readonly subject: Subject) {
    this.plain = this.start(subject, subject.seed, {});
    this.machines.set(keyOf({}), this.plain);
  }

  /** The kernel as it stands, on the settling seed. */
  get settling(): Booted {
    const { subject, machines, plain } = this;
    const booted =
      subject.seed === SETTLING_SEED ? plain : (machines.get('settling') ?? this.start(subject, SETTLING_SEED, {}));
    machines.set('settling', booted);
    return booted;
  }

  /** Where tickets may be kept: in a new member of the structure, or in a new array with an entry for each slot. */
  columnsOf({ info, table }: Inspector): Column[] {
    const { course, ownLines } = this.subject;
    const members = newMembers(info, course.files).filter(({ type, bits }) => type.kind === 'integer' && !bits);
    const arrays = info.statics.flatMap(({ name, place, address = 0, type: { element, count } }) => {
      const isNew = place && ownLines.get(place.file)?.includes(place.line);
      return isNew && count === table.slots && element?.kind === 'integer'
        ? [{ name, place, address, type: element, stride: element.size }]
        : [];
    });
    return [...members.map((member) => table.columnOf(member)), ...arrays];
  }

  useForTickets(counted: Benches['counted']): void {
    this.counted = counted;
    for (const booted of this.machines.values()) if (booted?.inspector) this.chooseColumn(booted.inspector);
  }

  passOver(crash: BareCause | undefined): void {
    this.passedOver = crash;
    for (const [key, booted] of this.machines) if (booted !== this.plain) this.machines.delete(key);
  }

  /** Undefined if the kernel does not boot even so. */
  async with(help: Help): Promise<SceneResults | undefined> {
    const known = this.results.get(keyOf(help, true));
    const booted = await this.machine(help);
    if (known || !booted || booted.boot.failure) return known;
    const { shell, inspector } = booted;
    const runner = new ProbeRunner(shell, inspector, help, inspector && this.generatorOf(inspector));
    if (inspector && help.call) runner.mend = callRestorer(inspector, this.subject);
    const results = new SceneResults(runner, this.subject.rules);
    this.results.set(keyOf(help, true), results);
    return results;
  }

  async machine(help: Help): Promise<Booted | undefined> {
    const key = keyOf(help);
    if (!this.machines.has(key)) {
      const kernel = help.scheduler ? await this.buildSpare() : this.subject;
      this.machines.set(key, kernel && this.start(kernel, this.subject.seed, help));
    }
    return this.machines.get(key);
  }

  /** Boots once more, to see which line gives the very first process its tickets. */
  firstTicketsWrite(): Place | undefined {
    let place: Place | undefined;
    this.start(this.subject, this.subject.seed, {}, (inspector) => {
      const { tickets } = inspector.table;
      if (tickets) inspector.onWrites(tickets, (write) => (place = write.slot === 0 ? write.place : place));
    });
    return place;
  }

  private start(
    { images, info }: Pick<Subject, 'images' | 'info'>,
    seed: number,
    help: Help,
    watch?: (inspector: Inspector) => void,
  ): Booted {
    const { course, rules } = this.subject;
    const shell = shellFor(images, seed);
    onKernelOverflow(new KernelView(shell.machine, info, course.kernel), (seen) => (shell.overflow = seen));
    const inspector = Inspector.attach(shell.machine, info, course.kernel);
    if (inspector) this.chooseColumn(inspector);
    if (inspector) watch?.(inspector);
    if (inspector && this.passedOver && (help.default || help.scheduler)) passOver(inspector, this.passedOver);
    if (inspector && help.default) giveDefault(inspector, rules.defaultTickets);
    if (inspector && help.scheduler) replaceScheduler(inspector);
    const boot = shell.boot();
    if (!boot.failure) shell.keepPrompt();
    return { shell, boot, inspector };
  }

  private chooseColumn(inspector: Inspector): void {
    const columns = this.columnsOf(inspector);
    inspector.table.tickets = columns.find(({ name }) => name === this.counted.column) ?? columns[0];
    inspector.table.keptTotal = inspector.info.statics.find(
      ({ name, type }) => name === this.counted.total && type.kind === 'integer',
    );
  }

  private buildSpare(): Promise<Pick<Subject, 'images' | 'info'> | undefined> {
    const { course, tree, build } = this.subject;
    const spare = this.plain.inspector && withSpareScheduler(course.files, tree, course.kernel.scheduler);
    this.spare ??= Promise.resolve(spare && build(spare)).then(
      (images) => images && { images, info: new DebugInfo(images.kernel ?? new Uint8Array()) },
    );
    return this.spare;
  }

  // A generator that the work has touched could favour some values, which a sweep would never see.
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

/** Help with the call needs no machine of its own. */
function keyOf({ call, default: withDefault, scheduler }: Help, whole: boolean = false): string {
  return JSON.stringify([Boolean(withDefault), whole ? [scheduler, Boolean(call)] : Boolean(scheduler)]);
}
