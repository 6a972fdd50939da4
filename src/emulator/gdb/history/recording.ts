// A console that remembers its run. A run repeats exactly, so its past is some snapshots and a list of what came from
// outside. After going back, `advance` replays that list in silence, up to the present, and then the run goes on.
import { GuestConsole } from '../../console/console.js';
import type { Stop } from '../../debugger.js';
import type { Machine } from '../../machine.js';
import { arrivalAt, isBefore, type Position, positionOf } from './position.js';
import { type Snapshot, type SnapshotLimits, Snapshots } from './snapshots.js';

export interface RecordingOptions extends SnapshotLimits {
  /** The host's time between snapshots, and so the most that a step back has to replay. */
  milliseconds: number;
}

/** Keys that were typed, or a debugger's write. */
interface OutsideEvent {
  position: Position;
  repeat(): void;
}

/** Work that pauses now and then, so that the host can hear Ctrl-C. */
export type Task<Result = void> = Generator<void, Result>;

const DEFAULTS: RecordingOptions = { milliseconds: 40, count: 200, bytes: 64 * 2 ** 20 };
/** A guest that rewrites much of its memory makes snapshots slow. Past this, they come less often in proportion. */
const QUICK_SNAPSHOT_MILLISECONDS = 5;
/** Whoever goes back will go back further, so the way there gets snapshots ever closer together, down to this. */
const APPROACH_MILLISECONDS = 1;
const SHORTEST_APPROACH = 10_000;
/** Even the interpreter gets through this many instructions quickly. */
const STRIDE = 1_000_000;
/** Reports quote only the console's last lines. */
const LINES_KEPT = 100;

export class Recording extends GuestConsole {
  readonly snapshots: Snapshots;
  private readonly events: OutsideEvent[] = [];
  private readonly milliseconds: number;
  private eventsDone: number = 0;
  /** The furthest that the run has been. */
  private present: Position;
  private silent: boolean = false;
  private unsavedMilliseconds: number = 0;
  private snapshotMilliseconds: number = 0;

  constructor(machine: Machine, onOutput?: (bytes: Uint8Array) => void, options: Partial<RecordingOptions> = {}) {
    super(machine, (bytes) => this.silent || onOutput?.(bytes));
    const { milliseconds, ...limits } = { ...DEFAULTS, ...options };
    this.milliseconds = milliseconds;
    this.snapshots = new Snapshots(limits);
    this.present = this.position;
    this.takeSnapshot();
  }

  get position(): Position {
    return positionOf(this.machine);
  }

  get isInThePast(): boolean {
    return isBefore(this.position, this.present);
  }

  override type(bytes: Uint8Array): void {
    const keys = Uint8Array.from(bytes);
    super.type(keys);
    this.record(() => super.type(keys));
  }

  /** Notes a change that was just made to the machine. Made in the past, it starts a new future in place of the old. */
  record(repeat: () => void): void {
    const { position } = this;
    this.events.length = this.eventsDone;
    this.eventsDone = this.events.push({ position, repeat });
    this.snapshots.dropAfter(position);
    this.present = position;
  }

  override advance(until: number): Stop | undefined {
    return this.advanceTowards(arrivalAt(until));
  }

  /** One short stretch of the way to a position in the past. */
  replayTowards(target: Position): Stop | undefined {
    const { now, idle, nextEvent } = this.machine;
    const stride = arrivalAt(Math.max(now + STRIDE, idle ? nextEvent : 0));
    return this.advanceTowards(isBefore(stride, target) ? stride : target);
  }

  /** Goes to any position up to the present, whatever breakpoints and watchpoints lie on the way. */
  *seek(target: Position): Task {
    const { machine } = this;
    const snapshot = this.snapshots.latestUpTo(target);
    if (isBefore(target, this.position) || isBefore(this.position, snapshot.position)) this.load(snapshot);
    while (isBefore(this.position, target) && !machine.death) {
      const distance = target.time - machine.now;
      const goal = distance > SHORTEST_APPROACH ? arrivalAt(target.time - Math.floor(distance / 4)) : target;
      while (isBefore(this.position, goal) && !machine.death) {
        this.replayTowards(goal);
        yield;
      }
      this.snapshotAfter(Math.min(APPROACH_MILLISECONDS, this.milliseconds));
    }
  }

  private advanceTowards(target: Position): Stop | undefined {
    const started = performance.now();
    this.silent = this.isInThePast;
    const next = this.events[this.eventsDone]?.position ?? this.present;
    const stop = this.runTowards(this.silent && isBefore(next, target) ? next : target);
    this.repeatDueEvents();
    if (!this.silent) this.present = this.position;
    this.unsavedMilliseconds += performance.now() - started;
    this.snapshotAfter(this.milliseconds * Math.max(this.snapshotMilliseconds / QUICK_SNAPSHOT_MILLISECONDS, 1));
    return stop;
  }

  private runTowards(target: Position): Stop | undefined {
    const { now, debug } = this.machine;
    const stop = super.advance(target.time);
    if (stop || now < target.time || !isBefore(this.position, target)) return stop;
    // Only an interrupt is still to be taken. A breakpoint at its handler has not been reported yet.
    const stopInEntry = debug.step();
    debug.forgetStop();
    return stopInEntry;
  }

  private repeatDueEvents(): void {
    const { events, position } = this;
    while (this.eventsDone < events.length && !isBefore(position, events[this.eventsDone].position)) {
      events[this.eventsDone++].repeat();
    }
  }

  private snapshotAfter(milliseconds: number): void {
    if (this.unsavedMilliseconds >= milliseconds) this.takeSnapshot();
  }

  private takeSnapshot(): void {
    const { machine, position, eventsDone: events } = this;
    const started = performance.now();
    const { transcript, ...rest } = this.save();
    const console = { ...rest, transcript: { ...transcript, lines: transcript.lines.slice(-LINES_KEPT) } };
    const work = machine.now - machine.idleTime;
    this.snapshots.add({ position, work, events, state: { machine: machine.checkpoint(), console } });
    // One slow snapshot is more likely a busy host than a busy guest.
    this.snapshotMilliseconds = Math.min(performance.now() - started, 2 * this.snapshotMilliseconds + 1);
    this.unsavedMilliseconds = 0;
  }

  private load({ state, events }: Snapshot): void {
    this.machine.rollback(state.machine);
    this.restore(state.console);
    this.eventsDone = events;
    this.unsavedMilliseconds = 0;
    this.machine.debug.forgetStop();
    this.repeatDueEvents();
  }
}
