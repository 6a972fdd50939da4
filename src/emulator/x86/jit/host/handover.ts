// Passes the CPU between TypeScript and compiled code: the clock, the state that only TypeScript keeps, and the
// instructions that a region has the interpreter run without ending.

import { TIME_ZERO } from '../../../time.js';
import type { Cpu } from '../../cpu/cpu.js';
import { IF, TF } from '../../cpu/flags.js';
import { State, TLB_TABLE } from '../../layout.js';
import type { CodePages } from '../code-pages.js';
import { Exit } from './services.js';

/** The machine around the CPU. */
export interface RunLoop {
  /** Runs one instruction, or the repetitions of one that end by `horizon`. */
  interpret(horizon: number): void;
  /** When the next event or the end of the run is due. Devices and listeners may bring it forward. */
  horizon(): number;
}

const TASK_32_BIT = 8;
/** The last byte of ring 0's stack in a task state segment. */
const INNER_STACK_END = 9;

export class Handover {
  private horizon: number = TIME_ZERO;
  /** The time at which the running code's budget will be used up. */
  private budgetEnd: number = TIME_ZERO;
  private readonly words: Int32Array;
  private readonly doubles: Float64Array;

  constructor(
    private readonly cpu: Cpu,
    private readonly pages: CodePages,
    private readonly runLoop: RunLoop,
  ) {
    this.words = cpu.memory.ram.words;
    this.doubles = new Float64Array(this.words.buffer);
  }

  /** Whether the CPU is in a state that compiled code can take over. */
  get isReady(): boolean {
    const { cpu } = this;
    return cpu.isFlat && !cpu.shadow && (cpu.controlFlags & TF) === 0;
  }

  begin(horizon: number, budget: number): void {
    this.horizon = horizon;
    this.budgetEnd = this.cpu.now + budget;
    this.doubles[State.budgetEnd / 2] = this.budgetEnd;
    this.words[State.budget] = budget;
    this.publish();
  }

  /** Brings the clock to the point at which this much of the budget is left. */
  setClock(budget: number): void {
    this.cpu.now = this.budgetEnd - budget;
  }

  interpret(next: number, budget: number, spare: number): number {
    const { cpu, words, pages } = this;
    const { cpl } = cpu;
    const { generation } = cpu.paging;
    const { invalidations } = pages;
    this.setClock(budget);
    this.runLoop.interpret(cpu.now + 1 + spare);
    words[State.budget] = this.budgetEnd - cpu.now;
    if (!this.isReady || cpu.halted || cpu.death !== undefined || this.isOvertaken()) return Exit.look;
    this.publish();
    const isSameCode = cpu.cpl === cpl && cpu.paging.generation === generation && pages.invalidations === invalidations;
    return isSameCode && words[State.eip] === next ? Exit.none : Exit.jump;
  }

  changeRing(cpl: number, budget: number): number {
    this.setClock(budget - 1);
    this.cpu.setPrivilege(cpl);
    this.publishRing();
    return this.isOvertaken() ? Exit.look : Exit.jump;
  }

  private isOvertaken(): boolean {
    const { cpu } = this;
    if (cpu.bus.interruptPending && (cpu.controlFlags & IF) !== 0) return true;
    return cpu.memory.watchHit !== undefined || this.runLoop.horizon() < this.horizon;
  }

  private publish(): void {
    const { cpu, words } = this;
    const { gdt, idt, task, paging } = cpu;
    words[State.interruptPending] = cpu.bus.interruptPending ? 1 : 0;
    words[State.gdtBase] = gdt.base;
    words[State.gdtLimit] = gdt.limit;
    words[State.idtBase] = idt.base;
    words[State.idtLimit] = idt.limit;
    words[State.taskBase] = (task.access & TASK_32_BIT) !== 0 && task.limit >= INNER_STACK_END ? task.base : 0;
    words[State.cr0] = paging.cr0;
    words[State.cr3] = paging.cr3;
    words[State.cr4] = paging.cr4;
    this.publishRing();
  }

  private publishRing(): void {
    const { cpu, words } = this;
    words[State.cpl] = cpu.cpl;
    words[State.shortcutTwin] = cpu.isUser ? TLB_TABLE * 4 : 0;
    words[State.steadyDevice] = 0;
  }
}
