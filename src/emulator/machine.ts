// What every machine offers. Code outside emulator/ sees a machine only through this file, processor.ts and
// machine-code.ts. The same images, seed and input give the same run, however it is cut into calls of `run`.
import type { Death, Debugger, Stop } from './debugger.js';
import type { GdbTarget } from './gdb/target.js';
import type { MachineCode } from './machine-code.js';
import type { Fault, Processor } from './processor.js';
import { TIME_ZERO } from './time.js';

export const MOST_CPUS = 8;
export const DEAF_SECONDS = 2;
/** On a real serial line this would take more than five seconds. */
const MOST_UNBROKEN_OUTPUT = 64 * 1024;

/** How several CPUs take turns. */
export interface Interleaving {
  /**
   * `even` gives turns of up to a millisecond. `locks` gives far shorter ones, and ends most of them just after an atomic
   * instruction or a fence, which is where locks are taken and released.
   */
  style: 'even' | 'locks';
  seed: number;
  /** A CPU that reaches one of these addresses is now and then held up there, while another has a long turn. */
  holdAt?: readonly number[];
}

export interface MachineOptions {
  /** They are never modified. A PC boots from the first. */
  disks: Uint8Array[];
  /** The ELF file that a machine with no boot disk loads. */
  kernel?: Uint8Array;
  /** Decides all that a real machine leaves to chance: its clock at power-on, and how its CPUs take turns. */
  seed: number;
  cpus?: number;
  /** By default the even style, with the machine's seed. */
  interleaving?: Interleaving;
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

export interface Checkpoint<Hardware = unknown> {
  readonly hardware: Hardware;
  readonly idleTime: number;
  readonly endedUserTime: number;
  readonly sliceStart: number;
  readonly unbrokenOutput: number;
  readonly lastIntervention?: Intervention;
}

/** `Hardware` is the saved state of its CPUs, memory and devices. */
export abstract class Machine<Hardware = unknown> {
  /** A byte sent to the serial port. */
  onConsole?: (byte: number) => void;
  /** A stretch of time that a program ran, reported when it ends. `pc` is where it was left. */
  onUserSlice?: (space: number, start: number, end: number, pc: number) => void;
  /** A program has sent three numbers, with the instruction that probes/common.h uses for that. */
  onMark?: (space: number, first: number, second: number, third: number) => void;
  /** An instruction has faulted. The CPU is as it was before that instruction. A system call is no fault. */
  onFault?: (fault: Fault) => void;
  /** Hears of each stop before `run` returns it. If it answers true, the run goes on. */
  onStop?: (stop: Stop) => boolean;
  /** A kernel that ignores interrupts for this long is not coming back, and waiting out a limit would be slow. */
  readonly deafSeconds: number = DEAF_SECONDS;
  readonly mostCpus: number = 1;
  lastIntervention?: Intervention;
  /** Time in which every CPU was waiting for an interrupt. */
  idleTime: number = TIME_ZERO;
  /** Where `runToStop` must return. A listener may bring it forward at any moment. */
  protected until: number = TIME_ZERO;
  protected endedUserTime: number = TIME_ZERO;
  /** The bytes printed since the last interrupt or change of privilege. */
  protected unbrokenOutput: number = 0;
  private sliceStart: number = TIME_ZERO;

  constructor(readonly options: MachineOptions) {}

  abstract readonly debug: Debugger;
  abstract readonly code: MachineCode;
  abstract readonly processors: readonly Processor[];

  /** The CPU that ran last, or that has stopped at a breakpoint. */
  abstract get processor(): Processor;

  /** Virtual time. Each instruction of any CPU adds one. */
  abstract get now(): number;

  /** When a device next needs attention. */
  abstract get nextEvent(): number;

  /** By all CPUs since power-on. Taking an interrupt takes no time. */
  abstract get interruptsTaken(): number;

  /** Set once the machine can never run again. */
  abstract get death(): Death | undefined;

  /** The bytes that the guest has yet to read from the serial port, and when it last read one. */
  abstract get serialInput(): { readonly unreadInput: number; readonly inputReadAt: number };

  /** The kernel that it boots, as an ELF file. */
  abstract get kernelFile(): Uint8Array;

  /** The programs' instructions that cost the host nothing. Unlike all else here, it depends on the engine and on history. */
  abstract get skippedTime(): number;

  /** The same for a kernel that spins while it has no work. Such time is the kernel's, and not `idleTime`. */
  abstract get skippedSpinning(): number;

  /** Another machine of this kind, just turned on. */
  abstract another(options?: Partial<MachineOptions>): Machine<Hardware>;

  abstract gdbTarget(): GdbTarget;

  /** Runs until the time `this.until`, or a stop. */
  protected abstract runToStop(): Stop | undefined;
  protected abstract queueInput(bytes: Uint8Array): void;
  protected abstract saveHardware(): Hardware;
  protected abstract restoreHardware(hardware: Hardware): void;

  /** Time spent in programs. What is neither this nor `idleTime` is the kernel's. */
  get userTime(): number {
    return this.endedUserTime + (this.processor.isUser ? this.now - this.sliceStart : 0);
  }

  /** Whether the kernel has long been printing with interrupts off. That costs the host far more than its time suggests. */
  get isStuckPrinting(): boolean {
    return this.unbrokenOutput > MOST_UNBROKEN_OUTPUT;
  }

  /** Whether every CPU is waiting for an interrupt. */
  get idle(): boolean {
    return this.processors.every(({ isHalted }) => isHalted);
  }

  get addressSpace(): number {
    return this.processor.addressSpace;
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
    this.intervene((machine) => machine.queueInput(keys));
  }

  /** Changes how the CPUs take turns from now on, as an intervention. One CPU has nobody to take turns with. */
  interleave(_interleaving: Interleaving): void {}

  /** Changes the machine, in a way that a replay on another machine can repeat. */
  intervene(change: (machine: Machine) => void): void {
    this.lastIntervention = { time: this.now, change, previous: this.lastIntervention };
    change(this);
  }

  checkpoint(): Checkpoint<Hardware> {
    const { idleTime, endedUserTime, sliceStart, unbrokenOutput, lastIntervention } = this;
    return { hardware: this.saveHardware(), idleTime, endedUserTime, sliceStart, unbrokenOutput, lastIntervention };
  }

  /** Goes back to a checkpoint. Compiled code is kept. */
  rollback(checkpoint: Checkpoint<Hardware>): void {
    this.restoreHardware(checkpoint.hardware);
    this.idleTime = checkpoint.idleTime;
    this.endedUserTime = checkpoint.endedUserTime;
    this.sliceStart = checkpoint.sliceStart;
    this.unbrokenOutput = checkpoint.unbrokenOutput;
    this.lastIntervention = checkpoint.lastIntervention;
  }

  protected print(byte: number): void {
    this.unbrokenOutput++;
    this.onConsole?.(byte);
  }

  /** To be called just before the running CPU changes its privilege, or hands over to another CPU. */
  protected endSlice(): void {
    const { now, processor } = this;
    const start = this.sliceStart;
    this.sliceStart = now;
    this.unbrokenOutput = 0;
    if (!processor.isUser || now === start) return;
    this.endedUserTime += now - start;
    this.onUserSlice?.(processor.addressSpace, start, now, processor.pc);
  }
}
