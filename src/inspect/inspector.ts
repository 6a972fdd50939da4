// One kernel on one machine, in the terms of its source. It reads and reports; what is right is for others to say.
import type { KernelNames } from '../course/traits/kernel-names.js';
import type { DebugInfo } from '../emulator/debug-info/debug-info.js';
import type { Place } from '../emulator/debug-info/line-table.js';
import type { Machine } from '../emulator/machine.js';
import { Hooks, type Unhook } from './hooks.js';
import { KernelMemory } from './memory.js';
import { type Column, ProcessTable } from './process-table.js';
import { type Frame, stackAtLastInstruction } from './stack.js';

export interface Write {
  slot: number;
  before: number;
  after: number;
  /** The line that wrote, or that called the library function that did. */
  place?: Place;
  /** The functions that were at work, the innermost first. */
  routines: string[];
}

const DEEPEST_CALL = 8;

export class Inspector {
  readonly hooks: Hooks;

  private constructor(
    readonly machine: Machine,
    readonly info: DebugInfo,
    readonly memory: KernelMemory,
    readonly table: ProcessTable,
  ) {
    this.hooks = new Hooks(machine);
  }

  /** Undefined if the debug data describes no process table. */
  static attach(machine: Machine, info: DebugInfo, names: KernelNames): Inspector | undefined {
    const memory = new KernelMemory(machine);
    const table = ProcessTable.find(info, memory, names);
    return table && new Inspector(machine, info, memory, table);
  }

  get names(): KernelNames {
    return this.table.names;
  }

  /** Undefined unless exactly one function has the name. */
  addressOf(name: string | undefined): number | undefined {
    const symbols = this.info.all.filter((symbol) => symbol.name === name && symbol.kind !== 'object');
    return symbols.length === 1 ? symbols[0].address : undefined;
  }

  /** Hears each write to a column, even one that changes nothing. */
  onWrites(column: Column, listener: (write: Write) => void): Unhook {
    const unhooks = Array.from({ length: Math.min(this.table.slots, column.pids ?? Infinity) }, (_, index) => {
      const address = column.address + index * column.stride;
      const read = (): number => this.memory.read(address, column.type) ?? 0;
      let before = read();
      return this.hooks.onWrite(address, column.type.size, () => {
        const routines = this.stack().map(({ routine }) => routine);
        const slot = column.pids ? (this.table.slotOfPid(index) ?? -1) : index;
        const write = { slot, before, after: read(), place: this.placeOfWrite(), routines };
        before = write.after;
        listener(write);
      });
    });
    return (): void => {
      for (const unhook of unhooks) unhook();
    };
  }

  /** For a listener of writes. `memset` and its like have no place of their own worth naming. */
  placeOfWrite(): Place | undefined {
    return this.stack().find(({ routine, place }) => place && !/^(mem|sto)s?[a-z]+$/.test(routine))?.place;
  }

  /** As of the instruction that has just run. */
  private stack(): Frame[] {
    return stackAtLastInstruction(this.machine, this.info, DEEPEST_CALL);
  }
}
