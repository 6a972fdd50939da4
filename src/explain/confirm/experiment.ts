// One experimental kernel on one machine. An experiment goes back to a snapshot, sets some switches, and runs a trial.
import type { GradedBuild } from '../../build/graded/build-submission.js';
import type { SourceTree } from '../../course/tree.js';
import { DebugInfo } from '../../emulator/debug-info/debug-info.js';
import { machineFor } from '../../emulator/machines.js';
import { INSTRUCTIONS_PER_SECOND } from '../../emulator/time.js';
import { Inspector } from '../../inspect/inspector.js';
import { INT } from '../../inspect/memory.js';
import { Monitor, type Outcome, type Snapshot, type Watch } from '../see/monitor.js';
import type { Edit } from '../suspect/edit.js';
import { homeOf, type Slice } from '../suspect/slice.js';
import { LAYOUT } from './runtime.js';
import { Switches } from './switches.js';

/** A snapshot, and how the run had come there. */
export interface Milestone extends Snapshot {
  edits: Edit[];
  /** The switches that the kernel had passed. An edit at any other has made no difference so far. */
  passed: Set<number>;
}

export interface Run extends Outcome {
  milestones: Milestone[];
  /** A turn or two before the end, if the scene had not been set by then. */
  lately?: Milestone;
  /** Shortly before the total first went adrift, and the turn by which it had. */
  drift?: { before: Milestone; turn: number };
  /** The switches that the kernel passed since the start, and since the last milestone. */
  passed: Set<number>;
  passedLately: Set<number>;
  /** The last draw, if any, whose total was not what the runnable processes held. */
  wrongTotal?: { total: number; held: number };
  /** A total was not even that of all processes, which a right kernel may draw from if it draws again after a miss. */
  isAdrift: boolean;
  /** There were draws, and each had the right total. */
  isTotalRight: boolean;
  /** The first store past the end of an array, as an index into the slice's `arrayStores`. */
  overrun?: number;
}

export type Builder = (tree: SourceTree) => Promise<GradedBuild>;

/** The same for every grade, so that causes do not depend on its seed. */
const SEED = 1;
const MOST_BUILDS = 4;
const MOST_FOR_A_SCENE = 1e8;
const LONGEST_START = 3 * INSTRUCTIONS_PER_SECOND;
const SWITCH = { size: 2, signed: false };
/** What a variable holds that was given no first value: a large number, and an address that no kernel maps. */
const JUNK = 0x5a5a5a5;

export class Experiment {
  /** What the runs so far have cost the host, in instructions or their equal. */
  effort: number = 0;
  /** About what it costs to set a scene: a few times the way from the first process to the first prompt. */
  sceneEffort: number = 0;
  /** What a local variable holds that is given no first value. By luck it is often 0, or a pointer that can be followed. */
  blanks: 'zero' | 'junk' | 'lucky' = 'zero';
  /** Before the first process is made. */
  readonly start: Milestone;
  private readonly monitor: Monitor;
  private readonly addresses: Map<string, number>;

  private constructor(
    readonly switches: Switches,
    private readonly inspector: Inspector,
  ) {
    this.addresses = new Map(inspector.info.all.map(({ name, address }) => [name, address]));
    this.monitor = new Monitor(inspector);
    this.describeTable();
    this.takePassed();
    this.start = { ...this.monitor.snapshot(), edits: [], passed: new Set() };
  }

  /** Edits that do not compile are left out. Undefined if the kernel does not get as far as its first process. */
  static async prepare(slice: Slice, edits: Edit[], build: Builder): Promise<Experiment | undefined> {
    let switches = new Switches(edits, slice);
    for (let builds = 0; builds < MOST_BUILDS; builds++) {
      const built = await build(switches.applyTo(slice.program.work.tree));
      if (built.ok) {
        const info = new DebugInfo(built.images.kernel ?? new Uint8Array());
        const inspector = Inspector.attach(machineFor(built.images, { seed: SEED }), info, slice.names);
        return inspector && reachesFirstProcess(inspector, slice) ? new Experiment(switches, inspector) : undefined;
      }
      const blamed = new Set((built.failure?.errors ?? []).flatMap((error) => switches.blamedFor(error)));
      if (blamed.size === 0) return undefined;
      switches = new Switches(
        switches.edits.filter(
          (edit) => !blamed.has(edit) && !(builds > 0 && [...blamed].some((other) => isAlike(edit, other))),
        ),
        slice,
      );
    }
    return undefined;
  }

  sitesOf(edit: Edit): number[] {
    return this.switches.settingsOf(edit).map(({ site }) => site);
  }

  /** Snapshots cost time, so only a run that others will start from `keeps` any. */
  run(
    from: Milestone,
    edits: Edit[],
    watch: Omit<Watch, 'tell' | 'delivered' | 'atMilestone' | 'afterTurn'>,
    keeps: 'nothing' | 'milestones' | 'last turns too',
  ): Run {
    const { monitor } = this;
    const keepsMilestones = keeps !== 'nothing';
    monitor.restore(from);
    this.set(from.edits, edits);
    for (const name of ['hw4_drew', 'hw4_adrift', 'hw4_astray', 'hw4_overrun']) this.write(name, 0);
    if (from === this.start) this.begin(edits);
    const milestones: Milestone[] = [];
    let { passed } = from;
    const atMilestone = (): void => {
      passed = new Set([...passed, ...this.takePassed()]);
      if (from === this.start) this.sceneEffort ||= Math.min(MOST_FOR_A_SCENE, 3 * monitor.effortSoFar);
      milestones.push({ ...monitor.snapshot(), edits, passed });
    };
    let lastTurns: Milestone[] = [];
    let hasDrifted = false;
    let drift: Run['drift'];
    const afterTurn = (): void => {
      if (keeps !== 'last turns too') return;
      const now = { ...monitor.snapshot(), edits, passed };
      // The draw that shows a drift comes after the turn that caused it.
      const before = lastTurns.length === 2 ? lastTurns[0] : from === this.start ? from : undefined;
      if (!hasDrifted && this.read('hw4_adrift') !== 0)
        [hasDrifted, drift] = [true, before && { before, turn: now.seen.turns }];
      lastTurns = [...lastTurns.slice(-1), now];
    };
    const tell: Watch['tell'] = (name, value, slot = 0) => this.write(`hw4_${name}`, value, slot);
    const delivered = (): number | undefined =>
      this.read('hw4_delivered') ? this.addressOf('hw4_spare_words') : undefined;
    const outcome = monitor.run({
      ...watch,
      tell,
      delivered,
      afterTurn,
      atMilestone: keepsMilestones ? atMilestone : undefined,
    });
    this.effort += outcome.effort;
    const passedLately = keepsMilestones ? this.takePassed() : new Set<number>();
    const wrongTotal = this.read('hw4_astray')
      ? { total: this.read('hw4_astray_total'), held: this.read('hw4_astray_held') }
      : undefined;
    const overrun = this.read('hw4_overrun') > 0 ? this.read('hw4_overrun') - 1 : undefined;
    const isTotalRight = this.read('hw4_drew') !== 0 && !wrongTotal;
    // What lies after the array differs from one build to the next, so here it may do no harm.
    const seen = 'With many tickets, it stores more entries than the array has room for.';
    const spill =
      overrun !== undefined && watch.terms.enforced.has('shares')
        ? ({ rule: 'shares', id: 'array-overrun', seen } as const)
        : undefined;
    return {
      ...outcome,
      violation: outcome.violation ?? spill,
      isTotalRight,
      isAdrift: this.read('hw4_adrift') !== 0,
      milestones,
      lately: lastTurns[0],
      drift,
      passed: new Set([...passed, ...passedLately]),
      passedLately,
      wrongTotal,
      overrun,
    };
  }

  private set(off: Edit[], on: Edit[]): void {
    const { memory } = this.inspector;
    const put = (edit: Edit, isOn: boolean): void => {
      for (const { site, position } of this.switches.settingsOf(edit))
        memory.write(this.addressOf('hw4_on') + SWITCH.size * site, SWITCH, isOn ? position : 0);
    };
    for (const edit of off) put(edit, false);
    for (const edit of on) put(edit, true);
  }

  private begin(edits: Edit[]): void {
    const { info, memory } = this.inspector;
    this.write('hw4_junk', this.blanks === 'junk' ? JUNK : 0);
    this.write('hw4_lucky', Number(this.blanks === 'lucky'));
    for (const { variable, offset } of edits.filter((edit) => edit.offset !== undefined)) {
      const found = info.statics.find(
        ({ name, place }) => name === variable?.name && place?.line === variable.node.line,
      );
      if (found?.address)
        memory.write(found.address, found.type, (memory.read(found.address, found.type) ?? 0) + (offset ?? 0));
    }
  }

  private describeTable(): void {
    const { table, memory, names } = this.inspector;
    const { tickets, stateMember } = table;
    const state = (name: string): number => stateMember.type.values.get(name) ?? 0;
    const layout: Record<(typeof LAYOUT)[number], number> = {
      table: table.address,
      stride: table.type.size,
      slots: table.slots,
      state: stateMember.offset,
      ready: state(names.states.ready),
      running: state(names.states.running),
      free: state(names.states.free),
      tickets: tickets?.address ?? 0,
      ticketsStride: tickets?.stride ?? 0,
      pids: tickets?.pids ?? 0,
      ended: state(names.states.ended),
      ticketsSize: tickets?.type.size ?? 0,
      pid: table.member('pid')?.offset ?? 0,
    };
    for (const [index, name] of LAYOUT.entries())
      memory.write(this.addressOf('hw4_layout') + index * memory.pointer.size, memory.pointer, layout[name]);
  }

  private takePassed(): Set<number> {
    const { memory } = this.inspector;
    const passed = new Set<number>();
    for (let site = 0; site < this.switches.count; site += INT.size) {
      // A kernel that has wrecked its page table cannot be asked.
      const word = memory.read(this.addressOf('hw4_ran') + site, INT) ?? -1;
      for (let byte = 0; byte < INT.size; byte++) if ((word >> (8 * byte)) & 1) passed.add(site + byte);
      if (word !== 0) memory.write(this.addressOf('hw4_ran') + site, INT, 0);
    }
    return passed;
  }

  private addressOf(name: string): number {
    return this.addresses.get(name) ?? 0;
  }

  private read(name: string): number {
    return this.inspector.memory.read(this.addressOf(name), INT) ?? 0;
  }

  private write(name: string, value: number, index: number = 0): void {
    this.inspector.memory.write(this.addressOf(name) + INT.size * index, INT, value);
  }
}

/** Where errors keep coming, the compiler may be showing only some of them. */
function isAlike(a: Edit, b: Edit): boolean {
  return (
    a.kind === b.kind && a.topic === b.topic && homeOf(a.node) === homeOf(b.node) && Math.abs(a.cost - b.cost) < 0.15
  );
}

function reachesFirstProcess(inspector: Inspector, { program }: Slice): boolean {
  const { machine, hooks, info, names, table } = inspector;
  const { tickets, keptTotal } = program.table;
  // The tickets are where they were in the graded kernel: at the same place in a variable of the same name.
  const home = tickets && program.info.objectAt(tickets.address);
  const moved = home && info.named(home.name);
  const address = moved && tickets.address - home.address + moved.address;
  table.tickets = tickets && address !== undefined ? { ...tickets, address } : undefined;
  table.keptTotal = keptTotal && info.statics.find(({ name }) => name === keptTotal.name);
  let hasArrived = false;
  const arrive = (): void => {
    hasArrived = true;
    machine.pause();
  };
  const unhooks = [names.create, names.scheduler].map((name) => hooks.at(info.named(name)?.address ?? 0, arrive));
  machine.run(LONGEST_START);
  for (const unhook of unhooks) unhook();
  return hasArrived;
}
