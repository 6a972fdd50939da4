// Tells the shell's prompt from a "$ " that some program prints. The first prompt shows which address space is the
// shell's. After that the shell is believed at once, even while background jobs run or print; anyone else, such as a
// second shell, only when the whole guest then stays quiet for a long while.
import { type Activity, MILLISECOND } from './activity.js';

export const MOMENT = 20 * MILLISECOND;
const LONG_WHILE = 3000 * MILLISECOND;
const DOLLAR = 0x24;
const SPACE = 0x20;

interface Sighting {
  time: number;
  space: number;
  /** Output followed, from anyone, and from the same address space. */
  followed: boolean;
  continued: boolean;
}

interface PromptState {
  shell: number | undefined;
  /** The address space whose latest byte is a "$". */
  dollarFrom: number | undefined;
  sighting: Sighting | undefined;
  waiting: boolean;
}

export class Prompt {
  readonly state: PromptState = { shell: undefined, dollarFrom: undefined, sighting: undefined, waiting: false };

  constructor(private readonly activity: Activity) {}

  get undecided(): boolean {
    return this.state.sighting !== undefined;
  }

  /** Tells whether the byte completed something that may be the prompt. */
  see(byte: number, time: number, space: number): boolean {
    const { state } = this;
    const completes = byte === SPACE && state.dollarFrom === space;
    if (byte === DOLLAR) state.dollarFrom = space;
    else if (state.dollarFrom === space) state.dollarFrom = undefined;
    if (state.sighting) {
      state.sighting.followed = true;
      state.sighting.continued ||= space === state.sighting.space;
    }
    const shellHasSpoken = state.sighting && state.sighting.space === state.shell && space !== state.shell;
    if (!completes || shellHasSpoken) return false;
    state.sighting = { time, space, followed: false, continued: false };
    return true;
  }

  judge(now: number): void {
    const { state } = this;
    const { sighting } = state;
    if (!sighting) return;
    if (this.convinces(sighting, now - sighting.time)) {
      state.shell = sighting.space;
      state.waiting = true;
      state.sighting = undefined;
    } else if (sighting.followed && now - sighting.time > 2 * LONG_WHILE) state.sighting = undefined;
  }

  /** Input has answered whatever prompt there was. */
  forget(): void {
    this.state.waiting = false;
    this.state.sighting = this.state.dollarFrom = undefined;
  }

  /** The kernel answers Ctrl-P by itself, so a shell that is waiting will still be, a moment later. */
  postpone(time: number): void {
    const { waiting, shell } = this.state;
    if (!waiting || shell === undefined) return;
    this.state.waiting = false;
    this.state.sighting = { time, space: shell, followed: false, continued: false };
  }

  private convinces({ space, followed, continued }: Sighting, age: number): boolean {
    const { shell } = this.state;
    const { quietFor, sinceUserCode } = this.activity;
    if (space === shell && !continued) return age >= MOMENT;
    if (shell === undefined && !followed) return quietFor >= MOMENT || age >= LONG_WHILE;
    // A kernel that prints as it idles is never quiet, but no program runs.
    if (space === shell || shell === undefined) return Math.min(sinceUserCode, age) >= 10 * MOMENT;
    return !followed && quietFor >= LONG_WHILE;
  }
}
