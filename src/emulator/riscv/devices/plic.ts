// The platform-level interrupt controller, with 31 sources. Each hart has two contexts: machine, then supervisor.
// As in QEMU, a source is pending from each time that its line is driven high until it is claimed or the line falls.
// Older kernels rely on that: they never acknowledge the disk or the UART's transmitter.
import { Interrupt } from '../cpu/exceptions.js';

const SOURCES = 32;
const PENDING = 0x1000;
const ENABLE = 0x2000;
const ENABLE_STRIDE = 0x80;
const CONTEXT = 0x20_0000;
const CONTEXT_STRIDE = 0x1000;
const THRESHOLD = 0;
const CLAIM = 4;
const HIGHEST_PRIORITY = 7;

interface PlicState {
  priorities: number[];
  pending: number;
  /** Claimed, and not yet completed. */
  claimed: number;
  enabled: number[];
  thresholds: number[];
}

export class Plic {
  readonly state: PlicState;

  constructor(harts: number) {
    const zeros = (length: number): number[] => new Array(length).fill(0);
    const enabled = zeros(2 * harts);
    const thresholds = zeros(2 * harts);
    this.state = { priorities: zeros(SOURCES), pending: 0, claimed: 0, enabled, thresholds };
  }

  drive(source: number, level: boolean): void {
    if (level) this.state.pending |= 1 << source;
    else this.state.pending &= ~(1 << source);
  }

  /** As bits of `mip`. */
  lines(hart: number): number {
    return (this.best(2 * hart) ? 1 << Interrupt.MEI : 0) | (this.best(2 * hart + 1) ? 1 << Interrupt.SEI : 0);
  }

  read(offset: number): number {
    const { state } = this;
    if (offset < PENDING) return state.priorities[offset / 4] ?? 0;
    if (offset < ENABLE) return offset === PENDING ? state.pending : 0;
    if (offset < CONTEXT) return state.enabled[(offset - ENABLE) / ENABLE_STRIDE] ?? 0;
    const context = Math.floor((offset - CONTEXT) / CONTEXT_STRIDE);
    const register = offset % CONTEXT_STRIDE;
    if (context >= state.thresholds.length) return 0;
    if (register !== CLAIM) return register === THRESHOLD ? state.thresholds[context] : 0;
    const source = this.best(context);
    state.pending &= ~(1 << source);
    state.claimed |= 1 << source;
    return source;
  }

  write(offset: number, value: number): void {
    const { state } = this;
    const set = (registers: number[], index: number, kept: number): void => {
      if (index in registers) registers[index] = kept;
    };
    if (offset < PENDING) set(state.priorities, offset / 4 || -1, value & HIGHEST_PRIORITY);
    else if (offset < CONTEXT) set(state.enabled, (offset - ENABLE) / ENABLE_STRIDE, value);
    else if (offset % CONTEXT_STRIDE !== CLAIM) {
      set(state.thresholds, (offset - CONTEXT) / CONTEXT_STRIDE, value & HIGHEST_PRIORITY);
    } else if (value >>> 0 < SOURCES) state.claimed &= ~(1 << value);
  }

  /** The source that a claim would get, or zero. Of equal priorities the lowest number wins. */
  private best(context: number): number {
    const { priorities, pending, claimed, enabled, thresholds } = this.state;
    let best = 0;
    let priority = thresholds[context];
    for (let set = pending & ~claimed & enabled[context]; set !== 0; set &= set - 1) {
      const source = 31 - Math.clz32(set & -set);
      if (priorities[source] <= priority) continue;
      best = source;
      priority = priorities[source];
    }
    return best;
  }
}
