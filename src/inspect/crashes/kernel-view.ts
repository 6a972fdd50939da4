// A kernel that may be about to crash. Unlike the Inspector it needs no process table, and it reads the debug data only
// when something has gone wrong, so that watching a correct kernel costs next to nothing.
import { type KernelNames, likeliestKernel } from '../../course/traits/kernel-names.js';
import { DebugInfo } from '../../emulator/debug-info/debug-info.js';
import type { Symbols } from '../../emulator/debug-info/symbols.js';
import type { Machine } from '../../emulator/machine.js';
import { type Call, Hooks } from '../hooks.js';
import { KernelMemory } from '../memory.js';
import { ProcessTable } from '../process-table.js';
import { callStack, type Frame } from '../stack.js';

export interface StackBounds {
  low: number;
  high: number;
}

const LARGEST_STACK = 2 ** 16;

export class KernelView {
  readonly names: KernelNames;
  readonly memory: KernelMemory;
  readonly hooks: Hooks;
  private readonly schedulerStack?: StackBounds;
  private knownInfo?: DebugInfo;
  private knownTable?: ProcessTable;

  /** Without `names`, those of the known kernel that it is most like. */
  constructor(
    readonly machine: Machine,
    readonly symbols: Symbols,
    names?: KernelNames,
  ) {
    this.names = names ?? likeliestKernel((name) => symbols.named(name) !== undefined);
    this.memory = new KernelMemory(machine);
    this.hooks = new Hooks(machine);
    const { symbol, bytes = 0 } = this.names.stacks.scheduler;
    const stack = this.symbols.named(symbol);
    this.schedulerStack = stack && { low: stack.address - bytes, high: stack.address + stack.size };
  }

  get info(): DebugInfo {
    this.knownInfo ??= this.symbols instanceof DebugInfo ? this.symbols : new DebugInfo(this.symbols.sections);
    return this.knownInfo;
  }

  get table(): ProcessTable | undefined {
    this.knownTable ??= ProcessTable.find(this.info, this.memory, this.names);
    return this.knownTable;
  }

  get isOnSchedulerStack(): boolean {
    return holds(this.schedulerStack, this.machine.processor.stackPointer);
  }

  /** The kernel stack that is in use. */
  get stackBounds(): StackBounds | undefined {
    if (this.isOnSchedulerStack) return this.schedulerStack;
    const { table, machine, names } = this;
    const slot = table?.running;
    const low = slot === undefined ? undefined : table?.read(slot, table.member(names.stacks.member));
    const high = machine.processor.kernelStackTop(low ?? 0);
    const bounds = low !== undefined && high - low <= LARGEST_STACK ? { low, high } : undefined;
    return holds(bounds, machine.processor.stackPointer) ? bounds : undefined;
  }

  /** The process whose kernel stack is in use, even if its state no longer says that it runs. */
  get slotOnStack(): number | undefined {
    const { table, names, machine } = this;
    const member = table?.member(names.stacks.member);
    const { processor } = machine;
    return table?.processes().find(({ slot }) => {
      const low = table.read(slot, member) ?? 0;
      return holds({ low, high: processor.kernelStackTop(low) }, processor.stackPointer);
    })?.slot;
  }

  stack(most?: number): Frame[] {
    return callStack(this.machine, this.symbols, most);
  }

  /** Does nothing if the kernel has no such function. */
  onCall(name: string, listener: (call: Call) => void): void {
    const address = this.symbols.named(name)?.address;
    if (address !== undefined) this.hooks.onCall(address, (call) => void listener(call));
  }
}

function holds(bounds: StackBounds | undefined, address: number): boolean {
  return bounds !== undefined && bounds.low <= address && address <= bounds.high;
}
