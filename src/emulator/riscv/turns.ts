// Decides which hart runs, and for how long. Every choice comes from a seed and from what the guest does.
import { NEVER } from '../devices/wiring.js';
import type { Interleaving } from '../machine.js';
import type { Cpu } from './cpu/cpu.js';
import { Activity, type Hart } from './cpu/hart.js';
import { Shared } from './layout.js';

export interface TurnState {
  style: Interleaving['style'];
  random: number;
  holdAt: readonly number[];
  /** When a hart last reached one of those, and until when another is not held up in its turn. */
  reachedAt: number;
  heldUntil: number;
  /** When the running hart stops, and when the turn does. They differ while the turn is lent. */
  end: number;
  turnEnd: number;
  isBlocked: boolean;
  /** The hart whose turn it is, while another runs; or -1. */
  lender: number;
  returnedAt: number;
  /** How many loans in a row have not freed the lock. */
  vainLoans: number;
  atomicsLeft: number;
  yieldsWhenBlocked: number;
}

const LONGEST_EVEN_TURN = 600_000;
/** Limits for the style `locks`, as powers of two. */
const LOCKS = { atomics: 9, afterAtomic: 6, shortestTurn: 10, longestTurn: 17 } as const;
/** One arrival in `odds` holds a hart up. The turn that follows is long enough for a few choices of a scheduler. */
const HOLD = { odds: 8, shortestTurn: 12, longestTurn: 15 } as const;
const COUNTLESS = 2 ** 30;
/** In instructions. It doubles with each loan that was in vain. */
const FIRST_LOAN = 128;
/** A hart that is blocked again within this many instructions is at the same lock. */
const SAME_LOCK = 16;

export class Turns {
  private readonly words: Int32Array;
  private state: Omit<TurnState, 'atomicsLeft' | 'yieldsWhenBlocked'>;

  constructor(
    private readonly cpu: Cpu,
    { style, seed, holdAt = [] }: Interleaving,
  ) {
    this.words = cpu.ram.words;
    this.state = {
      style,
      random: seed | 0,
      holdAt,
      reachedAt: -1,
      heldUntil: 0,
      end: 0,
      turnEnd: 0,
      isBlocked: false,
      lender: -1,
      returnedAt: 0,
      vainLoans: 0,
    };
  }

  /** When `next` is due at the latest. It is also due once the running hart waits. */
  get end(): number {
    return this.state.end;
  }

  /** The present turn ends at once. */
  change({ style, seed, holdAt = [] }: Interleaving): void {
    Object.assign(this.state, { style, random: seed | 0, holdAt, heldUntil: 0, end: 0, turnEnd: 0 });
  }

  get holdAt(): readonly number[] {
    return this.state.holdAt;
  }

  /** For a hart that is about to run an instruction of `holdAt`. Tells whether its turn ends first. */
  holdsUp(): boolean {
    const { cpu, state } = this;
    // A run that was stopped at this very point asks again.
    if (cpu.harts.length === 1 || cpu.now < state.heldUntil || cpu.now === state.reachedAt) return false;
    state.reachedAt = cpu.now;
    if (this.below(HOLD.odds) > 0) return false;
    state.heldUntil = cpu.now + this.ofAnyMagnitude(HOLD.shortestTurn, HOLD.longestTurn);
    state.end = state.turnEnd = cpu.now;
    return true;
  }

  /** The hart that runs from now on. There is none while all wait. */
  next(): Hart | undefined {
    const { cpu, state, words } = this;
    const { now, hart, harts } = cpu;
    if (harts.length === 1) {
      state.end = NEVER;
      return this.canRun(hart) ? hart : undefined;
    }
    const others = harts.filter((other) => other !== hart && this.canRun(other));
    if (others.length === 0 && !this.canRun(hart)) return undefined;
    const { isBlocked, lender } = state;
    const another = (): Hart => (others.length === 0 ? hart : others[this.below(others.length)]);
    state.isBlocked = false;
    state.lender = -1;
    words[Shared.yieldsWhenBlocked] = 1;
    if (now < state.turnEnd && lender >= 0) {
      state.end = state.turnEnd;
      state.returnedAt = now;
      return harts[lender];
    }
    if (now < state.turnEnd && isBlocked) this.lend();
    else this.beginTurn();
    return another();
  }

  /** For an atomic instruction or a fence that is running. Compiled code does the same until the turn would change. */
  synchronised(isBlocked: boolean): void {
    const { cpu, state, words } = this;
    if (cpu.harts.length === 1) return;
    if (isBlocked && words[Shared.yieldsWhenBlocked] !== 0) {
      state.isBlocked = true;
      state.end = cpu.now + 1;
      cpu.disturb();
    } else if (--words[Shared.atomicsLeft] === 0) {
      words[Shared.atomicsLeft] = COUNTLESS;
      state.turnEnd = Math.min(state.turnEnd, cpu.now + this.ofAnyMagnitude(0, LOCKS.afterAtomic));
      state.end = Math.min(state.end, state.turnEnd);
      cpu.disturb();
    }
  }

  save(): TurnState {
    const { state, words } = this;
    return { ...state, atomicsLeft: words[Shared.atomicsLeft], yieldsWhenBlocked: words[Shared.yieldsWhenBlocked] };
  }

  restore({ atomicsLeft, yieldsWhenBlocked, ...state }: TurnState): void {
    Object.assign(this.state, state);
    this.words[Shared.atomicsLeft] = atomicsLeft;
    this.words[Shared.yieldsWhenBlocked] = yieldsWhenBlocked;
  }

  canRun(hart: Hart): boolean {
    const { activity } = hart;
    return activity === Activity.running || (activity === Activity.waiting && this.cpu.pendingInterrupts(hart) !== 0);
  }

  private beginTurn(): void {
    const { state, words } = this;
    if (this.cpu.now < state.heldUntil) {
      state.end = state.turnEnd = state.heldUntil;
      words[Shared.atomicsLeft] = COUNTLESS;
      return;
    }
    const isEven = state.style === 'even';
    const length = isEven
      ? 1 + this.below(LONGEST_EVEN_TURN)
      : this.ofAnyMagnitude(LOCKS.shortestTurn, LOCKS.longestTurn);
    state.end = state.turnEnd = this.cpu.now + length;
    words[Shared.atomicsLeft] = isEven ? COUNTLESS : this.ofAnyMagnitude(0, LOCKS.atomics);
  }

  /**
   * A hart that finds a lock taken lets another run for a moment. If it lost its whole turn instead, it would get
   * almost nothing done beside an idle scheduler, which holds some lock half of the time.
   */
  private lend(): void {
    const { cpu, state } = this;
    state.vainLoans = cpu.now - state.returnedAt <= SAME_LOCK ? Math.min(state.vainLoans + 1, 20) : 0;
    state.lender = cpu.hart.id;
    state.end = Math.min(state.turnEnd, cpu.now + 1 + this.below(FIRST_LOAN << state.vainLoans));
    this.words[Shared.yieldsWhenBlocked] = 0;
  }

  /** From 2^least to below 2^most. Each power of two is as likely as any other. */
  private ofAnyMagnitude(least: number, most: number): number {
    const magnitude = 1 << (least + this.below(most - least));
    return magnitude + this.below(magnitude);
  }

  /** SplitMix32. */
  private below(limit: number): number {
    this.state.random = (this.state.random + 0x9e37_79b9) | 0;
    let mixed = Math.imul(this.state.random ^ (this.state.random >>> 16), 0x85eb_ca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2_ae35);
    return ((mixed ^ (mixed >>> 16)) >>> 0) % limit;
  }
}
