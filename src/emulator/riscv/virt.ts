// A RISC-V machine like QEMU's `virt`, with one to eight harts that take turns.
import { type Death, Debugger, type Stop } from '../debugger.js';
import type { GdbTarget } from '../gdb/target.js';
import { type Interleaving, Machine, type MachineOptions, MOST_CPUS } from '../machine.js';
import { Ram, type RamState } from '../memory/ram.js';
import { Cpu } from './cpu/cpu.js';
import { Activity, type Hart, Privilege, Register, Slot } from './cpu/hart.js';
import { step } from './cpu/interpreter.js';
import { takeInterrupt } from './cpu/traps.js';
import { Board, type BoardState } from './devices/board.js';
import type { VirtioVersion } from './devices/virtio-disk.js';
import { virtTarget } from './gdb-target.js';
import { DEFAULT_THRESHOLD, Jit } from './jit/jit.js';
import { IdleSpin } from './jit/loops/idle-spin.js';
import { KernelStacks } from './kernel-stacks.js';
import { loadKernel } from './loader.js';
import { RiscvCode } from './machine-code.js';
import { RiscvProcessor } from './processor.js';
import { type TurnState, Turns } from './turns.js';

export interface VirtOptions extends MachineOptions {
  /** By default the one that the kernel accepts. */
  virtio?: VirtioVersion;
}

interface Hardware {
  readonly now: number;
  readonly harts: readonly Int32Array[];
  readonly running: number;
  readonly death: Death | undefined;
  readonly interrupts: number;
  readonly ram: RamState;
  readonly board: BoardState;
  readonly turns: TurnState;
  readonly stacks: KernelStacks['owners'];
}

/** In instructions. A driver that accepts the disk's version starts to set it up at once. */
const VERSION_TRIAL = 5000;

export class Virt extends Machine<Hardware> {
  readonly cpu: Cpu;
  readonly board: Board;
  readonly debug: Debugger;
  readonly code: RiscvCode = new RiscvCode();
  readonly processors: readonly RiscvProcessor[];
  /** xv6 holds a lock while it frees an address space, which takes it 7 s for all of Sv39, and longer beside busy harts. */
  override readonly deafSeconds = 30;
  override readonly mostCpus = MOST_CPUS;
  private readonly ram = new Ram();
  private readonly stacks = new KernelStacks();
  private readonly turns: Turns;
  private readonly jit: Jit | undefined;
  private readonly spin: IdleSpin | undefined;
  /** The addresses that compiled code must not run through: the breakpoints, and where a hart may be held up. */
  private readonly stops = new Set<number>();
  private holdAt = new Set<number>();
  private interrupts = 0;
  private virtio: VirtioVersion | undefined;
  /** What happens in a trial is undone, so nobody may hear of it. */
  private isTrying = false;

  constructor(override readonly options: VirtOptions) {
    super(options);
    const { ram } = this;
    const { seed, cpus: harts = 1, interleaving = { style: 'even', seed } } = options;
    if (!Number.isInteger(harts) || harts < 1 || harts > MOST_CPUS) {
      throw new RangeError(`A RISC-V machine has 1 to ${MOST_CPUS} CPUs, not ${harts}.`);
    }
    this.virtio = options.virtio;
    this.board = new Board({
      clock: this,
      ram,
      harts,
      seed,
      disk: options.disks[0],
      virtioVersion: () => this.virtio ?? this.findVirtioVersion(),
      onConsole: (byte): void => {
        this.cpu.hart.setLow(Slot.hasPrinted, 1);
        if (!this.isTrying) this.print(byte);
      },
      onShutdown: () => this.cpu.die('shutdown', 'a reset or power-off request'),
    });
    this.cpu = new Cpu(ram, this.board, harts, {
      crossing: () => this.isTrying || this.endSlice(),
      fault: (exception, instruction) =>
        this.isTrying || this.onFault?.(this.processor.describe(exception, instruction)),
      mark: () => this.isTrying || this.mark(this.cpu.hart),
      synchronised: (isBlocked) => this.turns.synchronised(isBlocked),
      leavingSpace: () => this.stacks.note(this.cpu.hart),
    });
    this.turns = new Turns(this.cpu, interleaving);
    this.processors = this.cpu.harts.map((hart) => new RiscvProcessor(hart, this.cpu, this.stacks));
    this.debug = new Debugger({
      machine: this,
      memory: this.cpu.mmu,
      step: () => this.step(),
      breakpointChanged: (address) => this.renewStop(address),
      watchpointAdded: (watchpoint) => this.cpu.mmu.spaces.forgetRange(watchpoint),
    });
    const { engine = 'jit', fastForward = true, jitThreshold: threshold = DEFAULT_THRESHOLD } = options;
    if (engine === 'jit') this.jit = new Jit(this.cpu, { fastForward, threshold });
    if (engine === 'jit' && fastForward) {
      this.spin = new IdleSpin(this.cpu, { execute: () => this.execute(), breakpoints: this.stops, threshold });
    }
    this.renewHolds();
    const flaw = loadKernel(ram, this.kernelFile);
    if (flaw) this.cpu.die('unloadable', flaw);
  }

  get processor(): RiscvProcessor {
    return this.processors[this.cpu.hart.id];
  }

  get now(): number {
    return this.cpu.now;
  }

  get nextEvent(): number {
    return this.board.nextEvent;
  }

  get interruptsTaken(): number {
    return this.interrupts;
  }

  get death(): Death | undefined {
    return this.cpu.death;
  }

  get serialInput(): Board {
    return this.board;
  }

  get kernelFile(): Uint8Array {
    return this.options.kernel ?? new Uint8Array();
  }

  get skippedTime(): number {
    return this.jit?.loops.skippedInUserMode || 0;
  }

  get skippedSpinning(): number {
    return this.spin?.skipped || 0;
  }

  another(options?: Partial<VirtOptions>): Virt {
    return new Virt({ ...this.options, ...options });
  }

  gdbTarget(): GdbTarget {
    return virtTarget(this, this.processors, this.ram);
  }

  override interleave(interleaving: Interleaving): void {
    this.intervene((machine) => {
      (machine as Virt).turns.change(interleaving);
      (machine as Virt).renewHolds();
    });
  }

  override pause(): void {
    super.pause();
    this.cpu.recheck();
  }

  protected runToStop(): Stop | undefined {
    const { cpu, board, turns } = this;
    while (cpu.now < this.until && cpu.death === undefined && cpu.mmu.watchHit === undefined) {
      if (!this.chooseHart()) this.idleUntil(Math.min(this.until, board.nextEvent));
      // A listener may have paused the run when the hart changed.
      else if (cpu.now < this.until && !this.interrupt()) {
        cpu.horizon = Math.min(this.until, board.nextEvent, turns.end);
        const breakpoint = this.executeOrSkip();
        if (breakpoint) return breakpoint;
      }
    }
    return cpu.death ?? this.debug.watchpointHit();
  }

  protected queueInput(bytes: Uint8Array): void {
    this.board.type(bytes);
    this.cpu.recheck();
  }

  protected saveHardware(): Hardware {
    const { now, harts, hart, death, mmu } = this.cpu;
    mmu.spaces.forgetTranslations();
    return {
      now,
      harts: harts.map(({ words }) => words.slice()),
      running: hart.id,
      death,
      interrupts: this.interrupts,
      ram: this.ram.save(),
      board: this.board.save(),
      turns: this.turns.save(),
      stacks: this.stacks.owners,
    };
  }

  protected restoreHardware(saved: Hardware): void {
    const { cpu } = this;
    cpu.switchTo(cpu.harts[saved.running]);
    for (const hart of cpu.harts) hart.words.set(saved.harts[hart.id]);
    cpu.now = saved.now;
    cpu.death = saved.death;
    this.interrupts = saved.interrupts;
    cpu.mmu.spaces.forgetTranslations();
    this.ram.restore(saved.ram);
    cpu.mmu.select(cpu.hart);
    this.board.restore(saved.board);
    this.turns.restore(saved.turns);
    this.renewHolds();
    this.stacks.owners = saved.stacks;
    cpu.disturb();
  }

  /** A kernel that has ever waited in `wfi` is not searched for an idle spin, and neither is one that is still starting. */
  private executeOrSkip(): Stop | undefined {
    const { cpu, spin } = this;
    const mayBeIdle = this.idleTime === 0 && this.interrupts > 0;
    const maySpin = (mayBeIdle || cpu.harts.length > 1) && cpu.hart.privilege !== Privilege.user;
    return spin && maySpin && cpu.horizon < Number.POSITIVE_INFINITY ? spin.run(mayBeIdle) : this.execute();
  }

  /** Runs the present hart up to the horizon, or to a breakpoint. */
  private execute(): Stop | undefined {
    const { cpu, debug, jit } = this;
    for (let startsBlock = true; cpu.now < cpu.horizon; ) {
      const mayResume: boolean = startsBlock && jit?.run() === true;
      if (cpu.now >= cpu.horizon) break;
      if (this.holdAt.size > 0 && this.holdAt.has(cpu.hart.pc) && this.turns.holdsUp()) {
        cpu.horizon = cpu.now;
        break;
      }
      const breakpoint = debug.breakpoints.size > 0 && debug.breakpointHit();
      if (breakpoint) return breakpoint;
      const { pc } = cpu.hart;
      const instruction = step(cpu);
      startsBlock = jit?.endsBlock(instruction, pc) === true || mayResume;
    }
    return undefined;
  }

  /** Fires what is due, and gives the turn to whichever hart is next. False while all of them wait. */
  private chooseHart(): boolean {
    const { cpu, board, turns } = this;
    if (board.nextEvent <= cpu.now) board.advance();
    if (cpu.now < turns.end && cpu.hart.activity === Activity.running) return true;
    const hart = turns.next();
    if (!hart) return false;
    if (hart !== cpu.hart && (hart.privilege === Privilege.user || this.processor.isUser)) this.endSlice();
    cpu.switchTo(hart);
    hart.setLow(Slot.activity, Activity.running);
    return true;
  }

  private renewHolds(): void {
    const changed = [...this.holdAt, ...this.turns.holdAt];
    this.holdAt = new Set(this.turns.holdAt);
    for (const address of changed) this.renewStop(address);
  }

  private renewStop(address: number): void {
    const isStop = this.holdAt.has(address) || this.debug.breakpoints.has(address);
    this.stops[isStop ? 'add' : 'delete'](address);
    this.jit?.regions.setBreakpoint(address, isStop);
  }

  private interrupt(): boolean {
    if (!takeInterrupt(this.cpu)) return false;
    this.interrupts++;
    this.unbrokenOutput = 0;
    return true;
  }

  private idleUntil(time: number): void {
    if (!Number.isFinite(time)) {
      this.cpu.die('frozen', 'wfi with no interrupt to come');
      return;
    }
    this.idleTime += time - this.cpu.now;
    this.cpu.now = time;
  }

  private step(): Stop | undefined {
    if (this.death) return this.death;
    if (!this.chooseHart() && Number.isFinite(this.nextEvent)) this.idleUntil(this.nextEvent);
    return this.run(this.chooseHart() && this.interrupt() ? this.now : this.now + 1);
  }

  private mark(hart: Hart): void {
    this.onMark?.(this.addressSpace, hart.low(Register.a0), hart.low(Register.a1), hart.low(Register.a2));
  }

  /**
   * QEMU is told the disk's version by a flag in the Makefile, and a driver panics at the other one. So when a driver
   * first asks, it is told 2 on trial. If it does not go on to write to the disk's registers, the answer is 1.
   */
  private findVirtioVersion(): VirtioVersion {
    const { cpu, board } = this;
    const [saved, { watchHit }, { diskWrites }] = [this.saveHardware(), cpu.mmu, board];
    this.virtio = 2;
    this.isTrying = true;
    for (let left = VERSION_TRIAL; left > 0 && board.diskWrites === diskWrites && !cpu.death; left--) step(cpu);
    this.isTrying = false;
    this.restoreHardware(saved);
    cpu.mmu.watchHit = watchHit;
    if (board.diskWrites === diskWrites) this.virtio = 1;
    return this.virtio;
  }
}
