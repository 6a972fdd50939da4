// Steps through the scheduler for a few turns, and records what it added up, drew, compared and chose. Processes and
// the course's own functions run at full speed. The machine is spent afterwards, since draws may have been dictated.

import type { Variable } from '../../emulator/debug-info/debug-info.js';
import { INSTRUCTIONS_PER_SECOND } from '../../emulator/time.js';
import { decode } from '../../emulator/x86/cpu/decoder.js';
import { IF } from '../../emulator/x86/cpu/flags.js';
import { EAX, EBP, ECX, EDX, ESP, type Instruction } from '../../emulator/x86/cpu/instruction.js';
import type { Pc } from '../../emulator/x86/pc.js';
import type { Inspector } from '../inspector.js';
import type { Column, Process } from '../process-table.js';
import { DataFlow, type FlowListener } from './data-flow.js';
import { type ChanceSource, constant, isTicketSum, type Source, termsOf, type Value } from './values.js';

export interface TraceOptions {
  rounds: number;
  /** Every column that may hold tickets. */
  columns: Column[];
  /** Whether to step into the code of this file. */
  follows(file: string): boolean;
  /** The number that a draw is to give in place of its own, if any. */
  dictate?(values: number, range: Value): number | undefined;
}

/** What the scheduler did from the end of one turn to the start of the next. */
export interface Round {
  processes: Process[];
  draws: Draw[];
  /** The comparisons in which tickets or chance took part. */
  tests: Test[];
  /** The last comparison of two values that outlive the round, such as the passes of stride scheduling. */
  lastContest?: number;
  /** Where it waited for an interrupt, and how many draws it had made by then. */
  halts: { pc: number; draws: number }[];
  tableReads: { pc: number; slot: number; interruptible: boolean }[];
  /** The columns that it read. */
  ticketReads: Column[];
  /** Where it seeded the course's generator. */
  seedings: number[];
  /** Absent in a last round that chose nobody. `pc` is the call in the scheduler itself that led to the switch. */
  turn?: { slot?: number; pc: number };
  /** The last instruction that the scheduler ran, after the turn before, before it went back to the head of a loop. */
  wentOnAt?: number;
}

export type Draw = ChanceSource & { range: Value; values: number; drawn: number };

export interface Test {
  pc: number;
  difference: Value;
}

/** The instructions from `head` to the jump back at `pc`. It is `exhausted` once that jump was not taken. */
export interface Loop {
  head: number;
  pc: number;
  exhausted: boolean;
}

export interface Trace {
  rounds: Round[];
  loops: Loop[];
  /** Comparisons of values from outside the scheduler with a constant, the latest for each instruction. */
  keptTests: Test[];
  /** A store that ran off the end of an array. It ends the trace. */
  overrun?: { pc: number; array: Variable };
  lostTrack: boolean;
}

const MOST_STEPS = 120_000;
/** So many halts, or draws, without a turn show all that more would. */
const MOST_HALTS = 6;
const MOST_DRAWS = 300;
const LONGEST_WAIT = INSTRUCTIONS_PER_SECOND / 2;

export function traceScheduler(inspector: Inspector, options: TraceOptions): Trace {
  return new Tracer(inspector, options).run();
}

class Tracer implements FlowListener {
  private readonly flow: DataFlow;
  private readonly rounds: Round[] = [];
  private readonly loops: Map<number, Loop> = new Map();
  private readonly keptTests: Map<number, Test> = new Map();
  private readonly instructions: Map<number, Instruction | undefined> = new Map();
  /** For each instruction that stores, the array that it first stored into. */
  private readonly arrays: Map<number, (Variable & { address: number }) | undefined> = new Map();
  private readonly known: Record<'generator' | 'seeder' | 'switchTo', number | undefined>;
  private readonly machine: Pc;
  private overrun: Trace['overrun'];
  private round: Round;
  private ticketReads: number = 0;
  private pc: number = 0;
  private pcInScheduler: number = 0;

  constructor(
    private readonly inspector: Inspector,
    private readonly options: TraceOptions,
  ) {
    const { memory, names } = inspector;
    const machine = inspector.machine as Pc;
    this.machine = machine;
    this.flow = new DataFlow(machine.cpu, memory, this);
    const [generator, seeder, switchTo] = [names.generator, names.seeder, names.switchTo].map((name) =>
      inspector.addressOf(name),
    );
    this.known = { generator, seeder, switchTo };
    this.round = this.newRound();
  }

  run(): Trace {
    const { info, names, table } = this.inspector;
    const { address = 0, size = 0 } = info.named(names.scheduler) ?? {};
    const lines = info.lines.ranges.filter(({ start }) => start >= address && start < address + size);
    let going = this.runTo(lines.slice(0, 500).map(({ start }) => start));
    this.round.processes = table.processes();
    for (let steps = 0; going && steps < MOST_STEPS && this.isWanted(); steps++) {
      this.pc = this.machine.cpu.pc;
      if (this.pc >= address && this.pc < address + size) this.pcInScheduler = this.pc;
      going = this.step() && !this.machine.isStuckPrinting;
    }
    const { overrun, flow } = this;
    const rounds = this.rounds.slice(0, this.options.rounds);
    return {
      rounds,
      loops: [...this.loops.values()],
      keptTests: [...this.keptTests.values()],
      overrun,
      lostTrack: flow.lostTrack,
    };
  }

  loaded(address: number, size: number): Source | undefined {
    const { table } = this.inspector;
    const { pc, machine } = this;
    const inSlot = table.slotAt(address);
    const interruptible = (machine.cpu.controlFlags & IF) !== 0;
    if (inSlot !== undefined) this.round.tableReads.push({ pc, slot: inSlot, interruptible });
    for (const column of this.options.columns) {
      const slot = (address - column.address) / column.stride;
      if (!Number.isInteger(slot) || slot < 0 || slot >= table.slots) continue;
      const order = this.ticketReads++;
      if (!this.round.ticketReads.includes(column)) this.round.ticketReads.push(column);
      return { kind: 'tickets', pc, column, slot, state: table.stateOf(slot), order };
    }
    const isState = inSlot !== undefined && address === table.addressOf(inSlot, table.stateMember);
    return isState ? undefined : { kind: 'kept', pc, address, size, ebp: machine.cpu.registers[EBP] };
  }

  stored(address: number, value: Value): void {
    const { inspector, pc } = this;
    for (const { source } of isTicketSum(value) ? termsOf(value, 'kept') : []) {
      if (source.address === address) source.accumulates = true;
    }
    // The next read of a process's state or tickets is a new fact, whoever wrote it.
    if (this.isInTable(address)) this.flow.forget(address);
    if (!this.arrays.has(pc)) {
      const variable = inspector.variableAt(address, pc, this.machine.cpu.registers[EBP]);
      this.arrays.set(pc, variable?.type.kind === 'array' && !this.isInTable(address) ? variable : undefined);
    }
    const array = this.arrays.get(pc);
    if (array && address === array.address + array.type.size) this.overrun = { pc, array };
  }

  tested(difference: Value): void {
    const test = { pc: this.pc, difference };
    if (difference.terms.some(({ source }) => source.kind !== 'kept')) this.round.tests.push(test);
    else if (difference.terms.length === 1) this.keptTests.set(this.pc, test);
    else if (difference.terms.some(({ factor }) => factor < 0)) this.round.lastContest = this.pc;
  }

  divided(divisor: Value): Value {
    return this.draw(divisor, divisor.number, EDX);
  }

  private isInTable(address: number): boolean {
    const { table } = this.inspector;
    const slot = table.slotAt(address);
    if (slot === undefined) return false;
    const fields = [table.addressOf(slot, table.stateMember), (table.tickets?.address ?? 0) + slot * table.type.size];
    return fields.includes(address);
  }

  private isWanted(): boolean {
    const { halts, draws } = this.round;
    const isStuck = halts.length >= MOST_HALTS || draws.length >= MOST_DRAWS;
    return this.rounds.length <= this.options.rounds && !isStuck && !this.overrun;
  }

  private newRound(): Round {
    const processes = this.inspector.table.processes();
    const round = { processes, draws: [], tests: [], halts: [], tableReads: [], ticketReads: [], seedings: [] };
    this.rounds.push(round);
    return round;
  }

  /** False if the kernel has stopped, or does not come back. */
  private step(): boolean {
    const { machine } = this;
    const { cpu, board } = machine;
    const { pc, round } = this;
    const instruction = this.instructions.get(pc) ?? decode((offset) => machine.processor.peek(pc + offset, 1) ?? 0, 4);
    this.instructions.set(pc, instruction);
    if (!instruction) return false;
    const [next, top, interrupts] = [pc + instruction.length, cpu.registers[ESP], board.interruptsTaken];
    const finish = this.flow.before(instruction);
    if (machine.debug.step() && cpu.death) return false;
    if (board.interruptsTaken !== interrupts) return this.runTo([pc], top);
    if (instruction.mnemonic === 'call') return this.called(next, top);
    if (instruction.mnemonic === 'hlt') return this.over(() => this.runTo([next], top));
    const jumps = instruction.mnemonic === 'jcc' || instruction.mnemonic === 'jmp';
    // Anything else that does not go on to the next instruction has faulted.
    if (!jumps && instruction.mnemonic !== 'ret' && cpu.pc !== next && cpu.pc !== pc) return false;
    finish();
    if (jumps && instruction.first.kind === 'relative' && instruction.first.value < 0) {
      const loop = this.loops.get(pc) ?? { head: next + instruction.first.value, pc, exhausted: false };
      this.loops.set(pc, { ...loop, exhausted: loop.exhausted || cpu.pc === next });
    }
    if (round.wentOnAt === undefined && pc === this.pcInScheduler && this.goesBack(pc, cpu.pc)) round.wentOnAt = pc;
    return true;
  }

  private goesBack(from: number, to: number): boolean {
    const [here, there] = [from, to].map((address) => this.inspector.info.placeOf(address));
    return here !== undefined && there?.file === here.file && there.line < here.line;
  }

  private called(next: number, top: number): boolean {
    const { info, table } = this.inspector;
    const { machine } = this;
    const { cpu } = machine;
    const { known, flow, round } = this;
    const callee = cpu.pc;
    flow.forgetDeadFrames();
    if (callee === known.switchTo) {
      round.turn = { slot: table.running, pc: this.pcInScheduler };
      if (!this.runTo([next], top)) return false;
      this.round = this.newRound();
      return true;
    }
    if (callee === known.seeder) round.seedings.push(this.pc);
    const isKnown = callee === known.seeder || callee === known.generator;
    if (!isKnown && this.options.follows(info.placeOf(callee)?.file ?? '')) return true;
    const argument = callee === known.generator ? flow.word(top >>> 0) : undefined;
    if (!this.over(() => this.runTo([next], top))) return false;
    for (const register of [EAX, ECX, EDX]) flow.setRegister(register, constant(cpu.registers[register]));
    flow.setRegister(EAX, argument ? this.draw(argument, argument.number + 1, EAX) : this.unknown(EAX));
    return true;
  }

  private over(run: () => boolean): boolean {
    const { machine } = this;
    const { idleTime } = machine;
    const cameBack = run();
    if (machine.idleTime > idleTime) this.round.halts.push({ pc: this.pcInScheduler, draws: this.round.draws.length });
    return cameBack;
  }

  private unknown(register: number): Value {
    const number = this.machine.cpu.registers[register];
    return { number, terms: [{ source: { kind: 'chance', pc: this.pc }, factor: 1, added: [] }] };
  }

  private draw(range: Value, values: number, register: number): Value {
    const { registers } = this.machine.cpu;
    registers[register] = this.options.dictate?.(values, range) ?? registers[register];
    const source: Draw = { kind: 'chance', pc: this.pc, range, values, drawn: registers[register] };
    this.round.draws.push(source);
    return { number: source.drawn, terms: [{ source, factor: 1, added: [] }] };
  }

  /** Runs until one of the addresses is reached, and with `top`, until the stack is as it was. */
  private runTo(addresses: number[], top?: number): boolean {
    const { hooks } = this.inspector;
    const { machine } = this;
    const { cpu } = machine;
    const isThere = (): boolean =>
      !cpu.halted && !cpu.isUser && addresses.includes(cpu.pc) && (top === undefined || cpu.registers[ESP] === top);
    const unhooks = addresses.map((address) => hooks.at(address, () => isThere() && machine.pause()));
    const deadline = machine.now + LONGEST_WAIT;
    while (!isThere() && machine.now < deadline && !cpu.death && !machine.isStuckPrinting) {
      machine.run(Math.min(deadline, machine.now + LONGEST_WAIT / 50));
    }
    for (const unhook of unhooks) unhook();
    return isThere();
  }
}
