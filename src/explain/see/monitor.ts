// Runs one command of the probes from a snapshot, and stops at the first rule that the kernel breaks. It watches each
// turn, and gives up on a stuck kernel far sooner than a grade does: most kernels that it runs are wrong on purpose.
import type { Checkpoint } from '../../emulator/machine.js';
import type { Fault } from '../../emulator/processor.js';
import type { Inspector } from '../../inspect/inspector.js';
import { INT } from '../../inspect/memory.js';
import { callStack } from '../../inspect/stack.js';
import { Mark } from '../../probe/guest/marks.js';
import { TICK } from '../../probe/guest/shell.js';
import { sum } from '../../probe/statistics/finish-times.js';
import { plural } from '../../support/text.js';
import { judgeTally, newTally, type Tally } from './draw.js';
import { judgeAnswer, judgeFault, type PinfoCall, pointerNamed } from './pinfo.js';
import type { Sign, Terms, Violation } from './rules.js';
import { type Book, Ledger } from './tickets.js';

export interface Trial {
  /** What is typed at the first prompt, such as "probe 80,20". Without one, the trial ends at that prompt. */
  command?: string;
  /** How many turns to watch, once the processes of a scene have been let go. */
  turns: number;
  /** No program can keep the first process runnable, so the emulator wakes it after each turn. */
  wakesFirst?: boolean;
}

/** All that was seen so far. Plain data, so that a snapshot can copy it. */
export interface Seen extends Book {
  stage: 'booting' | 'prompt' | 'typed' | 'released';
  /** The slot that has the CPU. */
  running?: number;
  /** When the CPU last changed hands, and the machine's clocks when it was last seen to get on. */
  switchedAt: number;
  interruptsAtSwitch?: number;
  lastProgress: { kernel: number; idle: number; printed: number };
  printed: number;
  lastByte: number;
  marks: number;
  /** A process was runnable at the last look. */
  hadWork?: boolean;
  /** The most instructions that the scheduler took for one choice. */
  longestChoice: number;
  turns: number;
  turnsSinceMark: number;
  answers: number;
  pinfoCall?: PinfoCall;
  /** The kernel has faulted in getpinfo, at an address of the program's. */
  followsUserPointer?: boolean;
  tally?: Tally;
}

export interface Snapshot {
  checkpoint: Checkpoint;
  seen: Seen;
  /** It was taken at the switch that ends a turn, which has been heard already. */
  isAtSwitch: boolean;
}

export interface Watch {
  trial: Trial;
  terms: Terms;
  /** How many instructions the scheduler may take to choose, beyond those for its tickets and its printing. */
  patience: number;
  /** Called at the prompt, before the first call that is judged, and when the processes are let go. */
  atMilestone?(): void;
  /** Hears what the rules demand, for an experiment that puts the right value in place of the kernel's. */
  tell(name: 'asked' | 'refuse' | 'turn' | 'turns', value: number, slot?: number): void;
  /** Where an experiment has put the answer of getpinfo, in place of handing it to the program. */
  delivered(): number | undefined;
  /** Called after each turn until the scene is set. */
  afterTurn?(): void;
  /** Asked as each turn begins. */
  isEnough?(seen: Seen): boolean;
}

export interface Outcome {
  violation?: Violation;
  seen: Seen;
  /** What the run cost the host, in instructions or their equal. */
  effort: number;
}

/** The panic, a helper of the lock's function, and that function. */
const PANIC_DEPTH = 3;
const LOOK = 100_000;
const LIMITS = {
  idleTicks: 150,
  sleepTicks: 12,
  deafTicks: 1.2,
  turnTicks: 500,
  inOneCall: 25_000_000,
  turnsWithoutMark: 700,
  workWithoutMark: 50_000_000,
  inPrograms: 20_000_000,
};
const ALLOWANCE = { ticket: 100, byte: 10_000, mostBytes: 400 };
const EFFORT = { run: 200_000, turn: 10_000, byte: 2000 };
const NO_HEADWAY = 'The CPU is busy, but the test never gets any further.';
const [DOLLAR, SPACE] = [0x24, 0x20];

export class Monitor {
  private seen: Seen = nothingSeen();
  private watch?: Watch;
  private ledger?: Ledger;
  private ending?: { violation?: Violation };
  private isAtMilestone: boolean = false;
  private isAtSwitch: boolean = false;
  private effort: number = 0;
  /** The machine's work at the last sign that the test gets on, and that of its programs when the run began. */
  private since: { work: number; programs: number } = { work: 0, programs: 0 };

  constructor(private readonly inspector: Inspector) {
    const { machine, hooks, info, names } = inspector;
    const at = (name: string, listener: () => void): unknown =>
      hooks.at(info.named(name)?.address ?? 0, () => this.watch && !this.ending && listener());
    at(names.switchTo, () => (this.seen.running === undefined ? this.beginTurn() : this.endTurn()));
    at(names.scheduler, () => this.audit());
    at(names.panic, () =>
      this.end({ rule: 'crash', id: 'kernel-panic', seen: 'The kernel panics.', sign: this.signOfPanic() }),
    );
    machine.onMark = (_space: number, mark: number, value: number): void => this.hearMark(mark, value);
    machine.onConsole = (byte: number): void => this.hearByte(byte);
    machine.onFault = ({ inProgram, kind, address }: Fault): void => {
      const { pinfoCall } = this.seen;
      if (inProgram || kind !== 'memory' || !pinfoCall) return;
      this.seen.followsUserPointer = machine.processor.isOpenToPrograms(address);
      this.end(judgeFault(pinfoCall), false);
    };
    machine.onUserSlice = (): void => this.noteProgress();
  }

  snapshot(): Snapshot {
    return {
      checkpoint: this.inspector.machine.checkpoint(),
      seen: structuredClone(this.seen),
      isAtSwitch: this.isAtSwitch,
    };
  }

  restore({ checkpoint, seen, isAtSwitch }: Snapshot): void {
    this.inspector.machine.rollback(checkpoint);
    this.inspector.machine.debug.forgetStop();
    if (isAtSwitch) this.inspector.machine.debug.noteStop();
    this.seen = structuredClone(seen);
  }

  /** Goes on from where the machine stands. */
  run(watch: Watch): Outcome {
    const { seen } = this;
    const { machine, table } = this.inspector;
    [this.watch, this.ledger, this.ending] = [watch, new Ledger(table, watch.terms, seen), undefined];
    [this.effort, this.isAtMilestone] = [EFFORT.run - this.work, false];
    this.since = { work: this.work, programs: machine.userTime - machine.skippedTime };
    if (seen.stage === 'booting') this.noteProgress();
    while (!this.hasEnded) {
      if (seen.stage === 'prompt') this.type(watch);
      if (!this.hasEnded && machine.run(this.nextLook()))
        this.end({
          rule: 'crash',
          id: machine.idle ? 'halt-under-lock' : 'kernel-stalls',
          seen: 'The machine stops, and cannot go on.',
        });
      if (!this.hasEnded) this.end(this.stall(watch), false);
      if (this.isAtMilestone && !this.hasEnded) watch.atMilestone?.();
      else if (this.isAtSwitch && !this.hasEnded && !seen.tally) watch.afterTurn?.();
      [this.isAtMilestone, this.isAtSwitch] = [false, false];
    }
    this.watch = undefined;
    return { ...this.result, seen, effort: this.effortSoFar };
  }

  get effortSoFar(): number {
    return this.effort + this.work;
  }

  /** The instructions that were really run: idle time and counting loops cost the host nothing. */
  private get work(): number {
    const { now, idleTime, skippedTime, skippedSpinning } = this.inspector.machine;
    return now - idleTime - skippedTime - skippedSpinning;
  }

  private get hasEnded(): boolean {
    return this.ending !== undefined;
  }

  private get result(): { violation?: Violation } {
    return this.ending ?? {};
  }

  /** Without a violation the run passes, unless it is only to end `always`. */
  private end(violation: Violation | undefined, always: boolean = true): void {
    if (!violation && !always) return;
    this.ending ??= { violation };
    this.inspector.machine.pause();
  }

  private signOfPanic(): Sign | undefined {
    const { machine, info, names, table, memory } = this.inspector;
    const { take, release, leaveCpu, schedulerLock, perProcess } = names.locks;
    if (this.seen.followsUserPointer) return 'user-pointer';
    if (!perProcess) return undefined;
    const isInLock = callStack(machine, info, PANIC_DEPTH).some(({ routine }) =>
      [take, release, leaveCpu].includes(routine),
    );
    const isLeftHeld = ({ slot }: { slot: number }): boolean =>
      slot !== this.seen.running && Boolean(memory.read(table.addressOf(slot, table.member(schedulerLock)), INT));
    return isInLock || this.seen.accounts.some(isLeftHeld) ? 'process-lock' : undefined;
  }

  private milestone(): void {
    this.isAtMilestone = true;
    this.inspector.machine.pause();
  }

  private type({ trial, terms }: Watch): void {
    this.seen.stage = 'typed';
    const line = terms.corrected.has('call') ? trial.command?.replace(' ', ' +') : trial.command;
    if (line) this.inspector.machine.type(new TextEncoder().encode(`${line}\n`));
    else this.end(undefined);
  }

  private nextLook(): number {
    const { machine } = this.inspector;
    if (this.seen.running !== undefined) return machine.now + TICK + LOOK;
    const isWaiting = machine.idle || (this.seen.accounts.length > 0 && this.ready().length === 0);
    return (isWaiting ? Math.max(machine.now, Math.min(machine.nextEvent, machine.now + TICK)) : machine.now) + LOOK;
  }

  private ready(): Book['accounts'] {
    return this.seen.accounts.filter(({ slot }) => this.inspector.table.stateOf(slot) === 'ready');
  }

  private audit(): void {
    // Once a scene is set, no process comes or goes.
    if (this.seen.stage !== 'released') this.ledger?.update();
    this.end(this.ledger?.audit(this.seen.stage === 'released' ? 'scene' : 'setting'), false);
  }

  private noteProgress(): void {
    const { now, userTime, idleTime } = this.inspector.machine;
    this.seen.lastProgress = { kernel: now - userTime - idleTime, idle: idleTime, printed: this.seen.printed };
  }

  private stall({ patience }: Watch): Violation | undefined {
    const { seen } = this;
    const { now, userTime, idleTime, interruptsTaken } = this.inspector.machine;
    const stalled = (words: string): Violation =>
      this.ledger?.audit('stall') ?? { rule: 'stall', id: 'kernel-stalls', seen: words };
    const busy = (): number => now - userTime - idleTime - seen.lastProgress.kernel;
    // To boot, or to fill the process table, takes several times the usual work between two marks.
    const steps = this.watch?.trial.command?.endsWith('stable') ? 6 : seen.marks === 0 ? 2 : 1;
    const inPrograms = userTime - this.inspector.machine.skippedTime - this.since.programs;
    if (inPrograms > LIMITS.inPrograms || this.work - this.since.work > LIMITS.workWithoutMark * steps)
      return stalled(NO_HEADWAY);
    if (seen.running !== undefined || seen.accounts.length === 0) {
      if (busy() > LIMITS.inOneCall) return stalled('The kernel runs on and on, and never returns to a program.');
      const isKept = seen.running !== undefined && now - seen.switchedAt > LIMITS.turnTicks * TICK;
      return isKept ? stalled('One process keeps the CPU for ever.') : undefined;
    }
    const ready = this.ready();
    // The scheduler's time counts only from the first look that finds it something to run.
    if (!seen.hadWork) this.noteProgress();
    seen.hadWork = ready.length > 0;
    if (ready.length === 0) {
      const isDeaf = interruptsTaken === seen.interruptsAtSwitch;
      if (isDeaf && now - seen.switchedAt > LIMITS.deafTicks * TICK)
        return stalled('The scheduler waits with interrupts off, so nothing can wake a process.');
      const isOver = now - seen.switchedAt > LIMITS.sleepTicks * TICK;
      return isOver ? stalled('Every process is asleep, and nothing wakes any of them.') : undefined;
    }
    const tickets = sum(ready.map(({ due }) => Math.max(0, Math.min(due, 100_000))));
    const bytes = Math.min(seen.printed - seen.lastProgress.printed, ALLOWANCE.mostBytes);
    const isLate = busy() > patience + tickets * ALLOWANCE.ticket + bytes * ALLOWANCE.byte;
    if (!isLate && idleTime - seen.lastProgress.idle < LIMITS.idleTicks * TICK) return undefined;
    const held = sum(ready.map(({ slot }) => this.inspector.table.ticketsOf(slot) ?? 0));
    const who = ready.length === 1 ? `Process ${ready[0].pid} is` : `${ready.length} processes are`;
    return stalled(`${who} runnable, with ${plural(held, 'ticket')}, but the scheduler runs nobody.`);
  }

  private beginTurn(): void {
    const { seen } = this;
    const { machine, table, names } = this.inspector;
    const choice = machine.now - machine.userTime - machine.idleTime - seen.lastProgress.kernel;
    if (seen.hadWork) seen.longestChoice = Math.max(seen.longestChoice, choice);
    const idleTicks = Math.round((machine.idleTime - seen.lastProgress.idle) / TICK);
    this.audit();
    const winner = seen.accounts.find(({ slot }) => table.stateOf(slot) === 'running');
    if (!winner) {
      const words = `The scheduler switches to a process whose state is not ${names.states.running}.`;
      this.end({ rule: 'crash', id: 'not-marked-running', seen: words });
      return;
    }
    [seen.running, seen.lastToRun, seen.switchedAt] = [winner.slot, winner.slot, machine.now];
    this.noteProgress();
    this.effort += EFFORT.turn;
    winner.turns++;
    seen.turns++;
    seen.turnsSinceMark++;
    this.watch?.tell('turn', machine.now % 2 ** 31);
    if (seen.stage === 'released') this.count(winner.slot, idleTicks);
    if (this.watch?.isEnough?.(seen)) this.end(undefined);
    if (seen.turnsSinceMark > LIMITS.turnsWithoutMark + (seen.tally?.winners.length ?? 0))
      this.end({ rule: 'stall', id: 'kernel-stalls', seen: NO_HEADWAY });
  }

  private count(winner: number, idleTicks: number): void {
    const { seen, watch } = this;
    const { table } = this.inspector;
    const entrants = seen.accounts.filter(({ slot }) => slot === winner || table.stateOf(slot) === 'ready');
    const tickets = entrants.map(({ asked, due }) => asked ?? due);
    const isSame = (tally: Tally): boolean =>
      tally.slots.length === entrants.length &&
      entrants.every(({ slot }, index) => tally.slots[index] === slot && tally.tickets[index] === tickets[index]);
    if (!seen.tally || !isSame(seen.tally))
      seen.tally = newTally(
        entrants.map(({ slot }) => slot),
        tickets,
      );
    else seen.tally.idleTicks += idleTicks;
    const { tally } = seen;
    this.since.work = this.work;
    tally.wins[tally.slots.indexOf(winner)]++;
    tally.winners.push(tally.slots.indexOf(winner));
    if (watch) this.end(judgeTally(tally, watch.terms), tally.winners.length >= watch.trial.turns);
  }

  private endTurn(): void {
    const { seen } = this;
    const { machine, table } = this.inspector;
    const [account, time] = [this.ledger?.accountOf(seen.running), machine.now - seen.switchedAt];
    if (account) account.time += time;
    if (account && this.watch?.terms.enforced.has('pinfo-ticks')) this.watch.tell('turns', account.turns, account.slot);
    if (seen.tally?.slots.includes(seen.running ?? -1))
      seen.tally.time[seen.tally.slots.indexOf(seen.running ?? -1)] += time;
    [seen.running, seen.switchedAt, seen.interruptsAtSwitch] = [undefined, machine.now, machine.interruptsTaken];
    if (this.watch?.trial.wakesFirst && seen.stage === 'released' && table.stateOf(0) === 'blocked')
      table.setState(0, 'ready');
    if (seen.stage !== 'released') this.audit();
    this.noteProgress();
    seen.hadWork = seen.stage === 'released' || this.ready().length > 0;
    this.isAtSwitch = true;
    machine.pause();
  }

  private hearMark(mark: number, value: number): void {
    const { seen, watch, ledger } = this;
    if (!watch || !ledger || this.ending) return;
    seen.marks++;
    seen.turnsSinceMark = 0;
    this.since.work = this.work;
    if (mark === Mark.asked) this.end(ledger.endCall(value), false);
    else this.audit();
    if (mark === Mark.asking) {
      ledger.beginCall(seen.running ?? 0, value);
      watch.tell('asked', value);
      watch.tell('refuse', Number(value < 1));
      if (seen.accounts.every(({ asked }) => asked === undefined)) this.milestone();
    }
    if (mark === Mark.filling) {
      const pointer = pointerNamed(watch.trial.command?.split(/[ ,]/)[1 + seen.answers]);
      seen.pinfoCall = { pointer, address: value >>> 0 };
      watch.tell('refuse', Number(pointer?.wanted === -1));
      if (seen.answers === 0) this.milestone();
    }
    if (mark === Mark.filled && seen.pinfoCall) {
      const isLast = ++seen.answers >= (watch.trial.command?.split(',').length ?? 0);
      const call = { ...seen.pinfoCall, address: watch.delivered() ?? seen.pinfoCall.address };
      seen.pinfoCall = undefined;
      this.end(judgeAnswer(this.inspector, call, value, seen.accounts, watch.terms), isLast);
    }
    if (mark === Mark.released) {
      seen.stage = 'released';
      if (value === 0 || watch.trial.turns === 0) this.end(undefined);
      else this.milestone();
    }
    if (mark === Mark.finished) this.end(undefined);
  }

  private hearByte(byte: number): void {
    const { seen } = this;
    const isPrompt = seen.lastByte === DOLLAR && byte === SPACE && this.inspector.machine.userTime > 0;
    seen.lastByte = byte;
    seen.printed++;
    this.effort += EFFORT.byte;
    if (!isPrompt || seen.stage !== 'booting') return;
    seen.stage = 'prompt';
    this.milestone();
  }
}

function nothingSeen(): Seen {
  const counts = {
    switchedAt: 0,
    printed: 0,
    lastByte: 0,
    marks: 0,
    longestChoice: 0,
    turns: 0,
    turnsSinceMark: 0,
    answers: 0,
  };
  return { stage: 'booting', accounts: [], left: [], lastProgress: { kernel: 0, idle: 0, printed: 0 }, ...counts };
}
