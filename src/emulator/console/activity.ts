import type { Machine } from '../machine.js';
import { INSTRUCTIONS_PER_SECOND } from '../time.js';

export const MILLISECOND = INSTRUCTIONS_PER_SECOND / 1000;

/** When the guest last did each thing. It asks nothing of halting, since some kernels spin when they have no work. */
export class Activity {
  readonly state = { userTime: 0, interrupts: 0, ranUserCode: 0, listened: 0, printed: 0 };

  constructor(private readonly machine: Machine) {}

  sample(): void {
    const { state } = this;
    const { now, userTime, interruptsTaken, processors } = this.machine;
    if (userTime !== state.userTime) state.ranUserCode = now;
    const polls = interruptsTaken === 0;
    if (polls || interruptsTaken !== state.interrupts || processors.some((it) => it.takesInterrupts))
      state.listened = now;
    state.userTime = userTime;
    state.interrupts = interruptsTaken;
  }

  get sinceUserCode(): number {
    return this.machine.now - this.state.ranUserCode;
  }

  /** For how long no user code has run and nothing was printed. */
  get quietFor(): number {
    return this.machine.now - Math.max(this.state.ranUserCode, this.state.printed);
  }

  /** For how long the guest has kept interrupts off, and printed nothing. */
  get deafFor(): number {
    return this.machine.now - Math.max(this.state.listened, this.state.printed);
  }
}
