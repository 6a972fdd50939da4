// Finds hot code, compiles it and runs it. Whatever compiled code cannot do exactly, it leaves to the interpreter.
import { RAM } from '../../memory/layout.js';
import type { Cpu } from '../cpu/cpu.js';
import { Privilege, Status } from '../cpu/hart.js';
import type { Instruction, Kind } from '../cpu/instruction.js';
import { Access, Shared } from '../layout.js';
import { Compiler } from './compiler.js';
import { LoopTable } from './loops/loop-table.js';
import { Profile } from './profile.js';
import { type Region, Regions } from './regions.js';
import { Exit, Request, Runtime } from './runtime.js';

export const DEFAULT_THRESHOLD = 200;
/** V8 swaps in optimised code only between calls, so calls are short after a compilation and then grow. */
const SHORTEST_RUN = 100_000;
const LONGEST_RUN = 1 << 23;
/** No region needs a larger budget than this. */
const LONGEST_TAIL = 1000;
const RUNS_ON: ReadonlySet<Kind> = new Set(['compute', 'auipc', 'load', 'store', 'atomic', 'fence']);

export interface JitOptions {
  fastForward: boolean;
  /** How often an address is reached before it is compiled. */
  threshold: number;
}

export class Jit {
  readonly loops: LoopTable;
  readonly regions: Regions;
  private readonly profile = new Profile();
  private readonly runtime: Runtime;
  private readonly compiler: Compiler;
  private readonly threshold: number;
  private longestRun: number = SHORTEST_RUN;
  /** The horizon for which the budget last ran out. What is interpreted just before it is not cold code. */
  private tailEnd: number = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly cpu: Cpu,
    { fastForward, threshold }: JitOptions,
  ) {
    this.threshold = threshold;
    this.loops = new LoopTable(cpu, fastForward);
    this.regions = new Regions(cpu);
    this.runtime = new Runtime(cpu.ram.host, {
      place: (low, high, request) => {
        const access = request & Request.write ? Access.write : Access.read;
        const isKept = (request & Request.kept) !== 0;
        return cpu.mmu.placeAhead(high * 2 ** 32 + (low >>> 0), request & 0xffff, access, true, isKept) - RAM;
      },
      skip: (loop, budget) => this.loops.skip(loop, budget),
    });
    this.compiler = new Compiler(cpu, this.runtime, this.regions, this.loops, this.profile, threshold);
  }

  /**
   * Runs compiled code for as long as there is some, up to the horizon. Tells whether it stopped at an instruction that
   * only the interpreter can run, so that compiled code may well follow that.
   */
  run(): boolean {
    const { cpu, regions } = this;
    const { hart, ram, horizon } = cpu;
    if (hart.status & (Status.MPRV | Status.TVM)) return false;
    ram.words[Shared.interruptPending] = cpu.pendingInterrupts(hart);
    for (;;) {
      const { pc } = hart;
      if (!regions.enable(pc) && !this.warm(pc)) return regions.breakpoints.has(pc);
      const room = horizon - cpu.now;
      const budget = Math.min(room, this.longestRun) | 0;
      ram.words[Shared.budget] = budget;
      const exit = this.runtime.dispatch();
      const used = budget - ram.words[Shared.budget];
      cpu.now += used;
      this.longestRun = Math.min(this.longestRun + (used >> 2), LONGEST_RUN);
      if (exit === Exit.step) return true;
      if (exit === Exit.hot) {
        this.compiler.enlarge(regions.all[cpu.mmu.codeSpace.regions.get(hart.pc) as number] as Region);
        this.longestRun = SHORTEST_RUN;
      } else if (used === room || (exit === Exit.budget && budget === room)) {
        this.tailEnd = horizon;
        return false;
      }
    }
  }

  /** For the instruction that was just interpreted at `pc`, or none after a trap: whether a region may start after it. */
  endsBlock(instruction: Instruction | undefined, pc: number): boolean {
    if (instruction?.kind === 'jalr') {
      const target = this.cpu.hart.pc;
      if (Math.abs(target) < 2 ** 40) this.profile.noteTarget(pc, target);
    }
    return !instruction || !RUNS_ON.has(instruction.kind);
  }

  /** Tells whether the address has just become hot, and has a region now. */
  private warm(pc: number): boolean {
    const { hart, now, horizon } = this.cpu;
    if (horizon === this.tailEnd && horizon - now < LONGEST_TAIL) return false;
    if (this.profile.warm(pc, hart.privilege === Privilege.user) < this.threshold) return false;
    this.compiler.compile(pc);
    this.longestRun = SHORTEST_RUN;
    return this.regions.enable(pc);
  }
}
