// Where each of the kernel's locks was last taken and released. Listening is slow, so it is for the end of a replay.
import type { Type } from '../../emulator/debug-info/debug-info.js';
import type { Call } from '../hooks.js';
import { INT } from '../memory.js';
import type { Frame } from '../stack.js';
import type { KernelView } from './kernel-view.js';

export interface LockUse {
  lock: number;
  /** From the caller of the lock's function outwards. */
  frames: Frame[];
  onSchedulerStack: boolean;
  /** The machine's `userTime`. If that has grown since, a program has run. */
  userTime: number;
}

/** A lock was taken while held, or released while free. */
export interface Misuse extends LockUse {
  kind: 'taken' | 'released';
  /** The use that left it so. */
  previous?: LockUse;
}

const FRAMES_KEPT = 8;
const MOST_LOCKS = 1000;

export class Locks {
  /** The first, since the kernel stops for it. */
  misuse?: Misuse;
  private readonly taken: Map<number, LockUse> = new Map();
  private readonly released: Map<number, LockUse> = new Map();
  /** The scheduler lends its lock to each process that it runs, and still has to release it in the end. */
  private readonly owedByScheduler: Map<number, LockUse> = new Map();

  constructor(private readonly kernel: KernelView) {
    const { take, release } = kernel.names.locks;
    kernel.onCall(take, (call) => this.hearTake(this.useOf(call)));
    kernel.onCall(release, (call) => this.hearRelease(this.useOf(call)));
  }

  /** How each lock that is held now was taken. */
  get held(): LockUse[] {
    return [...this.taken.values()].filter(({ lock }) => this.isHeld(lock));
  }

  isHeld(lock: number): boolean {
    return Boolean(this.kernel.memory.read(lock, INT));
  }

  /** Such as `ptable.lock`, or "the lock" where it has no name of its own. */
  nameOf(lock: number): string {
    const { info, names, table } = this.kernel;
    if (names.locks.perProcess && table?.slotAt(lock) !== undefined) return "a process's lock";
    const object = names.locks.only ? undefined : info.objectAt(lock);
    if (!object) return 'the lock';
    const type: Type | undefined = info.statics.find(({ address }) => address === object.address)?.type;
    const member = type?.members.find((it) => it.type.kind === 'struct' && object.address + it.offset === lock);
    return member ? `${object.name}.${member.name}` : object.name;
  }

  private useOf(call: Call): LockUse {
    const { kernel } = this;
    const { only } = kernel.names.locks;
    return {
      lock: only ? (kernel.info.named(only)?.address ?? 0) : call.pointerArgument(0),
      frames: kernel.stack(FRAMES_KEPT).slice(1),
      onSchedulerStack: kernel.isOnSchedulerStack,
      userTime: kernel.machine.userTime,
    };
  }

  private hearTake(use: LockUse): void {
    const { lock, onSchedulerStack } = use;
    const previous = (onSchedulerStack ? this.owedByScheduler.get(lock) : undefined) ?? this.taken.get(lock);
    if (this.isHeld(lock)) this.misuse ??= { ...use, kind: 'taken', previous };
    else if (this.taken.size < MOST_LOCKS) {
      this.taken.set(lock, use);
      if (onSchedulerStack) this.owedByScheduler.set(lock, use);
    }
  }

  private hearRelease(use: LockUse): void {
    const { lock } = use;
    if (!this.isHeld(lock)) this.misuse ??= { ...use, kind: 'released', previous: this.released.get(lock) };
    else if (this.released.size < MOST_LOCKS) this.released.set(lock, use);
    if (use.onSchedulerStack) this.owedByScheduler.delete(lock);
  }
}
