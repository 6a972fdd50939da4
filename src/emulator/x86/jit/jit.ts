// Finds hot code, compiles it and runs it. Whatever compiled code cannot do exactly, it leaves to the interpreter.

import type { Watchpoint } from '../../debugger.js';
import type { Cpu } from '../cpu/cpu.js';
import { MAX_INSTRUCTION_LENGTH } from '../cpu/decoder.js';
import { State } from '../layout.js';
import { CodePages } from './code-pages.js';
import { Compiler, type CompilerOptions } from './compiler.js';
import { Handover, type RunLoop } from './host/handover.js';
import { Places } from './host/places.js';
import { Runtime } from './host/runtime.js';
import { Exit } from './host/services.js';
import { Mode, markWatched } from './host/tlb-misses.js';
import { LoopTable } from './loops/loop-table.js';
import { markStops, writeRecord } from './runner/records.js';

export const DEFAULT_THRESHOLD = 6000;
/** V8 swaps in optimised code only between calls, so calls are short after a compilation and then grow. */
const SHORTEST_RUN = 100_000;
const LONGEST_RUN = 1 << 23;

export class Jit {
  readonly loops: LoopTable;
  private readonly pages: CodePages;
  private readonly handover: Handover;
  private readonly compiler: Compiler;
  private readonly words: Int32Array;
  private readonly runtime: Runtime;
  /** The address of the instruction that was last left to the interpreter. */
  private stoppedAt = 0;
  private longestRun: number = SHORTEST_RUN;

  constructor(
    private readonly cpu: Cpu,
    runLoop: RunLoop,
    private readonly options: CompilerOptions,
  ) {
    const { memory } = cpu;
    this.words = memory.ram.words;
    this.pages = new CodePages(memory.ram, cpu.paging);
    this.loops = new LoopTable(cpu, this.pages);
    const handover = new Handover(cpu, this.pages, runLoop);
    const places = new Places(cpu, this.pages, handover);
    this.handover = handover;
    this.runtime = new Runtime(memory.ram.host, {
      placeOfRead: (linear, size, budget) => places.ofRead(linear, size, budget),
      placeOfWrite: (linear, size) => places.of(linear, size, true),
      placeOfWindow: (linear, length, region) => {
        const place = places.ahead(linear, length, true, cpu.isUser);
        if (place === 0) this.compiler.noteWindowFailure(region);
        return place;
      },
      placeAhead: (linear, length, mode) =>
        places.ahead(linear, length, (mode & Mode.write) !== 0, (mode & Mode.user) !== 0),
      entryTableAt: (linear) => places.entryTableAt(linear),
      fastForward: (loop, budget) => this.loops.skip(loop, budget),
      fill: (linear, length, word) => places.fill(linear, length, word),
      interpret: (next, budget, spare) => handover.interpret(next, budget, spare),
      changeRing: (cpl, budget) => handover.changeRing(cpl, budget),
      writeRecord: (place) => writeRecord(memory.ram, place),
    });
    this.compiler = new Compiler(cpu, this.runtime, this.pages, this.loops, options);
    cpu.paging.countUnchanged = this.runtime.countUnchanged;
    this.words[State.threshold] = options.threshold;
    markStops(memory.ram.bytes, options.breakpoints);
  }

  /**
   * Runs compiled code for as long as there is some, and always leaves at least one instruction before `horizon` to the
   * interpreter. It gives `Exit.step` or `Exit.look`.
   */
  run(horizon: number): number {
    const { cpu, words, handover } = this;
    if (!handover.isReady || horizon - cpu.now <= 1) return Exit.step;
    const distance = (words[State.eip] - this.stoppedAt) | 0;
    if (distance <= 0 || distance > MAX_INSTRUCTION_LENGTH) words[State.isMidBlock] = 0;
    for (;;) {
      if (this.pages.isFull) this.compiler.clear();
      const budget = Math.min(horizon - cpu.now - 1, this.longestRun) | 0;
      handover.begin(horizon, budget);
      const exit = this.runtime.dispatch();
      handover.setClock(words[State.budget]);
      this.longestRun = Math.min(this.longestRun + ((budget - words[State.budget]) >> 2), LONGEST_RUN);
      this.stoppedAt = words[State.eip];
      if (exit !== Exit.hot) return exit;
      this.compiler.compile(words[State.eip]);
      if (this.options.breakpoints.has(cpu.eip)) return Exit.step;
      this.longestRun = SHORTEST_RUN;
    }
  }

  watchpointAdded({ address, length }: Watchpoint): void {
    markWatched(this.cpu.memory.ram.bytes, address, length);
  }

  /** Only the regions that run through a new breakpoint are dropped. They are compiled again, up to it. */
  breakpointChanged(address: number): void {
    const { breakpoints } = this.options;
    markStops(this.cpu.memory.ram.bytes, breakpoints);
    if (breakpoints.has(address)) this.compiler.retireAt(address);
  }
}
