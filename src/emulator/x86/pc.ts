// A PC with one i386 CPU.

import { type Death, Debugger, type Stop, type Watchpoint } from '../debugger.js';
import { SECTOR_SIZE } from '../devices/disk.js';
import type { GdbTarget } from '../gdb/target.js';
import { Machine, type MachineOptions } from '../machine.js';
import { Ram, type RamState } from '../memory/ram.js';
import { Cpu } from './cpu/cpu.js';
import { IF } from './cpu/flags.js';
import { EDX, ESP } from './cpu/instruction.js';
import { Interpreter } from './cpu/interpreter.js';
import { takeInterrupt } from './cpu/interrupts.js';
import { type CpuState, restoreCpu, saveCpu } from './cpu/snapshot.js';
import { Board, type BoardState } from './devices/board.js';
import { BOOT_ADDRESS, firmwareMemory } from './devices/firmware.js';
import { pcTarget } from './gdb/target.js';
import { Exit } from './jit/host/services.js';
import { DEFAULT_THRESHOLD, Jit } from './jit/jit.js';
import { IdleSpin } from './jit/loops/idle-spin.js';
import { TlbWord } from './layout.js';
import { X86Code } from './machine-code.js';
import { LinearMemory } from './memory/linear.js';
import { X86Processor } from './processor.js';

const FIRST_HARD_DISK = 0x80;

interface Hardware {
  readonly cpu: CpuState;
  readonly ram: RamState;
  readonly board: BoardState;
}

export class Pc extends Machine<Hardware> {
  readonly cpu: Cpu;
  readonly board: Board;
  readonly debug: Debugger;
  readonly code: X86Code;
  readonly processors: readonly [X86Processor];
  private readonly ram = new Ram();
  private readonly interpreter: Interpreter;
  private readonly jit: Jit | undefined;
  private readonly spin: IdleSpin | undefined;

  constructor(options: MachineOptions) {
    super(options);
    const { disks, seed } = options;
    this.board = new Board({ disks, seed, clock: this, onConsole: (byte) => this.print(byte) });
    this.cpu = new Cpu(new LinearMemory(this.ram, this.board), this.board, {
      leavingRing: () => this.endSlice(),
      fault: (fault) => this.onFault?.(this.processor.describe(fault)),
      mark: (ebx, ecx, edx) => this.onMark?.(this.addressSpace, ebx, ecx, edx),
    });
    this.processors = [new X86Processor(this.cpu)];
    this.code = new X86Code(this.cpu);
    this.interpreter = new Interpreter(this.cpu);
    this.debug = new Debugger({
      machine: this,
      memory: this.cpu.memory,
      step: () => this.step(),
      breakpointChanged: (address) => this.jit?.breakpointChanged(address),
      watchpointAdded: (watchpoint: Watchpoint): void => {
        this.jit?.watchpointAdded(watchpoint);
        this.cpu.paging.dropShortcuts(TlbWord.read);
        this.cpu.paging.dropShortcuts(TlbWord.write);
      },
    });
    const { engine = 'jit', fastForward = true, jitThreshold: threshold = DEFAULT_THRESHOLD } = options;
    const runLoop = { interpret: (horizon: number) => this.interpret(horizon), horizon: () => this.horizon };
    const { breakpoints, expectedBreakpoints } = this.debug;
    if (engine === 'jit')
      this.jit = new Jit(this.cpu, runLoop, { fastForward, threshold, breakpoints, expectedBreakpoints });
    if (engine === 'jit' && fastForward)
      this.spin = new IdleSpin(this.cpu, { interpreter: this.interpreter, breakpoints, threshold });
    for (const { address, bytes } of firmwareMemory(disks[0])) this.ram.write(address, bytes);
    this.cpu.eip = BOOT_ADDRESS;
    this.cpu.registers[ESP] = BOOT_ADDRESS;
    this.cpu.registers[EDX] = FIRST_HARD_DISK;
  }

  get processor(): X86Processor {
    return this.processors[0];
  }

  get now(): number {
    // The devices read the clock while they are being built, before there is a CPU.
    return this.cpu?.now ?? 0;
  }

  get nextEvent(): number {
    return this.board.nextEvent;
  }

  get interruptsTaken(): number {
    return this.board.interruptsTaken;
  }

  get death(): Death | undefined {
    return this.cpu.death;
  }

  get serialInput(): Board {
    return this.board;
  }

  get kernelFile(): Uint8Array {
    return this.options.disks[0].subarray(SECTOR_SIZE);
  }

  get skippedTime(): number {
    return this.jit?.loops.skippedInUserMode || 0;
  }

  get skippedSpinning(): number {
    return this.spin?.skipped || 0;
  }

  another(options?: Partial<MachineOptions>): Pc {
    return new Pc({ ...this.options, ...options });
  }

  gdbTarget(): GdbTarget {
    return pcTarget(this.cpu, this.processor);
  }

  protected queueInput(bytes: Uint8Array): void {
    this.board.type(bytes);
  }

  protected saveHardware(): Hardware {
    return { cpu: saveCpu(this.cpu), ram: this.cpu.memory.saveRam(), board: this.board.save() };
  }

  protected restoreHardware({ cpu, ram, board }: Hardware): void {
    this.ram.restore(ram);
    restoreCpu(this.cpu, cpu);
    this.board.restore(board);
  }

  protected runToStop(): Stop | undefined {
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
}
