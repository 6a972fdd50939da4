// Runs backwards, by replaying stretches of the past, the latest first, and keeping the last stop in them.

import type { Stop } from '../../debugger.js';
import { INSTRUCTIONS_PER_SECOND } from '../../time.js';
import { ESP, SS } from '../../x86/cpu/instruction.js';
import type { Machine } from '../../x86/pc.js';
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

const IRET = 0xcf;
const INT = 0xcd;
/**
 * A return to just behind an `int` nearly always ends that system call, which may have waited for minutes. Only this
 * much of the past is searched for an interrupt that happened to land there.
 */
const RECENT_PAST = INSTRUCTIONS_PER_SECOND / 25;
const POWER_ON = arrivalAt(0);
/** After this many stops in one stretch, it is quicker to try its second half than to go through them all. */
const MOST_HITS = 100;

export class Rewind {
  private readonly machine: Machine;
  /** The user's. They are lifted while it runs, and set only to search for them. */
  private readonly wanted: Trap[];
  private task: Task<RewindEnd>;
  /** From here on there is nothing to stop at. */
  private searchedTo: Position;

  constructor(
    private readonly recording: Recording,
    private readonly traps: Traps,
    how: 'step' | 'continue',
  ) {
    this.machine = recording.machine;
    this.searchedTo = recording.position;
    this.wanted = traps.all;
    traps.clear();
    this.task = how === 'step' ? this.step() : this.continue();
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
  private *step(): Task<RewindEnd> {
    const from = this.recording.position;
    if (!isBefore(POWER_ON, from)) return 'beginning';
    yield* this.undoOne();
    while (yield* this.undoInterrupt()) yield* this.undoOne();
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

  /** Goes back over one instruction or one entry into a handler, and tells whether it was an entry. */
  private *undoOne(): Task<boolean> {
    const { recording, machine } = this;
    const { time, interrupts } = recording.position;
    yield* recording.seek(arrivalAt(time));
    const wasEntry = recording.position.interrupts < interrupts;
    yield* recording.seek(wasEntry ? { time, interrupts: interrupts - 1 } : { time: time - 1, interrupts });
    if (!wasEntry && machine.idle) {
      const halt = { type: TrapType.software, address: machine.cpu.pc - 1, length: 1 };
      const waiting = recording.position;
      yield* recording.seek((yield* this.lastHit([halt], POWER_ON, waiting))?.position ?? waiting);
    }
    return wasEntry;
  }

  /**
   * At the `iret` that ends an interrupt, goes back to just before that interrupt. What last wrote the return address
   * shows whether it was one, or else a system call, a fault or a frame that the kernel made up.
   */
  private *undoInterrupt(): Task<boolean> {
    const { recording } = this;
    const { cpu, debug } = this.machine;
    if (cpu.halted || debug.read(cpu.pc, 1)?.[0] !== IRET) return false;
    const atReturn = recording.position;
    const address = (cpu.segments[SS].base + cpu.register(ESP, cpu.stackSize)) >>> 0;
    const since = this.followsInt(address) ? arrivalAt(Math.max(atReturn.time - RECENT_PAST, 0)) : POWER_ON;
    const write = yield* this.lastHit([{ type: TrapType.write, address, length: 1 }], since, atReturn);
    if (write) {
      yield* recording.seek(write.position);
      if (yield* this.undoOne()) return true;
    }
    yield* recording.seek(atReturn);
    return false;
  }

  private followsInt(returnSlot: number): boolean {
    const { debug } = this.machine;
    const bytes = debug.read(returnSlot, 4);
    return bytes !== undefined && debug.read(new DataView(bytes.buffer).getUint32(0, true) - 2, 1)?.[0] === INT;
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
    const { cpu, debug } = this.machine;
    yield* recording.seek(start);
    debug.forgetStop();
    const set = new Traps(debug);
    for (const trap of traps) set.insert(trap);
    let hit: Hit | undefined;
    try {
      for (let hits = 0; hits < most && isBefore(recording.position, end) && !cpu.death; ) {
        const stop = recording.replayTowards(end);
        if (stop && !cpu.death) {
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
