// Skips the time in which a hart spins: in an idle scheduler, at a lock, or waiting for another hart. If a stretch of
// instructions leaves the hart and all memory as they were, it would do so again and again until the next event.
import type { Stop } from '../../../debugger.js';
import { PAGE_SIZE, RAM } from '../../../memory/layout.js';
import { TIME_ZERO } from '../../../time.js';
import type { Cpu } from '../../cpu/cpu.js';
import { type Hart, Register, Slot } from '../../cpu/hart.js';
import { step } from '../../cpu/interpreter.js';
import { Shared } from '../../layout.js';

/** A short search is made at every look. A long one costs as much as millions of compiled instructions. */
const SEARCH = { short: 12, long: 40_000 } as const;
const MOST_WRITTEN_PAGES = 24;
/** In the hart's kernel instructions. Each failure doubles a wait. */
const LOOK_WAIT = { shortest: 8000, longest: 1_000_000 } as const;
const LONG_SEARCH_WAIT = { shortest: 2_000_000, longest: 250_000_000 } as const;

/** What is known of one hart. None of it changes the run, so it is in no checkpoint. */
interface Habit {
  /** The length of its last long spin, and the page of the stack that it had there. */
  period: number;
  stackPage: number;
  wait: number;
  dueIn: number;
  searchWait: number;
  searchDueIn: number;
}

export interface SpinSurroundings {
  /** Runs up to the horizon in the fastest way. */
  execute(): Stop | undefined;
  breakpoints: ReadonlySet<number>;
  /** Tests use a low threshold, and get an early first search with it. */
  threshold: number;
}

export class IdleSpin {
  /** The instructions that cost the host nothing. */
  skipped: number = TIME_ZERO;
  private readonly habits: Habit[];
  /** What each page that the trip wrote held before. */
  private written = new Map<number, Int32Array>();
  private readonly spare: Int32Array[] = [];
  private readonly before: Int32Array;
  private start = { time: TIME_ZERO, disturbances: 0, atomicsLeft: 0 };

  constructor(
    private readonly cpu: Cpu,
    private readonly surroundings: SpinSurroundings,
  ) {
    const [wait, searchWait] = [
      LOOK_WAIT.shortest,
      Math.min(LONG_SEARCH_WAIT.shortest, 10_000 * surroundings.threshold),
    ];
    this.habits = cpu.harts.map(() => ({ period: 0, stackPage: 0, wait, dueIn: wait, searchWait, searchDueIn: 0 }));
    this.before = new Int32Array(cpu.hart.words.length);
  }

  /** Runs the kernel towards the horizon, and looks for a spin when that is due. Only `mayBeIdle` allows a long one. */
  run(mayBeIdle: boolean): Stop | undefined {
    const { cpu } = this;
    const habit = this.habits[cpu.hart.id];
    if (habit.dueIn <= 0) return this.look(habit, mayBeIdle);
    const start = cpu.now;
    cpu.horizon = Math.min(cpu.horizon, start + habit.dueIn);
    const stop = this.surroundings.execute();
    habit.dueIn -= cpu.now - start;
    habit.searchDueIn -= cpu.now - start;
    return stop;
  }

  private look(habit: Habit, mayBeIdle: boolean): Stop | undefined {
    const { cpu } = this;
    const { hart, horizon } = cpu;
    const stackPage = Math.floor((hart.number(Register.sp) - 1) / PAGE_SIZE);
    const searches = mayBeIdle && habit.searchDueIn <= 0 && horizon - cpu.now > 2 * SEARCH.long;
    const isFamiliar = !searches && mayBeIdle && habit.period > 0 && habit.stackPage === stackPage;
    let stop: Stop | undefined;
    this.begin(hart);
    let isSpin = this.search(hart, searches ? SEARCH.long : SEARCH.short);
    if (!isSpin && isFamiliar && cpu.horizon === horizon && this.start.time + habit.period < horizon) {
      cpu.horizon = this.start.time + habit.period;
      stop = this.surroundings.execute();
      isSpin = !stop && cpu.horizon === this.start.time + habit.period && this.isAsBefore(hart);
    }
    const period = cpu.now - this.start.time;
    this.end();
    if (searches) {
      habit.searchWait = isSpin ? LONG_SEARCH_WAIT.shortest : Math.min(2 * habit.searchWait, LONG_SEARCH_WAIT.longest);
      habit.searchDueIn = habit.searchWait;
    }
    habit.wait = isSpin ? LOOK_WAIT.shortest : Math.min(2 * habit.wait, LOOK_WAIT.longest);
    habit.dueIn = habit.wait;
    if (!isSpin || this.surroundings.breakpoints.has(hart.pc)) return stop;
    if (period > SEARCH.short) Object.assign(habit, { period, stackPage, searchDueIn: habit.searchWait });
    // The next look comes as soon as the horizon is passed, and finds the hart still spinning unless it was interrupted.
    habit.dueIn = this.skip(period, horizon);
    return undefined;
  }

  /** Gives the instructions that are left to run. */
  private skip(period: number, horizon: number): number {
    const { cpu } = this;
    const { words } = cpu.ram;
    const atomics = this.start.atomicsLeft - words[Shared.atomicsLeft];
    const untilTurnEnds =
      atomics > 0 ? Math.floor((words[Shared.atomicsLeft] - 1) / atomics) : Number.POSITIVE_INFINITY;
    const trips = Math.min(Math.floor((horizon - cpu.now) / period), untilTurnEnds);
    words[Shared.atomicsLeft] -= trips * atomics;
    cpu.now += trips * period;
    this.skipped += trips * period;
    return Math.min(horizon - cpu.now, LOOK_WAIT.longest);
  }

  /** Interprets until the hart is as it was. */
  private search(hart: Hart, most: number): boolean {
    const { cpu, before } = this;
    const { breakpoints } = this.surroundings;
    for (let left = most; left > 0 && cpu.now < cpu.horizon && !breakpoints.has(hart.pc); left--) {
      step(cpu);
      if (cpu.now < cpu.horizon && hart.low(Slot.pc) === before[2 * Slot.pc] && this.isAsBefore(hart)) return true;
    }
    return false;
  }

  private begin(hart: Hart): void {
    const { mmu, now, disturbances, ram } = this.cpu;
    this.start = { time: now, disturbances, atomicsLeft: ram.words[Shared.atomicsLeft] };
    this.before.set(hart.words);
    // With an empty TLB, the first write to each page is heard of.
    mmu.dataSpace.forgetTranslations();
    mmu.beforeWrite = (page): void => {
      if (this.written.has(page) || this.written.size > MOST_WRITTEN_PAGES) return;
      const copy = this.spare.pop() ?? new Int32Array(PAGE_SIZE / 4);
      const first = ram.pin(page * PAGE_SIZE) / 4;
      copy.set(ram.words.subarray(first, first + PAGE_SIZE / 4));
      this.written.set(page, copy);
    };
  }

  private end(): void {
    this.cpu.mmu.beforeWrite = undefined;
    this.spare.push(...this.written.values());
    this.written = new Map();
  }

  private isAsBefore({ words }: Hart): boolean {
    const { cpu, before, written } = this;
    for (let index = 0; index < before.length; index++) if (words[index] !== before[index]) return false;
    if (cpu.disturbances !== this.start.disturbances || written.size > MOST_WRITTEN_PAGES) return false;
    const memory = cpu.ram.words;
    for (const [page, copy] of written) {
      const first = (RAM + page * PAGE_SIZE) / 4;
      for (let index = 0; index < copy.length; index++) if (memory[first + index] !== copy[index]) return false;
    }
    return true;
  }
}
