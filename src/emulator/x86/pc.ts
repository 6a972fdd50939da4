// A PC with one i386 CPU. The same disks, seed and input give the same run, however it is cut into calls of `run`.

import { Debugger, type Stop } from '../debugger.js';
import { Ram, type RamState } from '../memory/ram.js';
import { TIME_ZERO } from '../time.js';
import { Cpu } from './cpu/cpu.js';
import type { Fault } from './cpu/faults.js';
import { IF } from './cpu/flags.js';
import { EDX, ESP } from './cpu/instruction.js';
import { Interpreter } from './cpu/interpreter.js';
import { takeInterrupt } from './cpu/interrupts.js';
import { type CpuState, restoreCpu, saveCpu } from './cpu/snapshot.js';
import { Board, type BoardState } from './devices/board.js';
import { BOOT_ADDRESS, firmwareMemory } from './devices/firmware.js';
import { Exit } from './jit/host/services.js';
import { DEFAULT_THRESHOLD, Jit } from './jit/jit.js';
import { IdleSpin } from './jit/loops/idle-spin.js';
import { LinearMemory } from './memory/linear.js';

const FIRST_HARD_DISK = 0x80;
/** On a real serial line this would take more than five seconds. */
const MOST_UNBROKEN_OUTPUT = 64 * 1024;

export interface MachineOptions {
  /** The boot disk first. They are never modified. */
  disks: Uint8Array[];
  /** Sets the CMOS clock, and the 8253's first count. */
  seed: number;
  engine?: 'interpreter' | 'jit';
  fastForward?: boolean;
  /** How often an address is reached before it is compiled. Tests use 1. */
  jitThreshold?: number;
}

/** A change from outside, such as a key, and all those before it. With the options, they decide the whole run. */
export interface Intervention {
  readonly time: number;
  readonly change: (machine: Machine) => void;
  readonly previous?: Intervention;
}

export interface Checkpoint {
  readonly cpu: CpuState;
  readonly ram: RamState;
  readonly board: BoardState;
  readonly idleTime: number;
  readonly endedUserTime: number;
  readonly sliceStart: number;
  readonly unbrokenOutput: number;
  readonly lastIntervention?: Intervention;
}

export class Machine {
  readonly cpu: Cpu;
  readonly board: Board;
  readonly debug: Debugger;
  /** A byte sent to COM1. */
  onConsole?: (byte: number) => void;
  /** A stretch of time in ring 3, reported when it ends. */
  onUserSlice?: (space: number, start: number, end: number, eip: number) => void;
  /** A program has labelled itself: `cpuid` in ring 3 with EAX = 0x40000010. */
  onMark?: (space: number, ebx: number, ecx: number, edx: number) => void;
  /** An instruction has faulted. The CPU is as it was before that instruction. */
  onFault?: (fault: Fault) => void;
  lastIntervention?: Intervention;
  /** Hears of each stop before `run` returns it. If it answers true, the run goes on. */
  onStop?: (stop: Stop) => boolean;
  idleTime: number = TIME_ZERO;
  private endedUserTime: number = TIME_ZERO;
  /** The bytes printed since the last interrupt or change of ring. */
  private unbrokenOutput = 0;
  private readonly ram = new Ram();
  private readonly interpreter: Interpreter;
  private readonly jit: Jit | undefined;
  private readonly spin: IdleSpin | undefined;
  private sliceStart: number = TIME_ZERO;
  private until: number = TIME_ZERO;

  constructor(readonly options: MachineOptions) {
    const { disks, seed } = options;
    const onConsole = (byte: number): void => {
      this.unbrokenOutput++;
      this.onConsole?.(byte);
    };
    this.board = new Board({ disks, seed, clock: this, onConsole });
    this.cpu = new Cpu(new LinearMemory(this.ram, this.board), this.board, {
      leavingRing: () => this.endSlice(),
      fault: (fault) => this.onFault?.(fault),
      mark: (ebx, ecx, edx) => this.onMark?.(this.addressSpace, ebx, ecx, edx),
    });
    this.interpreter = new Interpreter(this.cpu);
    this.debug = new Debugger({
      cpu: this.cpu,
      step: () => this.step(),
      breakpointChanged: (address) => this.jit?.breakpointChanged(address),
    });
    const { engine = 'jit', fastForward = true, jitThreshold: threshold = DEFAULT_THRESHOLD } = options;
    const runLoop = { interpret: (horizon: number) => this.interpret(horizon), horizon: () => this.horizon };
    const { breakpoints } = this.debug;
    if (engine === 'jit') this.jit = new Jit(this.cpu, runLoop, { fastForward, threshold, breakpoints });
    if (engine === 'jit' && fastForward)
      this.spin = new IdleSpin(this.cpu, { interpreter: this.interpreter, breakpoints, threshold });
    for (const { address, bytes } of firmwareMemory(disks[0])) this.ram.write(address, bytes);
    this.cpu.eip = BOOT_ADDRESS;
    this.cpu.registers[ESP] = BOOT_ADDRESS;
    this.cpu.registers[EDX] = FIRST_HARD_DISK;
  }

  /** Virtual time, in instructions. */
  get now(): number {
    // The devices read the clock while they are being built, before there is a CPU.
    return this.cpu?.now ?? 0;
  }

  /** Time spent in ring 3. What is neither this nor `idleTime` is the kernel's. */
  get userTime(): number {
    return this.endedUserTime + (this.cpu.isUser ? this.now - this.sliceStart : 0);
  }

  /** The ring-3 instructions that cost the host nothing. Unlike all else here, it depends on the engine and on history. */
  get skippedTime(): number {
    return this.jit?.loops.skippedInUserMode || 0;
  }

  /** The same for a kernel that spins while it has no work. Such time is the kernel's, and not `idleTime`. */
  get skippedSpinning(): number {
    return this.spin?.skipped || 0;
  }

  /** Whether the kernel has long been printing with interrupts off. That costs the host far more than its time suggests. */
  get isStuckPrinting(): boolean {
    return this.unbrokenOutput > MOST_UNBROKEN_OUTPUT;
  }

  /** Whether the CPU is waiting in `hlt`. */
  get idle(): boolean {
    return this.cpu.halted;
  }

  get nextEvent(): number {
    return this.board.nextEvent;
  }

  /** CR3. A kernel uses a value again once its process has gone. */
  get addressSpace(): number {
    return this.cpu.cr3;
  }

  /** Runs until the time `until`, a call of `pause`, or a stop. */
  run(until: number): Stop | undefined {
    this.until = Math.ceil(until);
    let stop = this.runToStop();
    while (stop && this.onStop?.(stop)) stop = this.runToStop();
    return stop;
  }

  /** For a listener: `run` returns before the next instruction. */
  pause(): void {
    this.until = 0;
  }

  /** Queues input for the serial port. */
  type(bytes: Uint8Array): void {
    const keys = bytes.slice();
    this.intervene(({ board }) => board.type(keys));
  }

  /** Changes the machine, in a way that a replay can repeat. */
  intervene(change: (machine: Machine) => void): void {
    this.lastIntervention = { time: this.now, change, previous: this.lastIntervention };
    change(this);
  }

  checkpoint(): Checkpoint {
    const { idleTime, endedUserTime, sliceStart, unbrokenOutput } = this;
    return {
      cpu: saveCpu(this.cpu),
      ram: this.cpu.memory.saveRam(),
      board: this.board.save(),
      idleTime,
      endedUserTime,
      sliceStart,
      unbrokenOutput,
      lastIntervention: this.lastIntervention,
    };
  }

  /** Goes back to a checkpoint. Compiled code is kept. */
  rollback(checkpoint: Checkpoint): void {
    this.ram.restore(checkpoint.ram);
    restoreCpu(this.cpu, checkpoint.cpu);
    this.board.restore(checkpoint.board);
    this.idleTime = checkpoint.idleTime;
    this.endedUserTime = checkpoint.endedUserTime;
    this.sliceStart = checkpoint.sliceStart;
    this.unbrokenOutput = checkpoint.unbrokenOutput;
    this.lastIntervention = checkpoint.lastIntervention;
  }

  private runToStop(): Stop | undefined {
    const { cpu, board, debug, jit, spin } = this;
    const { memory } = cpu;
    while (cpu.now < this.until && cpu.death === undefined && memory.watchHit === undefined) {
      if ((board.interruptPending || board.nextEvent <= cpu.now) && this.serveDevices()) continue;
      let { horizon } = this;
      if (cpu.halted) {
        this.idleUntil(horizon);
        continue;
      }
      // A kernel that has ever halted is not searched for a spin, and neither is one that is still starting.
      if (spin && this.idleTime === 0 && !cpu.isUser && board.interruptsTaken > 0 && horizon < Infinity) {
        const kernelTime = cpu.now - this.endedUserTime;
        const wait = spin.dueIn(kernelTime);
        if (wait <= 0) {
          spin.look(horizon, kernelTime);
          continue;
        }
        horizon = Math.min(horizon, cpu.now + wait);
      }
      if (jit?.run(horizon) === Exit.look) continue;
      const breakpoint = debug.breakpoints.size > 0 && debug.breakpointHit();
      if (breakpoint) return breakpoint;
      this.interpret(horizon);
    }
    return cpu.death ?? debug.watchpointHit();
  }

  private get horizon(): number {
    return Math.min(this.until, this.board.nextEvent);
  }

  private interpret(horizon: number): void {
    const { cpu } = this;
    this.interpreter.step(horizon);
    if (this.board.shutdown)
      cpu.death = { reason: 'shutdown', address: cpu.pc, detail: 'a reset or power-off request' };
  }

  /** Fires what is due, and tells whether the CPU took an interrupt. */
  private serveDevices(): boolean {
    const { cpu, board } = this;
    if (board.nextEvent <= cpu.now) board.advance();
    if (!board.interruptPending || cpu.shadow || (cpu.controlFlags & IF) === 0) return false;
    this.unbrokenOutput = 0;
    takeInterrupt(cpu, board.acknowledge());
    return true;
  }

  private idleUntil(time: number): void {
    if (!Number.isFinite(time)) {
      this.cpu.death = { reason: 'frozen', address: this.cpu.pc, detail: 'hlt with no interrupt to come' };
      return;
    }
    this.idleTime += time - this.cpu.now;
    this.cpu.now = time;
  }

  private step(): Stop | undefined {
    if (this.cpu.halted && !this.board.interruptPending && Number.isFinite(this.nextEvent)) this.run(this.nextEvent);
    return this.cpu.death ?? (this.serveDevices() ? this.run(this.now) : this.run(this.now + 1));
  }

  private endSlice(): void {
    const { now, isUser } = this.cpu;
    const start = this.sliceStart;
    this.sliceStart = now;
    this.unbrokenOutput = 0;
    if (!isUser || now === start) return;
    this.endedUserTime += now - start;
    this.onUserSlice?.(this.addressSpace, start, now, this.cpu.eip);
  }
}
