// A trace of the scheduler in a scene that went wrong, and the questions that every kind of cause asks of it.
import type { Place } from '../../emulator/debug-info/line-table.js';
import type { Draw, Loop, Round, Test, Trace } from '../../inspect/draws/trace.js';
import {
  type ChanceSource,
  isTicketSum,
  type KeptSource,
  type Term,
  termsOf,
  ticketFactors,
  type Value,
} from '../../inspect/draws/values.js';
import type { Inspector, Write } from '../../inspect/inspector.js';
import type { Process } from '../../inspect/process-table.js';
import { sum } from '../../probe/statistics/finish-times.js';
import type { DrawEffect as Symptom } from '../../probe/symptom.js';

/** What a kind of cause found. It is only asked when a check has failed with a symptom that it `explains`. */
export interface Proof {
  summary: string;
  evidence?: string;
  place?: Place;
}

export interface DrawCause {
  id: string;
  explains: Symptom[];
  prove(seen: DrawCase): Proof | undefined;
}

/** A draw that was held against tickets, or that chose a process in some other way. */
export interface UsedDraw {
  draw: ChanceSource & { range: Value };
  round: Round;
  tests: Test[];
}

/** Until then, a scheduler that works a turn ahead may still be catching up with the start of the scene. */
const SETTLING_ROUNDS = 2;

export class DrawCase {
  readonly rounds: Round[];
  readonly draws: UsedDraw[];

  constructor(
    readonly inspector: Inspector,
    readonly trace: Trace,
    /** Writes to tickets while the trace lasted. */
    readonly writes: Write[] = [],
    /** Sets the scene again, from the first prompt. */
    readonly replay: (onStart: () => void) => void = () => {},
  ) {
    this.rounds = trace.rounds.slice(trace.rounds.length > 2 * SETTLING_ROUNDS ? SETTLING_ROUNDS : 0);
    this.draws = this.findUsedDraws();
  }

  get last(): Round {
    return this.rounds[this.rounds.length - 1];
  }

  get turns(): Round[] {
    return this.rounds.filter(({ turn }) => turn);
  }

  get ticketTests(): Test[] {
    return this.rounds.flatMap(({ tests }) => tests.filter(({ difference }) => isTicketSum(difference)));
  }

  /** As in a reservoir: several draws make one choice, each from a range of its own. */
  get drawsInStages(): boolean {
    return this.turns.some((round) => {
      const tested = this.draws.filter((used) => used.round === round && used.tests.length > 0).map(({ draw }) => draw);
      const draws = tested.length > 0 ? tested : round.draws.filter(({ range }) => isTicketSum(range));
      const ranges = draws.map(({ range }) => range.number);
      return (
        new Set(ranges).size > 1 &&
        round.halts.length === 0 &&
        !this.draws.some(({ draw }) => accumulatorIn(draw.range))
      );
    });
  }

  at(pc: number | undefined): Place | undefined {
    return pc === undefined ? undefined : this.inspector.info.placeOf(pc);
  }

  /** Such as "proc.c:290", for evidence. */
  lineOf(pc: number): string {
    const place = this.at(pc);
    return place ? `${place.file}:${place.line}` : 'The scheduler';
  }

  loopAround(pc: number): Loop | undefined {
    const around = this.trace.loops.filter((loop) => loop.head <= pc && pc <= loop.pc);
    return around.sort((a, b) => a.pc - a.head - (b.pc - b.head))[0];
  }

  /** Where a term was added up, or else read. */
  placeOf({ added, source }: Term): Place | undefined {
    return this.at(added[0] ?? source.pc);
  }

  private findUsedDraws(): UsedDraw[] {
    const used = new Map<ChanceSource, UsedDraw>();
    for (const round of this.rounds) {
      for (const test of round.tests.filter(({ difference }) => isTicketSum(difference))) {
        const draw = drawIn(test);
        if (!draw?.range) continue;
        if (!used.has(draw)) used.set(draw, { draw: draw as UsedDraw['draw'], round, tests: [] });
        // What follows a turn is no part of the walk that led to it.
        if (draw.values === undefined || round.draws.includes(draw as Draw)) used.get(draw)?.tests.push(test);
      }
    }
    const meetsChance = this.ticketTests.some(({ difference }) => termsOf(difference, 'chance').length > 0);
    const plain = [...used.values()].filter(({ draw }) => draw.values !== undefined);
    // Beside a plain draw, other arithmetic on the total is no draw.
    if (meetsChance || this.trace.lostTrack) return plain.length > 0 ? plain : [...used.values()];
    return this.rounds.flatMap((round) => round.draws.slice(-1).map((draw) => ({ draw, round, tests: [] })));
  }
}

/** The one number of chance that a comparison holds, as it was drawn. */
export function drawIn({ difference }: Test): ChanceSource | undefined {
  const [term, other] = termsOf(difference, 'chance');
  return term && !other && Math.abs(term.factor) === 1 ? term.source : undefined;
}

export function accumulatorIn(value: Value): Term | undefined {
  return termsOf(value, 'kept').find(({ source }) => source.accumulates);
}

/** The variable behind a total that is not added up afresh, though the scheduler may adjust it. */
export function keptTotalIn(total: Value, round: Round): KeptSource | undefined {
  const factors = ticketFactors(total);
  const isAddedUp = readyIn(round).every(({ slot }) => (factors.get(slot) ?? 0) > 0);
  return isAddedUp ? undefined : termsOf(total, 'kept')[0]?.source;
}

export function readyIn({ processes }: Round): Process[] {
  return processes.filter(({ state }) => state === 'ready');
}

export function ticketsOf(processes: Process[]): number {
  return sum(processes.map(({ tickets = 0 }) => tickets));
}

/** Whether a draw has as many values as the ready processes have tickets, or one more. */
export function hasRightRange({ draw, round }: UsedDraw): boolean {
  const total = ticketsOf(readyIn(round));
  if (draw.values === undefined) return Math.abs(draw.range.number - total) <= 1;
  return draw.values === total || draw.values === total + 1;
}

/** A draw that picked nobody: another followed it in the same round, or the round never ended. */
export function missesIn(seen: DrawCase): UsedDraw[] {
  return seen.draws.filter(({ round }, index) => seen.draws[index + 1]?.round === round || !round.turn);
}

/** A winner whose stretch of tickets lies well beyond the drawn number. */
export function isOvershot(round: Round): boolean {
  const { turn, processes } = round;
  const deciding = decidingTest(round);
  const winner = processes.find(({ slot }) => slot === turn?.slot);
  return deciding !== undefined && Math.abs(deciding.difference.number) > (winner?.tickets ?? Infinity) + 1;
}

/** The slot whose tickets were the last to be read for a comparison. */
export function newestSlot({ difference }: Test): number {
  const sources = termsOf(difference, 'tickets').map(({ source }) => source);
  return sources.reduce((newest, source) => (source.order > newest.order ? source : newest)).slot;
}

export function decidingTest({ tests }: Round): Test | undefined {
  return tests.findLast((test) => isTicketSum(test.difference) && drawIn(test));
}
