// Calls back when the kernel reaches an address or writes to one, and lets it run on. The guest cannot tell.

import type { Stop, Watchpoint } from '../emulator/debugger.js';
import type { Machine } from '../emulator/machine.js';
import type { CallEntry } from '../emulator/processor.js';

/** Takes a hook away again. */
export type Unhook = () => void;

export interface Call extends CallEntry {
  /** Goes straight back to the caller with this result. Unlike all else here, this changes the run. */
  answer(result: number): void;
}

type Listener = () => void;

/** Each write that is heard stops the machine, and a kernel may write in an endless loop. */
const MOST_WRITES = 20_000;

export class Hooks {
  private readonly breakpoints: Map<number, Listener[]> = new Map();
  private readonly watchpoints: Map<Watchpoint, Listener> = new Map();

  constructor(private readonly machine: Machine) {
    const earlier = machine.onStop;
    machine.onStop = (stop: Stop): boolean => [this.hear(stop), earlier?.(stop)].some(Boolean);
  }

  /** Before the instruction at `address` runs in the kernel. */
  at(address: number, listener: Listener): Unhook {
    const { breakpoints, machine } = this;
    breakpoints.set(address, [...(breakpoints.get(address) ?? []), listener]);
    machine.debug.addBreakpoint(address);
    return (): void => {
      const others = breakpoints.get(address)?.filter((other) => other !== listener) ?? [];
      breakpoints.set(address, others);
      if (others.length === 0) machine.debug.removeBreakpoint(address);
    };
  }

  /** At each call of a function. If `listener` gives a function, that one hears the result. */
  onCall(address: number, listener: (call: Call) => ((result: number) => void) | undefined): Unhook {
    const { machine } = this;
    const waiting = new Map<number, (result: number) => void>();
    const returnSites = new Map<number, Unhook>();
    const returned = (): void => {
      const { stackPointer, result } = machine.processor;
      waiting.get(stackPointer)?.(result);
      waiting.delete(stackPointer);
    };
    const unhook = this.at(address, () => {
      const call = { ...machine.processor.call, answer: (result: number) => this.answer(result) };
      const onReturn = listener(call);
      if (!onReturn) return;
      waiting.set(call.stackAfterReturn, onReturn);
      const site = call.returnAddress;
      if (!returnSites.has(site)) returnSites.set(site, this.at(site, returned));
    });
    return (): void => {
      for (const each of [unhook, ...returnSites.values()]) each();
    };
  }

  /** After each instruction that writes to these bytes. `processor.pc` is then that of the next one. */
  onWrite(address: number, length: number, listener: Listener): Unhook {
    let writes = 0;
    const unhook = this.watch({ address, length, kind: 'write' }, () =>
      ++writes > MOST_WRITES ? unhook() : listener(),
    );
    return unhook;
  }

  onRead(address: number, length: number, listener: Listener): Unhook {
    return this.watch({ address, length, kind: 'read' }, listener);
  }

  private watch(watchpoint: Watchpoint, listener: Listener): Unhook {
    this.watchpoints.set(watchpoint, listener);
    this.machine.debug.addWatchpoint(watchpoint);
    return (): void => {
      if (this.watchpoints.delete(watchpoint)) this.machine.debug.removeWatchpoint(watchpoint);
    };
  }

  private answer(result: number): void {
    const { processor } = this.machine;
    processor.returnAtOnce();
    processor.result = result;
  }

  private hear({ reason, address, watch }: Stop): boolean {
    const listeners = reason === 'breakpoint' ? this.breakpoints.get(address) : undefined;
    // A program may have code of its own at the same address.
    if (!this.machine.processor.isUser) for (const listener of listeners ?? []) listener();
    const watcher = watch && this.watchpoints.get(watch);
    watcher?.();
    return listeners !== undefined || watcher !== undefined;
  }
}
