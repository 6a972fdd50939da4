// Runs backwards, by replaying stretches of the past, the latest first, and keeping the last stop in them.

import type { Stop } from '../../debugger.js';
import type { Machine } from '../../machine.js';
import { INSTRUCTIONS_PER_SECOND } from '../../time.js';
import type { GdbTarget } from '../target.js';
import { type Trap, Traps, TrapType } from '../traps.js';
import { arrivalAt, isBefore, type Position } from './position.js';
import type { Recording, Task } from './recording.js';

/** `done` ends a step, and `beginning` is power-on. */
export type RewindEnd = Stop | 'done' | 'beginning' | 'interrupted';

interface Hit {
  stop: Stop;
  /** Where a run forwards stops: at a breakpoint, or after a watched access. */
  position: Position;
}

/**
 * A return to just behind a system call nearly always ends that call, which may have waited for minutes. Only this
 * much of the past is searched for an interrupt that happened to land there.
 */
const RECENT_PAST = INSTRUCTIONS_PER_SECOND / 25;
const POWER_ON = arrivalAt(0);
/** After this many stops in one stretch, it is quicker to try its second half than to go through them all. */
const MOST_HITS = 100;

export class Rewind {
  /** The CPU that a step is on. The code that it follows may have come from another. */
  cpu: number | undefined;
  private readonly machine: Machine;
  /** The user's. They are lifted while it runs, and set only to search for them. */
  private readonly wanted: Trap[];
  private task: Task<RewindEnd>;
  /** From here on there is nothing to stop at. */
  private searchedTo: Position;

  constructor(
    private readonly recording: Recording,
    private readonly traps: Traps,
    private readonly target: GdbTarget,
    /** The CPU to take one step back. Without one, it goes back to the last breakpoint or watchpoint. */
    cpu?: number,
  ) {
    this.machine = recording.machine;
    this.searchedTo = recording.position;
    this.wanted = traps.all;
    traps.clear();
    this.cpu = cpu;
    this.task = cpu === undefined ? this.continue() : this.step(cpu);
  }

  /** Gives nothing while it is still under way. */
  advance(): RewindEnd | undefined {
    const { done, value } = this.task.next();
    return done ? value : undefined;
  }

  /** It will end where the search has got to, so that going on from there misses nothing. */
  interrupt(): void {
    this.task.return('interrupted');
    this.task = this.giveUp();
  }

  end(): void {
    this.task.return('interrupted');
    for (const trap of this.wanted) this.traps.insert(trap);
    this.machine.debug.noteStop();
  }

  private *giveUp(): Task<RewindEnd> {
    yield* this.recording.seek(this.searchedTo);
    return 'interrupted';
  }

  private *continue(): Task<RewindEnd> {
    const hit = yield* this.lastHit(this.wanted, POWER_ON, this.recording.position, (position) => {
      this.searchedTo = position;
    });
    if (hit) return yield* this.stopAt(hit);
    yield* this.recording.seek(POWER_ON);
    return 'beginning';
  }

  /** Like a step forwards, it stays in the code at hand, and passes over the interrupts that came in between. */
  private *step(cpu: number): Task<RewindEnd> {
    const from = this.recording.position;
    if (!isBefore(POWER_ON, from)) return 'beginning';
    yield* this.undoOneOf(cpu);
    while (yield* this.undoInterrupt(this.cpu ?? cpu)) yield* this.undoOneOf(this.cpu ?? cpu);
    const to = this.recording.position;
    const hit = yield* this.lastHit(this.wanted, to, from);
    if (hit && isBefore(to, hit.position)) return yield* this.stopAt(hit);
    yield* this.recording.seek(to);
    return 'done';
  }

  /** Backwards, a watchpoint stops before the access, at the instruction that makes it. */
  private *stopAt({ stop, position }: Hit): Task<Stop> {
    yield* this.recording.seek(position);
    if (stop.watch) yield* this.undoOne();
    return stop;
  }

  /** Passes over what the other CPUs have done since this one last ran. */
  private *undoOneOf(cpu: number): Task {
    const { recording, machine } = this;
    const processor = machine.processors[cpu];
    const { pc, isHalted } = processor;
    if (isHalted && !machine.idle) return yield* this.undoHalt(pc);
    for (let span = 1; machine.processor !== processor && isBefore(POWER_ON, recording.position); span *= 2) {
      const end = machine.now;
      yield* recording.seek(arrivalAt(Math.max(0, end - span)));
      let lastRan = machine.processor === processor ? recording.position : undefined;
      while (machine.now < end && !machine.death) {
        recording.replayTowards(arrivalAt(machine.now + 1));
        if (machine.processor === processor) lastRan = recording.position;
        yield;
      }
      yield* recording.seek(lastRan ?? arrivalAt(Math.max(0, end - span)));
    }
    yield* this.undoOne();
  }

  private *undoHalt(pc: number): Task {
    const halt = { type: TrapType.software, address: pc - this.target.haltLength, length: 1 };
    const waiting = this.recording.position;
    yield* this.recording.seek((yield* this.lastHit([halt], POWER_ON, waiting))?.position ?? waiting);
  }

  /** Goes back over one instruction or one entry into a handler, and tells whether it was an entry. */
  private *undoOne(): Task<boolean> {
    const { recording, machine } = this;
    const { time, interrupts } = recording.position;
    yield* recording.seek(arrivalAt(time));
    const wasEntry = recording.position.interrupts < interrupts;
    yield* recording.seek(wasEntry ? { time, interrupts: interrupts - 1 } : { time: time - 1, interrupts });
    if (!wasEntry && machine.idle) yield* this.undoHalt(machine.processor.pc);
    return wasEntry;
  }

  /**
   * At the end of an interrupt's handler, goes back to just before that interrupt. The handler's entry shows whether it
   * was one, or else a system call, a fault or a frame that the kernel made up.
   */
  private *undoInterrupt(cpu: number): Task<boolean> {
    const { recording } = this;
    const entry = this.target.handlerEntry(cpu);
    if (!entry) return false;
    const atReturn = recording.position;
    const since = entry.isLikelySystemCall ? arrivalAt(Math.max(atReturn.time - RECENT_PAST, 0)) : POWER_ON;
    let hit = yield* this.lastHit([entry.trap], since, atReturn);
    for (; hit; hit = yield* this.lastHit([entry.trap], since, hit.position)) {
      yield* recording.seek(hit.position);
      if (entry.isIt?.() ?? true) break;
    }
    const entered = this.machine.processors.indexOf(this.machine.processor);
    if (hit && (yield* this.undoOne())) {
      this.cpu = entered;
      return true;
    }
    yield* recording.seek(atReturn);
    return false;
  }

  private *lastHit(
    traps: Trap[],
    from: Position,
    to: Position,
    onSearched?: (to: Position) => void,
  ): Task<Hit | undefined> {
    for (let end = to; traps.length > 0 && isBefore(from, end); ) {
      const saved = this.recording.snapshots.latestBefore(end)?.position;
      const start = saved && isBefore(from, saved) ? saved : from;
      const hit = yield* this.lastHitWithin(traps, start, end);
      if (hit) return hit;
      end = start;
      onSearched?.(end);
    }
    return undefined;
  }

  private *lastHitWithin(traps: Trap[], start: Position, end: Position): Task<Hit | undefined> {
    const first = yield* this.scan(traps, start, end, MOST_HITS);
    if (!first || !isBefore(this.recording.position, end)) return first;
    const middle = arrivalAt(Math.ceil((first.position.time + end.time) / 2));
    if (middle.time - first.position.time < MOST_HITS) return (yield* this.scan(traps, first.position, end)) ?? first;
    return (
      (yield* this.lastHitWithin(traps, middle, end)) ??
      (yield* this.lastHitWithin(traps, first.position, middle)) ??
      first
    );
  }

  /** Gives the last of the stops in a stretch, or of its first so many. */
  private *scan(
    traps: Trap[],
    start: Position,
    end: Position,
    most: number = Number.POSITIVE_INFINITY,
  ): Task<Hit | undefined> {
    const { recording } = this;
    const { machine } = this;
    const { debug } = machine;
    yield* recording.seek(start);
    debug.forgetStop();
    const set = new Traps(debug);
    for (const trap of traps) set.insert(trap);
    let hit: Hit | undefined;
    try {
      for (let hits = 0; hits < most && isBefore(recording.position, end) && !machine.death; ) {
        const stop = recording.replayTowards(end);
        if (stop && !machine.death) {
          hit = { stop, position: recording.position };
          hits++;
        }
        yield;
      }
    } finally {
      set.clear();
    }
    return hit;
  }
}
